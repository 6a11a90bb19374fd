//! How a key's spectrum changes with the hammer's speed: the problem that Das and Abel leave open (piano, VI).
//!
//! The gain from one speed to the next is constrained to be positive and to rise with frequency. Loudness and
//! brightness then always rise with speed, even if the recorded layers are uneven.

use crate::signal::spectrum::Spectrum;
use crate::signal::{Signal, db, raised_cosine};
use modalith_model::piano::{Hammer, SPEEDS};

/// Quarters of an octave from 25 Hz.
const BANDS: usize = 39;
const WINDOW_S: f64 = 0.4;
/// The least that a step in speed adds, and the least more that it adds in each higher band.
const LEAST_STEP_DB: f64 = 0.2;
const LEAST_TILT_DB: f64 = 0.02;
/// The tilt that is assumed above the last band that can be measured.
const UNSEEN_TILT_DB: f64 = 0.7;

fn centre_hz(band: f64) -> f64 {
    25.0 * (band / 4.0).exp2()
}

pub struct VelocityResponse {
    /// At each of [`SPEEDS`]: each band's level over the fitted recording's.
    levels_db: [[f64; BANDS]; SPEEDS.len()],
    /// At each of them: how much each band matters.
    weights: [[f64; BANDS]; SPEEDS.len()],
}

impl VelocityResponse {
    /// `layers` are recordings of a key with their speeds, slowest first. There may be just one.
    pub fn measure(layers: &[(f32, Signal)], fitted: usize, pitch_hz: f64) -> Self {
        let measured: Vec<_> = layers.iter().map(|(_, signal)| levels_and_weights(signal)).collect();
        let mut levels_db = vec![[0.0; BANDS]; layers.len()];
        // Each layer is compared with the fitted one, so that the errors of the steps do not add up.
        for layer in (0..fitted).rev().chain(fitted + 1..layers.len()) {
            let (inner, sign) = if layer < fitted { (layer + 1, -1.0) } else { (layer - 1, 1.0) };
            let ((own_db, own_weights), (fitted_db, fitted_weights)) = (&measured[layer], &measured[fitted]);
            let steps_db = std::array::from_fn(|band| sign * (own_db[band] - fitted_db[band] - levels_db[inner][band]));
            let steps_db = rising(steps_db, std::array::from_fn(|band| own_weights[band].min(fitted_weights[band])));
            levels_db[layer] = std::array::from_fn(|band| levels_db[inner][band] + sign * steps_db[band]);
        }
        let around = |speed: f32| {
            let above = layers.partition_point(|(own, _)| *own < speed);
            (above.saturating_sub(1), above.min(layers.len() - 1))
        };
        let at_speed = |speed: f32| {
            let (low, high) = around(speed);
            let past = f64::from(speed - layers[low].0);
            std::array::from_fn(|band| {
                levels_db[low][band]
                    + if low == high {
                        unmeasured_db(past, (centre_hz(band as f64) / pitch_hz).log2())
                    } else {
                        past / f64::from(layers[high].0 - layers[low].0)
                            * (levels_db[high][band] - levels_db[low][band])
                    }
            })
        };
        Self { levels_db: SPEEDS.map(at_speed), weights: SPEEDS.map(|speed| measured[around(speed).1].1) }
    }

    pub fn speed_db(&self, frequency_hz: f64) -> [f32; SPEEDS.len()] {
        let place = (4.0 * (frequency_hz / centre_hz(0.0)).log2()).clamp(0.0, BANDS as f64 - 1.001);
        let band = place as usize;
        self.levels_db.map(|levels_db| {
            (levels_db[band] + place.fract() * (levels_db[band + 1] - levels_db[band])).clamp(-150.0, 100.0) as f32
        })
    }

