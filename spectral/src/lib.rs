//! Offline signal processing that `modalith-analysis` and `modalith-spaces` share. It allocates, so it is not for the
//! audio thread, and it is no stable interface.

pub mod fft;
mod lowpass;
pub mod synthesis;

pub use lowpass::{KaiserLowpass, MAIN_LOBE_WIDTH};

/// A fade from 0 to 1 with no corner at either end.
#[inline]
pub fn raised_cosine(x: f64) -> f64 {
    0.5 - 0.5 * (std::f64::consts::PI * x.clamp(0.0, 1.0)).cos()
}
