//! The hammer's strike as a Gaussian pulse (Das and Abel, piano, eq. 22).

use serde::{Deserialize, Serialize};

/// The paper's four constants.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hammer {
    /// `a_min` and `a_max`: half the pulse's length, in standard deviations.
    pub sharpness: [f32; 2],
    /// `L_min` and `L_max`.
    pub length_s: [f32; 2],
}

impl Hammer {
    /// The pulse at a hammer speed, where 1 is MIDI velocity 127.
    pub fn pulse(&self, speed: f32) -> Pulse {
        // The paper's sigmoid, centred so that the MIDI range covers its slope.
        let fast = (1.0 + (-6.0 * (speed - 0.5)).exp()).recip();
        Pulse {
            sharpness: self.sharpness[0] + fast * (self.sharpness[1] - self.sharpness[0]),
            length_s: self.length_s[1] + fast * (self.length_s[0] - self.length_s[1]),
        }
    }

    pub(super) fn is_valid(&self) -> bool {
        self.sharpness.iter().all(|a| (1.0..=10.0).contains(a))
            && self.length_s.iter().all(|s| (1e-5..=0.02).contains(s))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    sharpness: f32,
    length_s: f32,
}

impl Pulse {
    pub fn length_s(&self) -> f32 {
        self.length_s
    }

    #[inline(always)]
    pub fn deviation_s(&self) -> f32 {
        self.length_s / (2.0 * self.sharpness)
    }

    /// The force at a time after the first contact.
    pub fn at(&self, time_s: f32) -> f32 {
        let deviations = (time_s - 0.5 * self.length_s) / self.deviation_s();
        if (0.0..=self.length_s).contains(&time_s) {
            0.1 * self.sharpness * (-0.5 * deviations * deviations).exp()
        } else {
            0.0
        }
    }

    /// How much weaker a frequency is than zero, in nepers.
    #[inline(always)]
    pub fn loss(&self, frequency_hz: f32) -> f32 {
        0.5 * (std::f32::consts::TAU * frequency_hz * self.deviation_s()).powi(2)
    }

    pub fn stretched(self, ratio: f32) -> Self {
        Self { length_s: self.length_s * ratio, ..self }
    }
}
