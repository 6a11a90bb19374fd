//! ESPRIT's core: poles from the shift invariance of a Hankel matrix (Das and Abel, eq. 4 to 9).

use crate::solve::cholesky;
use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};
use num_complex::Complex64;

/// A rule for the model order: how many singular values are signal and not noise.
#[derive(Clone, Copy)]
pub enum OrderRule {
    /// Those above the point of their curve that lies farthest under its chord.
    Knee,
    /// Those above noise of this power in each sample, and within `range` of the largest.
    Threshold { noise_power: f64, range: f64 },
    /// Those above the noise that are also far above most of the others. Modes too dense to resolve give none.
    Clear { noise_power: f64, range: f64 },
}

/// The margin of `OrderRule::Clear`: 16 dB. The squared singular values of dense modes spread over about 10 dB.
const CLEARANCE: f64 = 40.0;

/// `H Hᴴ` for the channels' Hankel matrices side by side, so that they share poles.
pub fn hankel_gram(channels: &[Vec<Complex64>], rows: usize) -> Mat<Complex64> {
    let columns = channels[0].len() + 1 - rows;
    let mut gram = Mat::zeros(rows, rows);
    for lag in 0..rows {
        let product =
            |at: usize| channels.iter().map(|samples| samples[at + lag] * samples[at].conj()).sum::<Complex64>();
        // Each entry is the one diagonally below it, with the summation window moved back one sample. Working from the
        // quiet end of the decay to the loud start avoids cancellation.
        let last = rows - 1 - lag;
        let dot = |samples: &Vec<Complex64>| {
            samples[last + lag..]
                .iter()
                .zip(&samples[last..last + columns])
                .map(|(a, b)| a * b.conj())
                .sum::<Complex64>()
        };
        let mut sum: Complex64 = channels.iter().map(dot).sum();
        for column in (0..=last).rev() {
            (gram[(column, column + lag)], gram[(column + lag, column)]) = (sum.conj(), sum);
            if column > 0 {
                sum += product(column - 1) - product(column - 1 + columns);
            }
        }
    }
    gram
}

/// The z-plane poles of at most `most` modes.
pub fn z_poles(channels: &[Vec<Complex64>], rows: usize, most: usize, order_rule: OrderRule) -> Vec<Complex64> {
    if rows < 3 {
        return Vec::new();
    }
    let Ok(eigen) = hankel_gram(channels, rows).self_adjoint_eigen(Side::Lower) else { return Vec::new() };
    let powers: Vec<f64> = (0..rows).rev().map(|at| eigen.S()[at].re).collect();
    let columns = (channels[0].len() + 1 - rows) as f64;
    let above = |threshold: f64| powers.iter().take_while(|&&power| power > threshold).count();
    let floor = |noise_power: f64, range: f64| {
        noise_threshold(noise_power, rows as f64, columns, channels.len() as f64).max(range * powers[0])
    };
    let order = match order_rule {
        OrderRule::Knee => knee(&powers),
        OrderRule::Threshold { noise_power, range } => above(floor(noise_power, range)),
        OrderRule::Clear { noise_power, range } => {
            above(floor(noise_power, range).max(CLEARANCE * powers[rows * 3 / 10]))
        }
    };
    let order = order.min(most).min(rows - 2);
    shift_eigenvalues(eigen.U().get(.., rows - order..))
}

/// The largest squared singular value that noise of this power gives.
///
/// For independent entries it is the edge of the Marchenko–Pastur law. A Hankel matrix reaches about twice that.
fn noise_threshold(noise_power: f64, rows: f64, columns: f64, channels: f64) -> f64 {
    let aspect_ratio = rows / columns / channels;
    2.0 * noise_power * columns * (1.0 + aspect_ratio.sqrt()).powi(2)
}

/// The z-plane poles: the eigenvalues of the matrix that shifts the signal subspace by one sample.
pub fn shift_eigenvalues(subspace: MatRef<Complex64>) -> Vec<Complex64> {
    if subspace.ncols() == 0 {
        return Vec::new();
    }
    let (early, late) = (subspace.get(..subspace.nrows() - 1, ..), subspace.get(1.., ..));
    cholesky(early.adjoint() * early).solve(early.adjoint() * late).eigenvalues().unwrap_or_default()
}

/// How many of these falling powers come before the point that lies farthest under their chord.
pub fn knee(powers: &[f64]) -> usize {
    if powers.len() < 3 {
        return powers.len();
    }
    // The last third of the values lies in the stopband of the band filter, and is left out.
    let levels: Vec<f64> =
        powers[..powers.len() * 2 / 3].iter().map(|power| power.max(1e-9 * powers[0]).ln()).collect();
    let slope = (levels[levels.len() - 1] - levels[0]) / (levels.len() - 1) as f64;
    let depth_under_chord = |at: usize| levels[0] + slope * at as f64 - levels[at];
    (0..levels.len()).max_by(|&a, &b| depth_under_chord(a).total_cmp(&depth_under_chord(b))).unwrap_or(0)
}

/// The roots of `zⁿ + c₀ zⁿ⁻¹ + … + cₙ₋₁`, as the eigenvalues of its companion matrix.
pub fn roots(coefficients: &[Complex64]) -> Vec<Complex64> {
    let order = coefficients.len();
    if order == 0 || !coefficients.iter().all(|coefficient| coefficient.is_finite()) {
        return Vec::new();
    }
    let entry = |row: usize, column: usize| {
        if row == 0 { -coefficients[column] } else { Complex64::from(f64::from(row == column + 1)) }
    };
    Mat::from_fn(order, order, entry).eigenvalues().unwrap_or_default()
}
