//! Frequency-warped ESPRIT (Das and Abel, 4.1): low modes from the warped axis, high ones from the straight.

use super::{Subject, esprit};
use crate::FitError;
use crate::mode::Exponent;
use crate::signal::warp::{bark_factor, crossover_hz, working_rate_hz};
use std::f64::consts::TAU;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    on_both_axes(subject, esprit::poles_on_axis)
}

/// Runs an estimator with and without warping, and merges the two sets at the crossover.
pub fn on_both_axes(
    subject: &Subject,
    estimate: fn(&Subject, f64) -> Result<Vec<Exponent>, FitError>,
) -> Result<Vec<Exponent>, FitError> {
    let rate_hz = working_rate_hz(subject.signal);
    let factor = bark_factor(rate_hz).max(0.1);
    let is_low = |pole: &Exponent| pole.im / TAU < crossover_hz(factor, rate_hz);
    let (low, high) = rayon::join(|| estimate(subject, factor), || estimate(subject, 0.0));
    Ok(low?.into_iter().filter(is_low).chain(high?.into_iter().filter(|pole| !is_low(pole))).collect())
}
