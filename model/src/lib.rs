//! Modal models as plain, validated data, and their versioned files.

mod checked;
pub mod container;
mod details;
mod error;
pub mod factory;
mod files;
pub mod guitar;
mod keyboard_map;
mod layout;
pub mod limits;
mod loudness;
mod modes;
pub mod piano;
mod preset;
mod report;
mod scala;
mod table;
mod text;

pub use details::{Details, ModeKind};
pub use error::{FileError, ModelError};
pub use files::{Draft, write_atomically};
pub use keyboard_map::{KeyboardMap, KeyboardMapError};
pub use layout::Layout;
pub use loudness::k_weighting;
pub use modes::{Band, LN_1000, Model, Parts, Pole};
pub use num_complex::Complex32;
pub use piano::PianoModel;
pub use preset::{Preset, PresetKind, PresetModel};
pub use report::{Portrait, Report};
pub use scala::{Scale, ScaleError};
pub use text::decode as decode_text;
