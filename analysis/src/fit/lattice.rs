//! Modes for the bands where a room has more of them than any estimator can tell apart.
//!
//! Above Schroeder's frequency a room's modes overlap, and a recording does not hold their true poles.
//! Any poles will then do that span the signal. Modes `1 / P` hertz apart, all with the band's own damping, are
//! a Fourier series for `P` seconds of the decay: they match those exactly, and go on decaying as the room did.
//! They are also nearly orthogonal, so no two grow to cancel each other, and edits to them behave.

use crate::mode::{Mode, exponent};
use crate::signal::decay::{BandDecay, DecayMap};
use crate::signal::spectrum::Spectrum;
use crate::signal::zoom::Zoom;
use crate::signal::{audibility, db, from_db};
use crate::solve::{Grid, Window, edges, solve_gains};
use crate::{FitError, Job};
use rand::{Rng, SeedableRng};

const MODES_IN_GROUP: f64 = 56.0;
/// The period is this much longer than the time that is matched, to hold the windows' filters.
const SLACK: f64 = 1.06;
/// The share of the decay that the weight undoes. The rest lets the loud start win where they conflict.
const UNDONE: f64 = 0.7;
/// Modes stray from their places by up to this share of the spacing, so that a long decay does not repeat itself.
/// Under a quarter they still span the signal well (Kadec, 1964).
const JITTER: f64 = 0.2;
/// A band matched to less than this depth is a likeness and not a copy.
const SHALLOW_DB: f64 = 20.0;

/// No mode falls further than this in one period: 78 dB.
const DEEPEST_NEPERS: f64 = 9.0;
/// Bands within 50 dB of the loudest make the colour, and may lose this share of their energy: 0.5 dB.
const COLOUR_RANGE: f64 = 1e-5;
const COLOUR_SHARE: f64 = 0.11;
/// Noise that would take more modes than this in one band is hiss, and is never kept.
const MOST_NOISE_MODES: f64 = 400.0;

pub struct Lattice<'a> {
    /// What is to be covered, and how it decays.
    pub spectrum: &'a Spectrum,
    pub decays: &'a DecayMap,
    /// How the whole tail decays, in the same bands.
    pub whole: &'a DecayMap,
    /// Whether the response dies away, and is not gated or reversed.
    pub dies_away: bool,
    /// How long the sound as a whole can be heard.
    pub heard_s: f64,
    /// Matches this much less of each decay, for a quick fit.
    pub haste_db: f64,
    pub budget: usize,
}

/// Modes, and whether the budget kept them from matching the waveform.
pub struct Cover {
    pub modes: Vec<Mode>,
    pub starved: bool,
}

