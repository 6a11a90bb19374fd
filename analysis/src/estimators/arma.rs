//! Frequency-zooming ARMA (Esquef, section 3), by the Steiglitz–McBride iteration.

use super::{Subject, pencil};
use crate::FitError;
use crate::material::Pitch;
use crate::mode::{Exponent, Mode};
use crate::signal::zoom::{Lens, Zoom};
use crate::solve::edges;
use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use num_complex::Complex64;
use std::f64::consts::TAU;

const ORDERS: [usize; 8] = [1, 2, 3, 4, 6, 8, 10, 12];
const ITERATIONS: usize = 8;
/// The widest zoom on a partial: its modes are close, and a wider band only adds noise and samples.
const WIDEST_HZ: f64 = 120.0;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    if let Some(pitch) = subject.pitch {
        return Ok(follow_partials(subject, pitch)?.into_iter().flatten().map(|mode| mode.exponent).collect());
    }
    // With no partials to follow, the bands are narrow enough for the largest order.
    let edges_hz = edges(subject.decays.top_hz, |hz| 14.0 / subject.tone_end_s(hz).max(0.01));
    let bands =
        subject.job.map(edges_hz.windows(2), |band| zoom_in(subject, 0.5 * (band[0] + band[1]), band[1] - band[0]))?;
    Ok(bands.into_iter().flatten().map(|mode| mode.exponent).collect())
}

/// The modes of each partial. Each is sought one spacing above the last, so errors do not multiply (3.1.2).
pub fn follow_partials(subject: &Subject, pitch: Pitch) -> Result<Vec<Vec<Mode>>, FitError> {
    let (mut partials, mut error_hz) = (Vec::new(), 0.0);
    let width_hz = (0.6 * pitch.partial_hz(1.0)).min(WIDEST_HZ);
    for partial in 1..=subject.budget.min(400) {
        subject.job.check()?;
        let centre_hz = pitch.partial_hz(partial as f64) + error_hz;
        if centre_hz + width_hz > subject.decays.top_hz {
            break;
        }
        let modes = zoom_in(subject, centre_hz, width_hz);
        let energy = |mode: &Mode| mode.gains.iter().map(Complex64::norm_sqr).sum::<f64>() / mode.damping_per_s();
        let sharp = modes.iter().filter(|mode| mode.damping_per_s() < 0.2 * width_hz);
        if let Some(main) = sharp.max_by(|a, b| energy(a).total_cmp(&energy(b))) {
            error_hz += 0.5 * (main.frequency_hz() - centre_hz).clamp(-0.1 * width_hz, 0.1 * width_hz);
        }
        partials.push(modes);
    }
    Ok(partials)
}

/// The decaying modes within `width_hz` about `centre_hz`, at the order of least description length.
fn zoom_in(subject: &Subject, centre_hz: f64, width_hz: f64) -> Vec<Mode> {
    let lens = Lens::new(0.5 * width_hz, 2.0 * width_hz);
    let zoom = Zoom::clean(subject.spectrum, centre_hz, lens, subject.head_s, subject.tone_end_s(centre_hz));
    let energy: f64 = zoom.channels.iter().flatten().map(Complex64::norm_sqr).sum();
    // The band is oversampled, so about half of its samples are independent.
    let values = 0.5 * (zoom.len() * zoom.channels.len()) as f64;
    let length = |order: usize, error: f64| {
        values * (error + 1e-7 * energy).ln()
            + (order * (1 + zoom.channels.len())) as f64
                * values.ln().min(if subject.pitch.is_some() { f64::MAX } else { 0.5 })
    };
    let (mut best, mut shortest) = (None, length(0, energy));
    for order in ORDERS.into_iter().filter(|&order| 2 * order < zoom.len()) {
        let steps = steiglitz_mcbride(&zoom.channels, order);
        let (gains, error) = project(&zoom.channels, &steps);
        if length(order, error) < shortest {
            (best, shortest) = (Some((steps, gains)), length(order, error));
        } else if order > 2 * best.as_ref().map_or(1, |(steps, _)| steps.len()) {
            break;
        }
    }
    let Some((steps, gains)) = best else { return Vec::new() };
    let mode = |(at, &step): (usize, &Complex64)| {
        let mut mode = Mode::at(zoom.pole(step));
        let offset = zoom.offset(mode.exponent);
        let scale = (-offset * zoom.start_s).exp() / zoom.lens.gain(offset).0;
        (0..gains.ncols()).for_each(|channel| mode.gains[channel] = gains[(at, channel)] * scale);
        mode
    };
    let inside =
        |mode: &Mode| mode.damping_per_s() > 0.0 && (mode.exponent.im / TAU - centre_hz).abs() <= 0.5 * width_hz;
    steps.iter().enumerate().map(mode).filter(inside).collect()
}

/// The poles of an ARMA model with one denominator for all channels and a numerator for each.
pub fn steiglitz_mcbride(channels: &[Vec<Complex64>], order: usize) -> Vec<Complex64> {
    let (samples, mut steps) = (channels[0].len(), Vec::<Complex64>::new());
    for _ in 0..=ITERATIONS {
        // The last denominator, as a cascade of one-pole filters. With none yet, this is Prony's method.
        let filtered = |mut signal: Vec<Complex64>| {
            steps.iter().for_each(|step| (1..samples).for_each(|at| signal[at] = signal[at] + step * signal[at - 1]));
            signal
        };
        let impulse = filtered((0..samples).map(|at| Complex64::from(f64::from(at == 0))).collect());
        let outputs: Vec<_> = channels.iter().cloned().map(filtered).collect();
        let delayed =
            |signal: &[Complex64], at: usize, lag: usize| at.checked_sub(lag).map_or(Complex64::ZERO, |at| signal[at]);
        let matrix = Mat::from_fn(samples * channels.len(), order * (1 + channels.len()), |row, column| {
            let (channel, at) = (row / samples, row % samples);
            match column / order {
                0 => -delayed(&outputs[channel], at, column + 1),
                block if block == channel + 1 => delayed(&impulse, at, column % order),
                _ => Complex64::ZERO,
            }
        });
        let solution =
            matrix.qr().solve_lstsq(Mat::from_fn(matrix.nrows(), 1, |row, _| outputs[row / samples][row % samples]));
        let roots = pencil::roots(&solution.col_as_slice(0)[..order]);
        if roots.is_empty() {
            break;
        }
        // An unstable root is reflected into the unit circle.
        steps = roots.into_iter().map(|root| root / root.norm_sqr().max(1.0)).collect();
    }
    steps
}

/// The least-squares gains of these poles, and the error that they leave.
pub fn project(channels: &[Vec<Complex64>], steps: &[Complex64]) -> (Mat<Complex64>, f64) {
    let data = Mat::from_fn(channels[0].len(), channels.len(), |at, channel| channels[channel][at]);
    let basis = Mat::from_fn(data.nrows(), steps.len(), |at, mode| steps[mode].powu(at as u32));
    let gains = basis.qr().solve_lstsq(&data);
    let error = (data - basis * &gains).squared_norm_l2();
    (gains, if error.is_finite() { error } else { f64::INFINITY })
}
