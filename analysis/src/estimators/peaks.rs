//! Interpolated spectral peaks, and a line through each one's decay (Smith, "Mode Extraction Techniques").

use super::Subject;
use crate::FitError;
use crate::material::{Peak, Periodogram};
use crate::mode::{Exponent, exponent};
use crate::signal::line_through;

/// Peaks further than this under the tallest are left: 80 dB.
const RANGE: f64 = 1e-8;
/// The line follows a decay down by at most this much: 35 dB.
const DEPTH: f64 = 3e-4;

pub fn poles(subject: &Subject) -> Result<Vec<Exponent>, FitError> {
    let all = Periodogram::new(subject.signal, subject.span_s).peaks();
    let tallest = all.iter().map(|peak| peak.power).fold(0.0, f64::max);
    let mut peaks: Vec<_> = all
        .into_iter()
        .filter(|peak| peak.power > RANGE * tallest && subject.tone_end_s(peak.frequency_hz) > 0.0)
        .collect();
    peaks.sort_by(|a, b| b.power.total_cmp(&a.power));
    peaks.truncate(2 * subject.budget + 16);
    Ok(subject.job.map(peaks, |peak| pole(subject, peak))?.into_iter().flatten().collect())
}

fn pole(subject: &Subject, Peak { frequency_hz, .. }: Peak) -> Option<Exponent> {
    let band = subject.decays.nearest(frequency_hz);
    let width_hz = 16.0 / band.tone_end_s.max(0.02);
    let (envelope, window_s) = (subject.spectrum.envelope(frequency_hz, width_hz), 2.0 / width_hz);
    let end_s = envelope.last_above((DEPTH * envelope.peak(window_s)).max(10.0 * band.hiss), window_s)?;
    // The filter blurs the first and the last window.
    let span_s = window_s..end_s.min(envelope.duration_s() - window_s);
    let levels = envelope.levels(window_s).filter(|(time_s, level)| span_s.contains(time_s) && *level > 0.0);
    let (_, slope) = line_through(levels.map(|(time_s, level)| (time_s, level.ln(), 1.0)))?;
    (slope < 0.0).then(|| exponent(frequency_hz, -0.5 * slope))
}
