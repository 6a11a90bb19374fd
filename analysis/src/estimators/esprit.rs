//! ESPRIT over the whole spectrum at once (Das and Abel, section 2).

use super::Subject;
use super::pencil::{self, Cut};
use crate::mode::Exponent;
use crate::signal::warp::Warped;
use crate::{FitError, Order};

/// Of complex samples, so the matrix spans twice as many real ones.
const MOST_ROWS: usize = 512;
/// Only this much of a long tail is read.
pub const LONGEST_S: f64 = 12.0;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    poles_on_axis(subject, 0.0)
}

/// The poles found on a frequency axis that is warped by `factor`.
pub fn poles_on_axis(subject: &Subject, factor: f64) -> Result<Vec<Exponent>, FitError> {
    // A straight axis serves the high modes, which are brief; a long matrix would drown them in noise.
    let end_s = subject.span_s.min(if factor > 0.0 { LONGEST_S } else { LONGEST_S / 6.0 });
    let warped = Warped::new(subject.signal, factor, end_s, subject.pre_damping_per_s, subject.job)?;
    let rows = (warped.channels[0].len() / 2).min(MOST_ROWS);
    // Modes that only fit noise are pruned later.
    let cut = if subject.order == Order::Knee { Cut::Knee } else { Cut::Deep };
    let steps = pencil::steps(&warped.channels, rows, (rows * 3 / 4).min(2 * subject.budget + 16), cut);
    Ok(steps.into_iter().map(|step| warped.pole(step) + subject.pre_damping_per_s).collect())
}
