//! From an estimator's poles to modes: bounds, gains, the budget, and refinement.

use crate::estimators::{Subject, estimator};
use crate::mode::{Exponent, Mode, exponent};
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::signal::zoom::{LOBE_WIDTH, Zoom};
use crate::solve::{Grid, Window, edges, prune, refine, solve_gains};
use crate::{FitError, Method, Order};
use std::f64::consts::TAU;

/// How far into the sound each further search looks.
const SECOND_LOOKS_S: [f64; 5] = [0.35, 1.0, 2.5, 0.35, 1.0];
const RIDGE: f64 = 1e-5;
/// No mode rings for more than two minutes.
const LEAST_DAMPING_PER_S: f64 = 0.06;
/// A mode must remove this many times the error that fitting noise would,
const SIGNIFICANCE: f64 = 12.0;
/// or this many in a note, whose noise is read while much else still rings,
const NOTE_SIGNIFICANCE: f64 = 6.0;
/// and this share of the sound's energy.
const LEAST_SHARE: f64 = 1e-11;

pub struct Solver<'a> {
    subject: &'a Subject<'a>,
    grid: Grid,
    evenness: f64,
    /// By band of the subject's decay map.
    growths_per_s: Vec<f64>,
    least_dampings_per_s: Vec<f64>,
}

impl<'a> Solver<'a> {
    /// With an `evenness` of 0 the budget goes where the error is; with 1, every band counts alike, however quiet.
    pub fn new(subject: &'a Subject<'a>, evenness: f64) -> Result<Self, FitError> {
        let (decays, is_note) = (subject.decays, subject.pitch.is_some());
        let edges_hz = edges(decays.top_hz, |hz| {
            let end_s = subject.tone_end_s(hz).max(0.01);
            // The filter should fit into a head and a half, as far as the cost of wide groups allows.
            (LOBE_WIDTH / (3.0 * subject.head_s)).clamp(24.0 / end_s, if is_note { 400.0 } else { 200.0 } / end_s)
        });
        let mean_damping = |band: &crate::signal::decay::BandDecay| band.damping_to(band.tone_end_s.max(0.01));
        let undone = if is_note { 0.1 } else { 0.5 };
        let growths_per_s: Vec<_> =
            decays.bands.iter().map(|band| undone * mean_damping(band).min(7.0 / band.tone_end_s.max(0.01))).collect();
        // Among dense modes, one far slower than its band is an artefact that would ring on alone.
        let share = if is_note || subject.order == Order::Auto { 0.0 } else { 0.6 };
        let least = |band| (share * mean_damping(band).min(band.late_damping_per_s)).clamp(LEAST_DAMPING_PER_S, 20.0);
        let least_dampings_per_s = decays.bands.iter().map(least).collect();
        let grid = Grid::new(&edges_hz, subject.signal.rate_hz, subject.job, |centre_hz, lens, edge| {
            let near_hz = &edges_hz[edge.saturating_sub(1)..edges_hz.len().min(edge + 2)];
            let end_s = near_hz.iter().map(|&hz| subject.tone_end_s(hz)).fold(0.0, f64::max);
            let growth_per_s = decays.read(&growths_per_s, edges_hz[edge]).min(3.5 / end_s.max(0.01));
            Window::new(Zoom::clean(subject.spectrum, centre_hz, lens, subject.head_s, end_s), growth_per_s, RIDGE)
        })?;
        Ok(Self { subject, grid, evenness, growths_per_s, least_dampings_per_s })
    }

    fn least_damping_per_s(&self, frequency_hz: f64) -> f64 {
        self.subject.decays.read(&self.least_dampings_per_s, frequency_hz)
    }

    /// Whether a pole falls so little over the recording that it is hum, or a note's partial that beats.
    fn is_steady(&self, pole: Exponent) -> bool {
        self.subject.pitch.is_none()
            && self.subject.order == Order::Auto
            && -pole.re * self.subject.signal.duration_s() < 0.35
    }

    /// An estimator's poles as modes. There are more than the budget, since refinement chooses better among more.
    pub fn admit(&self, poles: &[Exponent]) -> Result<Vec<Mode>, FitError> {
        self.join(&[], poles, self.subject.budget + self.subject.budget / 2)
    }

    /// Refined modes, within the budget. Narrow bands are blind to a note's first moments, so with
    /// `look_again` what they leave is searched in wider ones.
    pub fn polish(&self, modes: &[Mode], look_again: bool) -> Result<Vec<Mode>, FitError> {
        let (subject, mut modes) = (*self.subject, self.refine(modes)?);
        for horizon_s in SECOND_LOOKS_S.into_iter().filter(|_| look_again) {
            let rest = subject.signal.minus(&synthesise(&modes, subject.signal, -subject.head_s, subject.job)?);
            let poles =
                estimator(Method::Subband)(&Subject { spectrum: &Spectrum::of_excerpt(&rest), horizon_s, ..subject })?;
            modes = self.refine(&self.join(&modes, &poles, subject.budget + subject.budget / 4)?)?;
        }
        self.refine(&self.cut(&modes, subject.budget)?)
    }

    /// The poles that can be modes, joined to `modes`, with gains, and cut down to `budget`.
    fn join(&self, modes: &[Mode], poles: &[Exponent], budget: usize) -> Result<Vec<Mode>, FitError> {
        let possible = |pole: &&Exponent| {
            let frequency_hz = pole.im / TAU;
            (0.0..self.subject.decays.top_hz).contains(&frequency_hz)
                && pole.re.abs() < self.grid.most_damping_per_s(frequency_hz)
                && !self.is_steady(**pole)
        };
        let bounded = |pole: &Exponent| {
            Mode::at(exponent(pole.im / TAU, pole.re.abs().max(self.least_damping_per_s(pole.im / TAU))))
        };
        let all: Vec<_> = modes.iter().copied().chain(poles.iter().filter(possible).map(bounded)).collect();
        self.cut(&solve_gains(&self.grid, &all, self.subject.job)?, budget)
    }

    /// Keeps the `budget` modes that are needed most, and none that only fits noise.
    pub fn cut(&self, modes: &[Mode], budget: usize) -> Result<Vec<Mode>, FitError> {
        let (decays, energy) = (self.subject.decays, self.subject.decays.energy());
        let significance = if self.subject.pitch.is_some() { NOTE_SIGNIFICANCE } else { SIGNIFICANCE };
        let worth = |frequency_hz: f64, cost: f64| {
            let band = decays.nearest(frequency_hz);
            let weight = (decays.read(&self.growths_per_s, frequency_hz) * band.tone_end_s).exp();
            if cost < (significance * band.hiss * weight).max(LEAST_SHARE * energy) {
                0.0
            } else {
                cost / (band.after(0.0) * band.width_hz + 1e-9 * energy).powf(self.evenness)
            }
        };
        solve_gains(&self.grid, &prune(&self.grid, modes, budget, worth, self.subject.job)?, self.subject.job)
    }

    fn refine(&self, modes: &[Mode]) -> Result<Vec<Mode>, FitError> {
        let mut modes = refine(&self.grid, modes, &|hz| self.least_damping_per_s(hz), self.subject.job)?;
        modes.retain(|mode| !self.is_steady(mode.exponent));
        Ok(modes)
    }
}
