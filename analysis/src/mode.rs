use num_complex::Complex64;
use std::f64::consts::TAU;

/// The most channels that a response has.
pub const CHANNELS: usize = 4;

/// `s` in `exp(s · t)`: minus the damping, and the angular frequency.
pub type Exponent = Complex64;

pub fn exponent(frequency_hz: f64, damping_per_s: f64) -> Exponent {
    Complex64::new(-damping_per_s, TAU * frequency_hz)
}

/// A mode while it is being fitted. Time is zero at the head's end.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub exponent: Exponent,
    pub gains: [Complex64; CHANNELS],
}

impl Mode {
    /// A silent mode. Its pole is rounded as a model stores it, so that the gains are solved for that very pole.
    pub fn at(pole: Exponent) -> Self {
        let stored = |value: f64| f64::from(value as f32);
        Self { exponent: exponent(stored(pole.im / TAU), stored(-pole.re)), gains: [Complex64::ZERO; CHANNELS] }
    }

    pub fn frequency_hz(&self) -> f64 {
        self.exponent.im / TAU
    }

    pub fn damping_per_s(&self) -> f64 {
        -self.exponent.re
    }

    /// The image that a real signal has of this mode, on the other side of zero or of Nyquist.
    pub fn mirrored(&self, about_hz: f64) -> Self {
        Self {
            exponent: exponent(2.0 * about_hz - self.frequency_hz(), self.damping_per_s()),
            gains: self.gains.map(|gain| gain.conj()),
        }
    }
}

pub fn sort(modes: &mut [Mode]) {
    modes.sort_by(|a, b| a.exponent.im.total_cmp(&b.exponent.im));
}
