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
use crate::signal::{db, from_db};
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

pub struct Lattice<'a> {
    /// What is to be covered, and how it decays.
    pub spectrum: &'a Spectrum,
    pub decays: &'a DecayMap,
    /// How the whole tail decays, in the same bands.
    pub whole: &'a DecayMap,
    /// Whether the response dies away, and is not gated or reversed.
    pub dies_away: bool,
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
        let audible = 1.0 / (1.0 + (band.centre_hz / 20_000.0).powi(16));
        let share_db = db(audible * band.after(0.0) * band.width_hz / energy);
        let least_share_db = if band.centre_hz < 12_000.0 { -100.0 } else { -58.0 };
        by_ear_db.min(share_db - least_share_db) - self.haste_db * f64::from(share_db > least_share_db + 30.0)
    }

    /// For how long each band is to be matched.
    fn spans_s(&self) -> Vec<f64> {
        let energy = self.whole.energy();
        let span_s = |(band, whole): (&BandDecay, &BandDecay)| {
            let depth_db = self.depth_db(whole, energy);
            if depth_db > 0.0 { band.time_to(whole.after(0.0) * from_db(-depth_db.max(SHALLOW_DB))) } else { 0.0 }
        };
        let spans_s: Vec<f64> = self.decays.bands.iter().zip(&self.whole.bands).map(span_s).collect();
        // A band serves the skirts of its neighbours too.
        let near =
            |at: usize| spans_s[at.saturating_sub(1)..spans_s.len().min(at + 2)].iter().copied().fold(0.0, f64::max);
        (0..spans_s.len()).map(|at| spans_s[at].max(0.8 * near(at))).collect()
    }

    fn count(&self, spans_s: &[f64]) -> f64 {
        let bands = self.decays.bands.windows(2).zip(spans_s.windows(2));
        bands
            .map(|(bands, spans_s)| (bands[1].centre_hz - bands[0].centre_hz) * 0.5 * (spans_s[0] + spans_s[1]) * SLACK)
            .sum()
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
            *(if self.count(&limited(middle)) > self.budget as f64 { &mut high } else { &mut low }) = middle;
        }
        limited(low)
    }

    pub fn cover(&self, job: &Job) -> Result<Cover, FitError> {
        let wanted_s = self.spans_s();
        let starved = self.count(&wanted_s) > self.budget as f64;
        let spans_s = if starved { self.ration(&wanted_s) } else { wanted_s.clone() };
        let damping = |((band, &span_s), &wanted_s): ((&BandDecay, &f64), &f64)| {
            if !self.dies_away {
                // Nothing should follow the end, so the next period is put 40 dB down.
                return 4.6 / span_s.max(1e-3);
            }
            // The next period starts where the band has got to.
            let period_s = (SLACK * span_s).max(band.time_to(1e-3 * band.after(0.0)).min(wanted_s)).max(1e-3);
            band.damping_to(period_s).clamp(0.3 / period_s, 9.0 / period_s)
        };
        let dampings_per_s: Vec<f64> = self.decays.bands.iter().zip(&spans_s).zip(&wanted_s).map(damping).collect();
        let dampings_per_s = weighted_blur(&dampings_per_s, &spans_s);
        let span_s = |hz: f64| self.decays.read(&spans_s, hz);
        let damping_per_s = |hz: f64| self.decays.read(&dampings_per_s, hz);
        let shallowness =
            |hz: f64| (1.0 - 8.686 * damping_per_s(hz) * span_s(hz) / SHALLOW_DB).max(0.0) * f64::from(starved);

        let edges_hz = edges(self.decays.top_hz, |hz| MODES_IN_GROUP / span_s(hz).max(1e-3));
        let grid = Grid::new(&edges_hz, self.spectrum.rate_hz, job, |centre_hz, lens, [low, high]| {
            let hz = 0.25 * (edges_hz[low] + edges_hz[low + 1] + edges_hz[high] + edges_hz[high + 1]);
            let (start_s, nepers) = (-lens.reach_s() / 3.0, damping_per_s(hz) * span_s(hz));
            let undone = if self.dies_away { UNDONE } else { 0.0 };
            // A hundredth of the weight that the end of the span has.
            let ridge = 0.01 * (-2.0 * (1.0 - undone) * nepers).exp() + 0.1 * shallowness(hz);
            Window::new(
                Zoom::new(self.spectrum, centre_hz, lens, start_s, span_s(hz)),
                undone * damping_per_s(hz),
                ridge,
            )
        })?;

        let mut random = rand_pcg::Pcg32::seed_from_u64(0);
        let (mut modes, mut owed, mut hz) = (Vec::new(), 0.5, 0.0);
        while hz < self.decays.top_hz && modes.len() < self.budget {
            let density_s = SLACK * span_s(hz);
            let step_hz = ((1.0 - owed) / density_s.max(1e-9)).min(0.1 * self.decays.nearest(hz).width_hz);
            (hz, owed) = (hz + step_hz, owed + step_hz * density_s);
            if owed > 1.0 - 1e-9 {
                let jitter_hz = (JITTER + 0.25 * shallowness(hz)) * random.random_range(-1.0..1.0) / density_s;
                let place_hz = (hz + jitter_hz).clamp(0.0, self.decays.top_hz);
                modes.push(Mode::at(exponent(place_hz, damping_per_s(hz).min(grid.most_damping_per_s(hz)))));
                owed = 0.0;
            }
        }
        Ok(Cover { modes: solve_gains(&grid, &modes, job)?, starved })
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
