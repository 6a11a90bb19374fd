use modalith_analysis::{FitOptions, Job, Method, Recording, fit};
use modalith_model::Model;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

pub const LN_1000: f64 = 6.907_755_278_982_137;

pub fn fitted(recording: &Recording, options: FitOptions) -> Model {
    fit(recording, &options, &Job::foreground()).unwrap()
}

pub fn by(method: Method) -> FitOptions {
    FitOptions { method, ..Default::default() }
}

pub fn mono(rate_hz: u32, samples: Vec<f32>) -> Recording {
    Recording { rate_hz, channels: vec![samples] }
}

/// A small simulated room, in stereo.
pub fn demo_room() -> Recording {
    let response = modalith_spaces::demo_response();
    Recording { rate_hz: response.rate_hz, channels: response.channels }
}

/// A sum of `(frequency_hz, t60_s, amplitude)` modes.
pub fn tones(rate_hz: u32, duration_s: f64, modes: &[(f64, f64, f64)]) -> Vec<f32> {
    let sample = |frame: usize| {
        let time_s = frame as f64 / f64::from(rate_hz);
        let tone = |(index, (hz, t60_s, amplitude)): (usize, &(f64, f64, f64))| {
            amplitude * (TAU * hz * time_s + index as f64).cos() * (-LN_1000 * time_s / t60_s).exp()
        };
        modes.iter().enumerate().map(tone).sum::<f64>() as f32
    };
    (0..(duration_s * f64::from(rate_hz)) as usize).map(sample).collect()
}

pub fn white(frames: usize, seed: u64) -> Vec<f32> {
    rand_pcg::Pcg32::seed_from_u64(seed).sample_iter(StandardNormal).take(frames).collect()
}

/// White noise that decays: the classic model of a room's tail.
pub fn diffuse(rate_hz: u32, duration_s: f64, t60_s: f64, seed: u64) -> Vec<f32> {
    let gain = |frame: usize| 0.1 * (-LN_1000 * frame as f64 / f64::from(rate_hz) / t60_s).exp() as f32;
    white((duration_s * f64::from(rate_hz)) as usize, seed)
        .iter()
        .enumerate()
        .map(|(frame, sample)| sample * gain(frame))
        .collect()
}

/// Adds white noise `below_db` under the level of the first `frames`.
pub fn with_noise(samples: &[f32], frames: usize, below_db: f64) -> Vec<f32> {
    let gain = 10f64.powf((level_db(&samples[..frames]) - below_db) / 20.0) as f32;
    samples.iter().zip(white(samples.len(), 99)).map(|(sample, noise)| sample + gain * noise).collect()
}

pub fn level_db(samples: &[f32]) -> f64 {
    10.0 * (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).log10()
}

/// One channel of a model, straight from its definition.
pub fn response(model: &Model, channel: usize, frames: usize) -> Vec<f32> {
    let mut samples = [vec![0.0; model.lead_in_frames as usize], model.head[channel].clone()].concat();
    let step = |pole: &modalith_model::Pole| {
        (Complex64::new(-f64::from(pole.damping_per_s), TAU * f64::from(pole.frequency_hz)) / f64::from(model.rate_hz))
            .exp()
    };
    let steps: Vec<_> = model.poles.iter().map(step).collect();
    let mut values: Vec<_> =
        model.gains[channel].iter().map(|gain| Complex64::new(gain.re.into(), gain.im.into())).collect();
    while samples.len() < frames {
        samples.push(
            values.iter_mut().zip(&steps).map(|(value, step)| std::mem::replace(value, *value * step).re).sum::<f64>()
                as f32,
        );
    }
    samples.truncate(frames);
    samples
}

/// The error from the head's end on, relative to `wanted` there.
pub fn tail_null_db(model: &Model, channel: usize, wanted: &[f32]) -> f64 {
    let start = model.lead_in_frames as usize + model.head[0].len();
    let difference: Vec<_> = response(model, channel, wanted.len()).iter().zip(wanted).map(|(a, b)| a - b).collect();
    level_db(&difference[start..]) - level_db(&wanted[start..])
}

/// The error from the first frame on, relative to `wanted`.
pub fn null_db(model: &Model, channel: usize, wanted: &[f32]) -> f64 {
    let difference: Vec<_> = response(model, channel, wanted.len()).iter().zip(wanted).map(|(a, b)| a - b).collect();
    level_db(&difference) - level_db(wanted)
}

/// Decay time, from where Schroeder's integral passes 5 and 35 dB down.
pub fn t30_s(samples: &[f32], rate_hz: u32) -> f64 {
    let total: f64 = samples.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    let reaching = |db: f64| {
        let mut left = total;
        samples
            .iter()
            .take_while(|&&sample| {
                left -= f64::from(sample).powi(2);
                left > total * 10f64.powf(db / 10.0)
            })
            .count()
    };
    2.0 * (reaching(-35.0) - reaching(-5.0)) as f64 / f64::from(rate_hz)
}
