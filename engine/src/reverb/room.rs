//! One response: a delay line that feeds the head, and after the head's length the modes.

use super::head::{Head, HeadSetting, MAX_STRETCH};
use super::long_head::LongHead;
use super::mode_edits::ModeEdits;
use super::modes::ring_s;
use super::morph::{Correction, correction_share};
use super::response::{self, Timing};
use super::subbands::Subbands;
use super::tail::{FullRateTail, SubbandTail};
use super::tuner::Mode;
use super::{Chunk, Rate, SILENCE, SPECTRUM_BINS, Setup, Stereo};
use crate::dsp::delay::{DelayLine, Fade, Tap};
use crate::dsp::smooth::Ramp;
use crate::{Isa, TICK_FRAMES};
use modalith_model::Model;

const SIZE_FADE_S: f32 = 0.03;

pub struct Room {
    lines: Vec<DelayLine>,
    timing: Timing,
    tail_tap: Tap,
    head: Head,
    long_head: Option<LongHead>,
    full_rate: FullRateTail,
    subband: Option<SubbandTail>,
    edits: ModeEdits,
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
        let subbands = (rate == Rate::Cheapest).then(|| Subbands::plan(&modes, setup.rate_hz, &mut timing)).flatten();
        let mut paths = response::paths(model, setup, timing);
        modes.iter_mut().for_each(|mode| mode.ln_halfway_gain = correction.ln_tail_gain(mode.pole.frequency_hz));
        let wide: Vec<_> = (0..modes.len()).filter(|&at| !subbands.is_some_and(|it| it.holds(&modes[at]))).collect();
        let (subband, resized_taps) = subbands.map(|it| it.build(&modes, &mut paths, timing, isa)).unzip();
        let long_head = (!timing.stretches).then(|| LongHead::split_off(&mut paths, setup.rate_hz, isa));
        let onset_frame = (timing.onset_frame - timing.head_frame).min(paths[0].head.len());
        let fade = Fade::new(SIZE_FADE_S, setup.rate_hz);
        Self {
            lines: (0..setup.io.inputs()).map(|_| DelayLine::new(timing.stretched_tail_frame(MAX_STRETCH))).collect(),
            timing,
            tail_tap: Tap::new(fade),
            head: Head::new(&paths, resized_taps.filter(|_| timing.stretches), onset_frame, setup.rate_hz, fade, isa),
            long_head,
            full_rate: FullRateTail::new(&modes, &wide, &paths, setup.rate_hz, isa),
            subband,
            edits: ModeEdits::default(),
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

    pub fn tick(&mut self, edits: ModeEdits, direct_gain: f32, [early_gain, late_gain]: [f32; 2], jump: bool) {
        self.edits = edits;
        let stretch = if self.timing.stretches { edits.frequency_ratio.recip() } else { 1.0 };
        if jump {
            self.head.jump(HeadSetting { stretch, direct_gain });
            self.tail_tap.jump(self.timing.stretched_tail_frame(stretch));
        } else {
            self.head.seek(HeadSetting { stretch, direct_gain });
            self.tail_tap.seek(self.timing.stretched_tail_frame(self.head.stretch()));
        }
        self.full_rate.tick(&edits);
        // A larger room packs the same modes into less of the spectrum.
        let level = edits.frequency_ratio.sqrt();
        let early_gain = early_gain * (correction_share(edits.morph) * self.ln_halfway_head_gain).exp();
        self.early_gain.set_target(early_gain * if self.timing.stretches { level } else { 1.0 }, jump);
        self.late_gain.set_target(late_gain * level, jump);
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
            subband.process(&self.edits, &to_bands, &mut late, frames);
        }
        for (channel, output) in output.iter_mut().enumerate() {
            self.early_gain.mix(frame_in_tick, &early[channel], &mut output[..frames]);
            self.late_gain.mix(frame_in_tick, &late[channel], &mut output[..frames]);
        }
    }

    pub fn ringing_spectrum(&self, bins: &mut [f32; SPECTRUM_BINS]) {
        let gain = self.late_gain.at(TICK_FRAMES);
        self.full_rate.ringing_spectrum(&self.edits, gain, bins);
        if let Some(subband) = &self.subband {
            subband.ringing_spectrum(&self.edits, gain, bins);
        }
    }
}
