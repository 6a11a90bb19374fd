//! A file browser that needs no outside program, to open files and to save them.

use super::folder::{self, Entry, Filter};
use super::theme::{self, ACCENT, ALARM, BUTTON_HEIGHT, FAINT, MUTED, PANEL, RAISED, TEXT, WELL};
use super::{Icon, buttons, panel};
use egui::accesskit::Role;
use egui::{Button, Key, Margin, Rect, Response, RichText, ScrollArea, Sense, TextEdit, Ui, WidgetInfo, vec2};
use std::path::{Path, PathBuf};

const ROW_HEIGHT: f32 = 26.0;

pub enum Outcome {
    /// A file to open. The browser stays, so that one file after another can be tried.
    Try(PathBuf),
    /// A file to open or to write, after which the browser is done.
    Take(PathBuf),
    Close,
}

struct Saving {
    name: String,
    extension: &'static str,
    /// A file that exists, and that the user has been asked about.
    at_risk: Option<PathBuf>,
}

pub struct Browser {
    title: String,
    filter: Filter,
    saving: Option<Saving>,
    shows_all: bool,
    /// Whether the folder that is shown can itself be taken.
    takes_folders: bool,
    places: Vec<(String, PathBuf)>,
    folder: PathBuf,
    /// The address line, where a folder or a file can be typed.
    address: String,
    entries: Result<Vec<Entry>, String>,
}

impl Browser {
    /// Starts in `folder` if that exists, and else at home.
    pub fn to_open(title: String, folder: Option<&Path>, filter: Filter) -> Self {
        let (places, entries) = (folder::places(), Ok(Vec::new()));
        let start = folder.filter(|folder| folder.is_dir()).map(Path::to_owned).or_else(std::env::home_dir);
        let (folder, address) = Default::default();
        let mut browser = Self {
            title,
            filter,
            saving: None,
            shows_all: false,
            takes_folders: false,
            places,
            folder,
            address,
            entries,
        };
        browser.enter(start.unwrap_or_else(|| "/".into()));
        browser
    }

    /// Proposes `stem.extension`.
    pub fn to_save(title: String, folder: Option<&Path>, stem: &str, extension: &'static str) -> Self {
        let saving = Saving { name: format!("{stem}.{extension}"), extension, at_risk: None };
        Self { saving: Some(saving), ..Self::to_open(title, folder, |_| true) }
    }

