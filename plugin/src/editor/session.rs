//! What both editors do around their own controls: undo, presets, the meter, and telling the host of a change.

use super::history::{History, Step};
use super::meter::{self, MeterView};
use super::preset_menu::{Choice, PresetMenu};
use super::theme;
use super::{Icon, buttons, panel};
use crate::loader::{Loader, PresetCatalogue, Slots};
use crate::params::{ControlEdit, ControlParams};
use crate::user_files::{UserFiles, preset_name};
use egui::{Color32, Rect, Ui};
use modalith_engine::ControlSet;
use modalith_engine::presets::{FactoryPreset, controls_of};
use modalith_model::Preset;
use nice_plug::prelude::ParamSetter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const UNDO: usize = 0;
const REDO: usize = 1;

pub struct Session<C, K: PresetCatalogue> {
    params: Arc<ControlParams<C, Loader<K>>>,
    pub user: Arc<UserFiles>,
    history: History<K>,
    presets: PresetMenu,
    /// The controls of each factory preset. They are parsed once, since every frame compares them with the present
    /// ones.
    factory_controls: Vec<C>,
    meter: MeterView,
    /// As they were when this frame began.
    controls: C,
    slots: Slots<K>,
    /// The preset's name before the step that is being made.
    preset_before: Option<String>,
    /// The slots before the step that is being made, if it changes them.
    slots_before: Option<Slots<K>>,
    /// The user has changed the slots, and the host has not been told yet.
    is_changed: bool,
    /// A load that the user started is under way. Its result changes the project once more.
    awaits_load: bool,
}

impl<C: ControlSet, K: PresetCatalogue> Session<C, K> {
    pub fn new(params: Arc<ControlParams<C, Loader<K>>>) -> Self {
        Self {
            params,
            user: Arc::new(UserFiles::of(K::PRESET_KIND)),
            history: History::default(),
            presets: PresetMenu::default(),
            factory_controls: K::FACTORY_PRESETS.iter().map(FactoryPreset::controls).collect(),
            meter: MeterView::default(),
            controls: C::default(),
            slots: Slots::default(),
            preset_before: None,
            slots_before: None,
            is_changed: false,
            awaits_load: false,
        }
    }

    /// Says whether another thread has changed what is shown.
    pub fn poll(&mut self) -> bool {
        self.meter.follow(&self.params.output)
            | (self.params.controls() != self.controls)
            | (self.params.stored.slots().changes != self.slots.changes)
    }

    /// Returns the slots for this frame.
    pub fn begin_frame(&mut self) -> Slots<K> {
        (self.controls, self.slots) = (self.params.controls(), self.params.stored.slots());
        self.preset_before = self.params.preset_name();
        self.slots.clone()
    }

    /// Call this whenever the user changes the slots.
    pub fn note_load(&mut self) {
        self.is_changed = true;
        self.slots_before.get_or_insert_with(|| self.slots.clone());
    }

    pub fn last_folder(&self) -> Option<PathBuf> {
        self.user.settings().last_folder.clone()
    }

    /// The browser opens beside this file next time.
    pub fn remember_folder_of(&self, file: &Path) {
        if let Some(folder) = file.parent().filter(|folder| folder.is_absolute()) {
            self.user.change_settings(|settings| settings.last_folder = Some(folder.to_owned()));
        }
    }

    /// Runs edits that belong to the last load, and are undone with it.
    pub fn finish_load(&mut self, edit: impl FnOnce()) {
        let unfinished = self.params.take_edits();
        edit();
        self.history.extend_last_load(self.params.take_edits());
        self.params.return_edits(unfinished);
    }

    /// `area` is where a dialog may lie.
    pub fn end_frame(&mut self, ui: &Ui, area: Rect, host: &ParamSetter) {
        if let Some(path) = self.presets.show_save_dialog(ui, area, &self.user) {
            self.save_preset(&path);
        }
        let is_wheel = |event: &egui::Event| matches!(event, egui::Event::MouseWheel { .. });
        let (is_held, time_s, is_wheel) =
            ui.input(|it| (it.pointer.any_down(), it.time, it.events.iter().any(is_wheel)));
        // A drag is one step, however many controls it moves.
        if !is_held {
            let (edits, slots) = (self.params.take_edits(), self.slots_before.take());
            self.history.record(Step { edits, slots, preset: self.preset_before.clone() }, time_s, is_wheel);
        }
        let is_busy = self.params.stored.slots().is_busy();
        if self.is_changed || (self.awaits_load && !is_busy) {
            self.params.mark_changed(host);
            (self.is_changed, self.awaits_load) = (false, is_busy);
            ui.ctx().request_repaint();
        }
    }

    /// Presets, then redo and undo, from the right.
    pub fn toolbar(&mut self, ui: &mut Ui, host: &ParamSetter) {
        let matching = self.matching_factory_preset();
        let name = self.params.preset_name().or(matching.map(|preset| preset.name.to_owned()));
        let is_factory = |name: &&String| K::FACTORY_PRESETS.iter().any(|preset| preset.name == *name);
        let is_edited = name.as_ref().filter(is_factory).is_some_and(|name| matching.is_none_or(|it| it.name != name));
        match self.presets.show(ui, name.as_deref(), is_edited, K::FACTORY_PRESETS, &self.user) {
            Some(Choice::Factory(preset)) => self.apply_factory_preset(preset, host),
            Some(Choice::File(path)) => self.load_preset(&path, host),
            None => {}
        }
        ui.add_space(6.0);
        for (stack, icon, name) in [(REDO, Icon::Redo, "Redo"), (UNDO, Icon::Undo, "Undo")] {
            let is_possible = !self.history.stacks[stack].is_empty();
            if ui.add_enabled_ui(is_possible, |ui| buttons::icon(ui, icon, name)).inner.clicked() {
                self.step(stack, host);
            }
        }
    }

