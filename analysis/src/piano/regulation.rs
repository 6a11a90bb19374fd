//! Evens out a keyboard's tuning, loudness, decay and stereo image, as a tuner and a technician would.

use crate::signal::{linear_regression, median};
use modalith_model::piano::voicing::{Envelope, change_decay_ratio, onset, restore_onset};
use modalith_model::piano::{Key, KeyMode, energy, key_of_hz};
use modalith_model::{Complex32, Pole};
use std::f32::consts::{FRAC_PI_4, TAU};

/// A key this far from the curve of the others is out of tune, and a curve this far from concert pitch is too.
const MISTUNED_ST: f64 = 0.25;
/// The deviation of the Gaussian over which the tuning curve is smoothed, in keys.
const CURVE_KEYS: f64 = 12.0;
/// The most that [`Envelope::log_decay_ratio`] may change from one key to the next: 2.6 dB.
const DECAY_RATIO_STEP: f32 = 0.6;
/// How far the lowest and the highest key are panned, in radians from the middle: 3.5 dB.
const PAN: f32 = 0.2;
/// The fraction of its recorded phase difference and pan that a partial keeps, so that the stereo image has some width.
const KEPT_SPREAD: f32 = 0.4;
/// The most energy that the difference of the channels may have, over their sum's: mono then loses 2 dB.
const MOST_SIDE: f64 = 0.6;
const PLACED_PARTIALS: usize = 12;

/// Puts keys on a smooth stretch through the measured pitches: all of them, or only those that are out of tune.
pub(super) fn tune(keys: &mut [Key], all: bool) {
    let points: Vec<_> = keys
        .iter()
        .map(|key| (f64::from(key.midi), f64::from(key_of_hz(key.pitch_hz) - f32::from(key.midi))))
        .collect();
    let middle_st = median(points.iter().map(|point| point.1).collect());
    // Locally weighted regression, in which points far from the curve count ever less (Cleveland, 1979).
    let mut curve = vec![middle_st; points.len()];
    let fit = |midi: f64, curve: &[f64], reach_st: f64| {
        let weighted = points.iter().zip(curve).map(|(&(key, offset_st), fitted_st)| {
            let nearness = (-0.5 * ((key - midi) / CURVE_KEYS).powi(2)).exp();
            (key - midi, offset_st, nearness / (1.0 + ((offset_st - fitted_st) / reach_st).powi(4)))
        });
        linear_regression(weighted)
            .filter(|_| points.len() > 4)
            .map_or(middle_st, |line| line.0.clamp(middle_st - 0.45, middle_st + 0.45))
    };
    for reach_st in [0.3, 0.2, 0.15] {
        curve = points.iter().map(|point| fit(point.0, &curve, reach_st)).collect();
    }
    let at_a4_st = fit(69f64.clamp(points[0].0, points[points.len() - 1].0), &curve, 0.15);
    let shift_st = if all || at_a4_st.abs() > MISTUNED_ST { at_a4_st } else { 0.0 };
    for ((key, (_, offset_st)), fitted_st) in keys.iter_mut().zip(&points).zip(&curve) {
        let wanted_st = if all || (offset_st - fitted_st).abs() > MISTUNED_ST { fitted_st } else { offset_st };
        retune(key, ((wanted_st - shift_st - offset_st) / 12.0).exp2() as f32);
    }
}

pub(super) fn retune(key: &mut Key, ratio: f32) {
    key.pitch_hz *= ratio;
    key.modes.iter_mut().for_each(|mode| mode.pole.frequency_hz *= ratio);
}

/// For each key, the gain in power that brings it to the mean loudness of those around it.
pub(super) fn loudness_gains(energies: &[f64]) -> Vec<f64> {
    let gain = |index: usize| {
        let reach = index.min(energies.len() - 1 - index).min(2);
        let around = &energies[index - reach..=index + reach];
        (around.iter().map(|energy| energy.ln()).sum::<f64>() / around.len() as f64).exp() / energies[index]
    };
    (0..energies.len()).map(gain).collect()
}

/// Brings the decays of neighbouring keys as little toward each other as it takes to leave no step.
pub(super) fn even_decay(keys: &mut [Key]) {
    let mut decay_ratios: Vec<_> = keys.iter().map(|key| Envelope::of(&key.modes).log_decay_ratio()).collect();
    for _ in 0..100 {
        for high in 1..keys.len() {
            let (step, most) = (
                decay_ratios[high] - decay_ratios[high - 1],
                DECAY_RATIO_STEP * f32::from(keys[high].midi - keys[high - 1].midi),
            );
            let excess = 0.5 * (step - step.clamp(-most, most));
            (decay_ratios[high - 1], decay_ratios[high]) =
                (decay_ratios[high - 1] + excess, decay_ratios[high] - excess);
        }
    }
    for (key, decay_ratio) in keys.iter_mut().zip(decay_ratios) {
        for _ in 0..3 {
            let change = decay_ratio - Envelope::of(&key.modes).log_decay_ratio();
            change_decay_ratio(&mut key.modes, change);
        }
    }
}

