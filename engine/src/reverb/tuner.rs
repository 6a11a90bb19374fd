//! Turns fitted modes and a [`ModeEdits`] into the coefficients of a bank, a line of modes at a time.

use super::mode_edits::{MODULATION_TURNS, ModeEdits, pitch_st};
use super::morph::correction_share;
use super::version_1;
use crate::Isa;
use crate::bank::{Bank, Prototype, Resonators, Run};
use crate::dsp::math::{self, exp, fast_max, fast_min, fast_round, parabolic_sine};
use crate::simd::{Column, ComplexColumn, ComplexLine, LINE};
use modalith_model::Pole;
use num_complex::Complex32;
use std::f32::consts::TAU;
use std::ops::Range;

/// Version 1 moves neighbouring modes' dampings together. Each then stays between these shares of what dividing its own
/// would give. A brief mode among slower ones may exceed the second.
const LEAST_SHARE: f32 = 0.6;
const MOST_SHARE: f32 = 1.3;
/// The most that modulation moves a mode. The first keeps high modes from turning into noise, and the second, in turns
/// a hop, keeps a mode within its band.
const MODULATION_LIMIT_HZ: f32 = 25.0;
const MODULATION_LIMIT_TURNS: f32 = 0.06;
/// Modes fade out over this share of the rate, under Nyquist.
const NYQUIST_FADE: f32 = 0.000_3;

/// What the tuner knows of one mode.
#[derive(Clone, Copy)]
pub struct Mode {
    pub pole: Pole,
    pub energy_share: f32,
    pub is_version_1: bool,
    /// `decay` scales this, and adds the change to the mode. It is the mode's own damping, except in a model of
    /// version 1.
    pub shared_damping_per_s: f32,
    /// The other room's damping over this room's, here.
    pub ln_morph_damping: f32,
    /// The same for the tail's first amplitude.
    pub ln_morph_gain: f32,
    /// A further gain in the middle of the morph.
    pub ln_halfway_gain: f32,
}

pub struct Tuner {
    count: usize,
    frequency_hz: Column,
    pitch_st: Column,
    damping_per_s: Column,
    shared_damping_per_s: Column,
    ln_morph_damping: Column,
    ln_morph_gain: Column,
    ln_halfway_gain: Column,
    modulation_speed: Column,
    modulation_offset: Column,
    /// By input, then by output.
    gains: Vec<ComplexColumn>,
    /// What each state was last multiplied by to give the mode's true amplitude, inverted.
    state_scale: ComplexColumn,
    rate_hz: f32,
    nyquist_fade: f32,
    /// Frames in one step of the bank.
    hop_frames: usize,
    /// The filter bank's low-pass, if there is one.
    prototype: Option<Prototype>,
    isa: Isa,
}

impl Tuner {
    /// The most that a mode in a subband may lose in one hop: faster ones are too wide for their band.
    pub const SUBBAND_NEPERS: f32 = 0.55;

    pub fn new(modes: &[Mode], gains: Vec<ComplexColumn>, rate_hz: f32, hop_frames: usize, isa: Isa) -> Self {
        let column = |value: &dyn Fn(&Mode) -> f32| Column::from_fn(modes.len(), |index| value(&modes[index]));
        // Irrational steps scatter neighbouring modes evenly.
        let scattered = |index: usize, step: f64| (index as f64 * step).fract() as f32;
        Self {
            count: modes.len(),
            frequency_hz: column(&|mode| mode.pole.frequency_hz),
            pitch_st: column(&|mode| pitch_st(mode.pole.frequency_hz)),
            damping_per_s: column(&|mode| mode.pole.damping_per_s),
            shared_damping_per_s: column(&|mode| mode.shared_damping_per_s),
            ln_morph_damping: column(&|mode| mode.ln_morph_damping),
            ln_morph_gain: column(&|mode| mode.ln_morph_gain),
            ln_halfway_gain: column(&|mode| mode.ln_halfway_gain),
            modulation_speed: Column::from_fn(modes.len(), |index| {
                fast_round(MODULATION_TURNS * (0.6 + 0.8 * scattered(index, 2f64.sqrt()))) / MODULATION_TURNS
            }),
            modulation_offset: Column::from_fn(modes.len(), |index| scattered(index, 0.5 + 1.25f64.sqrt())),
            gains,
            state_scale: ComplexColumn::from_fn(modes.len().next_multiple_of(LINE), |_| Complex32::ONE),
            rate_hz,
            nyquist_fade: if modes.iter().any(|mode| mode.is_version_1) {
                version_1::NYQUIST_FADE
            } else {
                NYQUIST_FADE
            },
            hop_frames,
            prototype: (hop_frames > 1).then(|| Prototype::new(hop_frames)),
            isa,
        }
    }

