//! A room's modes, kept in tune with the controls.

use super::response::Path;
use super::shape::Shape;
use super::tuner::{Mode, Tuner};
use super::{GLOW_BINS, GLOW_HZ, Stereo};
use crate::Isa;
use crate::bank::{Bank, Resonators, SubbandBank};
use crate::simd::{ComplexColumn, LINE};
use num_complex::Complex32;

/// Gains below this are dropped, since their products would be subnormal.
const LEAST_GAIN: f32 = 1e-14;

/// Retuning costs more than running. At most every third turn, or 32 ms, keeps a sweep under twice the price.
const RESTING_TURNS: u8 = 2;

fn tuner(modes: &[Mode], chosen: &[usize], paths: &[Path], rate_hz: f32, hop_frames: usize, isa: Isa) -> Tuner {
    let audible = |gain: Complex32| if gain.l1_norm() < LEAST_GAIN { Complex32::ZERO } else { gain };
    let gains = paths.iter().map(|path| ComplexColumn::from_fn(chosen.len(), |at| audible(path.gains[chosen[at]])));
    let modes: Vec<_> = chosen.iter().map(|&mode| modes[mode]).collect();
    Tuner::new(&modes, gains.collect(), rate_hz, hop_frames, isa)
}

/// The number of inputs, and of outputs that each reaches.
fn fan(paths: &[Path]) -> (usize, usize) {
    let inputs = paths.last().map_or(1, |path| path.input + 1);
    (inputs, paths.len() / inputs)
}

pub struct FullRateTail {
    bank: Bank,
    tuner: Tuner,
    tuned_to: Option<Shape>,
}

impl FullRateTail {
    pub fn new(modes: &[Mode], chosen: &[usize], paths: &[Path], rate_hz: f32, isa: Isa) -> Self {
        let (inputs, outputs) = fan(paths);
        let bank = Bank::new(chosen.len(), inputs, outputs, isa);
        Self { bank, tuner: tuner(modes, chosen, paths, rate_hz, 1, isa), tuned_to: None }
    }

    pub fn clear(&mut self) {
        self.bank.clear();
    }

    pub fn tick(&mut self, shape: &Shape) {
        self.bank.tick();
        if self.tuned_to != Some(*shape) {
            let Bank { resonators, drift, .. } = &mut self.bank;
            self.tuner.tune(shape, 0..drift.lines(), resonators, Some(drift));
            self.tuned_to = Some(*shape);
        }
    }

    /// Adds to `output`.
    pub fn process(&mut self, input: &Stereo, output: &mut Stereo, frames: usize) {
        let outputs = &mut output.each_mut().map(|channel| &mut channel[..frames]);
        for (index, input) in input.iter().enumerate().take(self.bank.resonators.feeds.len()) {
            let first = if self.bank.resonators.feeds[index].gains.len() == 1 { index } else { 0 };
            self.bank.process(index, &input[..frames], &mut outputs[first..]);
        }
    }

    pub fn glow(&self, shape: &Shape, gain: f32, bins: &mut [f32; GLOW_BINS]) {
        glow(&self.tuner, &self.bank.resonators, shape, gain, bins);
    }
}

pub struct SubbandTail {
    bank: SubbandBank,
    tuner: Tuner,
    tuned_to: [Option<Shape>; SubbandBank::SLICES],
    /// Turns that each slice still sits out after being retuned.
    resting: [u8; SubbandBank::SLICES],
}

impl SubbandTail {
    pub fn new(modes: &[Mode], chosen: &[usize], paths: &[Path], rate_hz: f32, hop_frames: usize, isa: Isa) -> Self {
        let (inputs, outputs) = fan(paths);
        Self {
            bank: SubbandBank::new(chosen.len(), inputs, outputs, hop_frames, isa),
            tuner: tuner(modes, chosen, paths, rate_hz, hop_frames, isa),
            tuned_to: [None; SubbandBank::SLICES],
            resting: [0; SubbandBank::SLICES],
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.bank.latency_frames()
    }

    pub fn clear(&mut self) {
        self.bank.clear();
        self.resting = [0; SubbandBank::SLICES];
    }

    /// Adds to `output`.
    pub fn process(&mut self, shape: &Shape, input: &Stereo, output: &mut Stereo, frames: usize) {
        let outputs = &mut output.each_mut().map(|channel| &mut channel[..frames]);
        self.bank.process(input.each_ref().map(|channel| &channel[..frames]), outputs, |slice, resonators| {
            let (tuned_to, resting) = (&mut self.tuned_to[slice.index], &mut self.resting[slice.index]);
            if *resting > 0 {
                *resting -= 1;
            } else if *tuned_to != Some(*shape) {
                *resting = RESTING_TURNS;
                self.tuner.tune(shape, slice.lines.clone(), resonators, None);
                self.tuner.find_runs(shape, slice.lines.clone(), &mut slice.runs);
                *tuned_to = Some(*shape);
            }
        });
    }

    pub fn glow(&self, shape: &Shape, gain: f32, bins: &mut [f32; GLOW_BINS]) {
        glow(&self.tuner, &self.bank.resonators, shape, gain, bins);
    }
}

/// Adds each bin's power, estimated from at most one line's worth of its modes.
fn glow(tuner: &Tuner, resonators: &Resonators, shape: &Shape, gain: f32, bins: &mut [f32; GLOW_BINS]) {
    let step = (GLOW_HZ.end() / GLOW_HZ.start()).powf(1.0 / GLOW_BINS as f32);
    let first_above = |edge_hz: f32| tuner.frequencies_hz().partition_point(|&frequency_hz| frequency_hz < edge_hz);
    let mut edge_hz = GLOW_HZ.start() / shape.frequency_ratio;
    let mut start = first_above(edge_hz);
    for bin in bins {
        edge_hz *= step;
        let end = first_above(edge_hz);
        let stride = (end - start).div_ceil(LINE).max(1);
        let power: f32 = (start..end).step_by(stride).map(|mode| resonators.power(mode)).sum();
        *bin += gain * gain * stride as f32 * power;
        start = end;
    }
}
