//! Measurements on sound at 48 kHz, unless a rate is given.

use num_complex::Complex64;
use std::f64::consts::TAU;

pub const RATE_HZ: f32 = 48_000.0;

pub fn frames(seconds: f32) -> usize {
    (seconds * RATE_HZ) as usize
}

pub fn level_db(samples: &[f32]) -> f64 {
    10.0 * (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).log10()
}

/// The difference, relative to `wanted`, over their common length.
pub fn null_db(got: &[f32], wanted: &[f32]) -> f64 {
    let difference: Vec<_> = got.iter().zip(wanted).map(|(a, b)| a - b).collect();
    level_db(&difference) - level_db(&wanted[..difference.len()])
}

/// The Fourier transform at one frequency.
pub fn transfer(samples: &[f32], frequency_hz: f64, rate_hz: f64) -> Complex64 {
    let step = Complex64::cis(TAU * frequency_hz / rate_hz).conj();
    samples.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
}

/// Through a fourth-order band-pass filter that is about half an octave wide.
pub fn band(samples: &[f32], centre_hz: f64) -> Vec<f32> {
    let (sin, cos) = (TAU * centre_hz / f64::from(RATE_HZ)).sin_cos();
    let alpha = sin / 4.0;
    let pass = |input: Vec<f32>| {
        let mut past = [0.0; 2];
        let filter = |sample: f32| {
            let next = (f64::from(sample) + 2.0 * cos * past[0] - (1.0 - alpha) * past[1]) / (1.0 + alpha);
            let output = alpha * (next - past[1]);
            past = [next, past[0]];
            output as f32
        };
        input.into_iter().map(filter).collect()
    };
    pass(pass(samples.to_vec()))
}

/// Decay time, from where Schroeder's integral passes 5 and 25 dB down.
pub fn t20_s(samples: &[f32]) -> f64 {
    let mut remaining: Vec<f64> = samples
        .iter()
        .rev()
        .scan(0.0, |sum, &sample| {
            *sum += f64::from(sample).powi(2);
            Some(*sum)
        })
        .collect();
    remaining.reverse();
    let reaching = |db: f64| remaining.partition_point(|&energy| energy > remaining[0] * 10f64.powf(db / 10.0));
    3.0 * (reaching(-25.0) - reaching(-5.0)) as f64 / f64::from(RATE_HZ)
}

pub fn assert_near(got: f64, wanted: f64, slack: f64, what: &str) {
    assert!((got - wanted).abs() <= slack, "{what}: {got}, not {wanted} within {slack}");
}
