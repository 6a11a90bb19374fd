//! How well each group's modes fit, and the standard errors of their poles.

use super::gains::inverse;
use super::refine::Band;
use super::{Grid, Window};
use crate::mode::Mode;
use crate::{FitError, Job};

pub struct Assessment {
    pub modes: Vec<Mode>,
    /// The residual energy over the residual degrees of freedom.
    pub variance: f64,
    /// The residual degrees of freedom as a fraction of all. If this is small, a close fit proves little.
    pub residual_dof_share: f64,
    /// The error over the energy.
    pub error_share: f64,
    /// The standard error of each pole, in 1/s: the Cramér–Rao bound, taking the residual for noise.
    pub uncertainties: Vec<f64>,
}

/// One assessment for each group, in rising order. The modes must come with their gains.
pub fn assess(grid: &Grid, modes: &[Mode], job: &Job) -> Result<Vec<Assessment>, FitError> {
    let groups = grid.group(modes);
    job.map(grid.own.clone(), |group| match &groups[group][..] {
        [] => Assessment {
            modes: Vec::new(),
            variance: f64::INFINITY,
            residual_dof_share: 1.0,
            error_share: 1.0,
            uncertainties: Vec::new(),
        },
        modes => assess_group(&Band::new(grid, &groups, group), modes),
    })
}

fn assess_group(band: &Band, modes: &[Mode]) -> Assessment {
    let trial = band.try_poles(modes.iter().map(|mode| mode.exponent).collect());
    let channels = band.data.ncols() as f64;
    // The degrees of freedom in each sample. A window has one for each second and each hertz that it passes.
    let density =
        |window: &Window| channels * 0.5 * Window::COVERAGE * window.zoom.lowpass.span_hz() / window.zoom.rate_hz;
    let dof: Vec<f64> = band.windows.iter().flat_map(|window| vec![density(window); window.zoom.len()]).collect();
    // A mode uses one degree of freedom for its pole and one for each gain, spread over the samples by their leverage.
    // The neighbouring groups are assumed to use as many.
    let mut whitened = trial.basis.adjoint().to_owned();
    trial.normal.L().solve_lower_triangular_in_place(&mut whitened);
    let used_dof = |sample: usize| 2.0 * Window::COVERAGE * (channels + 1.0) * whitened.col(sample).squared_norm_l2();
    let residual_dof: Vec<f64> =
        dof.iter().enumerate().map(|(sample, all)| (all - used_dof(sample)).max(0.02 * all)).collect();
    let errors: Vec<f64> = (0..dof.len()).map(|sample| trial.residual.row(sample).squared_norm_l2()).collect();

    // The residual decays too, so each pole's noise variance is averaged over the time in which that mode rings.
    let covariance = inverse(trial.gauss_newton_matrix());
    let uncertainty = |mode: usize| {
        let while_ringing = |series: &[f64]| -> f64 {
            series.iter().zip(trial.basis.col_as_slice(mode)).map(|(value, basis)| value * basis.norm_sqr()).sum()
        };
        (while_ringing(&errors) / while_ringing(&residual_dof) * covariance[(mode, mode)].re.abs()).sqrt()
    };
    let [error, total_residual_dof, all] = [&errors, &residual_dof, &dof].map(|series| series.iter().sum::<f64>());
    Assessment {
        modes: modes.to_vec(),
        variance: error / total_residual_dof,
        residual_dof_share: total_residual_dof / all,
        error_share: error / band.data.squared_norm_l2(),
        uncertainties: (0..modes.len()).map(uncertainty).collect(),
    }
}