impl Lattice<'_> {
    /// How far down its decay a band is matched, where the noise allows.
    ///
    /// Past that the model has the right level with another waveform. The ear's bands are narrow in the bass and
    /// follow such a waveform's swells; in the treble they average them away, and modes are dear.
    fn depth_db(&self, band: &BandDecay, energy: f64) -> f64 {
        let by_ear_db = (64.0 - 6.0 * (band.centre_hz / 1_000.0).log2().max(0.0)).max(38.0);
        let share_db =
            db(audibility(band.centre_hz.max(20.0), self.spectrum.rate_hz) * band.after(0.0) * band.width_hz / energy);
        let least_share_db = if band.centre_hz < 12_000.0 { -95.0 } else { -52.0 };
        by_ear_db.min(share_db - least_share_db) - self.haste_db * f64::from(share_db > least_share_db + 30.0)
    }

    /// For how long each band is to be matched.
    fn spans_s(&self) -> Vec<f64> {
        let energy = self.whole.energy();
        let heard = |band: &BandDecay, from_s: f64| band.envelope.after(from_s) - band.envelope.after(self.heard_s);
        let loudest = self.whole.bands.iter().map(|band| heard(band, 0.0) * band.width_hz).fold(0.0, f64::max);
        let span_s = |(band, whole): (&BandDecay, &BandDecay)| {
            let depth_db = self.depth_db(whole, energy);
            let floor = whole.after(0.0) * from_db(-depth_db.max(SHALLOW_DB));
            let decay_s = if depth_db > 0.0 { band.time_to(floor) } else { 0.0 };
            // While the rest still rings, a band that is largely noise is part of the colour, and is kept that long.
            let colours = heard(whole, 0.0) * whole.width_hz * audibility(whole.centre_hz, self.spectrum.rate_hz)
                > COLOUR_RANGE * loudest;
            let is_hiss = whole.width_hz * self.heard_s > MOST_NOISE_MODES;
            if colours && !is_hiss && heard(band, decay_s) > COLOUR_SHARE * heard(whole, 0.0) {
                self.heard_s
            } else {
                decay_s
            }
        };
        self.decays.bands.iter().zip(&self.whole.bands).map(span_s).collect()
    }

    /// Shortens the spans to fit the budget, so that each of the ear's bands gets about as many modes.
    fn ration(&self, spans_s: &[f64]) -> Vec<f64> {
        let limited = |allowance: f64| -> Vec<f64> {
            let limit = |(band, &span_s): (&BandDecay, &f64)| {
                span_s.min(allowance * span_s.sqrt() / (band.centre_hz + 200.0).powf(0.85))
            };
            self.decays.bands.iter().zip(spans_s).map(limit).collect()
        };
        let (mut low, mut high) = (1e-6_f64, 1e7_f64);
        for _ in 0..40 {
            let middle = (low * high).sqrt();
            *(if self.plan(&limited(middle)).modes() > self.budget as f64 { &mut high } else { &mut low }) = middle;
        }
        limited(low)
    }

    /// Each band's damping, which is what carries it on past its span.
    fn dampings_per_s(&self, spans_s: &[f64], wanted_s: &[f64]) -> Vec<f64> {
        let bands = &self.decays.bands;
        let periods_s: Vec<f64> = (0..bands.len())
            .map(|at| {
                (SLACK * spans_s[at]).max(bands[at].time_to(1e-3 * bands[at].after(0.0)).min(wanted_s[at])).max(1e-3)
            })
            .collect();
        if !self.dies_away {
            // Nothing should follow the end, so the next period is put 40 dB down.
            return periods_s.iter().map(|period_s| 4.6 / period_s).collect();
        }
        // The next period has no more energy than the band has left, and does not start with a step up.
        let own = |(band, &period_s): (&BandDecay, &f64)| {
            let matched_s = period_s.min(band.end_s).max(1e-3);
            band.damping_to(matched_s).max(band.level_damping_to(matched_s)).min(DEEPEST_NEPERS / period_s)
        };
        let own: Vec<f64> = bands.iter().zip(&periods_s).map(own).collect();
        // A band that barely falls is noise, or too near it to measure. It rings no longer than the nearest sure one.
        let nepers = |at: usize| own[at] * periods_s[at].min(bands[at].end_s);
        let sure: Vec<usize> =
            (0..bands.len()).filter(|&at| spans_s[at] > 0.0 && 8.686 * nepers(at) > SHALLOW_DB).collect();
        let checked = |at: usize| {
            let nearest =
                sure.iter().min_by_key(|other| other.abs_diff(at)).map_or(2.0 / periods_s[at], |&other| own[other]);
            own[at].max(nearest.min(4.0 / periods_s[at])).max(0.3 / periods_s[at])
        };
        // A band with no modes of its own still has its neighbours' skirts.
        let live =
            |at: usize| (0..bands.len()).filter(|&other| spans_s[other] > 0.0).min_by_key(|other| other.abs_diff(at));
        weighted_blur(&(0..bands.len()).map(|at| checked(live(at).unwrap_or(at))).collect::<Vec<_>>(), spans_s)
    }

    /// Groups of modes for these spans.
    fn plan(&self, spans_s: &[f64]) -> Plan {
        let span_s = |hz: f64| self.decays.read(spans_s, hz);
        let edges_hz = edges(self.decays.top_hz, |hz| MODES_IN_GROUP / span_s(hz).max(1e-3));
        let window_s = |edge: usize| {
            let [below_hz, above_hz] = [edge.saturating_sub(1), (edge + 1).min(edges_hz.len() - 1)]
                .map(|at| 0.5 * (edges_hz[at] + edges_hz[edge]));
            (0..=8).map(|step| span_s(below_hz + (above_hz - below_hz) * f64::from(step) / 8.0)).fold(0.0, f64::max)
        };
        // No window is much shorter than its neighbour, so every mode is well seen in one of its two.
        let own_s: Vec<f64> = (0..edges_hz.len()).map(window_s).collect();
        let eased_s = |edge: usize| {
            own_s[edge.saturating_sub(1)..own_s.len().min(edge + 2)]
                .iter()
                .fold(own_s[edge], |most, near_s| most.max(0.6 * near_s))
        };
        Plan { windows_s: (0..own_s.len()).map(eased_s).collect(), edges_hz }
    }

    pub fn cover(&self, job: &Job) -> Result<Cover, FitError> {
        let wanted_s = self.spans_s();
        let starved = self.plan(&wanted_s).modes() > self.budget as f64;
        let spans_s = if starved { self.ration(&wanted_s) } else { wanted_s.clone() };
        let (plan, dampings_per_s) = (self.plan(&spans_s), self.dampings_per_s(&spans_s, &wanted_s));
        let damping_per_s = |hz: f64| self.decays.read(&dampings_per_s, hz);
        let bounded_per_s = |hz: f64, span_s: f64| damping_per_s(hz).min(DEEPEST_NEPERS / span_s);
        let shallowness = |hz: f64, span_s: f64| {
            (1.0 - 8.686 * damping_per_s(hz) * span_s / SHALLOW_DB).max(0.0) * f64::from(starved)
        };

        let grid = Grid::new(&plan.edges_hz, self.spectrum.rate_hz, job, |centre_hz, lens, edge| {
            let (hz, span_s) = (plan.edges_hz[edge], plan.windows_s[edge]);
            let fallen_per_s = bounded_per_s(hz, span_s).min(self.decays.nearest(hz).damping_to(span_s.max(1e-3)));
            let growth_per_s = if self.dies_away { UNDONE * fallen_per_s } else { 0.0 };
            // A hundredth of the weight that a mode has at the end of the span.
            let ridge = (0.01 * (2.0 * (growth_per_s - bounded_per_s(hz, span_s)) * span_s).exp()).max(1e-6);
            let start_s = -lens.reach_s() / 3.0;
            let zoom = Zoom::new(self.spectrum, centre_hz, lens, start_s, span_s);
            Window::new(zoom, growth_per_s, ridge + 0.1 * shallowness(hz, span_s))
        })?;

        let mut random = rand_pcg::Pcg32::seed_from_u64(0);
        let (mut modes, mut next) = (Vec::new(), 0.5);
        for (group, edges_hz) in plan.edges_hz.windows(2).enumerate() {
            let (period_s, room) = (plan.period_s(group), plan.period_s(group) * (edges_hz[1] - edges_hz[0]));
            while next < room && modes.len() < self.budget {
                let hz = edges_hz[0] + next / period_s;
                let jitter_hz = (JITTER + 0.25 * shallowness(hz, period_s)) * random.random_range(-1.0..1.0) / period_s;
                let place_hz = (hz + jitter_hz).clamp(0.0, self.decays.top_hz);
                modes.push(Mode::at(exponent(place_hz, bounded_per_s(hz, period_s))));
                next += 1.0;
            }
            next -= room;
        }
        Ok(Cover { modes: solve_gains(&grid, &modes, job)?, starved })
    }
}

struct Plan {
    edges_hz: Vec<f64>,
    /// How long the window on each edge is.
    windows_s: Vec<f64>,
}

impl Plan {
    /// A group has the modes for the longer of its windows. With fewer, the error would land on the loud start.
    fn period_s(&self, group: usize) -> f64 {
        SLACK * self.windows_s[group].max(self.windows_s[group + 1])
    }

    fn modes(&self) -> f64 {
        self.edges_hz
            .windows(2)
            .enumerate()
            .map(|(group, edges_hz)| self.period_s(group) * (edges_hz[1] - edges_hz[0]))
            .sum()
    }
}

/// A weighted mean of each value and its neighbours, in decibels.
fn weighted_blur(values: &[f64], weights: &[f64]) -> Vec<f64> {
    let blurred = |at: usize| {
        let near = at.saturating_sub(1)..values.len().min(at + 2);
        let weight = |other: usize| (weights[other] + 1e-9) * if other == at { 2.0 } else { 1.0 };
        (near.clone().map(|other| weight(other) * values[other].ln()).sum::<f64>() / near.map(weight).sum::<f64>())
            .exp()
    };
    (0..values.len()).map(blurred).collect()
}
