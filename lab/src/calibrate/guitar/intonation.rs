//! Sets a guitar up with a tuner. The strings pull on each other through the bridge, most near its resonances.

use super::{RATE_HZ, key_hz, play};
use modalith_engine::guitar::Guitar;
use modalith_engine::strings::{Instrument, StringsControls};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Retunings to try, in half cents.
const REACH: i8 = 10;
/// A retuning moves the partials that were in tune too, so it must gain more than this share of itself.
const RELUCTANCE: f64 = 0.3;
/// The pitch is read over a short note and a long one.
const DURATIONS_S: [f64; 2] = [1.0, 2.5];

/// For each key up to the last fret's, the cents by which to retune it.
pub fn set_up(guitar: &mut Guitar) -> Vec<f32> {
    let mut best_cents = |key: u8| {
        let mut best = (f64::INFINITY, 0.0);
        for cents in (0..=REACH).flat_map(|step| [step, -step]).skip(1).map(|step| 0.5 * f32::from(step)) {
            let price = RELUCTANCE * f64::from(cents.abs());
            if price >= best.0 {
                break;
            }
            let mut tuning_st = [0.0; 128];
            tuning_st[usize::from(key)] = 0.01 * cents;
            guitar.set_controls(&StringsControls::default(), &tuning_st);
            let sound = play(guitar, key, DURATIONS_S[1]).channels.swap_remove(0);
            let misses = DURATIONS_S
                .map(|time_s| peak_cents(&sound[..(time_s * f64::from(RATE_HZ)) as usize], key_hz(key)).abs());
            let cost = misses[0].max(misses[1]) + price;
            best = if cost < best.0 { (cost, cents) } else { best };
        }
        best.1
    };
    (0..=84).map(|key| if key < 36 { 0.0 } else { best_cents(key) }).collect()
}

/// How far the strongest peak near a frequency lies from it.
fn peak_cents(sound: &[f32], frequency_hz: f64) -> f64 {
    const BLOCK: usize = 441;
    let step = Complex64::cis(-TAU * frequency_hz / f64::from(RATE_HZ));
    let mut turn = Complex64::ONE;
    let shifted = |(at, block): (usize, &[f32])| {
        let sum = block.iter().fold(Complex64::ZERO, |sum, &sample| {
            turn *= step;
            sum + turn * f64::from(sample)
        });
        sum * (PI * ((at * BLOCK) as f64 / sound.len() as f64)).sin().powi(2)
    };
    let blocks: Vec<Complex64> = sound.chunks(BLOCK).enumerate().map(shifted).collect();
    let gain = |cents: f64| {
        let offset_hz = frequency_hz * ((cents / 1_200.0).exp2() - 1.0);
        let step = Complex64::cis(-TAU * offset_hz * BLOCK as f64 / f64::from(RATE_HZ));
        blocks.iter().rev().fold(Complex64::ZERO, |sum, block| sum * step + block).norm()
    };
    let tried = (-250..=250).map(|tenths| 0.1 * f64::from(tenths)).map(|cents| (gain(cents), cents));
    tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, cents)| cents)
}
