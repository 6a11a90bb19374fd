//! A guitar that is summed from textbook partials, and recorded in noise.

use crate::{RATE_HZ, ringing};
use modalith_analysis::guitar::calibrate;
use modalith_analysis::{Job, Recording};
use modalith_model::guitar::STANDARD_KEYS;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use std::f64::consts::{PI, TAU};

const INHARMONICITIES: [f64; 6] = [1.2e-4, 7e-5, 5e-5, 3e-5, 6e-5, 2e-5];
const POSITION: f64 = 0.14;
/// The air's and the top's resonance, each with its damping.
const BODY: [(f64, f64); 2] = [(103.0, 15.0), (207.0, 25.0)];

fn pitch_hz(string: usize) -> f64 {
    440.0 * ((f64::from(STANDARD_KEYS[string]) - 69.0) / 12.0).exp2()
}

fn damping_per_s(hz: f64) -> f64 {
    1.5 + (hz / 1_200.0).powi(2)
}

/// Half a second of noise, then the string through the body, with the thump that its release gives the body.
fn note(string: usize, random: &mut impl Rng) -> (u8, Recording) {
    let body = |hz: f64| {
        let resonance = |&(centre_hz, per_s): &(f64, f64)| 4.0 / Complex64::new(1.0, TAU * (hz - centre_hz) / per_s);
        (1.0 + BODY.iter().map(resonance).sum::<Complex64>()).norm()
    };
    let partial = |number: u32| {
        let n = f64::from(number);
        let hz = n * pitch_hz(string) * (1.0 + INHARMONICITIES[string] * n * n).sqrt();
        (hz, damping_per_s(hz), 0.1 * body(hz) * (n * PI * POSITION).sin() / n / (1.0 + (hz / 3e3).powi(2)))
    };
    let thump = BODY.map(|(hz, per_s)| (hz, per_s, 0.6 * per_s / hz));
    let modes: Vec<_> = (1..60).map(partial).filter(|(hz, ..)| *hz < 9e3).chain(thump).collect();
    let mut recording = ringing(&modes);
    recording.channels[0].splice(0..0, vec![0.0; RATE_HZ as usize * 6 / 10]);
    recording.channels[0][100] = 0.5;
    recording.channels[0].iter_mut().for_each(|sample| *sample += random.random_range(-5e-4..5e-4));
    (STANDARD_KEYS[string], recording)
}

#[test]
fn six_open_strings_give_their_stiffness_loss_pluck_and_body() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    let mut notes: Vec<_> = (0..6).map(|string| note(string, &mut random)).collect();
    let hiss = (0..RATE_HZ).map(|_| random.random_range(-0.1..0.1)).collect();
    notes.push((70, Recording { rate_hz: RATE_HZ, channels: vec![hiss] }));
    let calibrated = calibrate(&notes, 0.7, &Job::foreground()).unwrap();
    assert!(calibrated.notes == 6 && calibrated.warnings[0].ends_with(": 70"), "{:?}", calibrated.warnings);
    let guitar = calibrated.guitar;
    assert!((f64::from(guitar.setup().pluck_position) - POSITION).abs() < 0.01, "{:?}", guitar.setup());
    for (string, wanted) in INHARMONICITIES.into_iter().enumerate() {
        let found = f64::from(guitar.strings.inharmonicity(string, 0.0));
        assert!((found / wanted - 1.0).abs() < 0.08, "string {string}: B is {found}");
        let impedance = f64::from(guitar.strings.impedances_kg_per_s[string] * guitar.strings.coupling);
        for hz in [600.0, 1_500.0, 3_000.0] {
            let bridge_per_s = 2.0 * impedance * pitch_hz(string) * guitar.bridge.admittance(hz)[0].re;
            let found = guitar.strings.of_string(string).loss.damping_per_s(hz, pitch_hz(string)) + bridge_per_s;
            assert!((found / damping_per_s(hz) - 1.0).abs() < 0.15, "string {string} at {hz} Hz: {found} per second");
        }
    }
    for (hz, _) in BODY {
        let is_it = |found: f32| (f64::from(found) / hz - 1.0).abs() < 0.03;
        assert!(guitar.body.modes.iter().any(|mode| is_it(mode.pole.frequency_hz)), "{:?}", guitar.body.modes);
    }

    let refusal = calibrate(&notes[6..], 0.7, &Job::foreground()).err().unwrap();
    assert!(refusal.to_string().contains("no clear plucked note"), "{refusal}");
}
