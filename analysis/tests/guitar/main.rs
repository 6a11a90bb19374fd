mod body;
mod bridge;
mod calibration;
mod strings;

use modalith_analysis::Recording;
use std::f64::consts::TAU;

const RATE_HZ: u32 = 24_000;

/// Two seconds of sines, each with a frequency, a damping and an amplitude.
fn ringing(modes: &[(f64, f64, f64)]) -> Recording {
    let sample = |frame: u32| {
        let time_s = f64::from(frame) / f64::from(RATE_HZ);
        modes
            .iter()
            .map(|(hz, damping, gain)| gain * (-damping * time_s).exp() * (TAU * hz * time_s).sin())
            .sum::<f64>()
    };
    Recording { rate_hz: RATE_HZ, channels: vec![(0..2 * RATE_HZ).map(|frame| sample(frame) as f32).collect()] }
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}