    /// The four constants whose pulses best explain how the spectrum dulls from the fastest speed down.
    pub fn hammer(&self) -> Hammer {
        let fastest = SPEEDS.len() - 1;
        let top_hz =
            (0..BANDS).rfind(|&band| self.weights[fastest][band] > 0.0).map_or(4_000.0, |band| centre_hz(band as f64));
        let misfit = |hammer: &Hammer| {
            let loss_db = |speed: usize, hz: f64| 8.686 * f64::from(hammer.pulse(SPEEDS[speed]).loss(hz as f32));
            let of_speed = |speed: usize| {
                let errors = (0..BANDS).map(|band| {
                    let dulled_db = loss_db(speed, centre_hz(band as f64)) - loss_db(fastest, centre_hz(band as f64));
                    (self.levels_db[fastest][band] - self.levels_db[speed][band] - dulled_db, self.weights[speed][band])
                });
                let mean = errors.clone().map(|(error, weight)| error * weight).sum::<f64>()
                    / self.weights[speed].iter().sum::<f64>().max(1e-9);
                errors.map(|(error, weight)| weight * (error - mean).powi(2)).sum::<f64>()
            };
            // Only differences between speeds can be measured. The last term keeps the fastest strike within 12 dB of
            // flat up to the highest modes.
            (0..fastest).map(of_speed).sum::<f64>() + (loss_db(fastest, top_hz) - 12.0).max(0.0).powi(2)
        };
        let lengths_s = || (0..24).map(|step| 0.000_2 * 1.17f32.powi(step));
        let sharpnesses = [[3.0, 3.0], [3.0, 3.5], [3.0, 4.0], [3.0, 5.0], [4.0, 4.0], [4.0, 5.0]];
        let pairs_s = lengths_s().flat_map(|short_s| {
            lengths_s().filter(move |&long_s| long_s > short_s).map(move |long_s| [short_s, long_s])
        });
        let hammers = pairs_s.flat_map(|length_s| sharpnesses.map(|sharpness| Hammer { sharpness, length_s }));
        hammers
            .map(|hammer| (misfit(&hammer), hammer))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("there are candidates")
            .1
    }
}

/// What a change of speed past the slowest or the fastest recording adds, some octaves above the pitch.
/// It is a heuristic: the treble falls ever faster toward the softest strikes.
fn unmeasured_db(change: f64, octaves: f64) -> f64 {
    14.0 * change + (2.0 * change + 12.0 * change.min(0.0).powi(3)) * octaves.clamp(0.0, 6.0)
}

/// Each band's level in the first moments, and a weight that is 0 where noise hides it.
fn levels_and_weights(signal: &Signal) -> ([f64; BANDS], [f64; BANDS]) {
    let frames = ((WINDOW_S * signal.rate_hz) as usize).min(signal.frames());
    // The end of a short or slowly decaying recording is still the note, and tells nothing of the noise.
    let noise_share = if signal.duration_s() > 3.0 * WINDOW_S { 1.0 } else { 0.0 };
    let powers = |start: usize, rise_s: f64| -> [f64; BANDS] {
        let window = |at: usize| {
            (raised_cosine(at as f64 / signal.rate_hz / rise_s) * raised_cosine(1.0 - at as f64 / frames as f64)) as f32
        };
        let channels =
            signal.channels.iter().map(|channel| (0..frames).map(|at| channel[start + at] * window(at)).collect());
        let spectrum = Spectrum::new(&Signal { channels: channels.collect(), ..*signal });
        // Bands overlap by half, so a partial between two centres counts fully in both.
        std::array::from_fn(|band| {
            centre_hz(band as f64) * spectrum.mean_power(centre_hz(band as f64 - 1.0)..centre_hz(band as f64 + 1.0))
        })
    };
    let (early, late) = (powers(0, 0.000_5), powers(signal.frames() - frames, 0.05));
    let is_decayed = late.iter().sum::<f64>() < 0.1 * early.iter().sum::<f64>();
    let late = late.map(|power| if is_decayed { noise_share * power } else { 0.0 });
    let loudest = early.iter().copied().fold(0.0, f64::max);
    let weight = |band: usize| {
        if early[band] > (5.0 * late[band]).max(1e-6 * loudest) { (early[band] / loudest).powf(0.3) } else { 0.0 }
    };
    (std::array::from_fn(|band| db(early[band] - late[band])), std::array::from_fn(weight))
}

/// The nearest rising, positive curve: isotonic regression, by pooling adjacent violators.
fn rising(values_db: [f64; BANDS], weights: [f64; BANDS]) -> [f64; BANDS] {
    // Each pool's first band, weight and mean.
    let mut pools: Vec<(usize, f64, f64)> = Vec::new();
    for band in (0..BANDS).filter(|&band| weights[band] > 0.0) {
        let mut pool = (band, weights[band], values_db[band] - LEAST_TILT_DB * band as f64);
        while let Some(last) = pools.pop_if(|last| last.2 > pool.2) {
            pool = (last.0, last.1 + pool.1, (last.1 * last.2 + pool.1 * pool.2) / (last.1 + pool.1));
        }
        pools.push(pool);
    }
    let last_seen = (0..BANDS).rfind(|&band| weights[band] > 0.0).unwrap_or(BANDS);
    std::array::from_fn(|band| {
        let pool = pools.iter().rfind(|pool| pool.0 <= band).or(pools.first());
        pool.map_or(0.0, |pool| pool.2).max(LEAST_STEP_DB)
            + LEAST_TILT_DB * band as f64
            + UNSEEN_TILT_DB * band.saturating_sub(last_seen).min(6) as f64
    })
}
