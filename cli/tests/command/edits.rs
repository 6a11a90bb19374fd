//! A fit, played with its controls anywhere, is no louder than ideal modes would be.

use crate::RATE_HZ;
use modalith_analysis::{FitOptions, Job, Method, Recording, fit};
use modalith_engine::reverb::{ReverbControls, decay_ratio, offline};
use modalith_model::{Complex32, Model, Pole};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use std::f32::consts::TAU;

const SECONDS: f32 = 0.8;

/// Some of: a diffuse decay in two slopes, close pairs of tones, an echo, hiss, and rumble that swells.
fn response(random: &mut Pcg32) -> Vec<f32> {
    let mut some = |least: f32, most: f32| {
        if random.random_bool(0.6) { least * (most / least).powf(random.random()) } else { 0.0 }
    };
    let [fast, slow, tones, echo, hiss, rumble] =
        [(0.1, 1.0), (0.01, 0.3), (0.05, 1.0), (0.1, 0.7), (1e-4, 3e-2), (1e-3, 0.1)]
            .map(|(least, most)| some(least, most));
    let (fast_per_s, slow_per_s) = (random.random_range(25.0..120.0), random.random_range(6.0..20.0));
    let (pitch_hz, stretch) = (random.random_range(80.0..400.0), if random.random() { 1.0 } else { 1.27 });
    let mut pair = |partial: u8| {
        let hz = pitch_hz * f32::from(partial).powf(stretch);
        [hz, hz + random.random_range(0.2..3.0)]
            .map(|hz| (hz, random.random_range(3.0..12.0), random.random_range(0.0..TAU)))
    };
    let modes: Vec<(f32, f32, f32)> = (1..=6).flat_map(&mut pair).collect();
    let (mut samples, mut low) = (Vec::new(), 0.0);
    for frame in 0..(SECONDS * RATE_HZ as f32) as usize {
        let time_s = frame as f32 / RATE_HZ as f32;
        let [a, b, c] = [(); 3].map(|()| random.random_range(-1.0..1.0f32));
        let ringing: f32 =
            modes.iter().map(|(hz, per_s, phase)| (TAU * hz * time_s + phase).sin() * (-per_s * time_s).exp()).sum();
        low += 0.03 * (c - low);
        let diffuse = (fast + 0.01) * (-fast_per_s * time_s).exp() + slow * (-slow_per_s * time_s).exp();
        samples.push(a * diffuse + tones * ringing + hiss * b + rumble * 10.0 * low * (1.0 + (9.0 * time_s).sin()));
    }
    for frame in (1_500..samples.len()).rev() {
        samples[frame] += echo * samples[frame - 1_500];
    }
    samples
}

/// The tail alone. Each control is at an end of its range half of the time.
fn controls(random: &mut Pcg32) -> ReverbControls {
    let mut within = |most: f32| most * random.random_range(-2.0..2.0f32).clamp(-1.0, 1.0);
    ReverbControls {
        decay: within(10f32.ln()).exp(),
        low_decay: within(4f32.ln()).exp(),
        high_decay: within(4f32.ln()).exp(),
        high_crossover: 2_000.0,
        size: within(12.0),
        mod_depth: within(50.0).max(0.0),
        tuning: within(1.0),
        early_late: 1.0,
        ..Default::default()
    }
}

/// Ideal modes neither cancel nor reinforce, so the energy at each frequency goes with the decay time there.
fn ideal_energy(model: &Model, tail: &[f32], controls: &ReverbControls) -> f32 {
    let size = (2 * tail.len()).next_power_of_two();
    let forward = realfft::RealFftPlanner::new().plan_fft_forward(size);
    let (mut samples, mut bins) = ([tail, &vec![0.0; size - tail.len()]].concat(), forward.make_output_vec());
    forward.process(&mut samples, &mut bins).unwrap();
    // A larger room packs the same modes into less of the spectrum, and each is that much weaker.
    let lowering = (-controls.size / 12.0).exp2();
    // The tuning's notches are narrower than a mode, so what counts there is each mode's own frequency.
    let untuned = &ReverbControls { tuning: 0.0, ..*controls };
    let by_modes = |controls: &ReverbControls| -> f32 {
        let energy = |(pole, gain): (&Pole, &Complex32)| {
            gain.norm_sqr() * pole.t60_s() * decay_ratio(controls, lowering * pole.frequency_hz)
        };
        model.poles.iter().zip(&model.gains[0]).map(energy).sum()
    };
    let tuning = by_modes(controls) / by_modes(untuned);
    let ratio = |bin: usize| tuning * decay_ratio(untuned, lowering * bin as f32 * RATE_HZ as f32 / size as f32);
    bins.iter().enumerate().map(|(at, bin)| 2.0 * bin.norm_sqr() / size as f32 * ratio(at) * lowering).sum()
}

#[test]
fn no_setting_makes_a_tail_6_db_louder_than_ideal_modes() {
    let number = |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let mut worst_db = f32::MIN;
    for seed in 0..number("FILES", 12) {
        let mut random = Pcg32::seed_from_u64(seed);
        let recording = Recording { rate_hz: RATE_HZ, channels: vec![response(&mut random)] };
        let options = match seed % 6 {
            0 => FitOptions { max_modes: Some(500), ..Default::default() },
            1 => FitOptions { refine: false, ..Default::default() },
            2 => FitOptions { method: Method::Peaks, ..Default::default() },
            _ => FitOptions::default(),
        };
        let model = fit(&recording, &options, &Job::foreground()).unwrap();
        let tail = |controls: &ReverbControls| offline::impulse(&model, RATE_HZ, controls, &mut |_| ()).remove(0);
        let at_rest = tail(&ReverbControls { early_late: 1.0, ..Default::default() });
        for controls in (0..4).map(|_| controls(&mut random)).filter(|_| !model.poles.is_empty()) {
            let energy: f32 = tail(&controls).iter().map(|sample| sample * sample).sum();
            let excess_db = 10.0 * (energy / ideal_energy(&model, &at_rest, &controls)).log10();
            assert!(excess_db < 6.0, "seed {seed}: {excess_db} dB with {controls:?}");
            worst_db = worst_db.max(excess_db);
        }
    }
    println!("the worst is {worst_db:.1} dB over ideal modes");
}
