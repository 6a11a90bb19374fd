//! The wash: the noise-like sound between a key's partials. The key's modes leave it out, and the shared soundboard
//! plays it.

use crate::mode::Mode;
use crate::signal::{Signal, db, median};
use crate::{FitError, Job};
use modalith_model::piano::{Key, NO_WASH_DB, WASH_BANDS, WASH_TIME_S, wash_band_hz};
use modalith_spectral::fft::{fast_fft_size, real_fft};
use num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};

const WINDOW_S: f64 = 0.3;
/// The middles of the two windows that give its level and its decay.
const MIDDLES_S: [f64; 2] = [0.25, 0.55];
/// An octave's level is the median of this many parts, so that leakage from one partial does not set it.
const PARTS: usize = 7;
const DAMPING_PER_S: std::ops::RangeInclusive<f64> = 2.5..=12.0;

pub(super) struct Wash {
    /// In each window and band: the power in one hertz, less the recording's noise.
    densities: [[f64; WASH_BANDS]; 2],
}

impl Wash {
    pub fn measure(signal: &Signal, modes: &[Mode], key: &Key, job: &Job) -> Result<Self, FitError> {
        if signal.duration_s() < MIDDLES_S[1] + 0.5 * WINDOW_S {
            return Ok(Self { densities: [[0.0; WASH_BANDS]; 2] });
        }
        let mut partials_hz: Vec<f64> = key.partial_centres_hz().into_iter().map(f64::from).collect();
        partials_hz.sort_by(f64::total_cmp);
        // Near a partial the residual is fitting error and not wash, so those frequencies are left out.
        let is_between = |hz: f64| {
            let reach_hz = (0.03 * hz).max(12.0).min(0.35 * f64::from(key.pitch_hz));
            partials_hz
                .get(partials_hz.partition_point(|&partial| partial < hz - reach_hz))
                .is_none_or(|&partial| partial > hz + reach_hz)
        };
        let middles_s = [MIDDLES_S[0], MIDDLES_S[1], signal.duration_s() - 0.5 * WINDOW_S];
        let measured =
            job.map(middles_s, |middle_s| densities(&residual(signal, modes, middle_s), signal.rate_hz, is_between))?;
        let noise_share = if signal.duration_s() > 1.5 { 1.0 } else { 0.0 };
        let clean = |window: usize| {
            std::array::from_fn(|band| (measured[window][band] - noise_share * measured[2][band]).max(0.0))
        };
        Ok(Self { densities: [clean(0), clean(1)] })
    }

    /// One damping for all of an instrument's keys.
    pub fn damping_per_s<'a>(washes: impl Iterator<Item = &'a Self>) -> f32 {
        let pairs = washes.flat_map(|wash| wash.densities[0].into_iter().zip(wash.densities[1]));
        let damping = |(first, second): (f64, f64)| (first / second).ln() / (2.0 * (MIDDLES_S[1] - MIDDLES_S[0]));
        let dampings = pairs.filter(|pair| pair.0.min(pair.1) > 0.0).map(damping);
        median(dampings.collect()).clamp(*DAMPING_PER_S.start(), *DAMPING_PER_S.end()) as f32
    }

    /// The levels at [`WASH_TIME_S`] that give the measured energy with that damping, after a `gain` in power.
    pub fn levels_db(&self, damping_per_s: f32, gain: f64) -> [f32; WASH_BANDS] {
        let decayed = |time_s: f64| (-2.0 * f64::from(damping_per_s) * (time_s - f64::from(WASH_TIME_S))).exp();
        let scale = gain / (decayed(MIDDLES_S[0]) + decayed(MIDDLES_S[1]));
        std::array::from_fn(|band| {
            (db(scale * (self.densities[0][band] + self.densities[1][band])) as f32).clamp(NO_WASH_DB, -40.0)
        })
    }
}

/// The signal less the modes, under a Hann window of unit mean power.
fn residual(signal: &Signal, modes: &[Mode], middle_s: f64) -> Vec<Vec<f32>> {
    let frames = (WINDOW_S * signal.rate_hz) as usize;
    let start = (((middle_s - 0.5 * WINDOW_S) * signal.rate_hz) as usize).min(signal.frames() - frames);
    let mut sums = vec![[0.0; 2]; frames];
    for mode in modes {
        let (z_pole, mut state) =
            ((mode.exponent / signal.rate_hz).exp(), (mode.exponent * start as f64 / signal.rate_hz).exp());
        if state.norm() > 1e-6 {
            for sum in &mut sums {
                let sample = |gain: Complex64| gain.re * state.re - gain.im * state.im;
                (*sum, state) = ([sum[0] + sample(mode.gains[0]), sum[1] + sample(mode.gains[1])], state * z_pole);
            }
        }
    }
    let window = |at: usize| (8f64 / 3.0).sqrt() * (PI * at as f64 / frames as f64).sin().powi(2);
    let side = |side: usize| {
        (0..frames)
            .map(|at| ((f64::from(signal.channels[side][start + at]) - sums[at][side]) * window(at)) as f32)
            .collect()
    };
    vec![side(0), side(1)]
}

/// Each octave's typical power in one hertz, over both channels, at the frequencies that count.
fn densities(channels: &[Vec<f32>], rate_hz: f64, counts: impl Fn(f64) -> bool) -> [f64; WASH_BANDS] {
    let (frames, size) = (channels[0].len(), fast_fft_size(channels[0].len()));
    let (spectra, bin_hz) = (real_fft(channels, size), rate_hz / size as f64);
    std::array::from_fn(|band| {
        let edge = |ratio: f64| ((f64::from(wash_band_hz(band)) * ratio / bin_hz) as usize).min(size / 2);
        let bins = (edge(1.0 / SQRT_2)..edge(SQRT_2)).filter(|&bin| counts(bin as f64 * bin_hz));
        let power = |bin: usize| spectra.iter().map(|bins| f64::from(bins[bin].norm_sqr())).sum::<f64>();
        let powers: Vec<_> = bins.map(power).collect();
        let parts =
            powers.chunks((powers.len() / PARTS).max(8)).map(|part| part.iter().sum::<f64>() / part.len() as f64);
        2.0 * median(parts.collect()) / (frames as f64 * rate_hz)
    })
}