    pub fn taking_folders(self, takes_folders: bool) -> Self {
        Self { takes_folders, ..self }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn enter(&mut self, folder: PathBuf) {
        let entries = folder::list(&folder, if self.shows_all { |_| true } else { self.filter });
        self.entries = entries.map_err(|cause| format!("{}: {cause}", folder.display()));
        (self.address, self.folder) = (folder.display().to_string(), folder);
    }

    /// `current` is marked in the list.
    pub fn show(&mut self, ui: &mut Ui, area: Rect, current: Option<&Path>) -> Option<Outcome> {
        let (_, body) = panel::group(ui, area, &self.title);
        let mut body = body.shrink2(vec2(12.0, 4.0));
        let bottom = panel::take_bottom(&mut body, BUTTON_HEIGHT);
        let (places, mut files) = body.split_left_right_at_x(body.left() + 150.0);
        let top = panel::take_top(&mut files, BUTTON_HEIGHT);
        let picked = [
            self.show_places(ui, places.with_max_x(places.right() - 12.0)),
            self.show_address(ui, top),
            self.show_entries(ui, files, current),
        ];
        let mut outcome = self.show_actions(ui, bottom.with_min_x(files.left()));
        match (picked.into_iter().flatten().next(), &mut self.saving) {
            (None, _) => {}
            (Some(Outcome::Try(path) | Outcome::Take(path)), _) if path.is_dir() => self.enter(path),
            (Some(Outcome::Try(path) | Outcome::Take(path)), Some(saving)) => {
                saving.name = path.strip_prefix(&self.folder).unwrap_or(&path).display().to_string();
            }
            (picked, _) => outcome = picked,
        }
        outcome
    }

    fn show_places(&self, ui: &mut Ui, area: Rect) -> Option<Outcome> {
        let (mut ui, mut picked) = (panel::column(ui, area), None);
        ui.spacing_mut().item_spacing.y = 0.0;
        for (name, path) in &self.places {
            if entry_row(&mut ui, Icon::Folder, name, *path == self.folder).clicked() {
                picked = Some(Outcome::Try(path.clone()));
            }
        }
        picked
    }

    fn show_address(&mut self, ui: &mut Ui, area: Rect) -> Option<Outcome> {
        let mut ui = panel::row(ui, area);
        let up = buttons::icon(&mut ui, Icon::Up, "Up one folder").clicked();
        if text_field(&mut ui, &mut self.address, "Address") {
            return Some(Outcome::Take(self.folder.join(self.address.trim().trim_matches('"'))));
        }
        self.folder.parent().filter(|_| up).map(|parent| Outcome::Try(parent.to_owned()))
    }

    fn show_entries(&self, ui: &mut Ui, area: Rect, current: Option<&Path>) -> Option<Outcome> {
        panel::plate(ui, area, WELL);
        let entries = match &self.entries {
            Ok(entries) if !entries.is_empty() => entries,
            none => {
                let (text, colour) = none.as_ref().err().map_or(("Nothing to show here.", FAINT), |it| (it, ALARM));
                ui.place(area.shrink(12.0), egui::Label::new(RichText::new(text).color(colour)));
                return None;
            }
        };
        let (mut ui, mut picked) = (panel::column(ui, area.shrink(6.0)), None);
        ui.spacing_mut().item_spacing.y = 0.0;
        let list = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        list.show_rows(&mut ui, ROW_HEIGHT, entries.len(), |ui, rows| {
            for Entry { path, name, is_folder } in &entries[rows] {
                let is_current = current == Some(path);
                let row = entry_row(ui, if *is_folder { Icon::Folder } else { Icon::Sound }, name, is_current);
                // A double click on a folder ends on whatever took its place, which was never asked for.
                if row.double_clicked() {
                    picked = (is_current && self.saving.is_none()).then_some(Outcome::Close);
                } else if row.clicked() {
                    picked = Some(Outcome::Try(path.clone()));
                }
            }
        });
        picked
    }

    fn show_actions(&mut self, ui: &mut Ui, area: Rect) -> Option<Outcome> {
        let mut right = panel::row_from_right(ui, area);
        let Some(saving) = &mut self.saving else {
            let done = right.add(main_button("Done")).clicked();
            if self.takes_folders && right.button("Use this folder").clicked() {
                return Some(Outcome::Take(self.folder.clone()));
            }
            if right.checkbox(&mut self.shows_all, "All files").changed() {
                self.enter(self.folder.clone());
            }
            let hint = "Click a file to hear it. Double-click to keep it and close.";
            panel::line(&mut panel::row(ui, area), hint, theme::regular(12.0), FAINT);
            return done.then_some(Outcome::Close);
        };
        let mut path = self.folder.join(saving.name.trim());
        if !path.extension().is_some_and(|typed| typed.eq_ignore_ascii_case(saving.extension)) {
            path.as_mut_os_string().push(format!(".{}", saving.extension));
        }
        let (is_named, was_asked) = (!saving.name.trim().is_empty(), saving.at_risk.as_ref() == Some(&path));
        let mut save = right.add_enabled(is_named, main_button(if was_asked { "Replace" } else { "Save" })).clicked();
        if right.button("Cancel").clicked() {
            return Some(Outcome::Close);
        }
        if was_asked {
            right.colored_label(ALARM, "This file exists.");
        }
        save |= text_field(&mut panel::row(ui, right.available_rect_before_wrap()), &mut saving.name, "File name");
        if save && !was_asked && path.exists() {
            saving.at_risk = Some(path);
            return None;
        }
        (save && is_named).then_some(Outcome::Take(path))
    }
}

fn main_button(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).font(theme::strong(12.5)).color(WELL)).fill(ACCENT)
}

/// Fills the rest of the row, and says whether Enter was pressed in it.
fn text_field(ui: &mut Ui, text: &mut String, name: &str) -> bool {
    let field = TextEdit::singleline(text).id(egui::Id::unique(name)).margin(Margin::symmetric(8, 4));
    let response = ui.add(field.desired_width(f32::INFINITY));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
    response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
}

fn entry_row(ui: &mut Ui, icon: Icon, name: &str, is_current: bool) -> Response {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_current, name));
    let painter = ui.painter_at(area);
    if is_current || response.hovered() {
        painter.rect_filled(area, 5.0, if is_current { PANEL.lerp_to_gamma(ACCENT, 0.14) } else { RAISED });
    }
    let (mark, ink) = if is_current { (ACCENT, ACCENT) } else { (MUTED, TEXT) };
    icon.paint(&painter, area.left_center() + vec2(15.0, 0.0), 0.95, mark);
    painter.text(area.left_center() + vec2(31.0, 0.0), egui::Align2::LEFT_CENTER, name, theme::regular(12.5), ink);
    response
}
