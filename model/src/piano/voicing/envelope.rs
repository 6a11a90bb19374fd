//! How loudly a group of modes starts and how soon it falls, and edits that keep its onset smooth.

use crate::Pole;
use crate::piano::KeyMode;
use num_complex::{Complex32, Complex64};
use std::f32::consts::TAU;

/// A note's start, and a time at which its decay is well under way.
const EARLY_S: f64 = 0.3;
const LATE_S: [f64; 2] = [1.0, 1.5];

/// The energy of some modes that ring together.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Envelope {
    /// Of the first 0.3 s, left and right.
    pub early: [f64; 2],
    /// From 1 to 1.5 s, over both channels.
    pub late: f64,
}

impl Envelope {
    pub fn of(modes: &[KeyMode]) -> Self {
        let wide = |gain: Complex32| Complex64::new(gain.re.into(), gain.im.into());
        let prepare = |mode: &KeyMode| {
            let exponent = wide(exponent(&mode.pole));
            // The offset keeps the products of dead modes out of the subnormal numbers.
            let at = |time_s: f64| Complex64::from_polar((exponent.re * time_s).exp() + 1e-40, exponent.im * time_s);
            (exponent, mode.gains.map(wide), [at(EARLY_S), at(LATE_S[0]), at(LATE_S[1])])
        };
        let (modes, mut sum): (Vec<_>, _) = (modes.iter().map(prepare).collect(), Self::default());
        for (index, (a, a_gains, a_at)) in modes.iter().enumerate() {
            for (other, (b, b_gains, b_at)) in modes[..=index].iter().enumerate() {
                // Each pair of different modes counts twice.
                let scale = (a + b.conj()).inv() * if other == index { 0.5 } else { 1.0 };
                let [left, right] = [0, 1].map(|side| a_gains[side] * b_gains[side].conj() * scale);
                let [early, from, to] = [0, 1, 2].map(|time| a_at[time] * b_at[time].conj());
                sum.early[0] += (left * (early - 1.0)).re;
                sum.early[1] += (right * (early - 1.0)).re;
                sum.late += ((left + right) * (to - from)).re;
            }
        }
        Self { early: sum.early.map(|energy| energy.max(0.0)), late: sum.late.max(0.0) }
    }

    pub fn early_sum(&self) -> f64 {
        self.early[0] + self.early[1]
    }

    /// The natural logarithm of the late energy over the early.
    pub fn log_decay_ratio(&self) -> f32 {
        ((self.late + 1e-60) / (self.early_sum() + 1e-40)).ln() as f32
    }
}

/// Changes [`Envelope::log_decay_ratio`] by up to `change`.
///
/// Dampings move by the same amount, so that modes which cancel go on doing so. The slowest ones move less: they are
/// the aftersound, which would vanish or never end.
pub fn change_decay_ratio(modes: &mut [KeyMode], change: f32) {
    const BETWEEN_S: f32 = 1.1;
    const SLOW_PER_S: f32 = 0.5;
    let added_per_s = (-change / (2.0 * BETWEEN_S)).clamp(-3.0, 3.0);
    for KeyMode { pole, .. } in modes {
        let (own, share) = (pole.damping_per_s, (1.0 + (SLOW_PER_S / pole.damping_per_s).powi(2)).recip());
        pole.damping_per_s = (own + share * added_per_s).clamp((0.6 * own).max(1e-3), 1e5);
    }
}

fn exponent(pole: &Pole) -> Complex32 {
    Complex32::new(-pole.damping_per_s, TAU * pole.frequency_hz)
}

/// Each channel's value and slope at the strike.
pub fn onset(modes: &[KeyMode]) -> [[f32; 2]; 2] {
    [0, 1].map(|side| {
        let terms = modes.iter().map(|mode| [mode.gains[side].re, (mode.gains[side] * exponent(&mode.pole)).re]);
        terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
    })
}

/// Adds one very brief mode that gives the modes this [`onset`].
///
/// Fitted modes sum to zero at the strike. After their gains are edited they no longer do, and the step would click.
pub fn restore_onset(modes: &mut Vec<KeyMode>, wanted: [[f32; 2]; 2]) {
    let power = |mode: &KeyMode| f64::from(mode.gains[0].norm_sqr() + mode.gains[1].norm_sqr());
    let squares: f64 = modes.iter().map(|mode| power(mode) * f64::from(mode.pole.frequency_hz).powi(2)).sum();
    // The new mode lies at the modes' RMS frequency, where it needs no more amplitude than the error that it corrects.
    let frequency_hz = ((squares / (modes.iter().map(power).sum::<f64>() + 1e-60)).sqrt() as f32).clamp(20.0, 5_000.0);
    let (pole, now) = (Pole { frequency_hz, damping_per_s: 2.0 * frequency_hz }, onset(modes));
    let gains = [0, 1].map(|side| {
        let [value, slope] = [0, 1].map(|order| wanted[side][order] - now[side][order]);
        Complex32::new(value, -(slope + pole.damping_per_s * value) / (TAU * frequency_hz))
    });
    let at = modes.partition_point(|mode| mode.pole.frequency_hz < frequency_hz);
    if let Some(&neighbour) = modes.get(at).or(modes.last()) {
        modes.insert(at, KeyMode { pole, gains, partial: 0, ..neighbour });
    }
}
