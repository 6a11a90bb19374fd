//! Frequency-warped ESPRIT (Das and Abel, 4.1): low modes from the warped axis, high ones from the straight.

use super::{Subject, esprit};
use crate::FitError;
use crate::mode::Exponent;
use crate::signal::warp::Axis;
use std::f64::consts::TAU;

/// The order of the default fit's warped ESPRIT, which keeps it to a fraction of a second.
pub const LOW_ORDER: usize = 288;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    on_both_axes(subject, |subject, axis| esprit::poles_on_axis(subject, axis, esprit::most_poles(subject)))
}

/// The warped axis alone, up to `top_hz`, or to the crossover if that is lower. Returns the poles and that limit.
pub fn low_poles(subject: &Subject, top_hz: f64) -> Result<(Vec<Exponent>, f64), FitError> {
    let axis = Axis::bark(subject.signal, top_hz);
    Ok((within(&axis, esprit::poles_on_axis(subject, &axis, LOW_ORDER)?).collect(), axis.band_hz.end))
}

/// Runs an estimator with and without warping, and merges the two sets at the crossover.
pub fn on_both_axes(
    subject: &Subject,
    estimate: fn(&Subject, &Axis) -> Result<Vec<Exponent>, FitError>,
) -> Result<Vec<Exponent>, FitError> {
    let warped = Axis::bark(subject.signal, f64::INFINITY);
    let straight = Axis::straight(warped.band_hz.end);
    let (low, high) = rayon::join(|| estimate(subject, &warped), || estimate(subject, &straight));
    Ok(within(&warped, low?).chain(within(&straight, high?)).collect())
}

fn within(axis: &Axis, poles: Vec<Exponent>) -> impl Iterator<Item = Exponent> {
    poles.into_iter().filter(|pole| axis.band_hz.contains(&(pole.im / TAU)))
}
