//! Files that are dragged over the editor.

use egui::{Rect, Ui};
use std::path::{Path, PathBuf};

/// A dropped file, as egui wants it.
#[derive(Debug)]
pub struct DroppedPath(pub PathBuf);

impl egui::DroppedFile for DroppedPath {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|cause| cause.to_string())
    }
}

pub fn hovered_file(ui: &Ui, area: Rect) -> bool {
    ui.input(|input| {
        !input.raw.hovered_files.is_empty() && input.pointer.latest_pos().is_some_and(|at| area.contains(at))
    })
}

/// Takes the first of the files that were just dropped on `area`, so that no later caller sees them.
pub fn dropped_file(ui: &Ui, area: Rect) -> Option<PathBuf> {
    let files = ui.input_mut(|input| {
        let is_here = area.contains(input.pointer.latest_pos().unwrap_or_default());
        is_here.then(|| std::mem::take(&mut input.raw.dropped_files))
    })?;
    let path = files.first()?.path().to_owned();
    ui.ctx().request_repaint();
    Some(path)
}