    pub fn frequencies_hz(&self) -> &[f32] {
        &self.frequency_hz[..self.count]
    }

    fn bands_per_hz(&self, edits: &ModeEdits) -> f32 {
        edits.frequency_ratio * 2.0 * self.hop_frames as f32 / self.rate_hz
    }

    /// Sorts the modes of `lines` into bands. Those past the last band are left out.
    pub fn find_runs(&self, edits: &ModeEdits, lines: Range<usize>, runs: &mut Vec<Run>) {
        let bands_per_hz = self.bands_per_hz(edits);
        let band_of = |frequency_hz: f32| fast_round(frequency_hz * bands_per_hz) as usize;
        let (mut start, end) = (lines.start * LINE, (lines.end * LINE).min(self.count));
        runs.clear();
        while start < end && band_of(self.frequency_hz[start]) <= self.hop_frames && runs.len() < runs.capacity() {
            let band = band_of(self.frequency_hz[start]);
            let length = self.frequency_hz[start..end].partition_point(|&frequency_hz| band_of(frequency_hz) <= band);
            runs.push(Run { band, modes: start..start + length });
            start += length;
        }
    }

    /// Retunes ringing modes with no jump in their amplitude or phase. A full-rate bank brings its `drift`.
    ///
    /// The input comes `late_frames` after it should, so the modes start as far on as they would be by then.
    pub fn tune(
        &mut self,
        edits: &ModeEdits,
        late_frames: usize,
        lines: Range<usize>,
        bank: &mut Resonators,
        mut drift: Option<&mut ComplexColumn>,
    ) {
        self.isa.compile(
            #[inline(always)]
            || {
                for line in lines {
                    self.tune_line(edits, late_frames, line, bank, drift.as_deref_mut());
                }
            },
        );
    }

    #[inline(always)]
    fn tune_line(
        &mut self,
        edits: &ModeEdits,
        late_frames: usize,
        line: usize,
        bank: &mut Resonators,
        drift: Option<&mut ComplexColumn>,
    ) {
        let step_s = self.hop_frames as f64 / f64::from(self.rate_hz);
        let fitted_hz = *self.frequency_hz.line(line);
        let sounding_hz = lanes(
            #[inline(always)]
            |lane| fitted_hz[lane] * edits.frequency_ratio,
        );
        let wanted_nepers = self.nepers(edits, line, &sounding_hz, step_s as f32);
        let most = if self.prototype.is_some() { Self::SUBBAND_NEPERS } else { 1.0 };
        let nepers = lanes(
            #[inline(always)]
            |lane| fast_min(wanted_nepers[lane], most),
        );
        let mut modulation_turns = [0.0; LINE];
        if edits.modulation_depth > 0.0 {
            let (speed, offset) = (self.modulation_speed.line(line), self.modulation_offset.line(line));
            modulation_turns = lanes(
                #[inline(always)]
                |lane| {
                    let depth_hz = fast_min(sounding_hz[lane] * edits.modulation_depth, MODULATION_LIMIT_HZ);
                    fast_min(depth_hz * step_s as f32, MODULATION_LIMIT_TURNS)
                        * parabolic_sine(edits.modulation_turns * speed[lane] + offset[lane])
                },
            );
        }

        let turns_per_hz = f64::from(edits.frequency_ratio) * step_s;
        let (mut poles, mut drifts) = (ComplexLine::default(), ComplexLine::default());
        for lane in 0..LINE {
            let turns = f64::from(fitted_hz[lane]) * turns_per_hz + f64::from(modulation_turns[lane]);
            let (pole, drift) = Bank::round(math::pole(turns, f64::from(nepers[lane])));
            (poles.re[lane], poles.im[lane], drifts.re[lane], drifts.im[lane]) = (pole.re, pole.im, drift.re, drift.im);
        }
        bank.poles.set_line(line, &poles);
        if let Some(drift) = drift {
            drift.set_line(line, &drifts);
        }

        let mut filter = ComplexLine { re: [1.0; LINE], im: [0.0; LINE] };
        if let Some(prototype) = &self.prototype {
            let bands_per_hz = self.bands_per_hz(edits);
            filter = ComplexLine::from_fn(
                #[inline(always)]
                |lane| {
                    let bands = fitted_hz[lane] * bands_per_hz;
                    let turns = 0.5 * (bands - fast_round(bands)) + modulation_turns[lane];
                    prototype.gain(Complex32::new(-nepers[lane], TAU * turns))
                },
            );
        }
        // A mode that cannot be damped as much as is asked gets less input, so that its energy is right.
        let mut level = lanes(
            #[inline(always)]
            |lane| (nepers[lane] / wanted_nepers[lane]).sqrt(),
        );
        if edits.morph > 0.0 {
            let (ln_gain, ln_halfway) = (self.ln_morph_gain.line(line), self.ln_halfway_gain.line(line));
            level = lanes(
                #[inline(always)]
                |lane| {
                    level[lane] * exp(edits.morph * ln_gain[lane] + correction_share(edits.morph) * ln_halfway[lane])
                },
            );
        }
        let per_fade_hz = 1.0 / (self.nyquist_fade * self.rate_hz);
        let fade = lanes(
            #[inline(always)]
            |lane| fast_min(fast_max((0.5 * self.rate_hz - sounding_hz[lane]) * per_fade_hz, 0.0), 1.0),
        );
        let mut gain = ComplexLine { re: level, im: [0.0; LINE] };
        if late_frames > 0 {
            let late_steps = late_frames as f64 / self.hop_frames as f64;
            gain = ComplexLine::from_fn(
                #[inline(always)]
                |lane| {
                    let turned = math::pole(f64::from(fitted_hz[lane]) * turns_per_hz * late_steps, 0.0);
                    Complex32::new(turned.re as f32, turned.im as f32)
                        * (level[lane] * exp(-nepers[lane] * late_steps as f32))
                },
            );
        }
        self.set_gains(line, &filter, &gain, &fade, bank);
    }

