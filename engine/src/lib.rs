//! Modal models to sound. Everything is built off the audio thread; `process` never allocates, locks or panics.

mod control;
pub mod reverb;

pub use control::{ControlSet, SettingError, Spec, Taper};
