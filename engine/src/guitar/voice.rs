//! One string's pitch and damping at a moment.

use super::excitation::{PARTIALS, key_hz};
use modalith_model::guitar::{Cut, Loss};
use std::f32::consts::TAU;

#[derive(Clone, Copy, Default)]
pub struct Voice {
    /// The string whose loss, stiffness and impedance it has.
    pub string: usize,
    /// The key that is stopped, or `None` while the string is open and left alone.
    pub key: Option<u8>,
    /// The key of the open string when it was last stopped or let go.
    pub open_key: u8,
    /// The partial that a touching finger has left, or 1.
    pub harmonic: usize,
    /// The delay of each dispersion allpass, in frames.
    pub dispersion_frames: f64,
    /// Where the finger is, as a key, and how far it slides in a tick.
    pub finger_key: f32,
    pub slide_st_per_tick: f32,
    pub bend_st: f32,
    /// The bend and the key's tuning, smoothed.
    pub offset_st: f32,
    pub damper_per_s: f32,
    /// Tension modulation: how sharp the string's own motion makes it, and how fast that decays.
    pub glide_cents: f32,
    pub glide_per_s: f32,
    /// The pluck's amplitude, until the finger has lifted.
    pub amplitude: f32,
    /// The partials' powers on the string at the pluck, and their joint power after the resonators.
    pub powers: [f32; PARTIALS],
    pub radiated_power: f32,
    /// The amplitude of its wave.
    pub level: f32,
    /// The pitch, damper and decay that its loops were last tuned to.
    pub last_tuned: [f32; 3],
    /// The bridge's phase lag in radians, and the frequency at which it was worked out.
    pub bridge_lag: f64,
    pub bridge_lag_hz: f64,
}

impl Voice {
    pub fn pitch_hz(&self) -> f32 {
        // The sine term holds the pitch near each fret during a slide.
        key_hz(self.finger_key - 0.8 * (TAU * self.finger_key.fract()).sin() / TAU + self.offset_st)
    }

    pub fn fret(&self) -> f32 {
        self.finger_key - f32::from(self.open_key)
    }

    /// The string's own loss with the fret's, over `decay`, and the hand's on top.
    pub fn loss(&self, own: &Loss, fret_loss: f32, decay: f32) -> Loss {
        let fret_per_s = fret_loss * self.pitch_hz() * self.fret().clamp(0.0, 1.0);
        // The hand damps high frequencies most.
        let damped =
            |cut: Cut, share: f32| Cut { damping_per_s: cut.damping_per_s / decay + share * self.damper_per_s, ..cut };
        Loss {
            floor_per_s: (own.floor_per_s + fret_per_s) / decay + self.damper_per_s,
            shelves: [damped(own.shelves[0], 1.0), damped(own.shelves[1], 8.0)],
            dips: own.dips.map(|(cut, q)| (damped(cut, 0.0), q)),
        }
    }
}