/// Places a key between left and right by its pitch, with its strongest partials nearly in phase on both sides.
///
/// Spaced microphones give each partial its own pan and phase. Each is rotated by a unitary matrix, which keeps its
/// level and its beating. Three brief modes fade the rotation in as `(1 - e^(-βt))³`, so the onset stays smooth.
pub(super) fn place(key: &mut Key) {
    let (before, pan) = (onset(&key.modes), FRAC_PI_4 + PAN * ((f32::from(key.midi) - 64.5) / 43.5).clamp(-1.0, 1.0));
    let centres_hz = key.partial_centres_hz();
    // A top string's first partial is spread over modes that are too brief or too far out to be numbered.
    let belongs = |mode: &KeyMode, partial: usize| {
        let is_near =
            (mode.pole.frequency_hz / centres_hz[partial] - 1.0).abs() < 0.04 && mode.pole.damping_per_s < 100.0;
        usize::from(mode.partial) == partial || (mode.partial == 0 && is_near && centres_hz[1] > 1_000.0)
    };
    let own = |partial: usize| key.modes.iter().filter(|mode| belongs(mode, partial)).copied().collect::<Vec<_>>();
    let mut partials: Vec<_> =
        (1..centres_hz.len()).map(|partial| (partial, own(partial))).filter(|(_, modes)| !modes.is_empty()).collect();
    partials.sort_by_cached_key(|(_, modes)| std::cmp::Reverse(energy(modes, 1.0).to_bits()));
    for (partial, modes) in partials.into_iter().take(PLACED_PARTIALS) {
        let (matrix, mut undone) = (rotation(&modes, pan), [Complex32::ZERO; 2]);
        for mode in key.modes.iter_mut().filter(|mode| belongs(mode, partial)) {
            let rotated = matrix.map(|row| row[0] * mode.gains[0] + row[1] * mode.gains[1]);
            (0..2).for_each(|side| undone[side] += mode.gains[side] - rotated[side]);
            mode.gains = rotated;
        }
        let frequency_hz = centres_hz[partial];
        for (multiple, weight) in [(1.0, 3.0), (2.0, -3.0), (3.0, 1.0)] {
            let pole = Pole { frequency_hz, damping_per_s: multiple * (0.1 * TAU * frequency_hz).min(300.0) };
            key.modes.push(KeyMode { pole, gains: undone.map(|gain| gain * weight), partial: 0, ..modes[0] });
        }
    }
    key.modes.sort_by(|a, b| a.pole.frequency_hz.total_cmp(&b.pole.frequency_hz));
    restore_onset(&mut key.modes, before);
    narrow(key);
    let envelope = Envelope::of(&key.modes);
    let gains = [0, 1].map(|side| {
        [pan.cos(), pan.sin()][side]
            * (envelope.early_sum() / (envelope.early[side] + 1e-3 * envelope.early_sum() + 1e-30)).sqrt() as f32
    });
    key.modes.iter_mut().for_each(|mode| mode.gains = [0, 1].map(|side| mode.gains[side] * gains[side]));
}

/// Narrows a key whose knock would cancel in mono.
fn narrow(key: &mut Key) {
    let middle_and_side =
        |mode: &KeyMode| KeyMode { gains: [mode.gains[0] + mode.gains[1], mode.gains[0] - mode.gains[1]], ..*mode };
    let [middle, side] = Envelope::of(&key.modes.iter().map(middle_and_side).collect::<Vec<_>>()).early;
    let width = (MOST_SIDE * middle / (side + 1e-30)).sqrt().clamp(0.1, 1.0) as f32;
    for KeyMode { gains: [left, right], .. } in &mut key.modes {
        let change = 0.5 * (width - 1.0) * (*left - *right);
        (*left, *right) = (*left + change, *right - change);
    }
}

/// The unitary matrix that turns a partial's principal direction between the channels toward `pan`.
fn rotation(modes: &[KeyMode], pan: f32) -> [[Complex32; 2]; 2] {
    let mixed = |left: Complex32, right: Complex32| {
        let mix = |mode: &KeyMode| KeyMode {
            gains: [left * mode.gains[0] + right * mode.gains[1], Complex32::ZERO],
            ..*mode
        };
        energy(&modes.iter().map(mix).collect::<Vec<_>>(), 0.7) as f32
    };
    let (one, zero) = (Complex32::ONE, Complex32::ZERO);
    let (left, right) = (mixed(one, zero), mixed(zero, one));
    // The mean of right times conjugate left, by the polarisation identity.
    let cross = 0.5 * Complex32::new(mixed(one, one) - left - right, mixed(one, -Complex32::I) - left - right);
    let (own_pan, own_phase) = (0.5 * (2.0 * cross.norm()).atan2(left - right), cross.arg());
    let direction = |pan: f32, phase: f32| {
        [Complex32::from_polar(pan.cos(), -0.5 * phase), Complex32::from_polar(pan.sin(), 0.5 * phase)]
    };
    let (from, to) =
        (direction(own_pan, own_phase), direction(pan + KEPT_SPREAD * (own_pan - pan), KEPT_SPREAD * own_phase));
    let across = |[a, b]: [Complex32; 2]| [-b.conj(), a.conj()];
    [0, 1].map(|row| [0, 1].map(|column| to[row] * from[column].conj() + across(to)[row] * across(from)[column].conj()))
}
