//! `fit`, `modes` and `impulse`.

use crate::{Folder, MODES, RATE_HZ, bell, energy_db, null_db};
use serde_json::Value;

fn fit(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("fit {arguments} -o bell.modes --json"))).unwrap()
}

#[test]
fn known_modes_come_back_in_the_table() {
    let folder = Folder::new();
    folder.write("bell.wav", &bell(1, RATE_HZ));
    let report = fit(&folder, "bell.wav");
    assert!(report["seconds"].is_f64() && report["method"] != "auto", "{report}");
    assert!(report["head_ms"].as_f64().unwrap() <= 50.0 && report["error_db"].as_f64().unwrap() < -40.0, "{report}");

    let csv = folder.run("modes bell.modes");
    assert!(csv.starts_with("frequency_hz,t60_s,level_db"));
    let mut rows: Vec<Vec<f64>> =
        csv.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert_eq!(report["modes"], rows.len());
    rows.sort_by(|a, b| b[2].total_cmp(&a[2]));
    for (hz, t60_s, _) in MODES {
        let is_mode = |row: &Vec<f64>| (row[0] - hz).abs() < 0.02 && (row[1] / t60_s - 1.0).abs() < 0.03;
        assert!(rows[..MODES.len()].iter().any(is_mode), "{hz} Hz is not among the strongest of\n{csv}");
    }
}

#[test]
fn the_impulse_cancels_the_recording_in_every_channel() {
    for count in [1, 2, 4] {
        let (rate_hz, channels) = Folder::with_bell(count).audio("impulse bell.modes");
        assert_eq!((rate_hz, channels.len()), (RATE_HZ, count));
        for (got, want) in channels.iter().zip(bell(count, RATE_HZ)) {
            assert!(null_db(got, &want) < -40.0, "{count} channels: {} dB", null_db(got, &want));
        }
    }
}

#[test]
fn another_rate_keeps_the_pitch_and_the_filter_s_gain() {
    let (rate_hz, channels) = Folder::with_bell(1).audio("impulse bell.modes --rate 48000");
    assert_eq!(rate_hz, 48_000);
    // Three times the samples, each a third as high.
    let want: Vec<_> = bell(1, 48_000)[0].iter().map(|sample| sample / 3.0).collect();
    // With no silence before the onset, the resampled head needs up to a millisecond to ring in.
    let best_db = (0..=48).map(|lag| null_db(&channels[0][lag..], &want)).fold(f64::INFINITY, f64::min);
    assert!(best_db < -30.0, "{best_db} dB");
}

#[test]
fn a_setting_reaches_the_engine() {
    let (_, channels) = Folder::with_bell(1).audio("impulse bell.modes --set decay=2");
    // By then the slowest mode leads, and falls 60 dB in 1.6 s.
    let [early_db, late_db] = [12_000, 16_000].map(|start| energy_db(&channels[0][start..start + 1600]));
    assert!((early_db - late_db - 60.0 * 0.25 / 1.6).abs() < 0.3, "{} dB", early_db - late_db);
}

#[test]
fn the_options_reach_the_fit() {
    let folder = Folder::new();
    folder.write("bell.wav", &bell(1, RATE_HZ));
    for method in ["subband", "warped", "esprit", "arma", "lpc", "peaks"] {
        let report = fit(&folder, &format!("bell.wav --method {method} --max-modes 2 --no-refine"));
        assert!(report["method"] == method && (1..=2).contains(&report["modes"].as_u64().unwrap()), "{report}");
    }
    let report = fit(&folder, "bell.wav --method esprit --order knee --pre-damping 3");
    assert!(report["error_db"].as_f64().unwrap() < -40.0, "{report}");
}

#[test]
fn the_layout_is_told_and_can_be_chosen() {
    let folder = Folder::new();
    folder.write("quad.wav", &bell(4, RATE_HZ));
    assert!(folder.run("fit quad.wav -o bell.modes").contains("assumed"));
    assert_eq!(fit(&folder, "quad.wav --layout ambix")["layout"], "ambix");

    let sides = bell(2, RATE_HZ);
    folder.write("bell-L.wav", &sides[..1]);
    folder.write("bell-R.wav", &sides[1..]);
    assert_eq!(fit(&folder, "bell-R.wav")["layout"], "stereo");
}
