//! The dampings that a band's modes get. They carry it on past its span, and they are what `decay` scales.

use super::SHALLOW_DB;
use super::layer::SLACK;
use crate::signal::decay::{BandDecay, DecayMap};
use crate::signal::envelope::Envelope;
use crate::signal::line_through;
use std::sync::LazyLock;

const POINTS: usize = 24;
/// Two slopes must follow the decay this much more closely than one: about 0.7 dB, in nepers.
const CLOSER_NEPERS: f64 = 0.08;

/// A level wanders by about this much anyway: 4 dB.
const STEP: f64 = 2.5;

/// An amplitude of `exp(−fast · t) + slow_start · exp(−slow · t)`.
#[derive(Clone, Copy)]
pub struct TwoSlopes {
    pub fast_per_s: f64,
    pub slow_per_s: f64,
    slow_start: f64,
    /// By now the fast slope is well under the slow one.
    pub fast_span_s: f64,
}

/// The edge of a stretch of the span, as a share of it. Stretches are short where the fast slope is.
fn edge(point: usize) -> f64 {
    (point as f64 / POINTS as f64).powf(1.5)
}

fn middle(point: usize) -> f64 {
    0.5 * (edge(point) + edge(point + 1))
}

/// Every shape that is tried, over a span of 1, with the logarithm of its amplitude at each point.
static SHAPES: LazyLock<Vec<([f64; 3], [f64; POINTS])>> = LazyLock::new(|| {
    let steps = |first: f64, ratio: f64, count: i32| (0..count).map(move |step| first * ratio.powi(step));
    let shapes = steps(4.0, 1.2, 18).flat_map(|fast| {
        steps(1.2, 1.2, 10).flat_map(move |slow| steps(0.7, 0.65, 15).map(move |start| [fast, slow, start]))
    });
    let curve = |[fast, slow, start]: [f64; 3]| {
        std::array::from_fn(|point| ((-fast * middle(point)).exp() + start * (-slow * middle(point)).exp()).ln())
    };
    shapes.filter(|[fast, slow, _]| *fast > 2.0 * slow).map(|shape| (shape, curve(shape))).collect()
});

impl TwoSlopes {
    pub fn fit(band: &BandDecay, span_s: f64, most_per_s: f64) -> Option<Self> {
        if span_s <= 0.0 {
            return None;
        }
        let levels: [f64; POINTS] = std::array::from_fn(|point| {
            let window_s = ((edge(point + 1) - edge(point)) * span_s).max(2.0 / band.width_hz);
            0.5 * band.envelope.level(middle(point) * span_s, window_s).max(1e-300).ln()
        });
        let misfit = |curve: &[f64; POINTS]| {
            let (sum, squares) = levels
                .iter()
                .zip(curve)
                .fold((0.0, 0.0), |(sum, squares), (a, b)| (sum + a - b, squares + (a - b).powi(2)));
            (squares / POINTS as f64 - (sum / POINTS as f64).powi(2)).max(0.0).sqrt()
        };
        let (_, slope) = line_through((0..POINTS).map(|point| (middle(point), levels[point], 1.0)))?;
        let straight = misfit(&std::array::from_fn(|point| slope * middle(point)));
        let (bent, [fast, slow, slow_start]) = SHAPES
            .iter()
            .filter(|([fast, ..], _)| *fast < most_per_s * span_s)
            .map(|(shape, curve)| (misfit(curve), *shape))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (bent < straight - CLOSER_NEPERS).then(|| Self {
            fast_per_s: fast / span_s,
            slow_per_s: slow / span_s,
            slow_start,
            fast_span_s: span_s * ((1.0 - slow_start.ln()) / (fast - slow)).min(0.8),
        })
    }

    pub fn fast_share(&self, time_s: f64) -> f64 {
        (1.0 + self.slow_start * ((self.fast_per_s - self.slow_per_s) * time_s).exp()).recip()
    }
}

/// The least damping at which the next period does not start well above where the band has got to.
///
/// `left` is what the layer has to match in the band.
pub fn seamless_per_s(band: &BandDecay, left: &Envelope, span_s: f64) -> f64 {
    let (period_s, window_s) = (SLACK * span_s, (2.0 / band.width_hz).max(0.05 * span_s));
    let level = band.envelope.mean(0.75 * span_s, 1.25 * span_s);
    let needed = left
        .levels(window_s)
        .take_while(|(time_s, _)| *time_s < 0.5 * span_s)
        .map(|(_, start)| 0.5 * (start / (STEP * level)).ln() / period_s);
    // Nor may the periods to come have much more energy than the recording has left, if it goes on that long.
    let excess = (left.after(0.0) - left.after(span_s)) / (1.3 * band.envelope.after(period_s));
    let fading = (period_s < 0.85 * band.envelope.duration_s()).then(|| 0.5 * excess.ln() / period_s);
    needed.chain(fading).filter(|per_s| per_s.is_finite()).fold(0.0, f64::max)
}

/// The damping of each band's only or slower layer.
pub fn dampings_per_s(
    decays: &DecayMap,
    bends: &[Option<TwoSlopes>],
    spans_s: &[f64],
    wanted_s: &[f64],
    dies_away: bool,
) -> Vec<f64> {
    let bands = &decays.bands;
    // A rationed span may be too short to read a slope from.
    let period_s = |at: usize| {
        (SLACK * spans_s[at]).max(bands[at].time_to(1e-3 * bands[at].after(0.0)).min(wanted_s[at])).max(1e-3)
    };
    let periods_s: Vec<f64> = (0..bands.len()).map(period_s).collect();
    if !dies_away {
        // Nothing should follow the end, so the next period is put 40 dB down.
        return periods_s.iter().map(|period_s| 4.6 / period_s).collect();
    }
    let measured_s = |at: usize| periods_s[at].min(bands[at].end_s).max(1e-3);
    // With this damping, the periods to come have the energy that the band has left.
    let mean_per_s: Vec<f64> = (0..bands.len()).map(|at| bands[at].damping_to(measured_s(at))).collect();
    let is_sure =
        |at: usize| spans_s[at] > 0.0 && bands[at].end_s > 0.0 && 8.686 * mean_per_s[at] * measured_s(at) > SHALLOW_DB;
    let damping_per_s = |at: usize| {
        if is_sure(at) {
            return bends[at].map_or(mean_per_s[at], |bend| bend.slow_per_s);
        }
        // A band that barely falls is noise, or too near it to measure. It rings no longer than the nearest sure one.
        let nearest = (0..bands.len()).filter(|&other| is_sure(other)).min_by_key(|other| other.abs_diff(at));
        let borrowed_per_s = nearest
            .map_or(2.0 / periods_s[at], |other| mean_per_s[other])
            .clamp(0.3 / periods_s[at], 4.0 / periods_s[at]);
        borrowed_per_s.max(if bands[at].end_s > 0.0 { mean_per_s[at].min(4.0 / periods_s[at]) } else { 0.0 })
    };
    (0..bands.len()).map(damping_per_s).collect()
}
