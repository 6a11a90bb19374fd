//! A room's modes, kept in tune with the controls.

use super::mode_edits::ModeEdits;
use super::response::{Path, Timing};
use super::tuner::{Mode, Tuner};
use super::{SPECTRUM_BINS, SPECTRUM_HZ, Stereo};
use crate::Isa;
use crate::bank::{Bank, Resonators, SubbandBank};
use crate::simd::{ComplexColumn, LINE};
use num_complex::Complex32;

/// Gains below this are dropped, since their products would be subnormal.
const LEAST_GAIN: f32 = 1e-14;

/// Retuning a slice costs several times as much as running it, so it waits for up to this long, and for at most three
/// of its turns.
const RETUNE_EVERY_S: f32 = 0.04;

fn tuner(modes: &[Mode], chosen: &[usize], paths: &[Path], rate_hz: f32, hop_frames: usize, isa: Isa) -> Tuner {
    let audible = |gain: Complex32| if gain.l1_norm() < LEAST_GAIN { Complex32::ZERO } else { gain };
    let gains = paths.iter().map(|path| ComplexColumn::from_fn(chosen.len(), |at| audible(path.gains[chosen[at]])));
    let modes: Vec<_> = chosen.iter().map(|&mode| modes[mode]).collect();
    Tuner::new(&modes, gains.collect(), rate_hz, hop_frames, isa)
}

/// The number of inputs, and of outputs that each reaches.
fn inputs_and_outputs(paths: &[Path]) -> (usize, usize) {
    let inputs = paths.last().map_or(1, |path| path.input + 1);
    (inputs, paths.len() / inputs)
}

pub struct FullRateTail {
    bank: Bank,
    tuner: Tuner,
    tuned_to: Option<ModeEdits>,
}

impl FullRateTail {
    pub fn new(modes: &[Mode], chosen: &[usize], paths: &[Path], rate_hz: f32, isa: Isa) -> Self {
        let (inputs, outputs) = inputs_and_outputs(paths);
        let bank = Bank::new(chosen.len(), inputs, outputs, isa);
        Self { bank, tuner: tuner(modes, chosen, paths, rate_hz, 1, isa), tuned_to: None }
    }

    pub fn clear(&mut self) {
        self.bank.clear();
    }

    pub fn tick(&mut self, edits: &ModeEdits) {
        self.bank.tick();
        if self.tuned_to != Some(*edits) {
            let Bank { resonators, drift, .. } = &mut self.bank;
            self.tuner.tune(edits, 0, 0..drift.lines(), resonators, Some(drift));
            self.tuned_to = Some(*edits);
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

    pub fn ringing_spectrum(&self, edits: &ModeEdits, gain: f32, bins: &mut [f32; SPECTRUM_BINS]) {
        ringing_spectrum(&self.tuner, &self.bank.resonators, edits, gain, bins);
    }
}

pub struct SubbandTail {
    bank: SubbandBank,
    tuner: Tuner,
    tuned_to: [Option<ModeEdits>; SubbandBank::SLICES],
    /// How many turns pass between two retunings of a slice, and how many each has still to wait.
    retune_turns: u8,
    turns_to_wait: [u8; SubbandBank::SLICES],
    timing: Timing,
}

impl SubbandTail {
    pub fn new(
        modes: &[Mode],
        chosen: &[usize],
        paths: &[Path],
        rate_hz: f32,
        hop_frames: usize,
        timing: Timing,
        isa: Isa,
    ) -> Self {
        let (inputs, outputs) = inputs_and_outputs(paths);
        let turn_s = (SubbandBank::SLICES * hop_frames) as f32 / rate_hz;
        Self {
            bank: SubbandBank::new(chosen.len(), inputs, outputs, hop_frames, isa),
            tuner: tuner(modes, chosen, paths, rate_hz, hop_frames, isa),
            tuned_to: [None; SubbandBank::SLICES],
            retune_turns: ((RETUNE_EVERY_S / turn_s) as u8).clamp(1, 3),
            turns_to_wait: [0; SubbandBank::SLICES],
            timing,
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.bank.latency_frames()
    }

    pub fn clear(&mut self) {
        self.bank.clear();
        self.turns_to_wait = [0; SubbandBank::SLICES];
    }

    /// Adds to `output`.
    pub fn process(&mut self, edits: &ModeEdits, input: &Stereo, output: &mut Stereo, frames: usize) {
        let outputs = &mut output.each_mut().map(|channel| &mut channel[..frames]);
        let latency_frames = self.latency_frames();
        self.bank.process(input.each_ref().map(|channel| &channel[..frames]), outputs, |slice, resonators| {
            let (tuned_to, turns_to_wait) = (&mut self.tuned_to[slice.index], &mut self.turns_to_wait[slice.index]);
            if *turns_to_wait > 0 {
                *turns_to_wait -= 1;
            } else if *tuned_to != Some(*edits) {
                *turns_to_wait = self.retune_turns - 1;
                let tail_frame = self.timing.stretched_tail_frame(edits.frequency_ratio.recip());
                self.tuner.tune(
                    edits,
                    latency_frames.saturating_sub(tail_frame),
                    slice.lines.clone(),
                    resonators,
                    None,
                );
                self.tuner.find_runs(edits, slice.lines.clone(), &mut slice.runs);
                *tuned_to = Some(*edits);
            }
        });
    }

    pub fn ringing_spectrum(&self, edits: &ModeEdits, gain: f32, bins: &mut [f32; SPECTRUM_BINS]) {
        ringing_spectrum(&self.tuner, &self.bank.resonators, edits, gain, bins);
    }
}

/// Adds each bin's power, estimated from at most one line's worth of its modes.
fn ringing_spectrum(
    tuner: &Tuner,
    resonators: &Resonators,
    edits: &ModeEdits,
    gain: f32,
    bins: &mut [f32; SPECTRUM_BINS],
) {
    let step = (SPECTRUM_HZ.end() / SPECTRUM_HZ.start()).powf(1.0 / SPECTRUM_BINS as f32);
    let first_above = |edge_hz: f32| tuner.frequencies_hz().partition_point(|&frequency_hz| frequency_hz < edge_hz);
    let mut edge_hz = SPECTRUM_HZ.start() / edits.frequency_ratio;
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
