//! ESPRIT on one axis at once (Das and Abel, section 2).

use super::hankel::Hankel;
use super::{Subject, pencil};
use crate::mode::Exponent;
use crate::signal::median;
use crate::signal::warp::{Axis, Warped};
use crate::{FitError, Order};

/// The matrix has up to this many columns for each row. More would add noise and cost, and little else.
const MOST_COLUMNS_PER_ROW: usize = 7;
/// Singular values further than this under the largest are left: 90 dB.
const RANGE: f64 = 1e-9;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    poles_on_axis(subject, &Axis::straight(0.0), most_poles(subject))
}

/// The cost goes with the cube of this. Beside dense modes, a room keeps only its clearest poles in any case.
pub fn most_poles(subject: &Subject) -> usize {
    let rows = subject.profile.hankel_rows;
    let alone = subject.order != Order::Auto || subject.pitch.is_some();
    (if alone { rows * 7 / 16 } else { rows / 8 }).min(2 * subject.budget + 16)
}

/// At most `most` poles. Those that only fit noise are pruned later.
pub fn poles_on_axis(subject: &Subject, axis: &Axis, most: usize) -> Result<Vec<Exponent>, FitError> {
    // Warping damps the low modes by itself, so only the straight axis is pre-damped (5.2).
    let pre_damping_per_s = if axis.factor > 0.0 { 0.0 } else { subject.pre_damping_per_s };
    let rows = subject.profile.hankel_rows;
    let samples = 2 * rows..(1 + MOST_COLUMNS_PER_ROW) * rows;
    let warped = Warped::new(
        subject.signal,
        axis,
        subject.span_s.min(subject.horizon_s),
        samples,
        pre_damping_per_s,
        subject.job,
    )?;
    let rows = rows.min(warped.channels[0].len() / 2);
    let most = most.min(rows * 3 / 4);
    if most == 0 {
        return Ok(Vec::new());
    }
    let on_axis = subject.decays.bands.iter().filter(|band| axis.band_hz.contains(&band.centre_hz));
    let noise = warped.noise_singular_power(median(on_axis.map(|band| band.hiss).collect()));

    // The decomposition grows until it reaches the noise, so a few modes cost little.
    let (hankel, mut count) = (Hankel::new(&warped.channels, rows), most.min(most / 16 + 32));
    let (powers, vectors, above) = loop {
        let (powers, vectors) = hankel.leading(count, subject.job)?;
        let above = powers.iter().take_while(|&&power| power > noise.max(RANGE * powers[0])).count();
        if 4 * above < 3 * count || count == most {
            break (powers, vectors, above);
        }
        count = if 6 * count < most { 4 * count } else { most };
    };
    let order = if subject.order == Order::Knee { pencil::knee(&powers) } else { above };
    let steps = pencil::shift_eigenvalues(vectors.get(.., ..order));
    subject.job.check()?;
    Ok(steps.into_iter().map(|step| warped.pole(step) + pre_damping_per_s).collect())
}
