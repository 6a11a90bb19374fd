//! One key's strings: a bank, and the pulse that drives it.

use super::blow::Blow;
use super::columns::{RestColumns, TOP};
use super::voicing::{Rest, Voicing};
use crate::bank::Bank;
use crate::dsp::math;
use crate::simd::{Column, ComplexColumn, ComplexLine, LINE};
use crate::{Isa, TICK_FRAMES};
use modalith_model::piano::{Hammer, Key, KeyMode, Pulse, SPEEDS};

/// The damping that ends a mode which can no longer be heard.
const FADE_PER_S: f32 = 220.0;

/// A piano's power lies low and hides little of the treble, whose modes therefore count for more.
fn unmasked(mode: &KeyMode) -> f32 {
    1.0 + (mode.pole.frequency_hz.min(6_000.0) / 700.0).powi(2)
}

pub struct Strings {
    pub hammer: Hammer,
    pub inharmonicity: f32,
    /// The longest that a mode rings with the damper down, with `decay` at 1.
    pub released_t60_s: f32,
    /// Modes are in order of how long they can be heard, so those still ringing are always the first lines.
    rests: RestColumns,
    octaves_above_pitch: Column,
    /// See [`unmasked`].
    unmasked: Column,
    speed_db: [Column; SPEEDS.len()],
    gains: [ComplexColumn; 2],
    /// The last blow's factor on each gain.
    struck: Column,
    bank: Bank,
    ringing_lines: usize,
    /// Ringing lines past these are fading out.
    heard_lines: usize,
    tuned_to: Option<Voicing>,
    /// The pulse under way, the factor that gives it unit area, and the frames that it has lasted.
    pulse: Option<(Pulse, f32, usize)>,
    rate_hz: f32,
    isa: Isa,
}

