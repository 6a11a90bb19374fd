//! A random room with the planned decays.

use super::plan::Plan;
use crate::mode::{CHANNELS, Mode, Source, exponent};
use crate::signal::decay::Covariance;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use std::f64::consts::TAU;

/// No band is quite its sum of slopes, so matching its waveform adds about 1 dB to the gains. The draw leaves room for that.
const DRAWN_SHARE: f64 = 0.75;

/// At most `budget` modes in rising order. Each carries the inverse of its gains' variance as its ridge.
///
/// A slope's band is cut into equal cells, with a mode at a random place in each. That leaves no wide gaps, and no period.
pub fn draw(plan: &Plan, budget: usize) -> Vec<Mode> {
    let (mut random, mut modes) = (rand_pcg::Pcg32::seed_from_u64(0), Vec::new());
    // A tight budget gives a slope a fraction of a mode. The fraction and its energy go to the next.
    let (mut owed_modes, mut owed_energy) = (0.5, 0.0);
    for (at, band) in plan.bands.iter().enumerate() {
        let (range_hz, mixing) = (plan.decays.range_hz(at), square_root(&plan.decays.bands[at].covariance));
        let width_hz = range_hz.end - range_hz.start;
        for (term, (slope, wanted)) in band.slopes.terms.iter().zip(&band.counts).enumerate() {
            (owed_modes, owed_energy) = (owed_modes + wanted, owed_energy + slope.after(0.0) * width_hz);
            let count = (owed_modes as usize).min(budget - modes.len());
            if count == 0 {
                continue;
            }
            let variance = 2.0 * slope.damping_per_s * std::mem::take(&mut owed_energy) / count as f64;
            owed_modes -= count as f64;
            for cell in 0..count {
                let frequency_hz = range_hz.start + width_hz * (cell as f64 + random.random::<f64>()) / count as f64;
                let phases: [_; CHANNELS] = std::array::from_fn(|_| Complex64::cis(TAU * random.random::<f64>()));
                let gain = |row: [Complex64; CHANNELS]| row.iter().zip(phases).map(|(a, b)| a * b).sum::<Complex64>();
                modes.push(Mode {
                    gains: mixing
                        .map(|row| gain(row) * (variance * if plan.budget_limited { 1.0 } else { DRAWN_SHARE }).sqrt()),
                    ridge: variance.max(1e-150).recip(),
                    source: if band.rumble == Some(term) { Source::Noise } else { Source::Dense },
                    ..Mode::at(exponent(frequency_hz, slope.damping_per_s))
                });
            }
        }
    }
    crate::mode::sort(&mut modes);
    modes
}

/// The Cholesky factor, with a column of zeros for a channel that is silent or a mix of those before it.
fn square_root(covariance: &Covariance) -> Covariance {
    let mut lower = [[Complex64::ZERO; CHANNELS]; CHANNELS];
    for column in 0..CHANNELS {
        let known = lower;
        let rest = |row: usize| {
            covariance[row][column] - (0..column).map(|at| known[row][at] * known[column][at].conj()).sum::<Complex64>()
        };
        if rest(column).re > 1e-12 {
            (column..CHANNELS).for_each(|row| lower[row][column] = rest(row) / rest(column).re.sqrt());
        }
    }
    lower
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_square_root_gives_back_a_covariance_with_a_copied_and_a_silent_channel() {
        let (a, b) = (Complex64::new(0.5, 0.0), Complex64::new(0.1, 0.3));
        let mixes = [[a, 0.0.into()], [a, 0.0.into()], [Complex64::ZERO; 2], [b, a]];
        let product = |a: &[Complex64], b: &[Complex64]| a.iter().zip(b).map(|(a, b)| a * b.conj()).sum::<Complex64>();
        let covariance = mixes.map(|row| mixes.map(|column| product(&row, &column)));
        let root = square_root(&covariance);
        for (row, column) in (0..16).map(|at| (at / 4, at % 4)) {
            assert!((product(&root[row], &root[column]) - covariance[row][column]).norm() < 1e-12);
        }
    }
}
