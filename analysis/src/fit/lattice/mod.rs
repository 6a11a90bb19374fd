//! Modes for the bands where a room has more of them than any estimator can tell apart.
//!
//! Above Schroeder's frequency a room's modes overlap, and a recording does not hold their true poles.
//! Any poles will then do that span the signal. Modes `1 / P` hertz apart, all with the band's own damping, are
//! a Fourier series for `P` seconds of the decay: they match those exactly, and go on decaying as the room did.
//! They are also nearly orthogonal, so no two grow to cancel each other, and edits to them behave.
//!
//! A band that decays in two slopes gets a layer of modes for each, so that `decay` stretches both.

mod layer;
mod slopes;
mod spans;

use super::response::Response;
use crate::mode::Mode;
use crate::signal::Signal;
use crate::signal::decay::{BandDecay, DecayMap};
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::{FitError, Job};
use layer::{Layer, count_modes};
use slopes::{TwoSlopes, dampings_per_s, seamless_per_s};

/// A band matched to less than this depth is a likeness and not a copy.
const SHALLOW_DB: f64 = 20.0;

pub struct Lattice<'a> {
    pub response: &'a Response,
    /// How the whole tail decays.
    pub whole: &'a DecayMap,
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
    /// Covers `rest`, which is what other modes have left of the tail, faded in.
    pub fn cover(&self, rest: &Signal, job: &Job) -> Result<Cover, FitError> {
        let response = self.response;
        let mut spectrum = if response.decays { Spectrum::of_excerpt(rest) } else { Spectrum::new(rest) };
        let decays = &DecayMap::new(&spectrum, response.usable_s, response.decays, job)?;
        let wanted_s = spans::wanted_s(self, decays);
        let starved = count_modes(decays, &wanted_s) > self.budget as f64;
        let spans_s = if starved { spans::rationed_s(decays, &wanted_s, self.budget) } else { wanted_s.clone() };

        // The fast layer is taken away from before the origin too, so it must hold there.
        let (lead_s, fastest_per_s) = (-response.fade_start_s(), 4.0 / response.head_s());
        let mut bends =
            job.map(decays.bands.iter().zip(&spans_s), |(band, &span_s)| TwoSlopes::fit(band, span_s, fastest_per_s))?;
        // A band's skirts bend with it.
        bends = (0..bends.len())
            .map(|at| {
                bends[at]
                    .or(bends[at.saturating_sub(1)])
                    .or(bends.get(at + 1).copied().flatten())
                    .filter(|_| spans_s[at] > 0.0)
            })
            .collect();
        let early_s: Vec<f64> = bends.iter().map(|bend| bend.map_or(0.0, |bend| lead_s + bend.fast_span_s)).collect();
        let mut modes = Vec::new();
        if starved
            || !response.decays
            || count_modes(decays, &early_s) + count_modes(decays, &spans_s) > self.budget as f64
        {
            bends.fill(None);
        } else if bends.iter().any(Option::is_some) {
            let fast_per_s: Vec<f64> = bends.iter().map(|bend| bend.map_or(1.0, |bend| bend.fast_per_s)).collect();
            let layer =
                Layer { decays, lead_s, spans_s: &early_s, dampings_per_s: &fast_per_s, dies_away: true, starved };
            // The layer's share of the sound need not be exact: the other layer takes whatever is left.
            let share = |band: usize, time_s: f64| bends[band].map_or(0.0, |bend| bend.fast_share(time_s));
            modes = layer.solve(&spectrum, share, self.budget, job)?;
            spectrum = Spectrum::of_excerpt(&response.faded(rest.minus(&synthesise(&modes, rest, -lead_s, job)?)));
        }
        let mut dampings_per_s = dampings_per_s(decays, &bends, &spans_s, &wanted_s, response.decays);
        if !starved {
            let seamless = |(band, &span_s): (&BandDecay, &f64)| {
                seamless_per_s(band, &spectrum.envelope(band.centre_hz, band.width_hz), span_s)
            };
            let least_per_s = job.map(decays.bands.iter().zip(&spans_s), seamless)?;
            dampings_per_s.iter_mut().zip(least_per_s).for_each(|(per_s, least_per_s)| *per_s = per_s.max(least_per_s));
        }
        let layer = Layer {
            decays,
            lead_s: 0.0,
            spans_s: &spans_s,
            dampings_per_s: &dampings_per_s,
            dies_away: response.decays,
            starved,
        };
        modes.extend(layer.solve(&spectrum, |_, _| 1.0, self.budget - modes.len(), job)?);
        Ok(Cover { modes, starved })
    }
}
