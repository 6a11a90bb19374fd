//! A model laid out for one host: routed to its channels, at its rate, and at the common loudness.

use super::{Io, Setup, version_1};
use crate::dsp::sinc::Interpolator;
use modalith_model::{Model, Pole, limits};
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// Zero crossings to each side of the kernel that brings a head to the host's rate.
const KERNEL_HALF_WIDTH: usize = 32;
/// Resampling rings before the direct sound, and cutting that off would change the level. An onset
/// with less room than this before it is delayed.
const PRE_RING_FRAMES: f64 = 12.0;

/// The response from one input to one output.
#[derive(Clone)]
pub struct Path {
    pub input: usize,
    pub output: usize,
    pub head: Vec<f32>,
    pub gains: Vec<Complex32>,
}

/// When things happen, in the host's frames.
#[derive(Clone, Copy)]
pub struct Timing {
    pub head_frame: usize,
    pub onset_frame: usize,
    pub tail_frame: usize,
    /// Whether the head follows `size`. A long one holds echoes or a swell, and keeps its timing.
    pub stretches: bool,
    /// Where the model's own head starts, in the model's frames.
    source_head_frame: f64,
}

impl Timing {
    pub fn new(model: &Model, rate_hz: f32) -> Self {
        let lead_in_frames = if model.details().plays_lead_in { model.lead_in_frames } else { 0 };
        let ratio = f64::from(rate_hz) / f64::from(model.rate_hz);
        let slower = if ratio == 1.0 { 0.0 } else { ratio.recip().max(1.0) };
        let (lead_in, onset) = (f64::from(lead_in_frames), f64::from(model.onset_frame));
        let start = lead_in.max(PRE_RING_FRAMES * slower - onset);
        Self {
            head_frame: ((start - KERNEL_HALF_WIDTH as f64 * slower) * ratio) as usize,
            onset_frame: ((start + onset) * ratio) as usize,
            tail_frame: ((start + model.head[0].len() as f64) * ratio).ceil() as usize,
            stretches: model.head[0].len() as f64 <= limits::HEAD_S * f64::from(model.rate_hz),
            source_head_frame: start,
        }
    }

    /// Where the tail starts when the head is stretched about its onset.
    pub fn stretched_tail_frame(&self, stretch: f32) -> usize {
        if !self.stretches {
            return self.tail_frame;
        }
        self.onset_frame + ((self.tail_frame - self.onset_frame) as f32 * stretch).round() as usize
    }
}

/// The gain that gives pink noise the same loudness through any response.
pub fn loudness_gain(model: &Model) -> f32 {
    let power = if model.details().version_1 { version_1::pink_noise_gain(model) } else { model.pink_noise_gain() };
    if power > 1e-24 { power.powf(-0.5) as f32 } else { 1.0 }
}

/// The paths in order of input, each with its head from `head_frame` to `tail_frame`, and its gains from there.
pub fn paths(model: &Model, setup: Setup, timing: Timing) -> Vec<Path> {
    let ratio = f64::from(setup.rate_hz) / f64::from(model.rate_hz);
    // Taps are divided by the ratio of the rates, or the gain would change with the rate.
    let gain = loudness_gain(model) / ratio as f32;
    let own_frames = model.head[0].len() as f64;
    let late_frames = timing.tail_frame as f64 / ratio - timing.source_head_frame - own_frames;
    let reach = if ratio == 1.0 { 0.0 } else { KERNEL_HALF_WIDTH as f64 / ratio.min(1.0) + 1.0 };
    let exponent = |pole: &Pole| {
        Complex64::new(-f64::from(pole.damping_per_s), TAU * f64::from(pole.frequency_hz)) / f64::from(model.rate_hz)
    };
    let narrow = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
    let steps: Vec<_> = model.poles.iter().map(|pole| narrow(exponent(pole).exp())).collect();
    let advances: Vec<_> = model.poles.iter().map(|pole| narrow((exponent(pole) * late_frames).exp())).collect();
    let interpolator = Interpolator::new(KERNEL_HALF_WIDTH, 8.0);
    let path = |(input, output, weights): (usize, usize, [f32; 4])| {
        let (mut source, gains) = (mixed(&model.head, weights, gain), mixed(&model.gains, weights, gain));
        // The head is cut from the whole response, so that its end meets the modes at any rate.
        let mut ringing = gains.clone();
        for _ in 0..(late_frames + reach).round() as usize {
            source.push(ringing.iter().map(|value| f64::from(value.re)).sum::<f64>() as f32);
            ringing.iter_mut().zip(&steps).for_each(|(value, step)| *value *= step);
        }
        let mut head = source.clone();
        head.resize(timing.tail_frame - timing.head_frame, 0.0);
        if ratio != 1.0 {
            let start = timing.head_frame as f64 / ratio - timing.source_head_frame;
            interpolator.read(&source, start, ratio.recip(), &mut head);
        }
        Path { input, output, head, gains: gains.iter().zip(&advances).map(|(gain, advance)| gain * advance).collect() }
    };
    routes(model, setup.io).into_iter().map(path).collect()
}

/// The weights of the recorded channels, for each input and output that are connected.
fn routes(model: &Model, io: Io) -> Vec<(usize, usize, [f32; 4])> {
    let [[ll, lr], [rl, rr]] = model.layout.routing();
    let sum = |a: [f32; 4], b: [f32; 4], scale: f32| std::array::from_fn(|index| scale * (a[index] + b[index]));
    let (left, right) = (sum(ll, rl, 1.0), sum(lr, rr, 1.0));
    match io {
        Io::Mono => vec![(0, 0, sum(left, right, 0.5))],
        Io::MonoToStereo => vec![(0, 0, left), (0, 1, right)],
        Io::Stereo if [lr, rl] == [[0.0; 4]; 2] => vec![(0, 0, ll), (1, 1, rr)],
        Io::Stereo => vec![(0, 0, ll), (0, 1, lr), (1, 0, rl), (1, 1, rr)],
    }
}

fn mixed<T: Copy + std::ops::Mul<f32, Output = T> + std::iter::Sum>(
    rows: &[Vec<T>],
    weights: [f32; 4],
    gain: f32,
) -> Vec<T> {
    (0..rows[0].len()).map(|at| rows.iter().zip(weights).map(|(row, weight)| row[at] * (weight * gain)).sum()).collect()
}
