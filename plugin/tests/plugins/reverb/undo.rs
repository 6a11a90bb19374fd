//! Undo and redo.

use super::Open;
use super::files::in_a_folder;
use egui::PointerButton::Primary;
use egui::{Modifiers, vec2};
use modalith_plugin::reverb::Side;

#[test]
fn every_kind_of_edit_is_one_step_back_and_one_forward() {
    let (mut open, folder) = in_a_folder();
    let state = |open: &Open| {
        let slots = open.params.stored.slots();
        (format!("{:.3?}", open.params.controls()), Side::BOTH.map(|side| slots[side].model().cloned()))
    };
    let edits: [&dyn Fn(&mut Open); 7] = [
        &|open| open.drag("Size", vec2(0.0, -40.0), Primary, Modifiers::NONE),
        &|open| open.drag("Low decay handle", vec2(40.0, -20.0), Primary, Modifiers::NONE),
        &|open| open.click("Freeze"),
        &|open| open.drop_at("No second response", &folder.path().join("start.modes")),
        &|open| open.click("Remove B"),
        &|open| open.click_all(&["Spaces for A", "Plate"]),
        &|open| open.click_all(&["Presets", "Vocal chamber"]),
    ];
    let mut states = vec![state(&open)];
    for edit in edits {
        edit(&mut open);
        open.settle();
        assert!(states.last() != Some(&state(&open)));
        states.push(state(&open));
    }
    drop(folder);
    for (button, step) in (0..7).rev().map(|step| ("Undo", step)).chain((1..8).map(|step| ("Redo", step))) {
        open.calls();
        open.click_all(&[button]);
        assert!(state(&open) == states[step] && !open.calls().is_empty(), "{button} to {step}");
    }
}

#[test]
fn a_failed_load_is_no_step_and_a_new_edit_ends_redo() {
    let (mut open, _folder) = in_a_folder();
    open.drop_at("MODALITH", "nowhere.wav".as_ref());
    open.settle();
    open.click_all(&["Undo"]);
    assert_eq!(open.name(Side::First), "Room");
    open.click_all(&["Freeze", "Redo"]);
    assert_eq!(open.name(Side::First), "Room");
}
