//! The controls, in their groups.

use crate::editor::knob::{group, side_by_side};
use crate::editor::theme::{ACCENT, GAP, PANEL};
use crate::editor::{Knob, buttons, keyboard, panel};
use crate::reverb::ReverbParams;
use egui::{Rect, Ui, vec2};
use modalith_engine::ControlSet;
use modalith_engine::reverb::ReverbControls;
use nice_plug::prelude::ParamSetter;

const ROW_HEIGHT: f32 = 120.0;
pub const HEIGHT: f32 = 2.0 * ROW_HEIGHT + GAP;

/// The control of a pitch class. They follow each other, from C.
pub fn note_index(note: u8) -> usize {
    ReverbControls::index_of("note_c").expect("control ids never change") + usize::from(note)
}

pub fn show(ui: &mut Ui, mut area: Rect, params: &ReverbParams, host: &ParamSetter, sounding: &ReverbControls) {
    let knob = |id| Knob::new(params.control(host, id));
    let switch = |ui: &mut Ui, bar, id| buttons::switch(&mut panel::row_from_right(ui, bar), params.control(host, id));
    let output = panel::take_right(&mut area, 132.0);
    let [decay, space, tone] = panel::split(panel::take_top(&mut area, ROW_HEIGHT), [5.0, 3.0, 2.0]);
    let [tuning, modulation, stereo] = panel::split(area, [6.0, 2.0, 2.0]);

    let decays = [
        knob("decay").centred().caption("Time"),
        knob("low_decay").centred().caption("Low"),
        knob("low_crossover").centred().caption("Low freq"),
        knob("high_decay").centred().caption("High"),
        knob("high_crossover").centred().caption("High freq"),
    ];
    let bar = group(ui, decay, "Decay", decays);
    switch(ui, bar, "freeze");
    group(ui, space, "Space", [knob("size").centred(), knob("pre_delay"), knob("early_late").centred()]);
    group(ui, tone, "Tone", [knob("low_cut").off_at_default(), knob("high_cut").off_at_default()]);
    group(ui, modulation, "Modulation", [knob("mod_depth").caption("Depth"), knob("mod_rate").caption("Rate")]);
    group(ui, stereo, "Stereo", [knob("input_width").caption("Input"), knob("width").centred()]);

    let (bar, body) = panel::group(ui, tuning, "Tuning");
    switch(ui, bar, "tuning_midi");
    let (left, keys) = body.split_left_right_at_fraction(1.0 / 3.0);
    side_by_side(ui, left, [knob("tuning").centred().caption("Amount"), knob("tuning_width").caption("Width")]);
    notes(ui, keys.shrink2(vec2(12.0, 4.0)), params, host, sounding);

    let (_, body) = panel::group(ui, output, "Output");
    let level = body.with_min_y(keys.top());
    knob("mix").show(ui, body.with_max_y(level.top() - 18.0));
    knob("output_gain").centred().caption("Level").show(ui, level);
}

fn notes(ui: &Ui, area: Rect, params: &ReverbParams, host: &ParamSetter, sounding: &ReverbControls) {
    let follows_midi = sounding.tuning_midi >= 0.5;
    // The keys are dim while they do nothing to the sound.
    let colour = ACCENT.lerp_to_gamma(PANEL, if sounding.tuning == 0.0 { 0.4 } else { 0.0 });
    let help = if follows_midi {
        "These are the notes held on MIDI. Turn MIDI notes off to choose them here."
    } else {
        "Choose the notes, in every octave, that Amount makes ring longer or shorter."
    };
    let touch = keyboard::show(ui, area, 0..=11, |note| (sounding.notes() >> note & 1 == 1).then_some(colour), help);
    if let Some(note) = touch.clicked.filter(|_| !follows_midi) {
        let control = params.control(host, ReverbControls::SPECS[note_index(note)].id);
        control.jump_to(f32::from(!control.is_on()));
    }
}
