//! From an estimator's poles to modes: bounds, gains, the budget, and refinement.

use super::certainty::{excess, sure_modes};
use super::profile::Profile;
use crate::estimators::{Estimator, Subject, subband, warped};
use crate::mode::{Exponent, Mode, Source, exponent, joint_energy};
use crate::signal::decay::BandDecay;
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::signal::zoom::Zoom;
use crate::solve::{Grid, Window, assess, edges, prune, refine, solve_gains};
use crate::{FitError, Order};
use modalith_spectral::LOBE_WIDTH;
use std::f64::consts::TAU;

const RIDGE: f64 = 1e-5;
/// No mode rings for more than two minutes.
const LEAST_DAMPING_PER_S: f64 = 0.06;
/// A mode must remove this share of the sound's energy.
const LEAST_SHARE: f64 = 1e-11;
/// A pole that loses less than this over the recording is hum: 3 dB.
const STEADY_NEPERS: f64 = 0.35;
/// Descent moves a group's poles only if they leave this share of its values free. With fewer, any poles would fit.
const LEAST_SPARE_SHARE: f64 = 0.7;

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
        let Subject { decays, profile, .. } = *subject;
        let edges_hz = edges(decays.top_hz, |hz| {
            let end_s = subject.tone_end_s(hz).max(0.01);
            // The filter should fit into a head and a half, as far as the cost of wide groups allows.
            (LOBE_WIDTH / (3.0 * subject.head_s)).clamp(24.0 / end_s, profile.most_group_values / end_s)
        });
        let mean_damping = |band: &BandDecay| band.damping_to(band.tone_end_s.max(0.01));
        let growths_per_s: Vec<_> = decays
            .bands
            .iter()
            .map(|band| profile.undone_share * mean_damping(band).min(7.0 / band.tone_end_s.max(0.01)))
            .collect();
        // Among dense modes, one far slower than its band is an artefact that would ring on alone.
        let share = if subject.pitch.is_some() || subject.order == Order::Auto { 0.0 } else { 0.6 };
        let least_dampings_per_s =
            decays.dampings_per_s.iter().map(|per_s| (share * per_s).clamp(LEAST_DAMPING_PER_S, 20.0)).collect();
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
            && -pole.re * self.subject.signal.duration_s() < STEADY_NEPERS
    }

    /// An estimator's poles as modes. There are more than the budget, since refinement chooses better among more.
    pub fn admit(&self, poles: &[Exponent]) -> Result<Vec<Mode>, FitError> {
        self.join(&[], poles, self.subject.budget + self.subject.budget / 2)
    }

    /// Refined modes, within the budget. With `look_again`, what they leave is searched by subband ESPRIT.
    pub fn polish(&self, modes: &[Mode], look_again: bool) -> Result<Vec<Mode>, FitError> {
        self.polish_with(modes, subband::poles, if look_again { self.subject.profile.searches_s } else { &[] })
    }

    /// A long view is blind to a note's first moments, and to a weak mode beside a strong one. So what the refined
    /// modes leave is searched again, up to each of `horizons_s` in turn.
    pub fn polish_with(&self, modes: &[Mode], search: Estimator, horizons_s: &[f64]) -> Result<Vec<Mode>, FitError> {
        let (subject, mut modes) = (*self.subject, self.refine(modes)?);
        let is_sparse = subject.pitch.is_some() || subject.order == Order::Auto && self.explained(&modes) > 0.9;
        for &horizon_s in horizons_s.iter().filter(|_| is_sparse) {
            let rest = subject.signal.minus(&synthesise(&modes, subject.signal, -subject.head_s, subject.job)?);
            // What a crowd of modes leaves is error, in which only a mode that stands clear is one that was missed.
            let profile = Profile { resolvable_hz: 0.0, ..subject.profile };
            let poles = search(&Subject { spectrum: &Spectrum::of_excerpt(&rest), horizon_s, profile, ..subject })?;
            modes = self.refine(&self.join(&modes, &poles, subject.budget + subject.budget / 4)?)?;
        }
        self.refine(&self.cut(&modes, subject.budget)?)
    }

    /// Runs warped ESPRIT on the low modes. Each group then has its poles or those of `modes`, whichever fit better.
    pub fn with_warped(&self, modes: &[Mode]) -> Result<Vec<Mode>, FitError> {
        let Subject { profile, budget, job, .. } = *self.subject;
        // As far up as its order can hold every mode, with those in the fade above its band.
        let full_hz = modes.get(warped::LOW_ORDER * 2 / 3).map_or(f64::INFINITY, Mode::frequency_hz);
        let (poles, top_hz) = warped::low_poles(self.subject, profile.resolvable_hz.min(full_hz / 1.5).max(50.0))?;
        let top_hz = self.grid.group_hz(top_hz).start;
        let (low, high) = modes.split_at(modes.partition_point(|mode| mode.frequency_hz() < top_hz));
        // The groups just above show in the same windows.
        let reach_hz = self.grid.group_hz(self.grid.group_hz(top_hz).end).end;
        let (near, far) = high.split_at(high.partition_point(|mode| mode.frequency_hz() < reach_hz));
        let poles: Vec<_> = poles.into_iter().filter(|pole| pole.im / TAU < top_hz).collect();
        let mut rivals = self.join(near, &poles, budget + budget / 2)?;
        rivals.iter_mut().filter(|mode| mode.frequency_hz() < top_hz).for_each(|mode| mode.source = Source::Warped);
        let own = assess(&self.grid, &[low, near].concat(), job)?;
        let rivals = assess(&self.grid, &rivals, job)?;
        let better = own
            .into_iter()
            .zip(rivals)
            .flat_map(|(own, rival)| if rival.variance < own.variance { rival.modes } else { own.modes });
        solve_gains(&self.grid, &better.chain(far.iter().copied()).collect::<Vec<_>>(), job)
    }

    /// The share of the decay's energy that these modes have.
    pub fn explained(&self, modes: &[Mode]) -> f64 {
        modes.chunk_by(|a, b| self.in_one_group(a, b)).map(joint_energy).sum::<f64>() / self.subject.decays.energy()
    }

    /// The modes whose poles the recording really holds, with gains that do not lean on cancellation.
    ///
    /// `witnesses` are poles from an independent estimate.
    pub fn resolved(&self, modes: &[Mode], witnesses: &[Exponent]) -> Result<Vec<Mode>, FitError> {
        let Subject { profile, job, .. } = *self.subject;
        let mut modes = modes.to_vec();
        if let Some(most) = profile.most_uncertainty {
            modes = assess(&self.grid, &modes, job)?
                .into_iter()
                .flat_map(|group| sure_modes(group, witnesses, most))
                .collect();
            crate::mode::sort(&mut modes);
        }
        // The ridge rises tenfold at a time, up to a mode's own energy, in the groups that cancel most.
        for _ in 0..5 {
            let mut groups: Vec<_> =
                modes.chunk_by_mut(|a, b| self.in_one_group(a, b)).map(|group| (excess(group), group)).collect();
            if groups.iter().map(|(excess, _)| excess).sum::<f64>() <= 0.0 {
                break;
            }
            for mode in groups.iter_mut().filter(|(excess, _)| *excess > 0.0).flat_map(|(_, group)| group.iter_mut()) {
                mode.ridge = 10.0 * mode.ridge.max(RIDGE / (2.0 * mode.damping_per_s()));
            }
            modes = solve_gains(&self.grid, &modes, job)?;
        }
        Ok(modes)
    }

    fn in_one_group(&self, a: &Mode, b: &Mode) -> bool {
        self.grid.group_hz(a.frequency_hz()) == self.grid.group_hz(b.frequency_hz())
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
        let worth = |frequency_hz: f64, cost: f64| {
            let band = decays.nearest(frequency_hz);
            let weight = (decays.read(&self.growths_per_s, frequency_hz) * band.tone_end_s).exp();
            if cost < (self.subject.profile.significance * band.hiss * weight).max(LEAST_SHARE * energy) {
                0.0
            } else {
                cost / (band.energy() * band.width_hz + 1e-9 * energy).powf(self.evenness)
            }
        };
        solve_gains(&self.grid, &prune(&self.grid, modes, budget, worth, self.subject.job)?, self.subject.job)
    }

    fn refine(&self, modes: &[Mode]) -> Result<Vec<Mode>, FitError> {
        let seeks_true_poles = self.subject.order == Order::Auto && self.subject.pitch.is_none();
        let groups = if seeks_true_poles { assess(&self.grid, modes, self.subject.job)? } else { Vec::new() };
        let moves = |group: usize| groups.get(group).is_none_or(|group| group.spare_share > LEAST_SPARE_SHARE);
        let mut modes = refine(&self.grid, modes, &|hz| self.least_damping_per_s(hz), moves, self.subject.job)?;
        modes.retain(|mode| !self.is_steady(mode.exponent));
        Ok(modes)
    }
}
