//! A file browser that needs no outside program.

use egui::{Button, Key, ScrollArea, TextEdit, Ui};
use std::path::{Path, PathBuf};

struct Entry {
    path: PathBuf,
    name: String,
    is_folder: bool,
}

pub struct Browser {
    folder: PathBuf,
    /// The address line, where a folder or a file can be typed.
    address: String,
    entries: Result<Vec<Entry>, String>,
}

impl Browser {
    /// Starts in `folder` if that exists, and else at home.
    pub fn open(folder: Option<&Path>) -> Self {
        let folder = folder.filter(|folder| folder.is_dir()).map(Path::to_owned);
        Self::at(folder.or_else(std::env::home_dir).unwrap_or_else(|| "/".into()))
    }

    fn at(folder: PathBuf) -> Self {
        let entries = list(&folder).map_err(|cause| format!("{}: {cause}", folder.display()));
        Self { address: folder.display().to_string(), folder, entries }
    }

    /// Returns the file, once one is chosen.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let mut chosen = None;
        ui.horizontal(|ui| {
            if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                chosen = self.folder.parent().map(Path::to_owned);
            }
            let line = ui.add(TextEdit::singleline(&mut self.address).desired_width(f32::INFINITY));
            if line.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                chosen = Some(self.folder.join(self.address.trim().trim_matches('"')));
            }
        });
        match &self.entries {
            Err(error) => drop(ui.colored_label(ui.visuals().error_fg_color, error)),
            Ok(entries) => {
                let list = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
                list.show_rows(ui, ui.spacing().interact_size.y, entries.len(), |ui, rows| {
                    for entry in &entries[rows] {
                        if ui.add(Button::selectable(false, &entry.name).truncate()).clicked() {
                            chosen = Some(entry.path.clone());
                        }
                    }
                });
            }
        }
        let path = chosen?;
        ui.ctx().request_repaint();
        if path.is_dir() {
            *self = Self::at(path);
            return None;
        }
        Some(path)
    }
}

/// Folders, then files. All files are shown, since content decides what can be loaded, not the extension.
fn list(folder: &Path) -> std::io::Result<Vec<Entry>> {
    let entry = |found: std::fs::DirEntry| {
        let (path, name) = (found.path(), found.file_name());
        let is_folder = path.is_dir();
        Entry { name: format!("{}{}", name.display(), if is_folder { "/" } else { "" }), path, is_folder }
    };
    let mut entries: Vec<_> = folder.read_dir()?.flatten().map(entry).filter(|it| !it.name.starts_with('.')).collect();
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    Ok(entries)
}
