//! A card for each part that a file can replace, and the ways to choose the file.

use super::{SIDE_WIDTH, StringsEditor};
use crate::editor::theme::{self, ACCENT, BACKDROP, FAINT, MUTED, PANEL, TEXT};
use crate::editor::{Browser, Icon, Outcome, buttons, drop_zone, panel, progress};
use crate::source::Source;
use crate::strings::{Content, Part};
use egui::{Pos2, Rect, Ui, vec2};
use modalith_analysis::samples::SampleSet;
use modalith_engine::strings::{Slot, StringsControls};
use std::path::{Path, PathBuf};

/// What a card says: its title, the factory's part, what to drop, and the invitation while a file hovers.
fn words(part: Part) -> [&'static str; 4] {
    match part {
        Part::Sound => [
            "Sound",
            "Metal bar",
            "Drop a note or a struck object, or a folder of notes or an SFZ for a whole instrument.",
            "Drop to play it",
        ],
        Part::Scale => ["Scale", "By the temperament", "Drop a Scala scale or keyboard map.", "Drop to tune by it"],
        Part::Body => {
            ["Guitar", "The factory's", "Drop six notes in a folder, an SFZ, or a tap.", "Drop notes or a tap"]
        }
        Part::Bridge => ["Bridge", "The guitar's own", "Drop an admittance or a .bridge file.", "Drop a bridge"],
    }
}

impl StringsEditor {
    pub(super) fn cards(&mut self, ui: &mut Ui, mut area: Rect, display: Rect, controls: &StringsControls) {
        let (slot, last) = (controls.common.slot(), panel::take_right(&mut area, SIDE_WIDTH));
        let cards = match (slot, panel::split(area, [1.0; 2])) {
            (Slot::Guitar, [first, second]) => vec![(Part::Body, first), (Part::Scale, second), (Part::Bridge, last)],
            _ => vec![(Part::Sound, area), (Part::Scale, last)],
        };
        let file = ui.input(|input| {
            let dropped = input.raw.dropped_files.first().map(|file| file.path().to_owned());
            dropped.or_else(|| input.raw.hovered_files.first()?.path.clone())
        });
        let is_for_guitar = |path: &Path| slot == Slot::Guitar && SampleSet::is_set(path);
        let named = file.and_then(|path| if is_for_guitar(&path) { Some(Part::Body) } else { Part::named_by(&path) });
        // Any file that does not say what it is goes to the first card, unless it is dropped on the bridge's column.
        let is_on_bridge = |at: Pos2| slot == Slot::Guitar && last.with_max_y(display.bottom()).contains(at);
        let target = |at| match named.filter(|named| cards.iter().any(|(part, _)| part == named)) {
            None if is_on_bridge(at) => Part::Bridge,
            shown => shown.unwrap_or(cards[0].0),
        };
        for &(part, area) in &cards {
            self.card(ui, area, part, slot);
            if let Some(path) = drop_zone(ui, area, words(part)[3], |at| target(at) == part) {
                self.load(named.unwrap_or(part), path);
            }
        }
    }

    fn card(&mut self, ui: &mut Ui, area: Rect, part: Part, slot: Slot) {
        let ([title, factory, hint, _], held) = (words(part), self.parts[part].clone());
        let name = held.source().map(Source::name);
        let is_heard = part != Part::Sound || slot == Slot::Sound;
        panel::plate(ui, area, if name.is_some() { PANEL } else { BACKDROP });
        let inside = area.shrink2(vec2(12.0, 9.0));
        let (upper, lower) = inside.split_top_bottom_at_y(inside.top() + 26.0);
        let mut right = panel::row_from_right(ui, upper);
        right.spacing_mut().item_spacing.x = 4.0;
        if held.loaded.is_some()
            && buttons::icon(&mut right, Icon::Close, &format!("Remove the {}", part.id())).clicked()
        {
            self.params.stored.clear(part);
            self.session.note_load();
            self.awaited.take_if(|awaited| *awaited == part);
        }
        if buttons::icon(&mut right, Icon::Folder, &format!("Browse for a {}", part.id())).clicked() {
            let last_folder = self.session.last_folder();
            let folder = held
                .source()
                .and_then(Source::path)
                .and_then(Path::parent)
                .filter(|folder| folder.is_dir())
                .or(last_folder.as_deref());
            let browser = Browser::to_open(format!("Load a {}", part.id()), folder, part.filter())
                .remembering(self.session.user.clone());
            (self.dialog, self.is_saving) = (Some((part, browser.taking_folders(part.takes_sets()))), false);
        }
        let extension = match held.content().filter(|_| held.pending.is_none()) {
            Some(Content::Struck(_)) => Some("piano"),
            Some(Content::Guitar(_)) => Some("guitar"),
            _ => None,
        };
        if let Some(extension) = extension
            && buttons::icon(&mut right, Icon::Drop, "Save the instrument").clicked()
        {
            let stem = Path::new(name.as_deref().unwrap_or_default()).file_stem().unwrap_or_default().to_string_lossy();
            let browser =
                Browser::to_save("Save the instrument".into(), self.session.last_folder().as_deref(), &stem, extension)
                    .remembering(self.session.user.clone());
            (self.dialog, self.is_saving) = (Some((part, browser)), true);
        }
        let mut left = panel::row(ui, right.available_rect_before_wrap());
        panel::heading(&mut left, title);
        left.add_space(4.0);
        match name {
            Some(name) => panel::line(&mut left, name, theme::strong(14.0), if is_heard { TEXT } else { MUTED }),
            None => panel::line(&mut left, factory, theme::regular(13.0), if is_heard { MUTED } else { FAINT }),
        };
        if let Some(pending) = &held.pending {
            if progress::show(ui, lower, &pending.job, ACCENT) {
                self.params.stored.cancel(part);
                self.session.note_load();
                self.awaited.take_if(|awaited| *awaited == part);
            }
        } else {
            let (text, colour) = held.content().map_or((hint.to_owned(), FAINT), |content| (content.describe(), MUTED));
            panel::line(&mut panel::row(ui, lower), text, theme::regular(11.5), colour);
        }
    }

    fn load(&mut self, part: Part, path: PathBuf) {
        self.session.remember_folder_of(&path);
        self.params.stored.load(part, Source::File(path));
        self.session.note_load();
        self.awaited = Some(part).filter(|part| part.takes_sets()).or(self.awaited);
    }

    pub(super) fn show_dialog(&mut self, ui: &mut Ui, area: Rect) {
        let Some((part, mut browser)) = self.dialog.take() else { return };
        let held = &self.parts[part];
        let current = held.source().and_then(Source::path).filter(|_| held.error.is_none());
        let outcome = browser.show(ui, area, current);
        let stays = matches!(outcome, None | Some(Outcome::Try(_)));
        match outcome {
            Some(Outcome::Take(path)) if self.is_saving => {
                let guitar = self.parts.guitar().filter(|_| part == Part::Body);
                if let Err(error) = guitar.map_or_else(|| self.parts.sound().save(&path), |own| own.save(&path)) {
                    self.params.stored.report(error.to_string());
                }
            }
            Some(Outcome::Try(path) | Outcome::Take(path)) if current != Some(&path) => self.load(part, path),
            _ => {}
        }
        self.dialog = stays.then_some((part, browser));
    }
}
