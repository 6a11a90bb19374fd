//! Gains for a key's modes from the very strike on, with no FIR head to hide the attack behind.
//!
//! No band's filter can see the first milliseconds, so this is one dense least-squares problem over the
//! waveform (Das and Abel, piano, eq. 18). Brief modes are added to carry the knock and the partials' rise.

use crate::mode::{Exponent, Mode, exponent};
use crate::signal::Signal;
use crate::{FitError, Job};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use num_complex::Complex64;

/// As shares of a mode's own energy. They keep neighbours from growing to cancel, which edits would undo.
const STRING_RIDGE: f64 = 2e-4;
const KNOCK_RIDGE: f64 = 2e-3;
/// A mode with less than this share of the first 50 ms is dropped.
const LEAST_SHARE: f64 = 2e-8;

/// The least damping of a string, and of anything else: slower poles are fitted to noise.
fn least_damping_per_s(is_string: bool, frequency_hz: f64, pitch_hz: f64) -> f64 {
    if is_string {
        0.1 + 2e-4 * pitch_hz + 1e-4 * frequency_hz
    } else {
        0.5 + 1e-3 * pitch_hz.min(1_500.0) + 2e-4 * frequency_hz
    }
}

pub fn solve(
    signal: &Signal,
    poles: Vec<Exponent>,
    is_string: impl Fn(&Mode) -> bool,
    pitch_hz: f64,
    job: &Job,
) -> Result<Vec<Mode>, FitError> {
    let bounded = |pole: Exponent| {
        let mode = Mode::at(pole);
        Mode::at(exponent(
            mode.frequency_hz(),
            mode.damping_per_s().max(least_damping_per_s(is_string(&mode), mode.frequency_hz(), pitch_hz)),
        ))
    };
    let spacing_hz = |hz: f64| 16.0 + hz / 45.0;
    let knock = std::iter::successors(Some(30.0), |hz| Some(hz + spacing_hz(*hz))).take_while(|&hz| hz < 16_000.0);
    let mut modes: Vec<_> = poles.into_iter().map(bounded).filter(|mode| mode.frequency_hz() > 20.0).collect();
    modes.extend(knock.map(|hz| Mode::at(exponent(hz, 40.0 + 0.8 * spacing_hz(hz)))));
    let mut projections = job.map(&modes, |mode| project(signal, mode))?;
    let attack: f64 = signal.power().iter().take((0.05 * signal.rate_hz) as usize).sum();
    for last in [false, true] {
        let ridges: Vec<_> =
            modes.iter().map(|mode| if is_string(mode) { STRING_RIDGE } else { KNOCK_RIDGE }).collect();
        set_gains(signal, &mut modes, &projections, &ridges);
        let energy = |mode: &Mode| {
            mode.gains.iter().map(Complex64::norm_sqr).sum::<f64>() * signal.rate_hz / (4.0 * mode.damping_per_s())
        };
        (modes, projections) =
            modes.into_iter().zip(projections).filter(|(mode, _)| last || energy(mode) > LEAST_SHARE * attack).unzip();
    }
    crate::mode::sort(&mut modes);
    Ok(modes)
}

/// Each channel's sum of `sample · poleⁿ`.
fn project(signal: &Signal, mode: &Mode) -> Vec<Complex64> {
    let (step, life) =
        ((mode.exponent / signal.rate_hz).exp(), (16.0 * signal.rate_hz / mode.damping_per_s()) as usize);
    let sum = |samples: &Vec<f32>| {
        samples[..life.min(samples.len())]
            .iter()
            .rev()
            .fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
    };
    signal.channels.iter().map(sum).collect()
}

/// The unknowns are each mode's weights on the real and the imaginary part of `poleⁿ`.
fn set_gains(signal: &Signal, modes: &mut [Mode], projections: &[Vec<Complex64>], ridges: &[f64]) {
    let powers =
        |frames: f64| -> Vec<_> { modes.iter().map(|mode| (mode.exponent * frames / signal.rate_hz).exp()).collect() };
    let (steps, ends) = (powers(1.0), powers(signal.frames() as f64));
    let gram = Mat::from_fn(2 * modes.len(), 2 * modes.len(), |row, column| {
        let (a, b) = (row / 2, column / 2);
        let sum = (1.0 - ends[a] * ends[b]) / (1.0 - steps[a] * steps[b]);
        let difference = (1.0 - ends[a] * ends[b].conj()) / (1.0 - steps[a] * steps[b].conj());
        let entry =
            [[sum.re + difference.re, sum.im - difference.im], [sum.im + difference.im, difference.re - sum.re]]
                [row % 2][column % 2];
        0.5 * (entry + if row == column { ridges[a] * difference.re } else { 0.0 })
    });
    let right = Mat::from_fn(gram.nrows(), signal.channels.len(), |row, channel| {
        let projection = projections[row / 2][channel];
        [projection.re, projection.im][row % 2]
    });
    let weights = gram.lblt(Side::Lower).solve(right);
    for (index, mode) in modes.iter_mut().enumerate() {
        (0..weights.ncols()).for_each(|channel| {
            mode.gains[channel] = Complex64::new(weights[(2 * index, channel)], -weights[(2 * index + 1, channel)])
        });
    }
}
