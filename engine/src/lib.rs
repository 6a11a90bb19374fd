//! Modal models to sound. Everything is built off the audio thread; `process` never allocates, locks or panics.

pub mod bank;
mod control;
mod dsp;
pub mod guitar;
pub mod piano;
pub mod presets;
pub mod reverb;
mod simd;
pub mod strings;

pub use control::{ControlSet, SettingError, Spec, Taper};
pub use simd::{Isa, mul_add};

/// Controls move once in this many frames, counted from the start of the sound and not from a host's block.
/// That is what makes the output the same for every block size.
pub const TICK_FRAMES: usize = 64;
