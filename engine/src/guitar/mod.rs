//! A waveguide guitar: six strings in two polarisations on one passive bridge, heard through a factored body.

mod channels;
mod controls;
mod excitation;
mod hand;
mod junction;
mod lanes;
mod player;
mod resonators;
mod rig;
mod sound;
mod spectrum;
mod waveguides;

pub use controls::{FRETS, GuitarControls};
pub use player::Guitar;
pub use spectrum::equalise;

#[cfg(test)]
mod physics;
