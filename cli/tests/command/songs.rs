//! `play`, on MIDI files as people have them. The files are in `tests/cases`.

use crate::{Folder, energy_db};
use std::f64::consts::TAU;

const RATE_HZ: usize = 16_000;
const INSTRUMENTS: [&str; 2] = ["piano", "guitar"];

impl Folder {
    /// The left channel, and what was said on stderr.
    fn play_case(&self, name: &str, flags: &str) -> (Vec<f32>, String) {
        let remarks =
            self.remarks(&format!("play {} -o out.wav --rate {RATE_HZ} --instrument {flags}", self.case(name)));
        (self.read("out.wav").1.swap_remove(0), remarks)
    }
}

fn part(samples: &[f32], start_s: f64, end_s: f64) -> &[f32] {
    let frame = |time_s: f64| ((time_s * RATE_HZ as f64) as usize).min(samples.len());
    &samples[frame(start_s)..frame(end_s)]
}

/// The strongest frequency from 200 to 600 Hz.
fn pitch_hz(samples: &[f32]) -> f64 {
    let held = part(samples, 0.1, 0.5);
    let strength = |hz: &u32| {
        let (mut re, mut im) = (0.0, 0.0);
        for (frame, &sample) in held.iter().enumerate() {
            let (sin, cos) = (TAU * f64::from(*hz) * frame as f64 / RATE_HZ as f64).sin_cos();
            (re, im) = (re + f64::from(sample) * cos, im + f64::from(sample) * sin);
        }
        f64::hypot(re, im).to_bits()
    };
    (200..600).max_by_key(strength).unwrap().into()
}

#[test]
fn files_that_other_players_accept_play_and_end_with_their_sound() {
    let folder = Folder::new();
    for (name, remark) in [
        ("running-status-after-text", ""),
        ("macbinary", ""),
        ("end-mark-two-hours-late", ""),
        ("end-mark-50-minutes-late", ""),
        ("no-end-of-track", "no end mark"),
        ("empty-second-track", "track 2"),
        ("track-count-one-too-many", "track 2"),
        ("velocity-over-127", "over 127"),
    ] {
        let (sound, said) = folder.play_case(&format!("{name}.mid"), "piano");
        assert!(said.contains(remark) && said.is_empty() == remark.is_empty(), "{name}: {said}");
        assert!(energy_db(part(&sound, 0.0, 0.2)) > -10.0 && energy_db(part(&sound, 0.45, 0.6)) > -10.0, "{name}");
        assert!(sound.len() < 6 * RATE_HZ && sound.last() == Some(&0.0), "{name}: {} frames", sound.len());
    }
}

#[test]
fn a_note_lasts_until_the_last_one_of_its_key_ends_whatever_other_channels_do() {
    let folder = Folder::new();
    for instrument in INSTRUMENTS {
        let late_db = |name: &str| energy_db(part(&folder.play_case(&format!("{name}.mid"), instrument).0, 1.7, 1.95));
        let plain_db = late_db("plain-a4");
        for name in [
            "overlap-same-channel",
            "on-before-off-same-tick",
            "unison-two-tracks-one-channel",
            "unison-two-channels",
            "notes-off-on-other-channel",
            "pedal-lifted-by-other-channel",
        ] {
            assert!(late_db(name) > plain_db - 8.0, "{name} on the {instrument}: {} and {plain_db} dB", late_db(name));
        }
    }
}

#[test]
fn bend_and_tuning_belong_to_their_channel_and_follow_registered_parameters() {
    let folder = Folder::new();
    for instrument in INSTRUMENTS {
        for (name, hz) in [("bend-on-other-channel", 440.0), ("rpn-bend-12", 440.0), ("rpn-coarse-tuning", 493.9)] {
            let got_hz = pitch_hz(&folder.play_case(&format!("{name}.mid"), instrument).0);
            assert!((got_hz - hz).abs() < 2.0, "{name} on the {instrument}: {got_hz} Hz");
        }
    }
}

#[test]
fn no_volume_no_expression_and_a_key_far_out_of_range_are_silent() {
    let folder = Folder::new();
    for instrument in INSTRUMENTS {
        for name in ["volume-zero.mid", "expression-zero.mid", "key-0.mid"] {
            let (sound, _) = folder.play_case(name, instrument);
            assert!(
                sound.len() >= 2 * RATE_HZ && sound.iter().all(|sample| sample.abs() < 1e-9),
                "{name}, {instrument}"
            );
        }
    }
}

#[test]
fn drums_and_overloads_are_warned_of() {
    let folder = Folder::new();
    let (drums, said) = folder.play_case("drums-only.mid", "piano");
    assert!(energy_db(&drums) > 0.0 && said.contains("channel 10") && said.contains("--channels 1-9,11-16"), "{said}");
    let (drums, said) = folder.play_case("drums-only.mid", "piano --channels 1-9,11-16");
    assert!(drums.iter().all(|&sample| sample == 0.0) && said.contains("no notes on those channels"), "{said}");
    for gain_db in [-12, 0, 12] {
        let (_, said) = folder.play_case("loud-chord.mid", &format!("piano --set output_gain={gain_db}"));
        let is_over = folder.read("out.wav").1.concat().iter().any(|sample| sample.abs() > 1.0);
        assert!(said.contains("over full scale") == is_over && (gain_db == 0 || is_over == (gain_db > 0)), "{said}");
    }
}

#[test]
fn a_mistyped_ratio_is_refused_and_a_table_headed_in_words_is_read() {
    let folder = Folder::new();
    let (song, scale) = (folder.case("plain-d4.mid"), folder.case("double-slash.scl"));
    assert!(folder.refusal(&format!("play {song} -o out.wav --scale {scale}")).contains("line 4: '3//2'"));
    assert!(folder.run(&format!("modes {}", folder.case("header-in-words.csv"))).contains("\n220,4,-30.00"));
}

/// Both results are several times the room that the command is given beyond what a short one needs.
#[cfg(target_os = "linux")]
#[test]
fn long_results_are_streamed() {
    let folder = Folder::new();
    // Two notes, ten minutes apart.
    let track = [0, 0x90, 60, 90, 1, 60, 0, 0x89, 0x30, 60, 90, 1, 60, 0, 0, 0xff, 0x2f, 0];
    let song = [&b"MThd\0\0\0\x06\0\0\0\x01\0\x01MTrk\0\0\0\x12"[..], &track].concat();
    std::fs::write(folder.path("long.mid"), song).unwrap();
    for line in ["play long.mid -o long.wav", "render long.wav -o wet.wav"] {
        let capped = format!("ulimit -d 100000 && exec '{}' {line}", env!("CARGO_BIN_EXE_modalith"));
        let status = std::process::Command::new("sh").args(["-c", &capped]).current_dir(folder.path("")).status();
        assert!(status.unwrap().success(), "{line}");
    }
    assert!(folder.path("wet.wav").metadata().unwrap().len() > 600 * 48_000 * 8);
}
