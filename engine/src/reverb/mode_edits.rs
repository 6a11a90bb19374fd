//! The changes that the controls make to the modes' frequencies and dampings.

use super::ReverbControls;
use crate::dsp::math::{exp, fast_max, fast_round};

/// At full depth, a mode on a chosen note rings this many times as long, or as short.
const TUNING_RATIO: f32 = 8.0;
/// The modulation's phase wraps after this many turns, at which every mode has made whole turns.
pub const MODULATION_TURNS: f32 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub struct ModeEdits {
    pub size_st: f32,
    pub frequency_ratio: f32,
    ln_decay: f32,
    ln_low_decay: f32,
    ln_high_decay: f32,
    per_low_crossover: f32,
    per_high_crossover: f32,
    /// 1, or 0 when frozen.
    pub loss: f32,
    ln_tuning: f32,
    per_tuning_width: f32,
    notes: u32,
    /// Largest deviation, as a share of the frequency.
    pub modulation_depth: f32,
    pub modulation_turns: f32,
    /// How far this room has gone toward the other.
    pub morph: f32,
}

impl Default for ModeEdits {
    /// The modes as they were fitted.
    fn default() -> Self {
        Self::new(&ReverbControls::default(), 0)
    }
}

impl ModeEdits {
    pub fn new(controls: &ReverbControls, notes: u16) -> Self {
        Self {
            size_st: controls.size,
            frequency_ratio: (-controls.size / 12.0).exp2(),
            ln_decay: controls.decay.ln(),
            ln_low_decay: controls.low_decay.ln(),
            ln_high_decay: controls.high_decay.ln(),
            per_low_crossover: controls.low_crossover.recip(),
            per_high_crossover: controls.high_crossover.recip(),
            loss: 1.0 - controls.freeze,
            ln_tuning: controls.tuning * TUNING_RATIO.ln(),
            per_tuning_width: 100.0 / controls.tuning_width,
            notes: if controls.tuning == 0.0 { 0 } else { notes.into() },
            modulation_depth: (controls.mod_depth / 1200.0).exp2() - 1.0,
            modulation_turns: 0.0,
            morph: 0.0,
        }
    }

    /// The logarithm of the factor on the decay time at a sounding frequency, without the tuning.
    #[inline(always)]
    pub fn ln_decay_curve(&self, frequency_hz: f32) -> f32 {
        let (low, high) = (frequency_hz * self.per_low_crossover, frequency_hz * self.per_high_crossover);
        let (below_low, below_high) = (1.0 / (1.0 + low * low * low), 1.0 / (1.0 + high * high * high));
        self.ln_decay + self.ln_low_decay * below_low + self.ln_high_decay * (1.0 - below_high)
    }

    pub fn is_tuned(&self) -> bool {
        self.notes != 0
    }

    /// The same for the tuning, at a sounding pitch in semitones above any C.
    #[inline(always)]
    pub fn ln_tuning(&self, pitch_st: f32) -> f32 {
        let note = fast_round(pitch_st);
        let class = note - 12.0 * fast_round((note - 5.5) / 12.0);
        // Adding 2²³ leaves a small whole number in the low bits.
        let chosen = self.notes >> ((class + 8_388_608.0).to_bits() & 15) & 1;
        let distance = (pitch_st - note) * self.per_tuning_width;
        let nearness = fast_max(1.0 - distance * distance, 0.0);
        if chosen == 1 { self.ln_tuning * nearness } else { 0.0 }
    }

    /// The most that any decay time is multiplied by.
    pub fn longest_ratio(&self) -> f32 {
        let tuning = if self.is_tuned() { self.ln_tuning.max(0.0) } else { 0.0 };
        (self.ln_decay + self.ln_low_decay.max(0.0) + self.ln_high_decay.max(0.0) + tuning).exp()
    }
}

/// Semitones above a C.
pub fn pitch_st(frequency_hz: f32) -> f32 {
    12.0 * (frequency_hz.max(1.0) / 440.0).log2() + 69.0
}

/// What the controls multiply the decay time by, at a sounding frequency. Freeze and morph are left out.
pub fn decay_ratio(controls: &ReverbControls, frequency_hz: f32) -> f32 {
    let edits = ModeEdits::new(controls, controls.notes());
    exp(edits.ln_decay_curve(frequency_hz) + edits.ln_tuning(pitch_st(frequency_hz)))
}
