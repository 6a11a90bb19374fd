//! Wave tables for plucks, with the body's residual commuted into them (Smith), and gains that make notes equally loud.

use super::spectrum::{Fft, multiply};
use crate::dsp::math::smoothstep;
use crate::dsp::sinc::Interpolator;
use modalith_model::guitar::pluck::{self, ALONG_TOP};
use modalith_model::guitar::{Body, STANDARD_KEYS};
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// A residual is played until this share of its energy is left, and no longer than this.
const TRUNCATED_ENERGY_SHARE: f32 = 1e-6;
const LONGEST_S: f32 = 0.3;
/// Time for the filters on a residual to ring out.
const SETTLING_S: f32 = 0.04;
/// Notes are made equally loud by this many partials, over this long.
pub const PARTIALS: usize = 16;
const LOUDNESS_S: f64 = 0.15;
/// The resonators' gain is tabled up to here, above which it is 1.
const HIGHEST_MODE_HZ: f32 = 12_500.0;

/// The values of the `body_model` control.
pub const SUBTRACTED: usize = 1;
pub const BURST: usize = 2;
const BODY_MODELS: usize = 3;
/// The table of the step in force alone, which drives the modes of the `subtracted` body model.
pub const STEP: usize = BODY_MODELS;

pub struct ExcitationTables {
    pub waves: Vec<Vec<f32>>,
    /// For each body model and key, the gain that gives its partials a joint amplitude of 1.
    gains: [[f32; 128]; BODY_MODELS],
    bin_hz: f32,
    /// The magnitudes of each body model's table, and of the resonators.
    magnitudes: [Vec<f32>; BODY_MODELS],
    resonance: Vec<f32>,
}

pub fn key_hz(key: f32) -> f32 {
    440.0 * ((key - 69.0) / 12.0).exp2()
}

/// The string on which a key has its lowest fret, in standard tuning.
fn usual_string(key: u8) -> usize {
    STANDARD_KEYS.iter().rposition(|&open| open <= key).unwrap_or(0)
}

impl ExcitationTables {
    /// `dampings_per_s` has a string's two polarisations, at a pitch and at the frequency of one of its partials.
    pub fn new(body: &Body, position: f32, dampings_per_s: &dyn Fn(usize, f64, f64) -> [f64; 2], rate_hz: f32) -> Self {
        let interpolator = Interpolator::new(16, 8.0);
        let residuals = [&body.filtered, &body.subtracted, &body.burst]
            .map(|residual| truncated_and_resampled(residual, body.rate_hz as f32, rate_hz, &interpolator));
        let settling = (SETTLING_S * rate_hz) as usize;
        let fft = Fft::new(((LONGEST_S + 2.0 * SETTLING_S) * rate_hz) as usize + 32, rate_hz);
        let bin_hz = fft.bin_hz;
        let mut step = fft.bins(&[]);
        for (bin, value) in step.iter_mut().enumerate() {
            let exact = pluck::step(bin as f64 * f64::from(bin_hz));
            *value = Complex32::new(exact.re as f32, exact.im as f32);
        }
        let spectra = residuals.each_ref().map(|residual| multiply(&fft.bins(residual), &step));
        let table = |bins: &[Complex32], frames: usize| faded_out(&fft.signal(bins.to_vec())[..frames + settling]);
        let mut waves: Vec<_> = spectra.iter().zip(&residuals).map(|(bins, own)| table(bins, own.len())).collect();
        waves.push(table(&step, 0));

        let mut tables = Self {
            waves,
            gains: [[0.0; 128]; BODY_MODELS],
            bin_hz,
            magnitudes: spectra.map(|bins| bins.iter().map(|bin| bin.norm()).collect()),
            resonance: resonance(body, bin_hz, rate_hz),
        };
        let key_gains: Vec<_> = (0..128).map(|key| partial_gains(key, position, dampings_per_s, rate_hz)).collect();
        tables.gains = std::array::from_fn(|model| tables.normalising_gains(model, &key_gains, rate_hz));
        tables
    }

    /// For each key, the gain that makes it as loud as the others.
    fn normalising_gains(&self, model: usize, key_gains: &[(f32, [f32; PARTIALS])], rate_hz: f32) -> [f32; 128] {
        let mut amplitudes = Vec::with_capacity(key_gains.len());
        for (pitch_hz, gains) in key_gains {
            let on_string = self.commuted_powers(model, *pitch_hz, |partial| gains[partial - 1]);
            let power = self.radiated_power(model, &on_string, *pitch_hz);
            // A pulse that repeats every N frames has partials of 2 / N times its spectrum, and reflection doubles
            // them.
            amplitudes.push((power.sqrt() * 4.0 * pitch_hz / rate_hz).max(1e-25));
        }
        std::array::from_fn(|key| {
            // A note in a dip of the body's response needs much gain, which raises its thump too. So the gain is
            // limited against that of the octave around it.
            let near = &amplitudes[key.clamp(40, 84) - 6..=key.clamp(40, 84) + 6];
            let geometric_mean = (near.iter().map(|value| value.ln()).sum::<f32>() / near.len() as f32).exp();
            1.0 / amplitudes[key].max(0.6 * geometric_mean)
        })
    }

