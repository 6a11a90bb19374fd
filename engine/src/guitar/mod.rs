//! A waveguide guitar: six strings in two polarisations on one passive bridge, heard through a factored body.

mod channels;
mod controller;
mod controls;
mod excitation;
mod hand;
mod junction;
mod lanes;
mod player;
mod pluck;
mod resonators;
mod signal_path;
mod spectrum;
mod squeak;
mod tap;
mod voice;
mod waveguides;

pub use controls::{FRETS, GuitarControls};
pub use player::Guitar;
pub use spectrum::equalise;

#[cfg(test)]
mod physics;
