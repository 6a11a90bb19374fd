//! Modes that are known come back.

use crate::support::*;
use modalith_analysis::{FitOptions, Method, Order};
use modalith_model::{Model, Pole};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Within 0.02 Hz, and 3% in decay time.
fn assert_found(model: &Model, modes: &[(f64, f64, f64)], what: &str) {
    for &(hz, t60_s, _) in modes {
        let matches = |pole: &Pole| {
            (f64::from(pole.frequency_hz) - hz).abs() < 0.02 && (f64::from(pole.t60_s()) / t60_s - 1.0).abs() < 0.03
        };
        assert!(
            model.poles.iter().any(matches),
            "{what} lost {hz} Hz: {:?}",
            &model.poles[..model.poles.len().min(12)]
        );
    }
}

#[test]
fn a_beating_triplet_comes_back_out_of_noise() {
    let modes = [
        (219.7, 4.0, 0.2),
        (220.0, 10.0, 0.15),
        (220.3, 7.0, 0.2),
        (523.1, 2.0, 0.1),
        (1_870.0, 0.8, 0.1),
        (6_100.0, 0.5, 0.1),
    ];
    let recording = mono(44_100, with_noise(&tones(44_100, 10.0, &modes), 4_410, 60.0));
    for method in [Method::Auto, Method::Warped] {
        assert_found(&fitted(&recording, by(method)), &modes, method.id());
    }
    let unrefined = fitted(&recording, FitOptions { refine: false, ..Default::default() });
    assert_found(&unrefined, &modes, "the estimate alone");
    assert_eq!(
        (unrefined.poles.len(), unrefined.report.material.as_str()),
        (modes.len(), "object"),
        "noise became modes"
    );
}

#[test]
fn every_method_finds_separate_modes_before_and_after_refinement() {
    let modes = [(311.0, 1.5, 0.3), (847.0, 1.0, 0.2), (2_203.0, 0.8, 0.2), (7_919.0, 0.6, 0.1)];
    let clean = tones(32_000, 2.0, &modes);
    let recording = mono(32_000, with_noise(&clean, 3_200, 70.0));
    for method in Method::ALL {
        let [quick, refined] = [false, true].map(|refine| fitted(&recording, FitOptions { refine, ..by(method) }));
        assert_found(&refined, &modes, method.id());
        let [quick_db, refined_db] = [&quick, &refined].map(|model| tail_null_db(model, 0, &clean));
        assert!(quick_db < -20.0 && refined_db < -60.0, "{}: {quick_db} and {refined_db} dB", method.id());
    }
    for order in [Order::Knee, Order::Threshold] {
        for method in [Method::Subband, Method::Warped, Method::Esprit] {
            let model = fitted(&recording, FitOptions { order, pre_damping_per_s: 1.5, refine: false, ..by(method) });
            assert!(tail_null_db(&model, 0, &clean) < -35.0, "{} by {}", method.id(), order.id());
        }
    }
}

#[test]
fn refinement_recovers_a_two_stage_decay() {
    let modes = [(440.0, 0.9, 0.5), (440.25, 9.0, 0.04)];
    let clean = tones(16_000, 8.0, &modes);
    let recording = mono(16_000, with_noise(&clean, 1_600, 60.0));
    let [quick, refined] = [false, true].map(|refine| fitted(&recording, FitOptions { refine, ..by(Method::Lpc) }));
    assert_found(&refined, &modes, "refinement");
    // The fit falls back on its draft, so only a clear gain shows that refinement did anything.
    let [quick_db, refined_db] = [&quick, &refined].map(|model| tail_null_db(model, 0, &clean));
    println!("null {quick_db:.1} dB before refinement, and {refined_db:.1} dB after");
    assert!(refined_db < quick_db - 6.0, "{quick_db} and {refined_db} dB");
}

