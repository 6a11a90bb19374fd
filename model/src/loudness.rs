//! How loud pink noise comes out of a response.

use crate::Model;

/// The power gain of the K-weighting of ITU-R BS.1770, as the analogue filters that its two sections stand for.
pub fn k_weighting(frequency_hz: f64) -> f64 {
    let section = |corner_hz: f64, q: f64, [low, middle, high]: [f64; 3]| {
        let x = frequency_hz / corner_hz;
        ((low - high * x * x).powi(2) + (middle * x / q).powi(2)) / ((1.0 - x * x).powi(2) + (x / q).powi(2))
    };
    section(1_682.0, 0.707_2, [1.0, 1.258_7, 1.584_9]) * section(38.14, 0.500_3, [0.0, 0.0, 1.0])
}

impl Model {
    /// The power gain on K-weighted pink noise from 20 Hz to 20 kHz, through a stereo reverb.
    ///
    /// The two inputs are taken to be half correlated: between a mono source and an uncorrelated pair.
    pub fn pink_noise_gain(&self) -> f64 {
        let (channels, measured) = (self.layout.channels(), &self.details().loudness);
        let by_bands = self.pink_noise_gain_by_bands();
        let product = |a: usize, b: usize| match measured.get(a * channels + b) {
            Some(&product) => f64::from(product),
            None => by_bands * f64::from(a == b),
        };
        // `leftᵀ C right`, where C is the covariance of the channels.
        let covariance = |left: [f32; 4], right: [f32; 4]| -> f64 {
            let pairs = (0..channels).flat_map(|a| (0..channels).map(move |b| (a, b)));
            pairs.map(|(a, b)| f64::from(left[a] * right[b]) * product(a, b)).sum()
        };
        let [from_left, from_right] = self.layout.routing();
        let output = |side: usize| {
            let (left, right) = (from_left[side], from_right[side]);
            // The cross term is twice the inputs' correlation of 0.5.
            covariance(left, left) + covariance(right, right) + covariance(left, right)
        };
        0.5 * (output(0) + output(1))
    }

    /// Bands are evenly spaced in pitch, so each holds as much of the noise.
    fn pink_noise_gain_by_bands(&self) -> f64 {
        let heard = self.bands.iter().filter(|band| (20.0..20_000.0).contains(&band.centre_hz));
        let weighted = heard.map(|band| (k_weighting(band.centre_hz.into()), f64::from(band.power)));
        let (weights, sum) = weighted.fold((0.0, 0.0), |(weights, sum), (k, power)| (weights + k, sum + k * power));
        if weights > 0.0 { sum / weights } else { 0.0 }
    }
}
