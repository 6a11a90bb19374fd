//! The top line: the name, the instruments, presets and zoom.

use super::StringsEditor;
use crate::editor::{brand, buttons, panel, sizing};
use crate::strings::presets::{self, PRESETS};
use egui::{Rect, Ui};
use modalith_engine::strings::StringsControls;
use modalith_engine::{ControlSet, Taper};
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

        let (ui, now) = (&mut panel::row_from_right(ui, area), self.params.controls());
        sizing::zoom_menu::<Self>(ui, &self.params.geometry);
        let current = presets::matching(&now);
        buttons::menu(ui, "Presets", current.unwrap_or("Presets"), |ui| {
            ui.set_min_width(150.0);
            for (name, settings) in PRESETS {
                if ui.selectable_label(current == Some(name), *name).clicked() {
                    let next = presets::applied(settings, &now);
                    let specs = StringsControls::SPECS.iter().enumerate();
                    for (index, spec) in specs.filter(|&(index, _)| next.get(index) != now.get(index)) {
                        self.params.control(host, spec.id).jump_to(next.get(index));
                    }
                }
            }
        });
    }
}