#[test]
fn a_stiff_string_is_a_note_and_keeps_to_its_budget() {
    let partial = |n: f64| (65.0 * n * (1.0 + 3e-4 * n * n).sqrt(), 8.0 / n.sqrt(), 0.1 / n);
    let modes: Vec<_> =
        (1..=40).map(f64::from).map(partial).flat_map(|mode| [mode, (mode.0 + 0.4, 0.3 * mode.1, mode.2)]).collect();
    let clean = tones(22_050, 4.0, &modes);
    let recording = mono(22_050, with_noise(&clean, 2_205, 70.0));
    let model = fitted(&recording, FitOptions::default());
    assert_eq!(model.report.material, "note");
    assert!((model.report.pitch_hz.unwrap() - 65.0).abs() < 0.3 && tail_null_db(&model, 0, &clean) < -55.0);
    let few = fitted(&recording, FitOptions { max_modes: Some(10), ..Default::default() });
    assert!(few.poles.len() == 10 && few.poles.iter().all(|pole| pole.frequency_hz < 600.0), "{:?}", few.poles);
}

/// One polarisation of Esquef's table 1: `(g, a, whole delay, allpass coefficient)`, at 44.1 kHz.
type Polarisation = (f64, f64, usize, f64);
const POLARISATIONS: [Polarisation; 2] = [(0.997, -0.03, 220, 0.3614), (0.980, -0.10, 219, 0.0263)];

/// The impulse response of eq. 8 and 9.
fn pluck((g, a, delay, fraction): Polarisation, frames: usize) -> Vec<f64> {
    let (mut output, mut last_input, mut allpass, mut lowpass) = (vec![0.0; frames], 0.0, 0.0, 0.0);
    for frame in 0..frames {
        let input = frame.checked_sub(delay).map_or(0.0, |at| output[at]);
        (allpass, last_input) = (fraction * (input - allpass) + last_input, input);
        lowpass = g * (1.0 + a) * allpass - a * lowpass;
        output[frame] = lowpass + f64::from(frame == 0);
    }
    output
}

/// A partial's exact pole: the root of eq. 8's denominator, by fixed-point iteration.
fn exact_pole((g, a, delay, fraction): Polarisation, partial: usize) -> (f64, f64) {
    let mut s = Complex64::new(0.0, TAU * partial as f64 / delay as f64);
    for _ in 0..30 {
        let back = (-s).exp();
        let filters = g * (1.0 + a) / (1.0 + a * back) * (fraction + back) / (1.0 + fraction * back);
        s = (filters.ln() + Complex64::new(0.0, TAU * partial as f64)) / delay as f64;
    }
    (s.im * 44_100.0 / TAU, -LN_1000 / (s.re * 44_100.0))
}

#[test]
fn arma_finds_both_polarisations_of_esquefs_tone() {
    let [vertical, horizontal] = POLARISATIONS.map(|polarisation| pluck(polarisation, 4 * 44_100));
    let clean: Vec<f32> = vertical.iter().zip(horizontal).map(|(a, b)| (0.5 * (a + b)) as f32).collect();
    for refine in [false, true] {
        let errors = |samples: &[f32], polarisation: usize| {
            let model = fitted(&mono(44_100, samples.to_vec()), FitOptions { refine, ..by(Method::Arma) });
            let error = |partial| {
                let (hz, t60_s) = exact_pole(POLARISATIONS[polarisation], partial);
                let near = (0..model.poles.len())
                    .filter(|&mode| (f64::from(model.poles[mode].frequency_hz) - hz).abs() < 20.0);
                let mut loudest: Vec<_> = near.collect();
                loudest.sort_by(|&a, &b| model.level_db(b).total_cmp(&model.level_db(a)));
                let mut times_s: Vec<_> =
                    loudest.iter().take(2).map(|&mode| f64::from(model.poles[mode].t60_s())).collect();
                times_s.sort_by(|a, b| b.total_cmp(a));
                times_s.get(polarisation).map_or(1.0, |found_s| (found_s / t60_s - 1.0).abs())
            };
            let mut errors: Vec<f64> = (1..=20).map(error).collect();
            errors.sort_by(f64::total_cmp);
            errors
        };
        let (slow, fast, noisy) =
            (errors(&clean, 0)[19], errors(&clean, 1)[19], errors(&with_noise(&clean, 441, 20.0), 0)[10]);
        println!(
            "refine {refine}: worst errors {:.4}% and {:.4}%; median in noise {:.2}%",
            100.0 * slow,
            100.0 * fast,
            100.0 * noisy
        );
        assert!(slow < 0.000_3 && fast < 0.000_3 && noisy < 0.07, "refine {refine}: {slow}, {fast}, {noisy}");
    }
}
