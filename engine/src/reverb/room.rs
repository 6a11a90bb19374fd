//! One response, playing: a delay line that feeds the head, and later the modes.

use super::head::{Head, HeadSetting, MAX_STRETCH};
use super::long_head::LongHead;
use super::modes::ring_s;
use super::morph::{Correction, correction_share};
use super::response::{self, Path, Timing};
use super::shape::Shape;
use super::space::Rate;
use super::tail::{FullRateTail, SubbandTail};
use super::tuner::{Mode, Tuner};
use super::{Chunk, GLOW_BINS, SILENCE, Setup, Stereo};
use crate::bank::SubbandBank;
use crate::dsp::delay::{DelayLine, Fade, Tap};
use crate::dsp::smooth::Ramp;
use crate::{Isa, TICK_FRAMES};
use modalith_model::Model;

/// Rates that the subbands may run at, slowest first. A slower one needs a longer head to hide its delay.
const HOP_RATES_HZ: [f32; 4] = [455.0, 910.0, 1_820.0, 3_640.0];
/// Up to this many modes, a filter bank costs more than it saves.
const FEW_MODES: usize = 256;
const SIZE_FADE_S: f32 = 0.03;
/// A mode with this share of the energy is heard on its own, and so would be the ripple as `size` carries it
/// from band to band. It runs at the full rate.
const PROMINENT_SHARE: f32 = 0.01;

pub struct Room {
    lines: Vec<DelayLine>,
    timing: Timing,
    tail_tap: Tap,
    head: Head,
    long_head: Option<LongHead>,
    full_rate: FullRateTail,
    subband: Option<SubbandTail>,
    shape: Shape,
    ln_halfway_head_gain: f32,
    early_gain: Ramp,
    late_gain: Ramp,
    /// How long the modes ring, as fitted and with the other room's damping.
    pub ring_s: [f32; 2],
}

impl Room {
    pub fn new(
        model: &Model,
        mut modes: Vec<Mode>,
        correction: Correction,
        setup: Setup,
        rate: Rate,
        isa: Isa,
    ) -> Self {
        let mut timing = Timing::new(model, setup.rate_hz);
        let reduced = rate == Rate::Cheapest && model.poles.len() > FEW_MODES;
        let hop_frames = reduced.then(|| choose_hop(setup.rate_hz, &mut timing));
        let mut paths = response::paths(model, setup, timing);
        modes.iter_mut().for_each(|mode| mode.ln_halfway_gain = correction.ln_tail_gain(mode.pole.frequency_hz));
        let most_per_s = hop_frames.map_or(0.0, |hop| 0.5 * Tuner::SUBBAND_NEPERS * setup.rate_hz / hop as f32);
        let (narrow, wide): (Vec<_>, Vec<_>) = (0..modes.len())
            .partition(|&at| modes[at].pole.damping_per_s < most_per_s && modes[at].energy_share < PROMINENT_SHARE);
        let subband = hop_frames.map(|hop_frames| {
            let mut tail = SubbandTail::new(&modes, &narrow, &paths, setup.rate_hz, hop_frames, isa);
            let mut exact = FullRateTail::new(&modes, &narrow, &paths, setup.rate_hz, isa);
            mend_start(&mut paths, &mut tail, &mut exact, SubbandBank::SMEAR_HOPS * hop_frames);
            tail
        });
        let long_head = (!timing.stretches).then(|| LongHead::split_off(&mut paths, setup.rate_hz, isa));
        let onset_frame = (timing.onset_frame - timing.head_frame).min(paths[0].head.len());
        let fade = Fade::new(SIZE_FADE_S, setup.rate_hz);
        Self {
            lines: (0..setup.io.inputs()).map(|_| DelayLine::new(timing.stretched_tail_frame(MAX_STRETCH))).collect(),
            timing,
            tail_tap: Tap::new(fade),
            head: Head::new(&paths, onset_frame, setup.rate_hz, fade, isa),
            long_head,
            full_rate: FullRateTail::new(&modes, &wide, &paths, setup.rate_hz, isa),
            subband,
            shape: Shape::default(),
            ln_halfway_head_gain: correction.ln_head_gain,
            early_gain: Ramp::default(),
            late_gain: Ramp::default(),
            ring_s: [0.0, 1.0].map(|morph| ring_s(model, &modes, morph)),
        }
    }

    /// After this long, an input has left the head and entered the modes, at any size.
    pub fn memory_frames(&self) -> usize {
        // A head that keeps its timing has no stretch to cover the filter bank's delay.
        let margin_frames =
            self.subband.as_ref().filter(|_| !self.timing.stretches).map_or(0, SubbandTail::latency_frames);
        self.timing.stretched_tail_frame(2.0 * MAX_STRETCH) + margin_frames
    }

    pub fn clear(&mut self) {
        self.lines.iter_mut().for_each(DelayLine::clear);
        self.head.clear();
        self.long_head.iter_mut().for_each(LongHead::clear);
        self.full_rate.clear();
        self.subband.iter_mut().for_each(SubbandTail::clear);
    }