    /// A line of text, and the meter.
    pub fn footer(&mut self, ui: &mut Ui, area: Rect, text: &str, colour: Color32) {
        // Leaves room for the resize corner on the right.
        let mut area = area.with_min_x(area.left() + 4.0).with_max_x(area.right() - 12.0);
        self.meter.show(ui, panel::take_right(&mut area, meter::WIDTH));
        panel::line(&mut panel::row(ui, area), text, theme::regular(11.0), colour);
    }

    fn step(&mut self, stack: usize, host: &ParamSetter) {
        while let Some(Step { edits, slots, preset }) = self.history.stacks[stack].pop() {
            let now = self.params.stored.slots();
            // A load that failed left nothing to take back.
            let slots = slots.filter(|slots| !slots.holds_the_same(&now));
            if slots.is_none() && edits.is_empty() {
                continue;
            }
            for edit in edits.iter().rev() {
                self.params.control(host, C::SPECS[edit.index].id).jump_to(edit.before);
            }
            self.params.take_edits();
            slots.iter().for_each(|slots| self.params.stored.return_to(slots));
            self.is_changed |= slots.is_some();
            let reversed = edits.iter().rev().map(|it| ControlEdit { before: it.after, after: it.before, ..*it });
            let back = Step { edits: reversed.collect(), slots: slots.map(|_| now), preset: self.params.preset_name() };
            self.params.set_preset_name(preset);
            return self.history.stacks[1 - stack].push(back);
        }
    }

    /// The controls that presets leave alone.
    fn is_kept(&self, id: &str, is_factory: bool) -> bool {
        id == "bypass"
            || (id == "mix" && self.user.settings().locks_mix)
            || (is_factory && K::PERSONAL_CONTROLS.contains(&id))
    }

    /// The first factory preset that would change nothing if it were applied now.
    fn matching_factory_preset(&self) -> Option<&'static FactoryPreset> {
        let mut presets = K::FACTORY_PRESETS.iter().zip(&self.factory_controls);
        let (preset, _) =
            presets.find(|(preset, wanted)| self.has_controls(wanted) && self.slots.has_spaces(preset.spaces))?;
        Some(preset)
    }

    /// Whether the controls that a factory preset sets have these values, but for a host's rounding.
    fn has_controls(&self, wanted: &C) -> bool {
        C::SPECS.iter().enumerate().all(|(index, spec)| {
            let difference = (wanted.get(index) - self.controls.get(index)).abs();
            difference < 1e-4 * (spec.max - spec.min) || self.is_kept(spec.id, true)
        })
    }

    fn set_controls(&mut self, wanted: C, is_factory: bool, name: String, host: &ParamSetter) {
        let now = self.params.controls();
        for (index, spec) in C::SPECS.iter().enumerate() {
            if wanted.get(index) != now.get(index) && !self.is_kept(spec.id, is_factory) {
                self.params.control(host, spec.id).jump_to(wanted.get(index));
            }
        }
        self.params.set_preset_name(Some(name));
    }

    fn apply_factory_preset(&mut self, preset: &FactoryPreset, host: &ParamSetter) {
        if !self.slots.has_spaces(preset.spaces) {
            self.note_load();
            self.params.stored.load_spaces(preset.spaces);
        }
        self.set_controls(preset.controls(), true, preset.name.to_owned(), host);
    }

    /// A preset that cannot be read changes nothing.
    pub fn load_preset(&mut self, path: &Path, host: &ParamSetter) {
        let preset = Preset::load(path, K::PRESET_KIND).map_err(|error| error.to_string());
        let error_message = |cause: String| format!("{}: {cause}", path.display());
        match preset.and_then(|preset| self.params.stored.load_preset(&preset).map(|()| preset).map_err(error_message))
        {
            Ok(preset) => {
                self.note_load();
                self.set_controls(controls_of(&preset), false, preset_name(path), host);
            }
            Err(message) => self.params.stored.report(message),
        }
    }

    fn save_preset(&mut self, path: &Path) {
        let now = self.params.controls();
        let controls = C::SPECS.iter().enumerate().filter(|(_, spec)| spec.id != "bypass");
        let controls = controls.map(|(index, spec)| (spec.id.to_owned(), now.get(index))).collect();
        let preset = Preset { kind: K::PRESET_KIND, controls, models: self.params.stored.slots().preset_models() };
        // If the folder cannot be made, saving says why.
        let _ = std::fs::create_dir_all(self.user.presets_folder());
        match preset.save(path) {
            Ok(()) => self.params.set_preset_name(Some(preset_name(path))),
            Err(error) => self.params.stored.report(error.to_string()),
        }
    }

    /// Takes a preset that was dropped anywhere, so that no slot sees it.
    pub fn take_dropped_preset(&mut self, ui: &Ui, host: &ParamSetter) {
        let path = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        if let Some(path) = path.filter(|path| Preset::is_file(path)) {
            ui.input_mut(|input| input.raw.dropped_files.clear());
            self.load_preset(&path, host);
        }
    }
}