    /// What each mode should lose in one step.
    #[inline(always)]
    fn nepers(&self, edits: &ModeEdits, line: usize, sounding_hz: &[f32; LINE], step_s: f32) -> [f32; LINE] {
        let (own, shared) = (self.damping_per_s.line(line), self.shared_damping_per_s.line(line));
        let ln_morph = self.ln_morph_damping.line(line);
        let mut ln_ratio = lanes(
            #[inline(always)]
            |lane| edits.morph * ln_morph[lane] - edits.ln_decay_curve(sounding_hz[lane]),
        );
        if edits.is_tuned() {
            let pitch_st = self.pitch_st.line(line);
            ln_ratio = lanes(
                #[inline(always)]
                |lane| ln_ratio[lane] - edits.ln_tuning(pitch_st[lane] - edits.size_st),
            );
        }
        // The least loss exceeds a pole's rounding error, so a frozen mode cannot grow. Only the full-rate bank corrects that error.
        let least = if self.prototype.is_some() { 6e-8 } else { 2e-9 };
        lanes(
            #[inline(always)]
            |lane| {
                let ratio = exp(fast_min(fast_max(ln_ratio[lane], -8.0), 8.0));
                let floor = own[lane] * fast_min(LEAST_SHARE * ratio, 1.0);
                let ceiling =
                    MOST_SHARE * ratio * own[lane] + 4.0 * fast_max(own[lane] - MOST_SHARE * shared[lane], 0.0);
                let damping_per_s = fast_min(fast_max(own[lane] + shared[lane] * (ratio - 1.0), floor), ceiling);
                fast_max(damping_per_s * edits.loss * step_s, least)
            },
        )
    }

    /// A state holds its mode's amplitude times `filter / gain`, and is rescaled when that changes.
    #[inline(always)]
    fn set_gains(
        &mut self,
        line: usize,
        filter: &ComplexLine,
        gain: &ComplexLine,
        fade: &[f32; LINE],
        bank: &mut Resonators,
    ) {
        let inverse = ComplexLine::from_fn(
            #[inline(always)]
            |lane| filter.get(lane).conj() * filter.get(lane).norm_sqr().recip(),
        );
        let scale = ComplexLine::from_fn(
            #[inline(always)]
            |lane| inverse.get(lane) * gain.get(lane),
        );
        let before = self.state_scale.line(line);
        self.state_scale.set_line(line, &scale);
        // Written as 1 plus a difference, so that it is exactly 1 when nothing has changed.
        let rescale = ComplexLine::from_fn(
            #[inline(always)]
            |lane| {
                let change =
                    (before.get(lane) - scale.get(lane)) * scale.get(lane).conj() * scale.get(lane).norm_sqr().recip();
                (change + 1.0) * if fade[lane] > 0.0 { 1.0 } else { 0.0 }
            },
        );
        let output = ComplexLine::from_fn(
            #[inline(always)]
            |lane| scale.get(lane) * inverse.get(lane) * fade[lane],
        );
        let mut fitted = self.gains.iter();
        for feed in &mut bank.feeds {
            feed.state.set_line(line, &feed.state.line(line).times(&rescale));
            for (gains, fitted) in feed.gains.iter_mut().zip(&mut fitted) {
                gains.set_line(line, &fitted.line(line).times(&output));
            }
        }
    }
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f32) -> [f32; LINE] {
    let mut line = [0.0; LINE];
    for (lane, out) in line.iter_mut().enumerate() {
        *out = value(lane);
    }
    line
}
