//! One layer of evenly spread modes, placed and solved.

use super::SHALLOW_DB;
use crate::mode::{Mode, exponent};
use crate::signal::decay::DecayMap;
use crate::signal::spectrum::Spectrum;
use crate::signal::zoom::Zoom;
use crate::solve::{Grid, Window, edges, solve_gains};
use crate::{FitError, Job};
use rand::{Rng, SeedableRng};

const MODES_IN_GROUP: f64 = 56.0;
/// The period is this much longer than the time that is matched, to hold the windows' filters.
pub const SLACK: f64 = 1.06;
/// The share of the decay that the weight undoes. The rest lets the loud start win where they conflict.
const UNDONE: f64 = 0.7;
/// Modes stray from their places by up to this share of the spacing, so that a long decay does not repeat itself.
/// Under a quarter they still span the signal well (Kadec, 1964).
const JITTER: f64 = 0.2;
/// No mode falls further than this in one period: 78 dB.
const DEEPEST_NEPERS: f64 = 9.0;

struct Plan {
    edges_hz: Vec<f64>,
    /// How long the window on each edge is.
    windows_s: Vec<f64>,
}

impl Plan {
    fn new(decays: &DecayMap, spans_s: &[f64]) -> Self {
        let span_s = |hz: f64| decays.read(spans_s, hz);
        let edges_hz = edges(decays.top_hz, |hz| MODES_IN_GROUP / span_s(hz).max(1e-3));
        let near = |edge: usize| edge.saturating_sub(1)..=(edge + 1).min(edges_hz.len() - 1);
        let window_s = |edge: usize| {
            let [below_hz, above_hz] =
                [*near(edge).start(), *near(edge).end()].map(|at| 0.5 * (edges_hz[at] + edges_hz[edge]));
            (0..=8).map(|step| span_s(below_hz + (above_hz - below_hz) * f64::from(step) / 8.0)).fold(0.0, f64::max)
        };
        let own_s: Vec<f64> = (0..edges_hz.len()).map(window_s).collect();
        // No window is much shorter than its neighbour, so every mode is well seen in one of its two.
        let eased_s = |edge: usize| own_s[near(edge)].iter().fold(own_s[edge], |most, near_s| most.max(0.6 * near_s));
        Self { windows_s: (0..own_s.len()).map(eased_s).collect(), edges_hz }
    }

    /// Each group's lower edge, period and number of modes. A group has the modes for the longer of its
    /// windows: with fewer, the error would land on the loud start.
    fn groups(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        self.edges_hz.windows(2).zip(self.windows_s.windows(2)).map(|(edges_hz, windows_s)| {
            let period_s = SLACK * windows_s[0].max(windows_s[1]);
            (edges_hz[0], period_s, period_s * (edges_hz[1] - edges_hz[0]))
        })
    }
}

/// How many modes a layer with these spans has.
pub fn count_modes(decays: &DecayMap, spans_s: &[f64]) -> f64 {
    Plan::new(decays, spans_s).groups().map(|(.., modes)| modes).sum()
}

/// The slices have a value for each band of `decays`.
pub struct Layer<'a> {
    pub decays: &'a DecayMap,
    /// How long before the origin the spans start.
    pub lead_s: f64,
    pub spans_s: &'a [f64],
    pub dampings_per_s: &'a [f64],
    /// Whether the response dies away, and is not gated or reversed.
    pub dies_away: bool,
    /// Whether the spans were cut to fit a budget.
    pub starved: bool,
}

impl Layer<'_> {
    /// Fits the layer to `share(band, time_s)` of the spectrum's signal.
    pub fn solve(
        &self,
        spectrum: &Spectrum,
        share: impl Fn(usize, f64) -> f64 + Sync,
        budget: usize,
        job: &Job,
    ) -> Result<Vec<Mode>, FitError> {
        let (plan, dampings_per_s) = (Plan::new(self.decays, self.spans_s), self.smooth_dampings_per_s());
        let damping_per_s = |hz: f64, span_s: f64| self.decays.read(&dampings_per_s, hz).min(DEEPEST_NEPERS / span_s);
        // Too few modes would repeat as a flutter, and grow to chase the waveform. More jitter and ridge prevent both.
        let shallowness = |hz: f64, span_s: f64| {
            (1.0 - 8.686 * damping_per_s(hz, span_s) * span_s / SHALLOW_DB).max(0.0) * f64::from(self.starved)
        };

        let grid = Grid::new(&plan.edges_hz, spectrum.rate_hz, job, |centre_hz, lens, edge| {
            let (hz, span_s) = (plan.edges_hz[edge], plan.windows_s[edge]);
            let band = self.decays.nearest_index(hz);
            let fallen_per_s = damping_per_s(hz, span_s).min(self.decays.bands[band].damping_to(span_s.max(1e-3)));
            let growth_per_s = if self.dies_away { UNDONE * fallen_per_s } else { 0.0 };
            // A hundredth of the weight that a mode has at the end of the span.
            let ridge = (0.01 * (2.0 * (growth_per_s - damping_per_s(hz, span_s)) * span_s).exp()).max(1e-6);
            let start_s = -self.lead_s - lens.reach_s() / 3.0;
            let mut zoom = Zoom::new(spectrum, centre_hz, lens, start_s, span_s - self.lead_s);
            zoom.scale(|time_s| share(band, time_s));
            Window::new(zoom, growth_per_s, ridge + 0.1 * shallowness(hz, span_s))
        })?;

        let mut random = rand_pcg::Pcg32::seed_from_u64(0);
        let (mut modes, mut next) = (Vec::new(), 0.5);
        for (low_hz, period_s, count) in plan.groups() {
            while next < count && modes.len() < budget {
                let hz = low_hz + next / period_s;
                let jitter_hz = (JITTER + 0.25 * shallowness(hz, period_s)) * random.random_range(-1.0..1.0) / period_s;
                modes.push(Mode::at(exponent(
                    (hz + jitter_hz).clamp(0.0, self.decays.top_hz),
                    damping_per_s(hz, period_s),
                )));
                next += 1.0;
            }
            next -= count;
        }
        solve_gains(&grid, &modes, job)
    }

    /// Each damping blurred with its neighbours', but hardly lowered. A band with no modes of its own takes the nearest one's.
    fn smooth_dampings_per_s(&self) -> Vec<f64> {
        let bands = self.spans_s.len();
        let blurred = |at: usize| {
            let at = (0..bands)
                .filter(|&other| self.spans_s[other] > 0.0)
                .min_by_key(|other| other.abs_diff(at))
                .unwrap_or(at);
            let near = at.saturating_sub(1)..bands.min(at + 2);
            let weight = |other: usize| if other == at { 2.0 * self.spans_s[at] + 1e-9 } else { self.spans_s[other] };
            (near.clone().map(|other| weight(other) * self.dampings_per_s[other].ln()).sum::<f64>()
                / near.map(weight).sum::<f64>())
            .exp()
            .max(0.9 * self.dampings_per_s[at])
        };
        (0..bands).map(blurred).collect()
    }
}
