//! Turns fitted modes and a [`Shape`] into the coefficients of a bank, a line of modes at a time.

use super::morph::correction_share;
use super::shape::{Shape, WANDER_TURNS, pitch_st};
use super::version_1;
use crate::Isa;
use crate::bank::{Bank, Prototype, Resonators, Run};
use crate::dsp::math::{self, exp, greater, lesser, nearest, rough_sine};
use crate::simd::{Column, ComplexColumn, ComplexLine, LINE};
use modalith_model::Pole;
use num_complex::Complex32;
use std::f32::consts::TAU;
use std::ops::Range;

/// Where a mode shares a damping, a longer decay may leave it no less than this share of the damping that plain division would,
const LEAST_SHARE: f32 = 0.6;
/// and no more than this, unless it is a brief mode among slower ones.
const MOST_SHARE: f32 = 1.3;
/// Modulation keeps a mode within its band, and high modes from turning into noise.
const WANDER_LIMIT_HZ: f32 = 25.0;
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
    wander_speed: Column,
    wander_offset: Column,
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
            wander_speed: Column::from_fn(modes.len(), |index| {
                nearest(WANDER_TURNS * (0.6 + 0.8 * scattered(index, 2f64.sqrt()))) / WANDER_TURNS
            }),
            wander_offset: Column::from_fn(modes.len(), |index| scattered(index, 0.5 + 1.25f64.sqrt())),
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

    fn bands_per_hz(&self, shape: &Shape) -> f32 {
        shape.frequency_ratio * 2.0 * self.hop_frames as f32 / self.rate_hz
    }

    /// Sorts the modes of `lines` into bands. Those past the last band are left out.
    pub fn find_runs(&self, shape: &Shape, lines: Range<usize>, runs: &mut Vec<Run>) {
        let bands_per_hz = self.bands_per_hz(shape);
        let band_of = |frequency_hz: f32| nearest(frequency_hz * bands_per_hz) as usize;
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
    pub fn tune(
        &mut self,
        shape: &Shape,
        lines: Range<usize>,
        bank: &mut Resonators,
        mut drift: Option<&mut ComplexColumn>,
    ) {
        self.isa.compile(
            #[inline(always)]
            || {
                for line in lines {
                    self.tune_line(shape, line, bank, drift.as_deref_mut());
                }
            },
        );
    }

    #[inline(always)]
    fn tune_line(&mut self, shape: &Shape, line: usize, bank: &mut Resonators, drift: Option<&mut ComplexColumn>) {
        let step_s = self.hop_frames as f64 / f64::from(self.rate_hz);
        let fitted_hz = *self.frequency_hz.line(line);
        let sounding_hz = lanes(
            #[inline(always)]
            |lane| fitted_hz[lane] * shape.frequency_ratio,
        );
        let wanted_nepers = self.nepers(shape, line, &sounding_hz, step_s as f32);
        let most = if self.prototype.is_some() { Self::SUBBAND_NEPERS } else { 1.0 };
        let nepers = lanes(
            #[inline(always)]
            |lane| lesser(wanted_nepers[lane], most),
        );
        let mut wander_turns = [0.0; LINE];
        if shape.wander_depth > 0.0 {
            let (speed, offset) = (self.wander_speed.line(line), self.wander_offset.line(line));
            wander_turns = lanes(
                #[inline(always)]
                |lane| {
                    let depth_hz = lesser(sounding_hz[lane] * shape.wander_depth, WANDER_LIMIT_HZ);
                    depth_hz * step_s as f32 * rough_sine(shape.wander_turns * speed[lane] + offset[lane])
                },
            );
        }

        let turns_per_hz = f64::from(shape.frequency_ratio) * step_s;
        let (mut poles, mut drifts) = (ComplexLine::default(), ComplexLine::default());
        for lane in 0..LINE {
            let turns = f64::from(fitted_hz[lane]) * turns_per_hz + f64::from(wander_turns[lane]);
            let (pole, drift) = Bank::round(math::pole(turns, f64::from(nepers[lane])));
            (poles.re[lane], poles.im[lane], drifts.re[lane], drifts.im[lane]) = (pole.re, pole.im, drift.re, drift.im);
        }
        bank.poles.set_line(line, &poles);
        if let Some(drift) = drift {
            drift.set_line(line, &drifts);
        }

        let mut filter = ComplexLine { re: [1.0; LINE], im: [0.0; LINE] };
        if let Some(prototype) = &self.prototype {
            let bands_per_hz = self.bands_per_hz(shape);
            filter = ComplexLine::from_fn(
                #[inline(always)]
                |lane| {
                    let bands = fitted_hz[lane] * bands_per_hz;
                    let turns = 0.5 * (bands - nearest(bands)) + wander_turns[lane];
                    prototype.gain(Complex32::new(-nepers[lane], TAU * turns))
                },
            );
        }
        // A mode that cannot be damped as much as is asked is fed less, and so has the right energy.
        let mut level = lanes(
            #[inline(always)]
            |lane| (nepers[lane] / wanted_nepers[lane]).sqrt(),
        );
        if shape.morph > 0.0 {
            let (ln_gain, ln_halfway) = (self.ln_morph_gain.line(line), self.ln_halfway_gain.line(line));
            level = lanes(
                #[inline(always)]
                |lane| {
                    level[lane] * exp(shape.morph * ln_gain[lane] + correction_share(shape.morph) * ln_halfway[lane])
                },
            );
        }
        let per_fade_hz = 1.0 / (self.nyquist_fade * self.rate_hz);
        let fade = lanes(
            #[inline(always)]
            |lane| lesser(greater((0.5 * self.rate_hz - sounding_hz[lane]) * per_fade_hz, 0.0), 1.0),
        );
        self.set_gains(line, &filter, &level, &fade, bank);
    }

    /// What each mode should lose in one step.
    #[inline(always)]
    fn nepers(&self, shape: &Shape, line: usize, sounding_hz: &[f32; LINE], step_s: f32) -> [f32; LINE] {
        let (own, shared) = (self.damping_per_s.line(line), self.shared_damping_per_s.line(line));
        let ln_morph = self.ln_morph_damping.line(line);
        let mut ln_ratio = lanes(
            #[inline(always)]
            |lane| shape.morph * ln_morph[lane] - shape.ln_decay_curve(sounding_hz[lane]),
        );
        if shape.is_tuned() {
            let pitch_st = self.pitch_st.line(line);
            ln_ratio = lanes(
                #[inline(always)]
                |lane| ln_ratio[lane] - shape.ln_tuning(pitch_st[lane] - shape.size_st),
            );
        }
        // The least loss outweighs the rounding of a pole, which only a full-rate bank corrects.
        let least = if self.prototype.is_some() { 6e-8 } else { 2e-9 };
        lanes(
            #[inline(always)]
            |lane| {
                let ratio = exp(lesser(greater(ln_ratio[lane], -8.0), 8.0));
                let floor = own[lane] * lesser(LEAST_SHARE * ratio, 1.0);
                let ceiling =
                    MOST_SHARE * ratio * own[lane] + 4.0 * greater(own[lane] - MOST_SHARE * shared[lane], 0.0);
                let damping_per_s = lesser(greater(own[lane] + shared[lane] * (ratio - 1.0), floor), ceiling);
                greater(damping_per_s * shape.loss * step_s, least)
            },
        )
    }

    /// A state holds its mode's amplitude times `filter / level`, and is rescaled when that changes.
    #[inline(always)]
    fn set_gains(
        &mut self,
        line: usize,
        filter: &ComplexLine,
        level: &[f32; LINE],
        fade: &[f32; LINE],
        bank: &mut Resonators,
    ) {
        let inverse = ComplexLine::from_fn(
            #[inline(always)]
            |lane| filter.get(lane).conj() * filter.get(lane).norm_sqr().recip(),
        );
        let scale = ComplexLine::from_fn(
            #[inline(always)]
            |lane| inverse.get(lane) * level[lane],
        );
        let before = self.state_scale.line(line);
        self.state_scale.set_line(line, &scale);
        // Written as 1 plus a difference, so that it is exactly 1 when nothing has changed.
        let rescale = ComplexLine::from_fn(
            #[inline(always)]
            |lane| {
                let change = (before.get(lane) - scale.get(lane)) * filter.get(lane) * level[lane].recip();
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
