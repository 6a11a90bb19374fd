//! One key's strings: a bank of modes, which drop out as they become inaudible.

use super::columns::{RestColumns, TOP};
use super::voicing::{Rest, Voicing};
use crate::bank::{Bank, LaneSums};
use crate::dsp::math;
use crate::simd::{Column, ComplexColumn, ComplexLine, LINE};
use crate::{Isa, TICK_FRAMES};
use modalith_model::piano::{Key, KeyMode};

/// The damping that ends a mode which can no longer be heard.
const FADE_PER_S: f32 = 220.0;
/// How long a hammer takes to damp a ringing string.
const CONTACT_S: f32 = 0.002_6;

/// A piano's power lies low and hides little of the treble, whose modes therefore count for more.
fn unmasked(mode: &KeyMode) -> f32 {
    1.0 + (mode.pole.frequency_hz.min(6_000.0) / 700.0).powi(2)
}

pub struct Strings {
    pub has_damper: bool,
    pub inharmonicity: f32,
    /// The longest that a mode rings with the damper down, with `decay` at 1.
    pub released_t60_s: f32,
    /// Modes are in order of how long they can be heard, so those still ringing are always the first lines.
    rests: RestColumns,
    /// See [`unmasked`].
    unmasked: Column,
    gains: [ComplexColumn; 2],
    bank: Bank,
    ringing_lines: usize,
    /// Ringing lines past these are fading out.
    heard_lines: usize,
    tuned_to: Option<Voicing>,
    /// The sound that the last hammer took from the strings, faded out, and how much of it has been played.
    taken: [Vec<f32>; 2],
    taken_done: usize,
    /// Room for a copy of the bank's state.
    saved: ComplexColumn,
    rate_hz: f32,
    isa: Isa,
}

