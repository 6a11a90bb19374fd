//! Each mode's share of the energy, its morph targets, and how long the modes ring.

use super::response::loudness_gain;
use super::tuner::Mode;
use super::version_1;
use modalith_model::Model;

/// The tail has ended when its slowest mode is this far below its loudest: 110 dB.
const TAIL_NEPERS: f32 = 12.7;

pub fn describe(model: &Model, other: Option<&Model>) -> Vec<Mode> {
    const MORPH_LIMIT: f32 = 3.5;
    let poles = &model.poles;
    let loudest_db = (0..poles.len()).map(|mode| model.level_db(mode)).fold(f32::MIN, f32::max);
    let energy =
        |mode: usize| 10f32.powf((model.level_db(mode) - loudest_db).max(-150.0) / 10.0) / poles[mode].damping_per_s;
    let energies: Vec<f32> = (0..poles.len()).map(energy).collect();
    let total: f32 = energies.iter().sum();
    let level_change = other.map_or(0.0, |other| (loudness_gain(other) / loudness_gain(model)).ln());
    let mode = |(index, &pole): (usize, &modalith_model::Pole)| {
        let mut mode = Mode {
            pole,
            energy_share: energies[index] / total,
            is_version_1: model.details().version_1,
            shared_damping_per_s: if model.details().version_1 {
                version_1::shared_damping_per_s(model, &energies, index)
            } else {
                pole.damping_per_s
            },
            ln_morph_damping: 0.0,
            ln_morph_gain: 0.0,
            ln_halfway_gain: 0.0,
        };
        if let Some(other) = other {
            let (here, there) = (model.band_at(pole.frequency_hz), other.band_at(pole.frequency_hz));
            let ln_power = there.tail_power.max(1e-30).ln() - here.tail_power.max(1e-30).ln();
            mode.ln_morph_damping = (there.damping_per_s / here.damping_per_s).ln().clamp(-5.0, 5.0);
            mode.ln_morph_gain =
                (level_change + 0.5 * (ln_power + mode.ln_morph_damping)).clamp(-MORPH_LIMIT, MORPH_LIMIT);
        }
        mode
    };
    poles.iter().enumerate().map(mode).collect()
}

/// How long the modes ring, `morph` of the way to the other room.
pub fn ring_s(model: &Model, modes: &[Mode], morph: f32) -> f32 {
    let nepers = |mode: usize| model.level_db(mode) / 8.686;
    let loudest = (0..modes.len()).map(nepers).fold(f32::MIN, f32::max);
    let ring_s = |(index, mode): (usize, &Mode)| {
        let damping_per_s =
            mode.pole.damping_per_s.min(mode.shared_damping_per_s) * (morph * mode.ln_morph_damping).exp();
        (TAIL_NEPERS + nepers(index) - loudest) / damping_per_s
    };
    modes.iter().enumerate().map(ring_s).fold(0.0, f32::max)
}
