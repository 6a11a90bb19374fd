//! How well each group's modes fit, and how sure their poles are.

use super::gains::inverse;
use super::refine::Band;
use super::{Grid, Window};
use crate::mode::Mode;
use crate::{FitError, Job};

pub struct Assessment {
    pub modes: Vec<Mode>,
    /// The error that is left, over the number of values that the modes are not free to match.
    pub variance: f64,
    /// The share of the values that they are not free to match. A close fit proves little if this is small.
    pub spare_share: f64,
    /// The error over the energy.
    pub error_share: f64,
    /// The standard error of each pole, per second: the Cramér–Rao bound if what is left around it were noise.
    pub uncertainties: Vec<f64>,
}

/// One assessment for each group, in rising order. The modes must come with their gains.
pub fn assess(grid: &Grid, modes: &[Mode], job: &Job) -> Result<Vec<Assessment>, FitError> {
    let groups = grid.group(modes);
    job.map(grid.own.clone(), |group| match &groups[group][..] {
        [] => Assessment {
            modes: Vec::new(),
            variance: f64::INFINITY,
            spare_share: 1.0,
            error_share: 1.0,
            uncertainties: Vec::new(),
        },
        modes => assess_group(&Band::new(grid, &groups, group), modes),
    })
}

fn assess_group(band: &Band, modes: &[Mode]) -> Assessment {
    let trial = band.try_poles(modes.iter().map(|mode| mode.exponent).collect());
    let channels = band.data.ncols() as f64;
    // The independent values in each sample: a window has one for each second and each hertz that it passes.
    let density =
        |window: &Window| channels * 0.5 * Window::COVERAGE * window.zoom.lens.span_hz() / window.zoom.rate_hz;
    let values: Vec<f64> = band.windows.iter().flat_map(|window| vec![density(window); window.zoom.len()]).collect();
    // A mode takes one value for its pole and one for each gain, spread over time as the samples' leverage is.
    // The neighbouring groups are assumed to take as many.
    let mut whitened = trial.basis.adjoint().to_owned();
    trial.normal.L().solve_lower_triangular_in_place(&mut whitened);
    let taken = |sample: usize| 2.0 * Window::COVERAGE * (channels + 1.0) * whitened.col(sample).squared_norm_l2();
    let spare: Vec<f64> =
        values.iter().enumerate().map(|(sample, all)| (all - taken(sample)).max(0.02 * all)).collect();
    let errors: Vec<f64> = (0..values.len()).map(|sample| trial.residual.row(sample).squared_norm_l2()).collect();

    // What is left decays too, so each pole meets the variance of the time in which it rings.
    let covariance = inverse(trial.curvature());
    let uncertainty = |mode: usize| {
        let while_ringing = |series: &[f64]| -> f64 {
            series.iter().zip(trial.basis.col_as_slice(mode)).map(|(value, trace)| value * trace.norm_sqr()).sum()
        };
        (while_ringing(&errors) / while_ringing(&spare) * covariance[(mode, mode)].re.abs()).sqrt()
    };
    let [error, all_spare, all] = [&errors, &spare, &values].map(|series| series.iter().sum::<f64>());
    Assessment {
        modes: modes.to_vec(),
        variance: error / all_spare,
        spare_share: all_spare / all,
        error_share: error / band.data.squared_norm_l2(),
        uncertainties: (0..modes.len()).map(uncertainty).collect(),
    }
}
