//! Lowers the reverb while the input sounds.

use crate::TICK_FRAMES;
use crate::dsp::limiter::peak;
use crate::dsp::math::{db_to_gain, smoothstep};

/// An input whose peaks are under the first level is silence, and one over the second ducks in full.
const RANGE_DB: [f32; 2] = [-60.0, -42.0];
const ATTACK_S: f32 = 0.004;
/// Longer than a period of the lowest note, so that the gain does not follow the waveform.
const HOLD_S: f32 = 0.03;

#[derive(Default)]
pub struct Ducker {
    /// The input's peak in this tick.
    peak: f32,
    /// From 0 to 1: how far the input asks for the dip, and how far it has gone.
    wanted: f32,
    depth: f32,
    held_s: f32,
}

impl Ducker {
    pub fn measure_input(&mut self, input: &[f32]) {
        self.peak = self.peak.max(peak(input));
    }

    /// The reverb's gain for the next tick. The dip is undone in `release_s`, evenly in decibels.
    pub fn tick(&mut self, duck_db: f32, release_s: f32, rate_hz: f32) -> f32 {
        let (tick_s, level_db) =
            (TICK_FRAMES as f32 / rate_hz, 20.0 * std::mem::take(&mut self.peak).max(1e-9).log10());
        let heard = smoothstep((level_db - RANGE_DB[0]) / (RANGE_DB[1] - RANGE_DB[0]));
        self.held_s += tick_s;
        if heard >= self.wanted {
            (self.wanted, self.held_s) = (heard, 0.0);
        } else if self.held_s > HOLD_S {
            self.wanted = (self.wanted - tick_s / release_s).max(heard);
        }
        let gap = self.wanted - self.depth;
        self.depth = if gap.abs() < 1e-6 { self.wanted } else { self.depth + gap * tick_s / (tick_s + ATTACK_S) };
        db_to_gain(-duck_db * self.depth)
    }
}
