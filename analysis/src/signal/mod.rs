//! Ways of looking at a signal, and of making one from modes.

pub mod decay;
pub mod envelope;
pub mod spectrum;
pub mod synth;
pub mod warp;
pub mod zoom;

/// Channels of equal length, with a frame at which time is zero.
#[derive(Clone)]
pub struct Signal {
    pub rate_hz: f64,
    pub origin: usize,
    pub channels: Vec<Vec<f32>>,
}

impl Signal {
    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// From the origin to the end.
    pub fn duration_s(&self) -> f64 {
        (self.frames() - self.origin) as f64 / self.rate_hz
    }

    pub fn minus(&self, other: &Self) -> Self {
        let difference = |(a, b): (&Vec<f32>, &Vec<f32>)| a.iter().zip(b).map(|(a, b)| a - b).collect();
        Self { channels: self.channels.iter().zip(&other.channels).map(difference).collect(), ..*self }
    }

    /// The power of each frame, summed over the channels.
    pub fn power(&self) -> Vec<f64> {
        (0..self.frames()).map(|at| self.channels.iter().map(|channel| f64::from(channel[at]).powi(2)).sum()).collect()
    }
}

pub fn db(power: f64) -> f64 {
    10.0 * power.max(1e-300).log10()
}

pub fn from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// A fade from 0 to 1 with no corner at either end.
pub fn raised_cosine(x: f64) -> f64 {
    0.5 - 0.5 * (std::f64::consts::PI * x.clamp(0.0, 1.0)).cos()
}

/// The middle value, or 0 if there is none.
pub fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The least-squares line through weighted points `(x, y, weight)`, as its value at zero and its slope.
pub fn line_through(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Option<(f64, f64)> {
    let total: f64 = points.clone().map(|point| point.2).sum();
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        points.clone().map(|(x, y, weight)| weight * value(x, y)).sum::<f64>() / total
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let slope = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    slope.is_finite().then_some((mean_y - slope * mean_x, slope))
}
