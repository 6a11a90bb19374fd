//! What the reverb works out about each mode before it plays.

use super::response::loudness_gain;
use super::tuner::Mode;
use modalith_model::Model;
use std::f32::consts::TAU;

/// The tail has ended when its slowest mode is this far below its loudest: 110 dB.
const TAIL_NEPERS: f32 = 12.7;

pub fn describe(model: &Model, other: Option<&Model>) -> Vec<Mode> {
    const MORPH_LIMIT: f32 = 3.5;
    let poles = &model.poles;
    // The modes of a lattice are nearly orthogonal, so each can be edited alone.
    let lattice = model.report.has_lattice(poles.len());
    let neighbours = if lattice { 0 } else { 16 };
    let loudest_db = (0..poles.len()).map(|mode| model.level_db(mode)).fold(f32::MIN, f32::max);
    let energy =
        |mode: usize| 10f32.powf((model.level_db(mode) - loudest_db).max(-150.0) / 10.0) / poles[mode].damping_per_s;
    let energies: Vec<f32> = (0..poles.len()).map(energy).collect();
    let total: f32 = energies.iter().sum();
    let level_change = other.map_or(0.0, |other| (loudness_gain(other) / loudness_gain(model)).ln());
    let mode = |(index, &pole): (usize, &modalith_model::Pole)| {
        let near = index.saturating_sub(neighbours)..(index + neighbours + 1).min(poles.len());
        let (mut weights, mut sum) = (0.0, 0.0);
        for (neighbour, energy) in poles[near.clone()].iter().zip(&energies[near]) {
            let (a, b) = (pole.damping_per_s, neighbour.damping_per_s);
            let overlap =
                4.0 * a * b / ((a + b).powi(2) + (TAU * (pole.frequency_hz - neighbour.frequency_hz)).powi(2));
            let weight = f64::from(*energy) * f64::from(overlap).powi(2);
            (weights, sum) = (weights + weight, sum + weight * f64::from(b - a));
        }
        let mut mode = Mode {
            pole,
            energy_share: energies[index] / total,
            shared_damping_per_s: pole.damping_per_s + (sum / weights) as f32,
            ln_morph_damping: 0.0,
            ln_morph_gain: 0.0,
        };
        let here = model.band_at(pole.frequency_hz);
        if lattice {
            // Where a recording is faded, a lattice is damped a little more than the decay that is heard.
            // Much more than that is a fast first slope, which is heard as it is.
            let excess = pole.damping_per_s / here.damping_per_s;
            mode.shared_damping_per_s /= excess.min(2.6 - excess).max(1.0);
        }
        if let Some(other) = other {
            let there = other.band_at(pole.frequency_hz);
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
