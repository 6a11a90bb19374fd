//! ESPRIT in narrow bands (Das and Abel, section 3). A note's bands sit on its stretched partials (eq. 20).

use super::Subject;
use super::pencil::{self, Cut};
use crate::mode::Exponent;
use crate::signal::zoom::Zoom;
use crate::solve::edges;
use crate::{FitError, Order};
use modalith_spectral::Lens;
use std::f64::consts::TAU;

/// An estimator alone takes singular values within this of the largest: 60 dB.
const RANGE: f64 = 1e-6;
/// Every pole is sought only while frequency times decay time is under this: the longer a room rings, the larger it is.
const MOST_RESOLVABLE_CYCLES: f64 = 1_500.0;

/// How a band is searched.
struct Search {
    /// Whether it takes only the poles that stand clear of the rest.
    only_clear: bool,
    /// Its width times its length, at most.
    most_values: f64,
    /// The cost goes with the cube of this.
    most_rows: usize,
    /// It reads this many times as long as the band's level stays above the noise,
    reach: f64,
    /// and takes singular values down to this share of the most that noise gives.
    noise_share: f64,
    undone_share: f64,
}

impl Search {
    fn at(subject: &Subject, frequency_hz: f64) -> Self {
        let undone_share = subject.profile.undone_share;
        let wide =
            Self { only_clear: false, most_values: 300.0, most_rows: 96, reach: 1.0, noise_share: 1.0, undone_share };
        if subject.pitch.is_some() {
            wide
        } else if subject.order != Order::Auto {
            Self { most_values: 70.0, ..wide }
        } else if frequency_hz
            > subject.profile.resolvable_hz.min(MOST_RESOLVABLE_CYCLES / subject.tone_end_s(frequency_hz))
        {
            Self { only_clear: true, ..wide }
        } else {
            // Among many modes, one is found only if all its neighbours are, down to those that are nearly noise.
            Self {
                only_clear: false,
                most_values: 110.0,
                most_rows: 160,
                reach: 1.25,
                noise_share: 0.3,
                undone_share: 0.2,
            }
        }
    }
}

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    let edges_hz = band_edges(subject);
    Ok(subject.job.map(edges_hz.windows(2), |band| poles_between(subject, band[0], band[1]))?.concat())
}

/// The resolvable poles again, from bands that straddle the edges of the first ones.
///
/// A true pole comes out the same, and one that only stands for a crowd of modes does not.
pub fn second_opinion(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    let edges_hz = band_edges(subject);
    let centres_hz = edges_hz.windows(2).map(|band| 0.5 * (band[0] + band[1]));
    let edges_hz: Vec<_> =
        std::iter::once(0.0).chain(centres_hz.take_while(|&hz| !Search::at(subject, hz).only_clear)).collect();
    Ok(subject.job.map(edges_hz.windows(2), |band| poles_between(subject, band[0], band[1]))?.concat())
}

/// A width that gives enough samples for the matrix, and, as far as that allows, a filter no longer than the head.
fn width_hz(subject: &Subject, frequency_hz: f64) -> f64 {
    let end_s = subject.tone_end_s(frequency_hz).max(0.01);
    (3.0 / subject.head_s).clamp(50.0 / end_s, Search::at(subject, frequency_hz).most_values / end_s)
}

fn band_edges(subject: &Subject) -> Vec<f64> {
    let top_hz = subject.decays.top_hz;
    let Some(pitch) = subject.pitch else { return edges(top_hz, |hz| width_hz(subject, hz)) };
    // An odd number of equal bands from one midpoint to the next puts the partial in the middle of one.
    let mut edges_hz = vec![0.0];
    let mut partial = 0.5;
    while edges_hz[edges_hz.len() - 1] < top_hz {
        let (low_hz, high_hz) = (edges_hz[edges_hz.len() - 1], pitch.partial_hz(partial).min(top_hz));
        let ideal = (high_hz - low_hz) / width_hz(subject, 0.5 * (low_hz + high_hz));
        let bands = ideal as usize | 1;
        edges_hz.extend((1..=bands).map(|band| high_hz - (high_hz - low_hz) * (bands - band) as f64 / bands as f64));
        partial += (0.7 * ideal.recip()).floor().max(1.0);
    }
    edges_hz
}

fn poles_between(subject: &Subject, low_hz: f64, high_hz: f64) -> Vec<Exponent> {
    let (centre_hz, band) = (0.5 * (low_hz + high_hz), subject.decays.nearest(0.5 * (low_hz + high_hz)));
    let flat_hz = (high_hz - low_hz).max(0.5 * width_hz(subject, centre_hz));
    let lens = Lens::new(flat_hz, 2.0 * flat_hz);
    let end_s = [low_hz, centre_hz, high_hz].map(|hz| subject.tone_end_s(hz)).into_iter().fold(0.0, f64::max);
    let search = Search::at(subject, centre_hz);
    let end_s = search.reach * end_s;
    let mut zoom = Zoom::clean(subject.spectrum, centre_hz, lens, subject.head_s, end_s);
    // Undoing part of the decay lets the late sound count, and evens out the bulk of dense modes.
    let growth_per_s =
        search.undone_share * band.damping_to(end_s).min(7.0 / end_s) - subject.pre_damping_per_s.min(30.0 / end_s);
    zoom.tilt(growth_per_s);
    let weights = (0..zoom.len()).map(|sample| (2.0 * growth_per_s * zoom.time_s(sample)).exp());
    let noise_power = search.noise_share * band.hiss * zoom.rate_hz * weights.sum::<f64>() / zoom.len() as f64;
    let range = if subject.order == Order::Auto { subject.profile.singular_range } else { RANGE };
    let (cut, samples_per_row) = match subject.order {
        Order::Knee => (Cut::Knee, 2),
        _ if search.only_clear => (Cut::Clear { noise_power, range }, 3),
        _ => (Cut::Threshold { noise_power, range }, 2),
    };
    let rows = (zoom.len() / samples_per_row).min(search.most_rows);
    let poles =
        pencil::steps(&zoom.channels, rows, rows * 3 / 4, cut).into_iter().map(|step| zoom.pole(step) - growth_per_s);
    // A pole on an edge may be seen just outside by both neighbours. Pruning drops the double.
    let slack_hz = 0.01 * flat_hz;
    poles.filter(|pole| (low_hz - slack_hz..high_hz + slack_hz).contains(&(pole.im / TAU))).collect()
}
