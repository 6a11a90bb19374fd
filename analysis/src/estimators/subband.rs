//! ESPRIT in narrow bands (Das and Abel, section 3). A note's bands sit on its stretched partials (eq. 20).

use super::Subject;
use super::pencil::{self, Cut};
use crate::mode::Exponent;
use crate::signal::zoom::{Lens, Zoom};
use crate::solve::edges;
use crate::{FitError, Order};
use std::f64::consts::TAU;

/// The cost goes with the cube of this.
const MOST_ROWS: usize = 96;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    let edges_hz = band_edges(subject);
    Ok(subject.job.map(edges_hz.windows(2), |band| poles_between(subject, band[0], band[1]))?.concat())
}

/// A width that gives enough samples for the matrix, and, as far as that allows, a filter no longer than the head.
fn width_hz(subject: &Subject, frequency_hz: f64) -> f64 {
    let end_s = subject.tone_end_s(frequency_hz).max(0.01);
    let most = if subject.order == Order::Auto || subject.pitch.is_some() { 300.0 } else { 70.0 };
    (3.0 / subject.head_s).clamp(50.0 / end_s, most / end_s)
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
    let mut zoom = Zoom::clean(subject.spectrum, centre_hz, lens, subject.head_s, end_s);
    // Undoing half of the decay lets the late sound count, and evens out the bulk of dense modes.
    let undone = if subject.pitch.is_some() { 0.0 } else { 0.5 };
    let growth_per_s = undone * band.damping_to(end_s).min(7.0 / end_s) - subject.pre_damping_per_s.min(30.0 / end_s);
    zoom.tilt(growth_per_s);
    let weights = (0..zoom.len()).map(|sample| (2.0 * growth_per_s * zoom.time_s(sample)).exp());
    let noise_power = band.hiss * zoom.rate_hz * weights.sum::<f64>() / zoom.len() as f64;
    let cut = match subject.order {
        Order::Auto => Cut::Clear { noise_power },
        Order::Knee => Cut::Knee,
        Order::Threshold => Cut::Threshold { noise_power },
    };
    let rows = (zoom.len() / if subject.order == Order::Auto { 3 } else { 2 }).min(MOST_ROWS);
    let poles =
        pencil::steps(&zoom.channels, rows, rows * 3 / 4, cut).into_iter().map(|step| zoom.pole(step) - growth_per_s);
    // A pole on an edge may be seen just outside by both neighbours. Pruning drops the double.
    let slack_hz = 0.01 * flat_hz;
    poles.filter(|pole| (low_hz - slack_hz..high_hz + slack_hz).contains(&(pole.im / TAU))).collect()
}
