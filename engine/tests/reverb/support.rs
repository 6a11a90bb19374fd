pub use crate::measure::*;
use modalith_engine::reverb::{Io, Reverb, ReverbControls, Setup, Space};
use modalith_model::{Band, Complex32, LN_1000, Layout, Model, Parts, Pole, factory};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use std::f64::consts::TAU;

pub const STEREO: Setup = Setup { rate_hz: RATE_HZ, io: Io::Stereo };

pub fn wet() -> ReverbControls {
    ReverbControls { mix: 1.0, ..Default::default() }
}

pub fn space(id: &str) -> Model {
    factory::SPACES.iter().find(|space| space.id == id).unwrap().model()
}

/// A model at 48 kHz of `(frequency_hz, t60_s)` modes, after a head of `head_frames` that starts with a spike.
pub fn model(layout: Layout, head_frames: usize, modes: &[(f32, f32)]) -> Model {
    let mut random = rand_pcg::Pcg32::seed_from_u64(3);
    let mut head =
        || (0..head_frames).map(|frame| if frame == 0 { 0.3 } else { random.random_range(-0.01..0.01) }).collect();
    let head = (0..layout.channels()).map(|_| head()).collect();
    let gain = 0.01 / (modes.len() as f32).sqrt();
    let mut gains = || modes.iter().map(|_| Complex32::from_polar(gain, random.random_range(0.0..6.3))).collect();
    let gains = (0..layout.channels()).map(|_| gains()).collect();
    Model::new(Parts {
        rate_hz: 48_000,
        layout,
        lead_in_frames: 0,
        onset_frame: 0,
        head,
        poles: modes
            .iter()
            .map(|&(frequency_hz, t60_s)| Pole { frequency_hz, damping_per_s: LN_1000 / t60_s })
            .collect(),
        gains,
        bands: vec![Band { centre_hz: 1_000.0, power: 1.0, tail_power: 1.0, damping_per_s: 5.0 }],
        report: Default::default(),
    })
    .unwrap()
}

/// `count` modes spread over the whole spectrum.
pub fn dense(count: usize, t60_s: f32) -> Vec<(f32, f32)> {
    (0..count).map(|mode| (23_500.0 * (mode as f32 + 0.3 * (mode as f32).sin() + 0.4) / count as f32, t60_s)).collect()
}

/// One channel of a model, straight from its definition.
pub fn defined_response(model: &Model, channel: usize, frames: usize) -> Vec<f32> {
    let mut tail = vec![0.0; frames];
    for (pole, gain) in model.poles.iter().zip(&model.gains[channel]) {
        let step = (Complex64::new(-f64::from(pole.damping_per_s), TAU * f64::from(pole.frequency_hz))
            / f64::from(model.rate_hz))
        .exp();
        let mut value = Complex64::new(gain.re.into(), gain.im.into());
        tail.iter_mut().for_each(|sample| (*sample, value) = (*sample + value.re, value * step));
    }
    let lead_in = std::iter::repeat_n(0.0, model.lead_in_frames as usize);
    lead_in
        .chain(model.head[channel].iter().copied())
        .chain(tail.iter().map(|&sample| sample as f32))
        .take(frames)
        .collect()
}

pub fn reverb(model: &Model, setup: Setup, controls: &ReverbControls) -> Reverb {
    let mut reverb = Reverb::new(Box::new(Space::new(model, None, setup)));
    reverb.set_controls(controls);
    reverb
}

/// The same input on both sides. Any allocation aborts the test.
pub fn play(reverb: &mut Reverb, input: &[f32]) -> [Vec<f32>; 2] {
    let [mut left, mut right] = [input.to_vec(), input.to_vec()];
    assert_no_alloc::assert_no_alloc(|| reverb.process(&mut [&mut left, &mut right]));
    [left, right]
}

pub fn noise(frames: usize) -> Vec<f32> {
    let mut random = rand_pcg::Pcg32::seed_from_u64(7);
    (0..frames).map(|_| random.random_range(-0.3..0.3)).collect()
}

/// A sine that fades in over its first 50 ms.
pub fn sine(frequency_hz: f32, frames: usize) -> Vec<f32> {
    let sample = |frame: usize| {
        let fade = (frame as f64 / 2_400.0).min(1.0);
        0.25 * fade
            * fade
            * (3.0 - 2.0 * fade)
            * (TAU * f64::from(frequency_hz) * frame as f64 / f64::from(RATE_HZ)).sin()
    };
    (0..frames).map(|frame| sample(frame) as f32).collect()
}
