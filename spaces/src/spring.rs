//! Helical springs. Waves reflect between the ends, and slow down toward a transition frequency, which makes the chirp.

use super::{RATE_HZ, finish};
use crate::Response;
use modalith_spectral::fft::{fast_fft_size, inverse_real_fft};
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// For each channel, each spring's time from end to end in the bass, and its transition frequency.
const SPRINGS: [[(f64, f64); 2]; 2] = [[(0.0165, 4_300.0), (0.0207, 4_050.0)], [(0.0186, 4_450.0), (0.0207, 4_050.0)]];
const DURATION_S: f64 = 4.0;

pub fn response() -> Response {
    let size = fast_fft_size((2.0 * DURATION_S * RATE_HZ) as usize);
    let channel = |springs: &[(f64, f64); 2]| {
        let bin = |at: usize| {
            springs
                .iter()
                .map(|&(time_s, top_hz)| transfer(at as f64 * RATE_HZ / size as f64, time_s, top_hz))
                .sum::<Complex64>()
        };
        (0..=size / 2).map(bin).map(|value| Complex32::new(value.re as f32, value.im as f32)).collect()
    };
    finish(inverse_real_fft(SPRINGS.iter().map(channel).collect(), (DURATION_S * RATE_HZ) as usize))
}

/// A spring is a chain of coils, and like any chain has `f = top · sin(k / 2)`.
fn transfer(frequency_hz: f64, time_s: f64, top_hz: f64) -> Complex64 {
    let share = frequency_hz / top_hz;
    if share >= 1.0 || share == 0.0 {
        return Complex64::ZERO;
    }
    let (phase, delay_s) = (TAU * top_hz * time_s * share.asin(), time_s / (1.0 - share * share).sqrt());
    let trip = Complex64::from_polar((-(2.5 + 0.000_5 * frequency_hz) * delay_s).exp(), -phase);
    // The transducers pass neither the bass nor the slowest waves.
    let transducers = (1.0 - share.powi(4)).powi(2) / (1.0 + (140.0 / frequency_hz).powi(4)).sqrt();
    trip * transducers / (1.0 - trip * trip)
}
