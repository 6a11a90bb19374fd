//! A modal grand piano.

mod controls;

pub use controls::PianoControls;
