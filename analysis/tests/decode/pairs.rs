//! Responses stored as several files.

use crate::tone;
use modalith_analysis::decode::{Cause, open_response, read_response};
use modalith_model::Layout;
use std::ffi::OsString;
use std::path::PathBuf;
use tempfile::TempDir;

fn write(folder: &TempDir, name: impl Into<PathBuf>, rate_hz: u32, channels: &[&[f32]]) -> PathBuf {
    let path = folder.path().join(name.into());
    modalith_wav::write(&path, rate_hz, channels).unwrap();
    path
}

#[test]
fn either_file_of_a_pair_gives_both_whatever_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let mut stems: Vec<OsString> = vec!["hall".into(), "église à Zürich 教会".into(), "x".repeat(249).into()];
    #[cfg(target_os = "linux")]
    stems.push(std::os::unix::ffi::OsStringExt::from_vec(b"caf\xe9".to_vec()));
    for stem in stems {
        for ends in [["-L.wav", "-R.wav"], ["_l.wav", "_r.wav"], [".L.wav", ".R.wav"], [" L.wav", " R.wav"]] {
            let [left, right] = ends.map(|end| OsString::from_iter([stem.clone(), end.into()]));
            for path in [write(&folder, left, 8000, &[&[0.5]]), write(&folder, right, 8000, &[&[0.25, -0.25]])] {
                assert_eq!(read_response(&path).unwrap().channels, [[0.5, 0.0], [0.25, -0.25]], "{path:?}");
            }
        }
    }
}

#[test]
fn other_files_load_alone() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["alone-L.wav", "BEL.wav", "BER.wav", "cleft.wav", "cright.wav", "a X.wav", "a Y.wav", "a Z.wav"];
    for path in names.map(|name| write(&folder, name, 8000, &[&[0.5]])) {
        assert_eq!(read_response(&path).unwrap().channels.len(), 1, "{path:?}");
    }
}

#[test]
fn a_set_is_known_by_one_word_anywhere_in_its_names() {
    for (pattern, words, layout, order) in [
        ("Hall{}.wav", &["Left", "Right"][..], Layout::Stereo, &[0.0, 1.0][..]),
        ("Left wall ({}) 48k.wav", &["L", "R"], Layout::Stereo, &[0.0, 1.0]),
        ("{}.WAV", &["LEFT", "RIGHT"], Layout::Stereo, &[0.0, 1.0]),
        ("plate.{}.wav", &["LL", "LR", "RL", "RR"], Layout::TrueStereo, &[0.0, 1.0, 2.0, 3.0]),
        ("plate {}.wav", &["L-L", "L-R", "R-L", "R-R"], Layout::TrueStereo, &[0.0, 1.0, 2.0, 3.0]),
        ("nave_{}_02.wav", &["w", "x", "y", "z"], Layout::Fuma, &[0.0, 1.0, 2.0, 3.0]),
        ("nave AmbiX {}.wav", &["W", "X", "Y", "Z"], Layout::Ambix, &[0.0, 2.0, 3.0, 1.0]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let file = |(at, word): (usize, &&str)| write(&folder, pattern.replace("{}", word), 8000, &[&[at as f32]]);
        for path in words.iter().enumerate().map(file).collect::<Vec<_>>() {
            let response = open_response(&path).unwrap();
            assert_eq!((response.layout, &response.recording.channels.concat()[..]), (Some(layout), order), "{path:?}");
        }
    }
}

#[test]
fn a_partner_that_does_not_match_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let samples = &tone(9, 1).channels[0];
    let (left, right) = (write(&folder, "a-L.wav", 8000, &[samples]), write(&folder, "a-R.wav", 9000, &[samples]));
    let error = read_response(&left).unwrap_err();
    assert!(matches!(error.cause, Cause::UnlikePartner { rate_hz: 8000 }), "{error}");
    assert_eq!(error.path, right);
}