impl Strings {
    pub fn new(key: &Key, rate_hz: f32, isa: Isa) -> Self {
        let amplitude =
            |mode: &KeyMode| mode.gains[0].norm().hypot(mode.gains[1].norm()) * math::db_to_gain(mode.speed_db[3]);
        let floor = 2e-4 * key.modes.iter().map(amplitude).fold(1e-12, f32::max);
        let life_s =
            |mode: &KeyMode| (amplitude(mode) * unmasked(mode).sqrt() / floor).ln_1p() / mode.pole.damping_per_s;
        let mut modes: Vec<_> = key.modes.iter().map(|mode| (life_s(mode), mode)).collect();
        modes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let centres_hz = key.partial_centres_hz();
        let rests: Vec<_> = modes.iter().map(|(_, mode)| Rest::new(key, mode, &centres_hz)).collect();
        let column = |value: &dyn Fn(&KeyMode) -> f32| Column::from_fn(modes.len(), |at| value(modes[at].1));
        Self {
            hammer: key.hammer,
            inharmonicity: key.inharmonicity,
            released_t60_s: rests
                .iter()
                .map(|rest| modalith_model::LN_1000 / (rest.damping_per_s + rest.damper_per_s))
                .fold(0.0, f32::max),
            rests: RestColumns::new(&rests),
            octaves_above_pitch: column(&|mode| (mode.pole.frequency_hz.max(1.0) / key.pitch_hz).log2()),
            unmasked: column(&unmasked),
            speed_db: std::array::from_fn(|speed| column(&|mode| mode.speed_db[speed])),
            gains: [0, 1].map(|side| ComplexColumn::from_fn(modes.len(), |at| modes[at].1.gains[side])),
            struck: Column::zeros(modes.len()),
            bank: Bank::new(modes.len(), 1, 2, isa),
            ringing_lines: 0,
            heard_lines: 0,
            tuned_to: None,
            pulse: None,
            rate_hz,
            isa,
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.ringing_lines > 0
    }

    pub fn stop(&mut self) {
        self.bank.clear();
        (self.ringing_lines, self.heard_lines, self.pulse) = (0, 0, None);
    }

    /// Starts a blow at the next sample. It adds to whatever still rings.
    pub fn strike(&mut self, blow: &Blow, voicing: &Voicing) {
        let (lines, top_hz) = (self.gains[0].lines(), TOP * self.rate_hz / voicing.pitch_ratio);
        let (feed, slower, faster) =
            (&mut self.bank.resonators.feeds[0], &self.speed_db[blow.below], &self.speed_db[blow.below + 1]);
        self.isa.compile(
            #[inline(always)]
            || {
                for line in 0..lines {
                    let (frequency_hz, octaves) =
                        (*self.rests.frequency_hz(line), *self.octaves_above_pitch.line(line));
                    let (slower, faster, before) = (*slower.line(line), *faster.line(line), *self.struck.line(line));
                    let (mut struck, mut kept) = (ComplexLine::default(), ComplexLine::default());
                    for lane in 0..LINE {
                        let gain = blow.gain(frequency_hz[lane], octaves[lane], [slower[lane], faster[lane]]);
                        // The gain belongs to this blow alone, so what rings already is rescaled to stay as loud.
                        let playable = f32::from(u8::from(frequency_hz[lane] < top_hz));
                        (struck.re[lane], kept.re[lane]) = (playable * gain, playable * before[lane] / gain);
                    }
                    *self.struck.line_mut(line) = struck.re;
                    feed.state.set_line(line, &feed.state.line(line).times(&kept));
                    for (gains, fitted) in feed.gains.iter_mut().zip(&self.gains) {
                        gains.set_line(line, &fitted.line(line).times(&struck));
                    }
                }
            },
        );
        let area: f32 = (0..self.pulse_frames(&blow.pulse)).map(|frame| self.force(&blow.pulse, frame)).sum();
        (self.ringing_lines, self.tuned_to, self.pulse) = (lines, None, Some((blow.pulse, area.max(1e-9).recip(), 0)));
        self.heard_lines = lines;
        self.tune(voicing);
    }

    fn pulse_frames(&self, pulse: &Pulse) -> usize {
        (pulse.length_s() * self.rate_hz) as usize | 1
    }

    /// The samples lie evenly about the pulse's peak.
    fn force(&self, pulse: &Pulse, frame: usize) -> f32 {
        pulse.at(0.5 * pulse.length_s() + (frame as f32 - (self.pulse_frames(pulse) / 2) as f32) / self.rate_hz)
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
        while let Some(line) = self.heard_lines.checked_sub(1).filter(|_| self.pulse.is_none()) {
            if self.bank.power(line..line + 1, |mode| self.unmasked[mode]) >= least_power {
                break;
            }
            let poles = &mut self.bank.resonators.poles;
            poles.set_line(line, &poles.line(line).times(&fade));
            self.heard_lines = line;
        }
        self.power()
    }

    /// Scales what rings now, and not the next blow.
    pub fn scale(&mut self, factor: f32) {
        let state = &mut self.bank.resonators.feeds[0].state;
        state.re.iter_mut().chain(state.im.iter_mut()).for_each(|value| *value *= factor);
    }

    pub fn power(&self) -> f32 {
        self.bank.power(0..self.ringing_lines, |_| 1.0)
    }

    /// Adds to both channels.
    pub fn process(&mut self, outputs: &mut [&mut [f32]; 2]) {
        let force = &mut [0.0; TICK_FRAMES][..outputs[0].len()];
        if let Some((pulse, scale, done)) = self.pulse {
            let left = self.pulse_frames(&pulse) - done;
            force
                .iter_mut()
                .take(left)
                .enumerate()
                .for_each(|(frame, force)| *force = scale * self.force(&pulse, done + frame));
            self.pulse = (left > force.len()).then_some((pulse, scale, done + force.len()));
        }
        self.bank.process_lines(0, 0..self.ringing_lines, force, outputs);
    }
}
