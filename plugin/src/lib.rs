//! Modalith as CLAP and VST3 plugins: parameters, state, workers and editors. No signal processing.
//!
//! `reverb` is one plugin. The modules beside it know nothing of reverbs, and serve any of ours.

pub mod editor;
mod handover;
mod held_notes;
pub mod params;
pub mod reverb;
pub mod source;
mod stored_path;
mod value_text;
mod window;
mod worker;

use reverb::ModalithReverb;

nice_plug::nice_export_clap!(ModalithReverb);
nice_plug::nice_export_vst3!(ModalithReverb);
