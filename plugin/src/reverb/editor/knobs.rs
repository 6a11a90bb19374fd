//! The controls, in their groups.

use super::ReverbEditor;
use crate::editor::knob::{group, side_by_side};
use crate::editor::theme::{self, ACCENT, GAP, MUTED, PANEL};
use crate::editor::{Icon, Knob, buttons, keyboard, panel};
use crate::reverb::{ReverbParams, Side};
use egui::{Rect, Ui, vec2};
use modalith_engine::ControlSet;
use modalith_engine::reverb::{ReverbControls, own_decay_s};
use nice_plug::prelude::ParamSetter;

const ROW_HEIGHT: f32 = 120.0;
pub const HEIGHT: f32 = 2.0 * ROW_HEIGHT + GAP;

/// The control of a pitch class. They follow each other, from C.
pub fn note_index(note: u8) -> usize {
    ReverbControls::index_of("note_c").expect("control ids never change") + usize::from(note)
}

impl ReverbEditor {
    pub(super) fn show_knobs(&mut self, ui: &mut Ui, mut area: Rect, host: &ParamSetter) {
        let (params, sounding) = (&self.params.clone(), &self.sounding_controls());
        let knob = |id| Knob::new(params.control(host, id));
        let switch =
            |ui: &mut Ui, bar, id| buttons::switch(&mut panel::row_from_right(ui, bar), params.control(host, id));
        let output = panel::take_right(&mut area, 132.0);
        let [decay, space, tone] = panel::split(panel::take_top(&mut area, ROW_HEIGHT), [5.0, 4.0, 2.0]);
        let [tuning, tabbed, ducking] = panel::split(area, [6.0, 3.0, 2.0]);

        let [first, second] = Side::BOTH.map(|side| self.slots[side].model());
        let own_s = first.map_or(0.0, |first| own_decay_s(first, second, sounding.morph));
        let decays = [
            knob("decay").centred().caption("Time").in_seconds(own_s),
            knob("low_decay").centred().caption("Low"),
            knob("low_crossover").centred().caption("Low freq"),
            knob("high_decay").centred().caption("High"),
            knob("high_crossover").centred().caption("High freq"),
        ];
        let (bar, body) = panel::group(ui, decay, "Decay");
        side_by_side(ui, body.shrink2(vec2(5.0, 0.0)), decays);
        switch(ui, bar, "freeze");
        self.space(ui, space, host);
        group(ui, tone, "Tone", [knob("low_cut").off_at_default(), knob("high_cut").off_at_default()]);
        group(
            ui,
            ducking,
            "Ducking",
            [knob("duck").off_at_default().caption("Depth"), knob("duck_release").caption("Release")],
        );
        self.modulation_or_stereo(ui, tabbed, host);

        let (bar, body) = panel::group(ui, tuning, "Tuning");
        switch(ui, bar, "tuning_midi");
        let (left, keys) = body.split_left_right_at_fraction(1.0 / 3.0);
        side_by_side(ui, left, [knob("tuning").centred().caption("Amount"), knob("tuning_width").caption("Width")]);
        notes(ui, keys.shrink2(vec2(12.0, 4.0)), params, host, sounding);

        let (bar, body) = panel::group(ui, output, "Output");
        self.mix_lock(&mut panel::row_from_right(ui, bar));
        let level = body.with_min_y(keys.top());
        knob("mix").show(ui, body.with_max_y(level.top() - 18.0));
        knob("output_gain").centred().caption("Level").show(ui, level);
    }

    fn space(&self, ui: &mut Ui, area: Rect, host: &ParamSetter) {
        let (knob, sync) = (|id| Knob::new(self.params.control(host, id)), self.params.control(host, "pre_delay_sync"));
        let (bar, body) = panel::group(ui, area, "Space");
        let mut bar = panel::row_from_right(ui, bar);
        buttons::named(&mut bar, sync);
        panel::line(&mut bar, "Pre-delay sync ", theme::regular(11.5), MUTED).on_hover_text(sync.spec.help);
        let [size, pre_delay, direct, balance] = panel::split(body, [1.0; 4]);
        knob("size").centred().show(ui, size);
        let mut dimmed = panel::row(ui, pre_delay);
        dimmed.set_opacity(if sync.is_on() { 0.4 } else { 1.0 });
        knob("pre_delay").show(&mut dimmed, pre_delay);
        knob("direct").centred().show(ui, direct);
        knob("early_late").centred().show(ui, balance);
    }

    fn modulation_or_stereo(&mut self, ui: &mut Ui, area: Rect, host: &ParamSetter) {
        let knob = |id| Knob::new(self.params.control(host, id));
        let knobs = match self.shows_stereo {
            true => [knob("input_width").caption("Input"), knob("width").centred()],
            false => [knob("mod_depth").caption("Depth"), knob("mod_rate").caption("Rate")],
        };
        let bar = group(ui, area, "", knobs);
        let mut bar = panel::row(ui, bar);
        for (name, is_stereo) in [("Modulation", false), ("Stereo", true)] {
            if buttons::tab(&mut bar, name, self.shows_stereo == is_stereo).clicked() {
                self.shows_stereo = is_stereo;
            }
        }
    }

    fn mix_lock(&self, ui: &mut Ui) {
        let is_locked = self.session.user.settings().locks_mix;
        let icon = if is_locked { Icon::Locked } else { Icon::Unlocked };
        if buttons::lit_icon(ui, icon, "Keep Mix when the preset changes", is_locked).clicked() {
            self.session.user.change_settings(|settings| settings.locks_mix = !is_locked);
        }
    }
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
    let pressed = keyboard::show(ui, area, 0..=11, |note| (sounding.notes() >> note & 1 == 1).then_some(colour), help);
    if let Some(note) = pressed.clicked.filter(|_| !follows_midi) {
        let control = params.control(host, ReverbControls::SPECS[note_index(note)].id);
        control.jump_to(f32::from(!control.is_on()));
    }
}
