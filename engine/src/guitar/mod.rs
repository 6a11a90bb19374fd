//! A waveguide guitar.

mod controls;

pub use controls::{FRETS, GuitarControls};
