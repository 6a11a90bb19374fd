//! Parts of an editor. They know egui and no window, so tests can drive them.

mod browser;
pub mod controls;
mod drops;

pub use browser::Browser;
pub use drops::{DroppedPath, dropped_file, hovered_file};

use nice_plug::prelude::ParamSetter;

/// A plugin's whole editor. It outlives its window, which the host may close and open again.
pub trait View: Send + 'static {
    /// In points.
    const SIZE: [f32; 2];
    const MIN_SIZE: [f32; 2];

    fn show(&mut self, ui: &mut egui::Ui, host: &ParamSetter);
}
