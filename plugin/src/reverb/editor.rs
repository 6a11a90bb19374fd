//! The reverb's editor: its two responses, their errors, and the controls.

use super::{Loaded, ReverbParams, Side, Slot};
use crate::editor::{Browser, View, controls, dropped_file, hovered_file};
use crate::source::{Request, Source};
use egui::{Button, CentralPanel, ComboBox, Frame, Label, ProgressBar, RichText, ScrollArea, Ui};
use modalith_analysis::FitOptions;
use modalith_model::Layout;
use modalith_model::factory::SPACES;
use nice_plug::prelude::ParamSetter;
use std::sync::Arc;
use std::time::Duration;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

pub struct ReverbEditor {
    params: Arc<ReverbParams>,
    /// The open browser, and the side that it chooses for.
    browser: Option<(Side, Browser)>,
}

impl View for ReverbEditor {
    const SIZE: [f32; 2] = [800.0, 540.0];
    const MIN_SIZE: [f32; 2] = [640.0, 420.0];

    fn show(&mut self, ui: &mut Ui, host: &ParamSetter) {
        CentralPanel::default().show(ui, |ui| {
            let slots = self.params.stored.slots();
            ui.heading("Modalith Reverb");
            ui.columns(2, |columns| {
                for (ui, side) in columns.iter_mut().zip(Side::BOTH) {
                    ui.push_id(side, |ui| ui.vertical(|ui| self.card(ui, side, &slots[side])));
                }
            });
            // A drop that no card took.
            if let Some(path) = dropped_file(ui, ui.clip_rect()) {
                self.load(Side::First, Source::File(path));
            }
            for error in slots.errors() {
                ui.colored_label(ui.visuals().error_fg_color, error);
            }
            if slots.errors().next().is_some() && ui.button("Dismiss").clicked() {
                self.params.stored.dismiss_errors();
            }
            ui.separator();
            if self.browser.is_some() {
                self.browse(ui);
            } else {
                ScrollArea::vertical().show(ui, |ui| controls::grid(ui, &self.params, host));
            }
            if slots.is_busy() {
                ui.ctx().request_repaint_after(PROGRESS_INTERVAL);
            }
        });
    }
}

impl ReverbEditor {
    pub fn new(params: Arc<ReverbParams>) -> Self {
        Self { params, browser: None }
    }

    /// A new source is fitted as the last one was, but its channels are its own.
    fn load(&mut self, side: Side, source: Source) {
        let last = self.params.stored.slots()[side].loaded.as_ref().map(|loaded| loaded.request.options.clone());
        let options = FitOptions { layout: None, ..last.unwrap_or_default() };
        self.params.stored.load(side, Request { source, options });
        self.browser = None;
    }

    fn browse(&mut self, ui: &mut Ui) {
        if ui.button("Back to the controls").clicked() {
            self.browser = None;
        }
        if let Some((side, browser)) = &mut self.browser
            && let Some(path) = browser.show(ui)
        {
            let side = *side;
            self.load(side, Source::File(path));
        }
    }

    fn card(&mut self, ui: &mut Ui, side: Side, slot: &Slot) {
        let card = Frame::group(ui.style()).show(ui, |ui| {
            ui.set_min_size([ui.available_width(), 128.0].into());
            ui.weak(["Response", "Second response, for Morph"][side as usize]);
            let name = slot.loaded.as_ref().map_or("Empty".to_owned(), |loaded| loaded.request.source.name());
            ui.add(Label::new(RichText::new(name).strong().size(16.0)).truncate());
            ui.horizontal(|ui| self.choosers(ui, side, slot));
            if let Some(loaded) = &slot.loaded {
                self.describe(ui, side, loaded);
            }
            if let Some(pending) = &slot.pending {
                ui.horizontal(|ui| {
                    if ui.button("Cancel").clicked() {
                        self.params.stored.cancel(side);
                    }
                    let text = format!("{}: {}", pending.request.source.name(), pending.job.stage());
                    ui.add(ProgressBar::new(pending.job.progress()).text(text));
                });
            }
        });
        let area = card.response.rect;
        if hovered_file(ui, area) {
            ui.painter().rect_stroke(area, 4.0, ui.visuals().selection.stroke, egui::StrokeKind::Inside);
        }
        if let Some(path) = dropped_file(ui, area) {
            self.load(side, Source::File(path));
        }
    }

    fn choosers(&mut self, ui: &mut Ui, side: Side, slot: &Slot) {
        if ui.button("Choose a file…").clicked() {
            let near = slot.loaded.as_ref().and_then(|loaded| match &loaded.request.source {
                Source::File(path) => path.parent(),
                _ => None,
            });
            self.browser = Some((side, Browser::open(near)));
        }
        ui.menu_button("Factory spaces", |ui| {
            for space in SPACES {
                if ui.button(space.name).clicked() {
                    self.load(side, Source::Factory(space.id.to_owned()));
                }
            }
        });
        if side == Side::Second && ui.add_enabled(slot.loaded.is_some(), Button::new("Clear")).clicked() {
            self.params.stored.clear_second();
        }
    }

    fn describe(&self, ui: &mut Ui, side: Side, Loaded { request, model }: &Loaded) {
        let report = &model.report;
        ui.label(format!("{} modes, decay time {:.2} s", model.poles.len(), report.t60_s));
        if let Some(error_db) = report.error_db {
            ui.label(format!("Fit error {error_db:.0} dB. {}", report.verdict()));
        }
        if model.layout.channels() != 4 {
            return;
        }
        let label = if request.options.layout.is_none() { "Layout (assumed)" } else { "Layout" };
        ComboBox::from_label(label).selected_text(model.layout.label()).show_ui(ui, |ui| {
            for layout in Layout::ALL.into_iter().filter(|layout| layout.channels() == 4) {
                if ui.selectable_label(layout == model.layout, layout.label()).clicked() {
                    self.params.stored.set_layout(side, layout);
                }
            }
        });
    }
}