impl Strings {
    pub fn new(key: &Key, has_damper: bool, rate_hz: f32, isa: Isa) -> Self {
        let amplitude =
            |mode: &KeyMode| mode.gains[0].norm().hypot(mode.gains[1].norm()) * math::db_to_gain(mode.speed_db[3]);
        let floor = 2e-4 * key.modes.iter().map(amplitude).fold(1e-12, f32::max);
        let life_s =
            |mode: &KeyMode| (amplitude(mode) * unmasked(mode).sqrt() / floor).ln_1p() / mode.pole.damping_per_s;
        let mut modes: Vec<_> = key.modes.iter().map(|mode| (life_s(mode), mode)).collect();
        modes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let centres_hz = key.partial_centres_hz();
        let rests: Vec<_> = modes.iter().map(|(_, mode)| Rest::new(key, mode, &centres_hz)).collect();
        let contact_frames = (CONTACT_S * rate_hz) as usize;
        Self {
            has_damper,
            inharmonicity: key.inharmonicity,
            released_t60_s: rests
                .iter()
                .map(|rest| modalith_model::LN_1000 / (rest.damping_per_s + f32::from(has_damper) * rest.damper_per_s))
                .fold(0.0, f32::max),
            rests: RestColumns::new(&rests),
            unmasked: Column::from_fn(modes.len(), |at| unmasked(modes[at].1)),
            gains: [0, 1].map(|side| ComplexColumn::from_fn(modes.len(), |at| modes[at].1.gains[side])),
            bank: Bank::new(modes.len(), 1, 2, isa),
            ringing_lines: 0,
            heard_lines: 0,
            tuned_to: None,
            taken: [0, 1].map(|_| vec![0.0; contact_frames]),
            taken_done: contact_frames,
            saved: ComplexColumn::zeros(modes.len()),
            rate_hz,
            isa,
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.ringing_lines > 0
    }

    pub fn stop(&mut self) {
        self.bank.clear();
        (self.ringing_lines, self.heard_lines, self.taken_done) = (0, 0, self.taken[0].len());
    }

    /// Readies every mode for a strike at the next sample, and keeps only a share of what still rings.
    pub fn prepare_strike(&mut self, kept: f32, voicing: &Voicing) {
        if self.is_ringing() {
            self.damp(kept);
        }
        let (lines, top_hz) = (self.gains[0].lines(), TOP * self.rate_hz / voicing.pitch_ratio);
        for (gains, fitted) in self.bank.resonators.feeds[0].gains.iter_mut().zip(&self.gains) {
            for line in 0..lines {
                let playable = self.rests.frequency_hz(line).map(|hz| f32::from(hz < top_hz));
                gains.set_line(line, &fitted.line(line).times(&ComplexLine { re: playable, im: [0.0; LINE] }));
            }
        }
        (self.ringing_lines, self.heard_lines, self.tuned_to) = (lines, lines, None);
        self.tune(voicing);
    }

    /// Scales the state at once, which would click. So what that takes is rendered ahead, and fades out beside it.
    fn damp(&mut self, kept: f32) {
        let frames = self.taken[0].len();
        for taken in &mut self.taken {
            taken.copy_within(self.taken_done.., 0);
            taken[frames - self.taken_done..].fill(0.0);
        }
        let state = &self.bank.resonators.feeds[0].state;
        (0..self.ringing_lines).for_each(|line| self.saved.set_line(line, &state.line(line)));
        for start in (0..frames).step_by(TICK_FRAMES) {
            let (count, mut ahead) = (TICK_FRAMES.min(frames - start), [[0.0; TICK_FRAMES]; 2]);
            let outputs = &mut ahead.each_mut().map(|side| &mut side[..count]);
            self.bank.process_lines(0, 0..self.ringing_lines, &[0.0; TICK_FRAMES][..count], outputs);
            for (taken, ahead) in self.taken.iter_mut().zip(&ahead) {
                for frame in start..start + count {
                    taken[frame] +=
                        (1.0 - kept) * math::smoothstep(1.0 - frame as f32 / frames as f32) * ahead[frame - start];
                }
            }
        }
        let state = &mut self.bank.resonators.feeds[0].state;
        (0..self.ringing_lines).for_each(|line| state.set_line(line, &self.saved.line(line)));
        self.scale(kept);
        self.taken_done = 0;
    }

    fn tune(&mut self, voicing: &Voicing) {
        if self.tuned_to != Some(*voicing) {
            self.rests.tune(voicing, 0..self.heard_lines, self.rate_hz, &mut self.bank, self.isa);
            self.tuned_to = Some(*voicing);
        }
    }

    pub fn tick(&mut self, voicing: &Voicing) {
        self.bank.tick_lines(0..self.ringing_lines);
        self.tune(voicing);
    }

    /// Fades out the last lines if they ring with less than `least_power`, and stops those that were fading.
    /// Returns the power of what is left.
    pub fn thin(&mut self, least_power: f32) -> f32 {
        for line in self.heard_lines..self.ringing_lines {
            self.bank.resonators.feeds[0].state.set_line(line, &ComplexLine::default());
        }
        self.ringing_lines = self.heard_lines;
        let fade = ComplexLine { re: [1.0 - FADE_PER_S / self.rate_hz; LINE], im: [0.0; LINE] };
        while let Some(line) = self.heard_lines.checked_sub(1) {
            if self.bank.power(line..line + 1, |mode| self.unmasked[mode]) >= least_power {
                break;
            }
            let poles = &mut self.bank.resonators.poles;
            poles.set_line(line, &poles.line(line).times(&fade));
            self.heard_lines = line;
        }
        self.power()
    }

    /// Scales what rings now, and not the next strike.
    pub fn scale(&mut self, factor: f32) {
        let state = &mut self.bank.resonators.feeds[0].state;
        state.re.iter_mut().chain(state.im.iter_mut()).for_each(|value| *value *= factor);
    }

    pub fn power(&self) -> f32 {
        self.bank.power(0..self.ringing_lines, |_| 1.0)
    }

    /// Adds to both channels. The modes go to `sums` instead, if that is given.
    pub fn process(&mut self, force: &[f32], outputs: &mut [&mut [f32]; 2], sums: Option<&mut LaneSums>) {
        match sums {
            Some(sums) => self.bank.accumulate_lines(0..self.ringing_lines, force, sums),
            None => self.bank.process_lines(0, 0..self.ringing_lines, force, outputs),
        }
        for (output, taken) in outputs.iter_mut().zip(&self.taken) {
            output.iter_mut().zip(&taken[self.taken_done..]).for_each(|(sum, sample)| *sum += sample);
        }
        self.taken_done = self.taken[0].len().min(self.taken_done + force.len());
    }
}
