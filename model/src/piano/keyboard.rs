//! Every key, from the recorded ones.

use super::{Hammer, Key, KeyMode, PianoModel, energy, equal_tempered_hz};

/// Tone is compared in half octaves of frequency over the key's pitch, from two octaves under it.
const BANDS: usize = 20;

impl PianoModel {
    /// A key has the modes of the nearest recorded one, with the tuning, stretch, hammer and tone of its place
    /// between its two neighbours.
    pub fn key(&self, midi: u8) -> Key {
        let keys = self.recorded_keys();
        let above = keys.partition_point(|key| key.midi < midi);
        let (low, high) = (&keys[above.saturating_sub(1)], &keys[above.min(keys.len() - 1)]);
        let (near, far) = if low.midi.abs_diff(midi) <= high.midi.abs_diff(midi) { (low, high) } else { (high, low) };
        if near.midi == midi {
            return near.clone();
        }
        let share = if near.midi == far.midi {
            0.0
        } else {
            f32::from(near.midi.abs_diff(midi)) / f32::from(near.midi.abs_diff(far.midi))
        };
        let between = |own: f32, other: f32| own.powf(1.0 - share) * other.powf(share);
        let stretch = |key: &Key| key.pitch_hz / equal_tempered_hz(key.midi.into());
        let pitch_hz = equal_tempered_hz(midi.into()) * between(stretch(near), stretch(far));
        let (ratio, inharmonicity) = (pitch_hz / near.pitch_hz, between(near.inharmonicity, far.inharmonicity));
        let changes = [0, 1].map(|side| if share > 0.0 { tone_changes(near, far, side) } else { [0.0; BANDS] });
        let mode = |mode: &KeyMode| {
            let (mut mode, place) = (*mode, mode.pole.frequency_hz / near.pitch_hz);
            let band = band_position(place).clamp(0.5, BANDS as f32 - 0.501) - 0.5;
            for (gain, changes) in mode.gains.iter_mut().zip(&changes) {
                let (below, above) = (changes[band as usize], changes[band as usize + 1]);
                *gain *= (share * (below + band.fract() * (above - below))).exp();
            }
            let match_in_far = far.modes.partition_point(|other| other.pole.frequency_hz < place * far.pitch_hz);
            if let Some(other) = far.modes.get(match_in_far).or(far.modes.last()) {
                mode.speed_db.iter_mut().zip(other.speed_db).for_each(|(own, other)| *own += share * (other - *own));
            }
            mode.pole.frequency_hz *= ratio * near.restretch(mode.pole.frequency_hz, inharmonicity);
            // Higher strings die sooner.
            mode.pole.damping_per_s *= ratio.sqrt();
            mode
        };
        let pair = |own: [f32; 2], other: [f32; 2]| [0, 1].map(|end| between(own[end], other[end]));
        let hammer = Hammer {
            sharpness: pair(near.hammer.sharpness, far.hammer.sharpness),
            // Past the recorded keys the blow scales with the strings, or it would miss the high ones.
            length_s: pair(near.hammer.length_s, far.hammer.length_s)
                .map(|length_s| length_s / if share > 0.0 { 1.0 } else { ratio.max(1.0) }),
        };
        Key { midi, pitch_hz, inharmonicity, hammer, modes: near.modes.iter().map(mode).collect() }
    }
}

impl Key {
    /// The squared number of the partial that would lie at a frequency.
    pub fn squared_partial(&self, frequency_hz: f32) -> f32 {
        let square = (frequency_hz / self.pitch_hz).powi(2) * (1.0 + self.inharmonicity);
        2.0 * square / (1.0 + (1.0 + 4.0 * self.inharmonicity * square).sqrt())
    }

    /// The factor on a frequency when the strings' stiffness changes and the first partial stays.
    pub fn restretch(&self, frequency_hz: f32, inharmonicity: f32) -> f32 {
        restretch(self.squared_partial(frequency_hz), self.inharmonicity, inharmonicity)
    }
}

/// The factor on a partial, given as its number squared, when the inharmonicity goes `from` one value `to` another.
#[inline(always)]
pub fn restretch(squared_partial: f32, from: f32, to: f32) -> f32 {
    ((1.0 + to * squared_partial) * (1.0 + from) / ((1.0 + from * squared_partial) * (1.0 + to))).sqrt()
}

/// The first, second and fourth partials lie in the middles of bands.
fn band_position(frequency_over_pitch: f32) -> f32 {
    2.0 * frequency_over_pitch.max(1e-3).log2() + 4.5
}

/// For each band, the logarithm of `far`'s amplitude over `near`'s, on one side.
fn tone_changes(near: &Key, far: &Key, side: usize) -> [f32; BANDS] {
    let energies = |key: &Key| -> [f64; BANDS] {
        let modes: Vec<_> = key.modes.iter().map(|mode| KeyMode { gains: [mode.gains[side]; 2], ..*mode }).collect();
        let start = |band: usize| {
            key.modes.partition_point(|mode| band_position(mode.pole.frequency_hz / key.pitch_hz) < band as f32)
        };
        let energies: [f64; BANDS] = std::array::from_fn(|band| energy(&modes[start(band)..start(band + 1)], 0.5));
        let floor = 1e-7 * energies.iter().sum::<f64>() + 1e-30;
        energies.map(|energy| energy + floor)
    };
    let (own, other) = (energies(near), energies(far));
    std::array::from_fn(|band| (0.5 * (other[band] / own[band]).ln() as f32).clamp(-2.5, 2.5))
}
