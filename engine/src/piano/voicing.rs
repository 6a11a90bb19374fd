//! What the controls and the damper do to a key's poles.

use crate::dsp::math::{fast_max, fast_min};
use crate::instrument::StringsControls;
use modalith_model::LN_1000;
use modalith_model::piano::{Key, KeyMode, restretch};

/// A mode's parameters before the controls and the damper act.
#[derive(Clone, Copy, Default)]
pub struct NominalMode {
    pub frequency_hz: f32,
    /// From its partial's centre.
    pub detune_hz: f32,
    pub squared_partial: f32,
    pub damping_per_s: f32,
    /// The part of the damping that `decay` scales: nearly all of a slow mode's. Brief modes shape the attack by
    /// cancelling others, and would swell if they were made to last.
    pub string_damping_per_s: f32,
    /// What a damper at rest adds.
    pub damper_per_s: f32,
}

impl NominalMode {
    pub fn new(key: &Key, mode: &KeyMode, centres_hz: &[f32]) -> Self {
        let (frequency_hz, damping_per_s) = (mode.pole.frequency_hz, mode.pole.damping_per_s);
        let squared_partial = key.squared_partial(frequency_hz);
        // Heavy strings take longer to stop. The felt lies about a seventh of the way along, and
        // has less hold on a partial with a node there.
        let stop_s = 0.55 * (-f32::from(key.midi.saturating_sub(21)) / 48.0).exp2();
        let hold = 0.7 + 0.6 * (0.44 * squared_partial.sqrt()).sin().powi(2) + frequency_hz / 4_000.0;
        let brief_per_s = if mode.partial > 0 { 30.0 } else { 10.0 };
        Self {
            frequency_hz,
            detune_hz: if mode.partial > 0 { frequency_hz - centres_hz[usize::from(mode.partial)] } else { 0.0 },
            squared_partial,
            damping_per_s,
            string_damping_per_s: damping_per_s / (1.0 + (damping_per_s / brief_per_s).powi(2)),
            damper_per_s: hold * LN_1000 / stop_s,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Voicing {
    pub pitch_ratio: f32,
    /// The key's own inharmonicity, and the one that is asked for.
    pub inharmonicity: [f32; 2],
    pub unison: f32,
    pub decay: f32,
    /// How hard the damper presses, from 0 to 1.
    pub damper: f32,
}

impl Voicing {
    pub fn new(controls: &StringsControls, inharmonicity: f32) -> Self {
        Self {
            pitch_ratio: 1.0,
            inharmonicity: [inharmonicity, inharmonicity * controls.piano.inharmonicity],
            unison: controls.piano.unison,
            decay: controls.common.decay,
            damper: 0.0,
        }
    }

    #[inline(always)]
    pub fn frequency_hz(&self, nominal: &NominalMode) -> f32 {
        let stretch = restretch(nominal.squared_partial, self.inharmonicity[0], self.inharmonicity[1]);
        fast_max(nominal.frequency_hz + (self.unison - 1.0) * nominal.detune_hz, 0.0) * stretch * self.pitch_ratio
    }

    #[inline(always)]
    pub fn damping_per_s(&self, nominal: &NominalMode) -> f32 {
        let free_per_s = nominal.damping_per_s + nominal.string_damping_per_s * (self.decay.recip() - 1.0);
        free_per_s + fast_min(self.damper, 1.0) * nominal.damper_per_s
    }
}
