//! A whole tail on a warped frequency axis (Das and Abel, 4.1).
//!
//! A chain of allpass filters would cost the square of the length. Reading the spectrum at the unwarped
//! frequencies gives the same signal.

use super::spectrum::{plan, quick_size, transform};
use super::{Signal, raised_cosine};
use crate::mode::Exponent;
use crate::{FitError, Job};
use num_complex::Complex64;
use std::f64::consts::{FRAC_2_PI, PI, TAU};

/// Faster recordings are read as if they had been made at this rate.
const FASTEST_RATE_HZ: f64 = 48_000.0;
const OVERSAMPLING: usize = 4;
const STENCIL: usize = 12;
/// Samples at the start that hold the ringing of the band's edges.
const SETTLING: usize = 24;

/// The rate at which a signal is warped.
pub fn working_rate_hz(signal: &Signal) -> f64 {
    signal.rate_hz.min(FASTEST_RATE_HZ)
}

/// The factor that best matches the Bark scale: eq. 14, whose constant is 0.06583 with the rate in kHz.
pub fn bark_factor(rate_hz: f64) -> f64 {
    1.0674 * (FRAC_2_PI * (0.06583 * rate_hz / 1e3).atan()).sqrt() - 0.1916
}

/// Where warping neither stretches nor squeezes.
pub fn crossover_hz(factor: f64, rate_hz: f64) -> f64 {
    factor.acos() * rate_hz / TAU
}

/// The positive frequencies alone, as complex samples at half the rate, which halves the order of any model.
pub struct Warped {
    pub channels: Vec<Vec<Complex64>>,
    factor: f64,
    rate_hz: f64,
}

impl Warped {
    /// Up to `end_s` of the tail, damped by `damping_per_s`. A `factor` of 0 leaves the axis straight.
    pub fn new(signal: &Signal, factor: f64, end_s: f64, damping_per_s: f64, job: &Job) -> Result<Self, FitError> {
        let rate_hz = working_rate_hz(signal);
        let frames = ((end_s * signal.rate_hz) as usize).clamp(1, signal.frames() - signal.origin);
        let damped = |channel: &Vec<f32>| {
            let gain = |frame: usize| (-damping_per_s * frame as f64 / signal.rate_hz).exp() as f32;
            (0..frames).map(|frame| channel[signal.origin + frame] * gain(frame)).collect()
        };
        let size = quick_size(OVERSAMPLING * frames + STENCIL);
        let spectra = transform(&signal.channels.iter().map(damped).collect::<Vec<_>>(), size);
        let length = frames as f64 * rate_hz / signal.rate_hz;
        // Past the crossover warping drags a signal out, so the band fades there before it can wrap around.
        let edge = if factor > 0.0 { 1.15 * factor.acos() } else { 0.95 * PI };
        let fade = (0.5 * edge).min(PI - edge);
        let count = quick_size((length * if factor > 0.0 { 1.5 } else { 0.6 }) as usize + 4 * SETTLING);
        let centre = frames as f64 / 4.0 * TAU / size as f64;
        let turns: [Complex64; STENCIL] = std::array::from_fn(|at| Complex64::cis(centre * at as f64));
        let read = |bins: &[num_complex::Complex32], warped_bin: usize| {
            let angle = unwarp(Complex64::cis(PI * warped_bin as f64 / count as f64), factor).arg().abs();
            let gain = raised_cosine((edge + fade - angle) / fade);
            if gain == 0.0 {
                return Complex64::ZERO;
            }
            // Lagrange's polynomial in barycentric form, on a spectrum turned to vary as slowly as it can.
            let position = angle / TAU * rate_hz / signal.rate_hz * size as f64 + 1e-9;
            let first = position as isize + 1 - STENCIL as isize / 2;
            let (mut sum, mut weights, mut binomial) = (Complex64::ZERO, 0.0, 1.0);
            for (at, turn) in turns.iter().enumerate() {
                let index = (first + at as isize).rem_euclid(size as isize) as usize;
                let bin = if index < bins.len() { bins[index] } else { bins[size - index].conj() };
                let weight = binomial / (position - (first + at as isize) as f64);
                (sum, weights) = (sum + Complex64::new(bin.re.into(), bin.im.into()) * turn * weight, weights + weight);
                binomial *= -((STENCIL - 1 - at) as f64) / (at + 1) as f64;
            }
            sum * Complex64::from_polar(gain / weights / count as f64, -centre * (position - first as f64))
        };
        // The lowest frequencies are sped up most, and reach the signal's end first.
        let usable = (0.47 * length * (1.0 - factor) / (1.0 + factor)) as usize;
        let mut channels = Vec::new();
        for bins in &spectra {
            let pieces = job.map((0..count).step_by(4096), |start| {
                (start..count.min(start + 4096)).map(|at| read(bins, at)).collect::<Vec<_>>()
            })?;
            let mut samples = pieces.concat();
            plan(count, rustfft::FftDirection::Inverse).process(&mut samples);
            channels.push(samples[SETTLING.min(usable / 4)..usable].to_vec());
        }
        Ok(Self { channels, factor, rate_hz })
    }

    /// The pole that moves on by `step` in each of these samples.
    pub fn pole(&self, step: Complex64) -> Exponent {
        let warped = Complex64::from_polar(step.norm().sqrt(), 0.5 * step.arg().rem_euclid(TAU));
        unwarp(warped, self.factor).ln() * self.rate_hz
    }
}

/// Eq. 15, with the sign that goes with eq. 12 and a positive factor.
fn unwarp(pole: Complex64, factor: f64) -> Complex64 {
    (pole + factor) / (pole * factor + 1.0)
}
