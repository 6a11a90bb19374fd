//! The top line: the name, saving, zoom, and the switches for the whole sound.

use super::ReverbEditor;
use crate::editor::theme::{self, ACCENT, MUTED, TEXT};
use crate::editor::{buttons, panel, sizing};
use crate::reverb::Side;
use crate::reverb::export::Export;
use egui::{Rect, RichText, Ui, pos2};
use nice_plug::prelude::ParamSetter;

impl ReverbEditor {
    pub(super) fn header(&mut self, ui: &mut Ui, area: Rect, host: &ParamSetter) {
        // The mark is one mode, ringing down.
        let ring = |step: u8| {
            let time = f32::from(step) / 80.0;
            pos2(
                area.left() + 4.0 + 30.0 * time,
                area.center().y + 1.0 - 12.0 * (-2.4 * time).exp() * (22.0 * time).sin(),
            )
        };
        ui.painter().line((0..=80).map(ring).collect(), (1.6, ACCENT));
        let mut left = panel::row(ui, area.with_min_x(area.left() + 44.0));
        left.label(RichText::new("MODALITH").font(theme::strong(15.0)).extra_letter_spacing(2.4).color(TEXT));
        left.label(RichText::new("REVERB").font(theme::regular(15.0)).extra_letter_spacing(2.4).color(MUTED));

        let ui = &mut panel::row_from_right(ui, area);
        buttons::switch(ui, self.params.control(host, "bypass"));
        buttons::switch(ui, self.params.control(host, "normalise"));
        ui.add_space(6.0);
        sizing::zoom_menu::<Self>(ui, &self.params.geometry);
        buttons::menu(ui, "Save or export", "Save", |ui| self.save_items(ui));
    }

    fn save_items(&mut self, ui: &mut Ui) {
        let has_second = self.slots[Side::Second].loaded.is_some();
        let mut item = |ui: &mut Ui, text: String, export| {
            if ui.button(&text).clicked() {
                self.browse_to_save(text.trim_end_matches('…').to_owned(), export);
            }
        };
        item(ui, "Export the edited response as WAV…".to_owned(), Export::Response);
        for side in Side::BOTH.into_iter().take(1 + usize::from(has_second)) {
            let of_side = if has_second { format!(" of {}", side.letter()) } else { String::new() };
            ui.separator();
            item(ui, format!("Save the model{of_side} as .modes…"), Export::Model(side));
            item(ui, format!("Export the modes{of_side} as CSV…"), Export::Table(side));
        }
    }
}
