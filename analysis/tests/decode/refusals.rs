//! Files that must not open, and what the user is told.

use crate::{FILES, chunk, file, format_chunk, read, read_within, wav};
use modalith_analysis::decode::{self, Cause};
use rand::{Rng, SeedableRng};

#[track_caller]
fn assert_refused(bytes: &[u8], words: &str) {
    let message = read(bytes).unwrap_err().to_string();
    assert!(message.contains("dropped.mp3: ") && message.contains(words), "{message}");
}

#[test]
fn what_is_not_a_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    assert!(matches!(decode::read(&folder.path().join("gone.wav"), 1.0).unwrap_err().cause, Cause::Missing));
    assert!(matches!(decode::read(folder.path(), 1.0).unwrap_err().cause, Cause::NotAFile));
}

#[test]
fn what_is_not_audio_is_refused() {
    for bytes in [&b"a"[..], b"<html>404 Not Found</html>", b"RIFF\x04\0\0\0AVI ", b"\xff\xfeT\0e\0x\0t\0", &[0; 9000]]
    {
        assert_refused(bytes, "not audio");
    }
    assert_refused(b"", "empty");
    assert_refused(
        &wav(&[&format_chunk(1, 1, 8000, 16), &chunk(b"data", 0, b""), &chunk(b"LIST", 4, b"INFO")]),
        "empty",
    );
}

#[test]
fn a_file_cut_short_is_refused_in_every_format() {
    for (name, ..) in FILES {
        let bytes = file(name);
        assert_refused(&bytes[..bytes.len() * 9 / 10], "cut short");
        for length in (0..bytes.len() * 9 / 10).step_by(97) {
            assert!(read(&bytes[..length]).is_err(), "{name} opened at {length} bytes");
        }
    }
}

#[test]
fn a_sample_that_is_not_finite_is_located() {
    for bad in [f32::NAN, f32::INFINITY] {
        let mut samples = [0.0; 40];
        samples[33] = bad;
        let data = chunk(b"data", 160, samples.map(f32::to_le_bytes).as_flattened());
        assert_refused(&wav(&[&format_chunk(3, 2, 8000, 32), &data]), "not a number, at 0.002 s in channel 2");
    }
}

#[test]
fn the_limit_on_length_holds_in_every_format() {
    for (name, _, frames, _) in FILES {
        assert_eq!(read_within(&file(name), frames as f64 / 8000.0).unwrap().frames(), frames);
        let error = read_within(&file(name), (frames - 1) as f64 / 8000.0).unwrap_err();
        assert!(matches!(error.cause, Cause::TooLong { .. }), "{name}: {error}");
    }
}

#[test]
fn a_header_is_not_taken_on_trust() {
    let with = |format: Vec<u8>, claimed_bytes| wav(&[&format, &chunk(b"data", claimed_bytes, &[1; 260])]);
    assert_refused(&with(format_chunk(1, 1, 8000, 16), 3_000_000_000), "cut short");
    assert_refused(&with(format_chunk(1, 0, 8000, 16), 260), "0 channels");
    assert_refused(&with(format_chunk(1, 65, 8000, 16), 260), "65 channels");
    assert_refused(&with(format_chunk(1, 1, 0, 16), 260), "sample rate of 0 Hz");
    assert_refused(&with(format_chunk(1, 1, u32::MAX, 16), 260), "sample rate");
    assert_refused(&with(format_chunk(1, 1, 8000, 0), 260), "not supported");
    // The low 32 bits of a FLAC's count of frames.
    let mut flac = file("24.flac");
    flac[22..26].fill(0xff);
    assert_refused(&flac, "too long");
}

#[test]
fn vorbis_in_four_channels_is_refused_rather_than_decoded_wrongly() {
    assert_refused(&file("vorbis-quad.ogg"), "more than two channels");
}

#[test]
fn a_damaged_header_gives_an_error_or_sound_audio() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    for (name, ..) in FILES {
        for _ in 0..200 {
            let mut bytes = file(name);
            for _ in 0..random.random_range(1..4) {
                bytes[random.random_range(0..128)] = [0, 0xff, random.random()][random.random_range(0..3)];
            }
            if let Ok(audio) = read(&bytes) {
                assert!(audio.frames() > 0 && audio.duration_s() <= 120.0, "{name}");
                let is_sound = |row: &Vec<f32>| row.len() == audio.frames() && row.iter().all(|x| x.is_finite());
                assert!(audio.channels.iter().all(is_sound), "{name}");
            }
        }
    }
}
