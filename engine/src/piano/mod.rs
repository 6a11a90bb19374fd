//! A modal grand piano (Das and Abel, "coupled piano strings"). Every key has its own bank, so none is ever stolen.

mod action;
mod blow;
mod columns;
mod controls;
mod expression;
mod inspect;
mod keyboard;
mod strings;
mod sympathy;
mod voicing;

pub use controls::PianoControls;
pub use inspect::{KeyView, ModeView, inspect};
pub use keyboard::Piano;
pub use modalith_model::piano::Pulse;

/// The keys that play: the piano's 88, and an octave or so to each side.
pub const KEYS: std::ops::RangeInclusive<u8> = 12..=120;