    pub fn gain(&self, model: usize, key: u8) -> f32 {
        self.gains[model.min(BODY_MODELS - 1)][usize::from(key & 127)]
    }

    /// The power that a table gives each partial on the string. `gain` takes a partial's number.
    pub fn commuted_powers(&self, model: usize, pitch_hz: f32, gain: impl Fn(usize) -> f32) -> [f32; PARTIALS] {
        let magnitudes = &self.magnitudes[model.min(BODY_MODELS - 1)];
        let at = |partial: usize| magnitudes.get(self.bin(partial as f32 * pitch_hz)).copied().unwrap_or(0.0);
        std::array::from_fn(|index| (at(index + 1) * gain(index + 1)).powi(2))
    }

    /// The joint power of such partials after the resonators, if the string has this pitch.
    pub fn radiated_power(&self, model: usize, powers: &[f32; PARTIALS], pitch_hz: f32) -> f32 {
        let gain = |partial: usize| {
            let resonance = self.resonance.get(self.bin(partial as f32 * pitch_hz));
            resonance.filter(|_| model != SUBTRACTED).copied().unwrap_or(1.0)
        };
        powers.iter().zip(1..).map(|(power, partial)| power * gain(partial).powi(2)).sum()
    }

    fn bin(&self, frequency_hz: f32) -> usize {
        (frequency_hz / self.bin_hz + 0.5) as usize
    }
}

/// A key's pitch, and each partial's gain from the default pluck and from the decay over the first `LOUDNESS_S`.
fn partial_gains(
    key: u8,
    position: f32,
    dampings_per_s: &dyn Fn(usize, f64, f64) -> [f64; 2],
    rate_hz: f32,
) -> (f32, [f32; PARTIALS]) {
    let (string, pitch_hz) = (usual_string(key), key_hz(key.into()).min(0.2 * rate_hz));
    let share = pluck::share_of_length(position, f32::from(key) - f32::from(STANDARD_KEYS[string]));
    let gain = |index: usize| {
        let (partial, along_top) = (index as f64 + 1.0, f64::from(ALONG_TOP));
        let hz = partial * f64::from(pitch_hz);
        let [into, along] = dampings_per_s(string, pitch_hz.into(), hz).map(|damping| {
            // The RMS of exp(−damping · t) over the first `LOUDNESS_S`.
            let nepers = 2.0 * damping * LOUDNESS_S;
            (-(-nepers).exp_m1() / nepers).sqrt()
        });
        let decay_gain = ((into + along_top * along) / (1.0 + along_top)).max(0.4);
        (decay_gain * pluck::position_gain(share, partial) * pluck::release_gain(hz, pluck::USUAL_VELOCITY)) as f32
    };
    (pitch_hz, std::array::from_fn(gain))
}

/// The magnitude response of the series resonators at each bin: H = d + ½ Σ (g / (1 − p z⁻¹) + g* / (1 − p* z⁻¹)).
fn resonance(body: &Body, bin_hz: f32, rate_hz: f32) -> Vec<f32> {
    let resonators = body.resonators(rate_hz.into());
    let magnitude = |bin: usize| {
        let delay = Complex64::cis(-TAU * bin as f64 * f64::from(bin_hz / rate_hz));
        let mut sum = Complex64::ZERO;
        for (pole, gain) in resonators.steps.iter().zip(&resonators.gains) {
            sum += gain / (1.0 - pole * delay) + gain.conj() / (1.0 - pole.conj() * delay);
        }
        (resonators.direct + 0.5 * sum).norm() as f32
    };
    (0..(HIGHEST_MODE_HZ.min(0.5 * rate_hz) / bin_hz) as usize).map(magnitude).collect()
}

/// A residual without its inaudible end, at the engine's rate.
fn truncated_and_resampled(residual: &[f32], from_hz: f32, to_hz: f32, interpolator: &Interpolator) -> Vec<f32> {
    let (total, mut late) = (residual.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>(), 0.0);
    let last = residual.iter().rposition(|&sample| {
        late += f64::from(sample).powi(2);
        late > f64::from(TRUNCATED_ENERGY_SHARE) * total
    });
    // The margin leaves room for the fade, and for the low frequencies that the step in force will boost.
    let length_s = (1.5 * last.unwrap_or(0) as f32 / from_hz + 0.01).min(LONGEST_S);
    let mut resampled = vec![0.0; (length_s * to_hz) as usize + 32];
    interpolator.read(residual, -8.0, f64::from(from_hz) / f64::from(to_hz), &mut resampled);
    faded_out(&resampled)
}

/// With a fade over its last quarter.
fn faded_out(signal: &[f32]) -> Vec<f32> {
    let gain = |at: usize| smoothstep(4.0 * (1.0 - at as f32 / signal.len() as f32));
    signal.iter().enumerate().map(|(at, sample)| sample * gain(at)).collect()
}
