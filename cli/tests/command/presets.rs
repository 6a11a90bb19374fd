//! `--preset`, a decay in seconds, and keyboard maps.

use crate::playing::cents_from;
use crate::{Folder, energy_db};
use modalith_model::{Model, Preset, PresetKind, PresetModel};

#[test]
fn a_preset_is_its_settings_and_its_models_and_flags_override_it() {
    let folder = Folder::with_bell(1);
    let same = |a: &str, b: &str| assert!(folder.audio(a) == folder.audio(b), "{a}");
    same(
        "render bell.wav --preset giant's-spring --set decay=0.2",
        "render bell.wav --ir spring --set mix=0.45 --set size=12 --set decay=0.2",
    );
    let bytes = std::fs::read(folder.path("bell.modes")).unwrap();
    let models = vec![PresetModel { slot: "first".into(), origin: "bell.wav".into(), is_factory: false, bytes }];
    let controls = vec![("size".into(), 3.0), ("from_a_later_release".into(), 1.0)];
    Preset { kind: PresetKind::Reverb, controls, models }.save(&folder.path("my.preset")).unwrap();
    same("render bell.wav --preset my.preset", "render bell.wav --ir bell.modes --set size=3");
    same("impulse --preset my.preset", "impulse bell.modes --set size=3");

    folder.write_note("a.mid", 69);
    same("play a.mid --preset nylon-guitar --set room=0", "play a.mid --instrument guitar");
    assert!(folder.refusal("play a.mid -o out.wav --preset my.preset").contains("my.preset: "));
    assert!(folder.refusal("render bell.wav -o out.wav --preset moon").contains("Vocal plate"));
    assert!(folder.refusal("impulse --preset my.preset -o my.preset").contains("also an input"));
}

#[test]
fn decay_is_set_in_seconds() {
    let folder = Folder::with_bell(1);
    let own_s = Model::load(&folder.path("bell.modes")).unwrap().report.t60_s;
    assert!(
        folder.audio(&format!("impulse bell.modes --set decay={}s", 2.0 * own_s))
            == folder.audio("impulse bell.modes --set decay=2")
    );
    assert!(folder.refusal("impulse bell.modes --set decay=90s -o out.wav").contains(" s for this response"));
}

#[test]
fn a_keyboard_map_moves_the_pitch_and_silences_the_keys_that_it_leaves_out() {
    let folder = Folder::new();
    std::fs::write(folder.path("a.kbm"), "2\n0\n127\n69\n69\n415\n1\n0\nx\n").unwrap();
    for instrument in ["piano", "guitar"] {
        let line = format!("play a.mid --keyboard-map a.kbm --instrument {instrument}");
        folder.write_note("a.mid", 71);
        assert!(cents_from(439.68, folder.audio(&line)).abs() <= 5, "{instrument}");
        folder.write_note("a.mid", 70);
        assert!(energy_db(&folder.audio(&line).1[0]) < -200.0, "{instrument}");
    }
}
