//! The factory's presets and the user's.

use super::Open;
use super::files::in_a_folder;
use crate::one_mode;
use egui::Key;
use egui_kittest::kittest::{NodeT, Queryable};
use modalith_engine::presets::REVERB;
use modalith_model::{Layout, Preset, PresetKind};
use modalith_plugin::reverb::Side;
use nice_plug::prelude::Params;

const VERSION_1: &[u8] = include_bytes!("../../fixtures/version-1.preset");

fn save_as(open: &mut Open, name: &str) {
    open.click_all(&["Presets", "Save as a preset…"]);
    open.type_into("Preset name", name, Key::Enter);
}

fn shown(open: &Open) -> String {
    open.ui.get_by_label("Presets").accesskit_node().value().unwrap()
}

#[test]
fn next_goes_through_the_factory_s_and_the_lock_keeps_mix() {
    let mut open = Open::new();
    for preset in &REVERB[1..] {
        open.click_all(&["Next preset"]);
        assert_eq!(shown(&open), preset.name);
    }
    open.type_into("Mix value", "100", Key::Enter);
    assert!(shown(&open).ends_with(" *"));
    open.click_all(&["Keep Mix when the preset changes", "Presets", "Vocal plate"]);
    let now = open.params.controls();
    assert_eq!(
        (now.mix, now.duck, open.name(Side::First), shown(&open)),
        (1.0, 6.0, "Plate".into(), "Vocal plate".into())
    );
}

#[test]
fn a_preset_loads_on_another_machine_without_its_recording() {
    let (mut open, folder) = in_a_folder();
    open.type_into("Size value", "3", Key::Enter);
    save_as(&mut open, "../My: v1.2");
    drop(folder);
    let files: Vec<_> = open.home.path().join("Presets").read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    let mut other = Open::new();
    std::fs::create_dir(other.home.path().join("Presets")).unwrap();
    std::fs::copy(&files[0], other.home.path().join("Presets").join(files[0].file_name().unwrap())).unwrap();
    other.click_all(&["Presets", "../My: v1.2"]);
    assert_eq!(other.params.stored.slots()[Side::First].model(), Some(&one_mode(Layout::Mono)));
    assert_eq!((other.params.controls(), other.name(Side::First)), (open.params.controls(), "start.modes".into()));

    let mut reopened = Open::new();
    reopened.params.deserialize_fields(&other.params.serialize_fields());
    reopened.settle();
    assert_eq!(shown(&reopened), "../My: v1.2");
}

#[test]
fn saving_asks_before_it_replaces() {
    let mut open = Open::new();
    save_as(&mut open, "Mine");
    let path = open.home.path().join("Presets/Mine.preset");
    let first = std::fs::read(&path).unwrap();
    open.click("Freeze");
    save_as(&mut open, "Mine");
    open.type_into("Preset name", "Mine", Key::Enter);
    assert!(open.shows("You have a preset of this name") && std::fs::read(&path).unwrap() == first);
    open.click("Replace");
    assert!(Preset::load(&path, PresetKind::Reverb).unwrap().controls.contains(&("freeze".into(), 1.0)));
}

#[test]
fn version_1_opens_and_a_damaged_preset_gets_a_message_and_changes_nothing() {
    let mut open = Open::new();
    let path = open.home.path().join("a.preset");
    let mut bad_model = Preset::from_bytes(VERSION_1, PresetKind::Reverb).unwrap();
    bad_model.models[0].bytes.truncate(40);
    let of_strings = Preset { kind: PresetKind::Strings, ..bad_model.clone() };
    for bytes in [&VERSION_1[..60], b"", &bad_model.to_bytes(), &of_strings.to_bytes()] {
        std::fs::write(&path, bytes).unwrap();
        open.drop_at("MODALITH", &path);
        open.settle();
        assert!(open.shows("a.preset: ") && open.name(Side::First) == "Room" && open.calls().is_empty());
        open.click("Dismiss");
    }
    std::fs::write(&path, VERSION_1).unwrap();
    open.drop_at("MODALITH", &path);
    assert_eq!((open.params.controls().duck, open.name(Side::First)), (9.0, "my hall é.wav".into()));
}
