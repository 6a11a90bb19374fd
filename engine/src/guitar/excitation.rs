//! Wave tables for plucks, with the body's residual commuted into them (Smith), and the gains that even out notes.

use super::spectrum::{Transform, times};
use crate::dsp::math::smoothstep;
use crate::dsp::sinc::Interpolator;
use modalith_model::guitar::pluck::{self, ALONG_TOP};
use modalith_model::guitar::{Body, STANDARD_KEYS};
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// A residual is played until this share of its energy is left, and no longer than this.
const LEFT_OVER: f32 = 1e-6;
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
/// The table of the bare step, which strikes subtracted modes.
pub const STEP: usize = BODY_MODELS;

pub struct Tables {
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

impl Tables {
    /// `dampings_per_s` has a string's two polarisations, at a pitch and at the frequency of one of its partials.
    pub fn new(body: &Body, position: f32, dampings_per_s: &dyn Fn(usize, f64, f64) -> [f64; 2], rate_hz: f32) -> Self {
        let interpolator = Interpolator::new(16, 8.0);
        let residuals = [&body.filtered, &body.subtracted, &body.burst]
            .map(|residual| shortened(residual, body.rate_hz as f32, rate_hz, &interpolator));
        let settling = (SETTLING_S * rate_hz) as usize;
        let transform = Transform::new(((LONGEST_S + 2.0 * SETTLING_S) * rate_hz) as usize + 32, rate_hz);
        let bin_hz = transform.bin_hz;
        let mut step = transform.bins(&[]);
        for (bin, value) in step.iter_mut().enumerate() {
            let exact = pluck::step(bin as f64 * f64::from(bin_hz));
            *value = Complex32::new(exact.re as f32, exact.im as f32);
        }
        let spectra = residuals.each_ref().map(|residual| times(&transform.bins(residual), &step));
        let table = |bins: &[Complex32], frames: usize| faded(&transform.signal(bins.to_vec())[..frames + settling]);
        let mut waves: Vec<_> = spectra.iter().zip(&residuals).map(|(bins, own)| table(bins, own.len())).collect();
        waves.push(table(&step, 0));

        let mut tables = Self {
            waves,
            gains: [[0.0; 128]; BODY_MODELS],
            bin_hz,
            magnitudes: spectra.map(|bins| bins.iter().map(|bin| bin.norm()).collect()),
            resonance: resonance(body, bin_hz, rate_hz),
        };
        let heard: Vec<_> = (0..128).map(|key| heard_gains(key, position, dampings_per_s, rate_hz)).collect();
        tables.gains = std::array::from_fn(|model| tables.even_gains(model, &heard, rate_hz));
        tables
    }

    fn even_gains(&self, model: usize, heard: &[(f32, [f32; PARTIALS])], rate_hz: f32) -> [f32; 128] {
        let amplitude = |(pitch_hz, gains): &(f32, [f32; PARTIALS])| {
            let commuted = self.commuted_powers(model, *pitch_hz, |partial| gains[partial - 1]);
            (self.radiated_power(model, &commuted, *pitch_hz).sqrt() * 4.0 * pitch_hz / rate_hz).max(1e-25)
        };
        let amplitudes: Vec<f32> = heard.iter().map(amplitude).collect();
        std::array::from_fn(|key| {
            // Evening out a note in a valley of the body would raise its thump too, so that has a limit.
            let near = &amplitudes[key.clamp(40, 84) - 6..=key.clamp(40, 84) + 6];
            let usual = (near.iter().map(|value| value.ln()).sum::<f32>() / near.len() as f32).exp();
            1.0 / amplitudes[key].max(0.6 * usual)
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

/// A key's pitch, and what the usual stroke and the first moments' decay make of each partial.
fn heard_gains(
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
            let nepers = 2.0 * damping * LOUDNESS_S;
            (-(-nepers).exp_m1() / nepers).sqrt()
        });
        let lasting = ((into + along_top * along) / (1.0 + along_top)).max(0.4);
        (lasting * pluck::position_gain(share, partial) * pluck::release_gain(hz, pluck::USUAL_VELOCITY)) as f32
    };
    (pitch_hz, std::array::from_fn(gain))
}

fn resonance(body: &Body, bin_hz: f32, rate_hz: f32) -> Vec<f32> {
    let resonators = body.resonators(rate_hz.into());
    let magnitude = |bin: usize| {
        let delay = Complex64::cis(-TAU * bin as f64 * f64::from(bin_hz / rate_hz));
        let modes = resonators.steps.iter().zip(&resonators.gains);
        let sum = modes.map(|(step, gain)| gain / (1.0 - step * delay) + gain.conj() / (1.0 - step.conj() * delay));
        (resonators.direct + 0.5 * sum.sum::<Complex64>()).norm() as f32
    };
    (0..(HIGHEST_MODE_HZ.min(0.5 * rate_hz) / bin_hz) as usize).map(magnitude).collect()
}

fn shortened(residual: &[f32], from_hz: f32, to_hz: f32, interpolator: &Interpolator) -> Vec<f32> {
    let (total, mut late) = (residual.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>(), 0.0);
    let last = residual.iter().rposition(|&sample| {
        late += f64::from(sample).powi(2);
        late > f64::from(LEFT_OVER) * total
    });
    // The margin is for the fade, and for the lows that the step will raise.
    let length_s = (1.5 * last.unwrap_or(0) as f32 / from_hz + 0.01).min(LONGEST_S);
    let mut resampled = vec![0.0; (length_s * to_hz) as usize + 32];
    interpolator.read(residual, -8.0, f64::from(from_hz) / f64::from(to_hz), &mut resampled);
    faded(&resampled)
}

fn faded(signal: &[f32]) -> Vec<f32> {
    let gain = |at: usize| smoothstep(4.0 * (1.0 - at as f32 / signal.len() as f32));
    signal.iter().enumerate().map(|(at, sample)| sample * gain(at)).collect()
}
