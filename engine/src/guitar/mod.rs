//! A waveguide guitar: six strings in two polarisations on one passive bridge, heard through a factored body.

mod band_pass;
mod channels;
mod controller;
mod excitation;
mod hand;
mod junction;
mod player;
mod pluck;
mod resonators;
mod signal_path;
mod spectrum;
mod squeak;
mod tap;
mod voice;
mod waveguides;

pub use crate::instrument::{FRETS, GuitarControls};
pub use player::Guitar;
pub use spectrum::equalise;

#[cfg(test)]
mod physics;
