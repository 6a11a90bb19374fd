//! A minimum-phase equaliser: a cascade of second-order high shelves, in Simper's state-variable form.
//!
//! A key's modes cancel at the strike. Scaling each by its own real gain undoes that, and the note clicks. A filter
//! on what drives them is causal, so it changes the spectrum and leaves the onset smooth.
//!
//! Each shelf has one vector lane and works one sample behind the one before it.

use crate::dsp::math::db_to_gain;
use crate::simd::LINE;
use std::f32::consts::{PI, SQRT_2};

/// A level is given for each band, and a shelf lies between each two.
pub const BANDS: usize = LINE + 1;
/// How many samples pass before the first input comes out.
pub const LATENCY: usize = LINE - 1;
const LOWEST_HZ: f32 = 45.0;
const BAND_OCTAVES: f32 = 0.54;
/// Each shelf spreads over its neighbours. Taking this share of their steps from its own undoes most of that.
const SHARPENING: f32 = 0.6;
/// A steeper step between two bands is flattened to this.
const STEEPEST_DB: f32 = 24.0;

pub fn band_hz(band: f32) -> f32 {
    LOWEST_HZ * (BAND_OCTAVES * band).exp2()
}

#[derive(Clone, Copy, Default)]
pub struct Equaliser {
    gain: f32,
    /// The filters' coefficients, and the weights of each one's input, band-pass and low-pass in its output.
    coefficients: [[f32; LINE]; 3],
    weights: [[f32; LINE]; 3],
    states: [[f32; LINE]; 2],
    outputs: [f32; LINE],
}

impl Equaliser {
    /// The levels are smoothed over about an octave, and exact at `exact_hz`. All frequencies are then moved by
    /// `pitch_ratio`.
    pub fn new(levels_db: &[f32; BANDS], exact_hz: f32, pitch_ratio: f32, rate_hz: f32) -> Self {
        let warped = |hz: f32| (PI * (hz * pitch_ratio / rate_hz).clamp(1e-5, 0.49)).tan();
        let (mut equaliser, exact) = (Self::default(), warped(exact_hz));
        let mut power_at_exact = 1.0;
        let wanted_db = |shelf: usize| levels_db[shelf.min(LINE - 1) + 1] - levels_db[shelf.min(LINE - 1)];
        for shelf in 0..LINE {
            let corner_hz = band_hz(shelf as f32 + 0.5);
            let step_db = ((1.0 + 2.0 * SHARPENING) * wanted_db(shelf)
                - SHARPENING * (wanted_db(shelf.saturating_sub(1)) + wanted_db(shelf + 1)))
            .clamp(-STEEPEST_DB, STEEPEST_DB);
            let root = if corner_hz * pitch_ratio < 0.47 * rate_hz { db_to_gain(0.5 * step_db) } else { 1.0 };
            let corner = warped(corner_hz) * root.sqrt();
            let first = (1.0 + corner * (corner + SQRT_2)).recip();
            let coefficients = [first, corner * first, corner * corner * first];
            let weights = [root * root, SQRT_2 * (1.0 - root) * root, 1.0 - root * root];
            for part in 0..3 {
                (equaliser.coefficients[part][shelf], equaliser.weights[part][shelf]) =
                    (coefficients[part], weights[part]);
            }
            let ratio = f64::from(exact / corner).powi(4);
            power_at_exact *= (1.0 + ratio * f64::from(root).powi(4)) / (1.0 + ratio);
        }
        equaliser.gain = db_to_gain(level_db(levels_db, exact_hz)) / power_at_exact.sqrt() as f32;
        equaliser
    }

    /// Filters in place, [`LATENCY`] samples late.
    #[inline(always)]
    pub fn process(&mut self, samples: &mut [f32]) {
        let ([first, second, third], [direct, band, low]) = (self.coefficients, self.weights);
        let ([mut band_state, mut low_state], mut outputs) = (self.states, self.outputs);
        for sample in samples {
            let mut inputs = [0.0; LINE];
            // The offset holds the states above the subnormal numbers.
            inputs[0] = self.gain * *sample + 1e-20;
            inputs[1..].copy_from_slice(&outputs[..LINE - 1]);
            for lane in 0..LINE {
                let difference = inputs[lane] - low_state[lane];
                let band_pass = first[lane] * band_state[lane] + second[lane] * difference + 1e-25;
                let low_pass = low_state[lane] + second[lane] * band_state[lane] + third[lane] * difference;
                band_state[lane] = 2.0 * band_pass - band_state[lane];
                low_state[lane] = 2.0 * low_pass - low_state[lane];
                outputs[lane] = direct[lane] * inputs[lane] + band[lane] * band_pass + low[lane] * low_pass;
            }
            *sample = outputs[LINE - 1];
        }
        (self.states, self.outputs) = ([band_state, low_state], outputs);
    }
}

/// The bands' levels, interpolated at a frequency.
pub fn level_db(levels_db: &[f32; BANDS], frequency_hz: f32) -> f32 {
    let place = ((frequency_hz.max(1.0) / LOWEST_HZ).log2() / BAND_OCTAVES).clamp(0.0, BANDS as f32 - 1.001);
    let band = place as usize;
    levels_db[band] + place.fract() * (levels_db[band + 1] - levels_db[band])
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_complex::Complex32;

    #[test]
    fn a_slope_is_followed_at_every_rate() {
        let levels_db = std::array::from_fn(|band| 2.0 * band as f32 - 20.0);
        for rate_hz in [44_100.0, 192_000.0] {
            let mut response = vec![0.0; rate_hz as usize / 10];
            response[0] = 1.0;
            Equaliser::new(&levels_db, 500.0, 1.0, rate_hz).process(&mut response);
            assert_eq!(response.iter().position(|sample| sample.abs() > 1e-9), Some(LATENCY));
            for (hz, bound_db) in [(200.0, 0.2), (500.0, 0.01), (2_000.0, 0.2), (8_000.0, 0.6)] {
                let term =
                    |(at, &sample): (usize, &f32)| Complex32::from_polar(sample, 2.0 * PI * hz * at as f32 / rate_hz);
                let got_db = 20.0 * response.iter().enumerate().map(term).sum::<Complex32>().norm().log10();
                assert!((got_db - level_db(&levels_db, hz)).abs() < bound_db, "{hz} Hz: {got_db} dB");
            }
        }
    }
}
