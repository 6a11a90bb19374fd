//! The top line: the name, the instruments, undo, presets and zoom.

use super::StringsEditor;
use crate::editor::{brand, buttons, panel, sizing};
use egui::{Rect, Ui};
use modalith_engine::Taper;
use nice_plug::prelude::ParamSetter;

impl StringsEditor {
    pub(super) fn header(&mut self, ui: &mut Ui, area: Rect, host: &ParamSetter) {
        let (mut left, instrument) = (brand::show(ui, area, "STRINGS"), self.params.control(host, "instrument"));
        left.add_space(28.0);
        if let Taper::Choice(names) = instrument.spec.taper {
            for (index, name) in (0u8..).map(f32::from).zip(names) {
                if buttons::tab(&mut left, name, instrument.value() == index).clicked() {
                    instrument.jump_to(index);
                    self.awaited = None;
                }
            }
        }

        let ui = &mut panel::row_from_right(ui, area);
        sizing::zoom_menu::<Self>(ui, &self.params.geometry);
        ui.add_space(6.0);
        self.session.toolbar(ui, host);
    }
}