    pub fn tick(&mut self, shape: Shape, direct_gain: f32, [early_gain, late_gain]: [f32; 2], jump: bool) {
        self.shape = shape;
        let stretch = if self.timing.stretches { shape.frequency_ratio.recip() } else { 1.0 };
        if jump {
            self.head.jump(HeadSetting { stretch, direct_gain });
            self.tail_tap.jump(self.timing.stretched_tail_frame(stretch));
        } else {
            self.head.seek(HeadSetting { stretch, direct_gain });
            self.tail_tap.seek(self.timing.stretched_tail_frame(self.head.stretch()));
        }
        self.full_rate.tick(&shape);
        // A larger room packs the same modes into less of the spectrum.
        let level = shape.frequency_ratio.sqrt();
        let early_gain = early_gain * (correction_share(shape.morph) * self.ln_halfway_head_gain).exp();
        self.early_gain.aim(early_gain * if self.timing.stretches { level } else { 1.0 }, jump);
        self.late_gain.aim(late_gain * level, jump);
    }

    /// Adds to `output`.
    pub fn process(&mut self, input: &Stereo, output: &mut Stereo, chunk @ Chunk { frame_in_tick, frames }: Chunk) {
        let (mut to_head, mut to_modes, mut to_bands, mut late) = (SILENCE, SILENCE, SILENCE, SILENCE);
        let latency_frames = self.subband.as_ref().map_or(0, SubbandTail::latency_frames);
        for (channel, line) in self.lines.iter_mut().enumerate() {
            line.write(&input[channel][..frames]);
            line.read(self.timing.head_frame, &mut to_head[channel][..frames]);
            self.tail_tap.read(line, 0, &mut to_modes[channel][..frames]);
            self.tail_tap.read(line, latency_frames, &mut to_bands[channel][..frames]);
        }
        self.tail_tap.advance(frames);
        let mut early = self.head.process(&to_head, chunk);
        if let Some(long_head) = &mut self.long_head {
            let later = long_head.process(&to_head, frames);
            early.as_flattened_mut().iter_mut().zip(later.as_flattened()).for_each(|(sum, later)| *sum += later);
        }
        self.full_rate.process(&to_modes, &mut late, frames);
        if let Some(subband) = &mut self.subband {
            subband.process(&self.shape, &to_bands, &mut late, frames);
        }
        for (channel, output) in output.iter_mut().enumerate() {
            self.early_gain.mix(frame_in_tick, &early[channel], &mut output[..frames]);
            self.late_gain.mix(frame_in_tick, &late[channel], &mut output[..frames]);
        }
    }

    pub fn glow(&self, bins: &mut [f32; GLOW_BINS]) {
        let gain = self.late_gain.at(TICK_FRAMES);
        self.full_rate.glow(&self.shape, gain, bins);
        if let Some(subband) = &self.subband {
            subband.glow(&self.shape, gain, bins);
        }
    }
}

/// The longest hop whose delay the head covers at every size. If there is none, the head is lengthened.
fn choose_hop(rate_hz: f32, timing: &mut Timing) -> usize {
    let quick_to_transform = |&frames: &usize| 2usize.pow(12).saturating_mul(81 * 25).is_multiple_of(frames);
    let hops = HOP_RATES_HZ.map(|hop_rate_hz| {
        let ideal = rate_hz / hop_rate_hz;
        let distance = |frames: &usize| (*frames as f32 / ideal).ln().abs().to_bits();
        (2..2 * ideal as usize + 3).filter(quick_to_transform).min_by_key(distance).unwrap_or(2)
    });
    let covered = |timing: &Timing, hop: usize| {
        timing.stretched_tail_frame(MAX_STRETCH.recip()) >= SubbandBank::LATENCY_HOPS * hop
            && timing.tail_frame - if timing.stretches { timing.onset_frame } else { timing.head_frame }
                >= SubbandBank::SMEAR_HOPS * hop
    };
    let hop = hops.into_iter().find(|&hop| covered(timing, hop)).unwrap_or(hops[hops.len() - 1]);
    while !covered(timing, hop) {
        timing.tail_frame += 1;
    }
    hop
}

/// The filter bank smears the modes' abrupt start. The head takes up the difference.
fn mend_start(paths: &mut [Path], smeared: &mut SubbandTail, exact: &mut FullRateTail, smear_frames: usize) {
    let (start, latency_frames, shape) = (paths[0].head.len(), smeared.latency_frames(), Shape::default());
    paths.iter_mut().for_each(|path| path.head.resize(start + smear_frames, 0.0));
    let crossed = paths.len() > 2;
    for pass in 0..1 + usize::from(crossed) {
        let mut impulse = SILENCE;
        (0..2).filter(|&input| !crossed || input == pass).for_each(|input| impulse[input][0] = 1.0);
        let mut add = |first_frame: isize, sign: f32, block: &Stereo| {
            for path in paths.iter_mut().filter(|path| !crossed || path.input == pass) {
                for (frame, sample) in (first_frame..).zip(block[path.output]) {
                    let tap = start.checked_add_signed(frame).and_then(|at| path.head.get_mut(at));
                    tap.into_iter().for_each(|tap| *tap += sign * sample);
                }
            }
        };
        for frame in (0..smear_frames + latency_frames).step_by(TICK_FRAMES) {
            let (input, mut block) = (if frame == 0 { &impulse } else { &SILENCE }, SILENCE);
            smeared.process(&shape, input, &mut block, TICK_FRAMES);
            add(frame as isize - latency_frames as isize, -1.0, &block);
            if frame < smear_frames {
                block = SILENCE;
                exact.tick(&shape);
                exact.process(input, &mut block, TICK_FRAMES);
                add(frame as isize, 1.0, &block);
            }
        }
        smeared.clear();
        exact.clear();
    }
}
