//! Every instruction set against one plain `f64` reference.

use modalith_engine::bank::Bank;
use modalith_engine::{Isa, TICK_FRAMES};
use num_complex::{Complex32, Complex64};
use rand::{Rng, SeedableRng};
use std::f64::consts::TAU;

/// The error in decibels of a bank that rings for `frames`, driven by noise at first.
fn error_db(isa: Isa, poles: &[Complex64], outputs: usize, frames: usize) -> f64 {
    let mut random = rand_pcg::Pcg32::seed_from_u64(poles.len() as u64);
    let gains: Vec<[Complex32; 2]> =
        poles.iter().map(|_| [0, 1].map(|_| Complex32::cis(random.random_range(0.0..6.0)))).collect();
    let mut bank = Bank::new(poles.len(), 1, outputs, isa);
    for (mode, (&pole, gains)) in poles.iter().zip(&gains).enumerate() {
        bank.set_pole(mode, pole);
        (0..outputs).for_each(|side| bank.set_gain(0, side, mode, gains[side]));
    }
    let (mut states, mut error, mut energy) = (vec![Complex64::ZERO; poles.len()], 0.0, 0.0);
    for tick in 0..frames / TICK_FRAMES {
        let input: [f32; TICK_FRAMES] =
            std::array::from_fn(|_| if tick < 4 { random.random_range(-1.0..1.0) } else { 0.0 });
        let mut made = [[0.0; TICK_FRAMES]; 2];
        bank.tick();
        bank.process(0, &input, &mut made.each_mut().map(|side| &mut side[..])[..outputs]);
        for (frame, &sample) in input.iter().enumerate() {
            states.iter_mut().zip(poles).for_each(|(state, pole)| *state = *state * pole + f64::from(sample));
            for side in 0..outputs {
                let term = |(state, gains): (&Complex64, &[Complex32; 2])| {
                    state.re * f64::from(gains[side].re) - state.im * f64::from(gains[side].im)
                };
                let wanted: f64 = states.iter().zip(&gains).map(term).sum();
                (error, energy) = (error + (wanted - f64::from(made[side][frame])).powi(2), energy + wanted * wanted);
            }
        }
    }
    10.0 * (error / energy).log10()
}

#[test]
fn every_instruction_set_matches_the_reference() {
    for isa in Isa::available() {
        for modes in [1, 17, 48, 80, 100, 333] {
            let poles: Vec<_> =
                (0..modes).map(|mode| Complex64::from_polar(0.9998, 0.01 + 3.0 * mode as f64 / modes as f64)).collect();
            for outputs in [1, 2] {
                let error_db = error_db(isa, &poles, outputs, 12_000);
                assert!(error_db < -90.0, "{} with {modes} modes: {error_db} dB", isa.name());
            }
        }
    }
}

#[test]
fn the_lowest_piano_string_stays_true_at_192_khz() {
    let pole = (Complex64::new(-0.2, TAU * 27.5) / 192_000.0).exp();
    for isa in Isa::available() {
        let error_db = error_db(isa, &[pole], 1, 5 * 192_000);
        assert!(error_db < -60.0, "{}: {error_db} dB", isa.name());
    }
}
