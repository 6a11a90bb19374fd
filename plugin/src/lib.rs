//! Modalith as CLAP and VST3 plugins: parameters, state, workers and editors. No signal processing.
//!
//! `reverb` and `strings` are the two plugins. The modules beside them serve both.

pub mod editor;
mod held_notes;
mod host;
pub mod loader;
pub mod output_meter;
pub mod params;
pub mod reverb;
pub mod source;
mod stored_path;
pub mod strings;
pub mod user_files;
mod value_text;
mod window;
mod worker;
