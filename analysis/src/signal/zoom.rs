//! A band, shifted to zero and decimated (Das and Abel, section 3; Esquef, section 3).
//!
//! The filter is a short FIR one, so once it is past the onset, a mode comes out as exactly the same mode
//! times the filter's gain at its pole.

use super::spectrum::{Spectrum, quick_size};
use crate::mode::Exponent;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// About 80 dB of rejection.
const KAISER_BETA: f64 = 8.0;
/// Such a window's main lobe is this wide, times its length.
pub const LOBE_WIDTH: f64 = 5.5;

/// A zero-phase low-pass filter that is defined for any complex frequency.
#[derive(Clone)]
pub struct Lens {
    /// From the middle tap outward.
    taps: Vec<f64>,
    tap_s: f64,
    span_hz: f64,
}

impl Lens {
    /// Flat over `flat_hz`, or a single lobe if that is 0, and gone outside `span_hz`.
    pub fn new(flat_hz: f64, span_hz: f64) -> Self {
        let lobe_hz = if flat_hz > 0.0 { 0.55 * (span_hz - flat_hz) } else { span_hz };
        let (half_s, cutoff_hz) =
            (0.5 * LOBE_WIDTH / lobe_hz, if flat_hz > 0.0 { 0.25 * (flat_hz + span_hz) } else { 0.0 });
        let count = (half_s * 1.5 * span_hz).ceil();
        let tap_s = half_s / count;
        let tap = |index: usize| {
            let angle = TAU * cutoff_hz * index as f64 * tap_s;
            let window = bessel(KAISER_BETA * (1.0 - (index as f64 / count).powi(2)).sqrt());
            window * if angle == 0.0 { 1.0 } else { angle.sin() / angle }
        };
        let taps: Vec<f64> = (0..=count as usize).map(tap).collect();
        let sum = 2.0 * taps.iter().sum::<f64>() - taps[0];
        Self { taps: taps.iter().map(|tap| tap / sum).collect(), tap_s, span_hz }
    }

    pub fn span_hz(&self) -> f64 {
        self.span_hz
    }

    /// How far the filter reaches to each side in time.
    pub fn reach_s(&self) -> f64 {
        (self.taps.len() - 1) as f64 * self.tap_s
    }

    /// The gain at an offset from the centre, by Clenshaw's recurrence. It is 0 outside the span.
    pub fn response(&self, offset_hz: f64) -> f64 {
        if offset_hz.abs() > 0.5 * self.span_hz {
            return 0.0;
        }
        let twice_cos = 2.0 * (2.0 * PI * offset_hz * self.tap_s).cos();
        let (near, far) =
            self.taps[1..].iter().rev().fold((0.0, 0.0), |(near, far), tap| (tap + twice_cos * near - far, near));
        self.taps[0] + twice_cos * near - 2.0 * far
    }

    /// The gain on `exp(offset · t)`, and its derivative by `offset`.
    pub fn gain(&self, offset: Exponent) -> (Complex64, Complex64) {
        let (step, back) = ((offset * self.tap_s).exp(), (-offset * self.tap_s).exp());
        let (mut later, mut earlier) = (Complex64::ONE, Complex64::ONE);
        let (mut gain, mut slope) = (Complex64::from(self.taps[0]), Complex64::ZERO);
        for (index, tap) in self.taps.iter().enumerate().skip(1) {
            (later, earlier) = (later * step, earlier * back);
            gain += (later + earlier) * tap;
            slope += (later - earlier) * (tap * index as f64 * self.tap_s);
        }
        (gain, slope)
    }
}

/// The modified Bessel function I₀.
fn bessel(x: f64) -> f64 {
    let terms = (1..30).scan(1.0, |term, k| {
        *term *= (0.5 * x / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

pub struct Zoom {
    pub centre_hz: f64,
    pub rate_hz: f64,
    /// The time of the first sample.
    pub start_s: f64,
    pub lens: Lens,
    pub channels: Vec<Vec<Complex64>>,
}

impl Zoom {
    /// The band about `centre_hz`, from `start_s` to `end_s`.
    pub fn new(spectrum: &Spectrum, centre_hz: f64, lens: Lens, start_s: f64, end_s: f64) -> Self {
        let (centre, count) =
            ((centre_hz / spectrum.bin_hz).round(), quick_size((lens.span_hz / spectrum.bin_hz).ceil() as usize));
        let rate_hz = count as f64 * spectrum.bin_hz;
        let mut channels = spectrum.baseband(centre as isize, count, start_s, |offset_hz| lens.response(offset_hz));
        for samples in &mut channels {
            samples.truncate(((end_s - start_s) * rate_hz).ceil().max(0.0) as usize);
            samples.shrink_to_fit();
        }
        Self { centre_hz: centre * spectrum.bin_hz, rate_hz, start_s, lens, channels }
    }

    /// As [`Zoom::new`], with only the samples whose filter lies wholly between the onset and the recording's end.
    pub fn clean(spectrum: &Spectrum, centre_hz: f64, lens: Lens, head_s: f64, end_s: f64) -> Self {
        // Starting a little before the origin gives the modes' first moments their full weight.
        let start_s = (lens.reach_s() - head_s).max(-lens.reach_s() / 3.0);
        let end_s = end_s.min(spectrum.duration_s - lens.reach_s());
        Self::new(spectrum, centre_hz, lens, start_s, end_s)
    }

    pub fn len(&self) -> usize {
        self.channels[0].len()
    }

    pub fn time_s(&self, sample: usize) -> f64 {
        self.start_s + sample as f64 / self.rate_hz
    }

    /// A pole as it appears here.
    pub fn offset(&self, pole: Exponent) -> Exponent {
        pole - Complex64::new(0.0, TAU * self.centre_hz)
    }

    /// The pole that moves on by `step` in each sample here (Esquef, eq. 7).
    pub fn pole(&self, step: Complex64) -> Exponent {
        step.ln() * self.rate_hz + Complex64::new(0.0, TAU * self.centre_hz)
    }

    /// Multiplies the samples by `exp(growth_per_s · t)`.
    pub fn tilt(&mut self, growth_per_s: f64) {
        self.scale(|time_s| (growth_per_s * time_s).exp());
    }

    /// Multiplies the samples by `gain(time_s)`.
    pub fn scale(&mut self, gain: impl Fn(f64) -> f64) {
        let gains: Vec<_> = (0..self.len()).map(|sample| gain(self.time_s(sample))).collect();
        self.channels
            .iter_mut()
            .for_each(|samples| samples.iter_mut().zip(&gains).for_each(|(sample, gain)| *sample *= gain));
    }
}
