//! A loop filter from a note's decays (Esquef, section 5).

use super::PluckedNote;
use modalith_model::guitar::{Cut, Loss};

/// The floor, then the two shelves' frequencies and dampings, then the three dips' frequencies, dampings and Qs.
type Values = [f64; 14];
const LEAST: Values = [0.1, 150.0, 0.01, 4e3, 8.0, 60.0, 0.01, 0.7, 60.0, 0.01, 0.7, 60.0, 0.01, 0.7];
const MOST: Values = [20.0, 4e3, 60.0, 12e3, 300.0, 8e3, 40.0, 6.0, 8e3, 40.0, 6.0, 8e3, 40.0, 6.0];
const FIRST_DIP: usize = 5;

/// The filter that gives each partial its recorded damping, less what it loses elsewhere.
///
/// A recorded decay includes the bridge's loss, which the bridge will take again. `elsewhere_per_s` holds that
/// for each partial, and may be cut short.
pub fn fit_loss(note: &PluckedNote, elsewhere_per_s: &[f64]) -> Loss {
    let mut points = Vec::new();
    for (at, (partial, damping)) in note.partials.iter().zip(note.smoothed_dampings_per_s()).enumerate() {
        let weight = note.weight(at);
        let elsewhere = elsewhere_per_s.get(at).copied().unwrap_or(0.0);
        points.extend(damping.map(|damping| (partial.frequency_hz, damping, elsewhere, weight)));
    }
    let cost = |values: &Values| {
        let loss = filter(values);
        let error = |&(hz, recorded, elsewhere, weight): &(f64, f64, f64, f64)| {
            let played = (loss.damping_per_s(hz, note.pitch_hz) + elsewhere).max(0.01);
            weight * robust_log_distance(played, recorded)
        };
        // A weak prior of 15 per second at 5 kHz keeps the treble damped where the recording has no partials.
        points.iter().map(error).sum::<f64>() + error(&(5_000.0, 15.0, 0.0, 0.2))
    };
    let mut values = [0.6, 1e3, 2.0, 7e3, 40.0, 200.0, 0.01, 2.0, 400.0, 0.01, 2.0, 800.0, 0.01, 2.0];
    descend(&mut values, FIRST_DIP, &cost);
    for dip in (FIRST_DIP..values.len()).step_by(3) {
        // Each dip is tried on every partial that rings too long.
        let tries = points.iter().take(12).filter_map(|&(hz, recorded, elsewhere, _)| {
            let deficit = recorded - elsewhere - filter(&values).damping_per_s(hz, note.pitch_hz);
            let mut tried = values;
            tried[dip..dip + 3].copy_from_slice(&[hz, deficit, 3.0]);
            (deficit > 0.0).then(|| (descend(&mut tried, dip + 3, &cost), tried))
        });
        let best = tries.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(least, _)| *least < cost(&values));
        values = best.map_or(values, |(_, tried)| tried);
    }
    filter(&values)
}

/// How far apart two dampings are: the size of their log ratio, rounded off near 0. Outliers count for little.
pub(super) fn robust_log_distance(played_per_s: f64, recorded_per_s: f64) -> f64 {
    ((played_per_s / recorded_per_s).ln().powi(2) + 0.01).sqrt()
}

fn descend(values: &mut Values, free: usize, cost: &impl Fn(&Values) -> f64) -> f64 {
    *values = std::array::from_fn(|at| values[at].clamp(LEAST[at], MOST[at]));
    let bounds: Vec<_> = (0..free).map(|at| [LEAST[at], MOST[at]]).collect();
    pattern_search(values, &bounds, cost)
}

/// Coordinate pattern search with multiplicative steps, over as many values as there are bounds. Returns the final
/// cost.
pub(super) fn pattern_search<V: AsMut<[f64]>>(values: &mut V, bounds: &[[f64; 2]], cost: &impl Fn(&V) -> f64) -> f64 {
    let mut least = cost(values);
    for ratio in [1.6, 1.25, 1.1, 1.03] {
        for _ in 0..8 {
            let before = least;
            for (at, factor) in (0..bounds.len()).flat_map(|at| [(at, ratio), (at, 1.0 / ratio)]) {
                let kept = values.as_mut()[at];
                values.as_mut()[at] = (kept * factor).clamp(bounds[at][0], bounds[at][1]);
                match cost(values) {
                    reached if reached < least => least = reached,
                    _ => values.as_mut()[at] = kept,
                }
            }
            if least > before - 1e-3 {
                break;
            }
        }
    }
    least
}

fn filter(values: &Values) -> Loss {
    let cut = |at: usize| Cut { frequency_hz: values[at] as f32, damping_per_s: values[at + 1] as f32 };
    Loss {
        floor_per_s: values[0] as f32,
        shelves: [cut(1), cut(3)],
        dips: [0, 3, 6].map(|dip| (cut(FIRST_DIP + dip), values[FIRST_DIP + dip + 2] as f32)),
    }
}
