//! Plucks, with the body's residual commuted into them (Smith).

use super::sound::ALONG_TOP;
use super::spectrum::{Transform, times};
use crate::dsp::math::smoothstep;
use crate::dsp::sinc::Interpolator;
use modalith_model::guitar::{Body, Note};
use num_complex::{Complex32, Complex64};
use std::f32::consts::{SQRT_2, TAU};

/// A residual is played until this share of its energy is left, and no longer than this.
const LEFT_OVER: f32 = 1e-5;
const LONGEST_S: f32 = 0.25;
/// Time for the filters on a residual to ring out.
const SETTLING_S: f32 = 0.04;
/// A pluck is a step in force. Under this frequency nothing is radiated.
const LOWEST_HZ: f32 = 40.0;
/// How much of the wave that goes to the nut first comes back. A finger has width, so no partial is quite absent.
const FAR_WAVE: f32 = 0.85;
/// Where an ordinary pluck starts to lose its highs, and where on the string it is.
pub const FINGER_HZ: f32 = 2_000.0;
const USUAL_PLACE: f32 = 0.2;
/// Notes are made equally loud by this many partials, over this long.
const PARTIALS: usize = 16;
const LOUDNESS_S: f64 = 0.15;

/// The values of the `body_model` control.
pub const FILTERED: usize = 0;
pub const SUBTRACTED: usize = 1;
const BURST: usize = 2;
const BODY_MODELS: usize = 3;
/// The table of the bare step, which strikes subtracted modes.
const STEP: usize = BODY_MODELS;

pub struct Tables {
    waves: Vec<Vec<f32>>,
    /// For each body model and key: a table, and the gain that gives its partials a joint amplitude of 1.
    choices: [[(usize, f32); 128]; BODY_MODELS],
}

pub fn key_hz(key: f32) -> f32 {
    440.0 * ((key - 69.0) / 12.0).exp2()
}

impl Tables {
    /// Each of `notes` gets a table in its own colour.
    /// `dampings_per_s` has a key's two polarisations at a frequency.
    pub fn new(body: &Body, notes: &[Note], dampings_per_s: &dyn Fn(u8, f64) -> [f64; 2], rate_hz: f32) -> Self {
        let interpolator = Interpolator::new(16, 8.0);
        let residuals = [&body.filtered, &body.subtracted, &body.burst]
            .map(|residual| shortened(residual, body.rate_hz as f32, rate_hz, &interpolator));
        let settling = (SETTLING_S * rate_hz) as usize;
        let transform = Transform::new(residuals.iter().map(Vec::len).max().unwrap_or(0) + 2 * settling, rate_hz);
        let table = |bins: &[Complex32], frames: usize| faded(&transform.signal(bins.to_vec())[..frames + settling]);
        let mut step = transform.bins(&[]);
        for (bin, value) in step.iter_mut().enumerate() {
            let s = Complex32::new(0.0, bin as f32 * transform.bin_hz / LOWEST_HZ);
            *value = s / (s * s + SQRT_2 * s + 1.0);
        }
        let spectra = residuals.each_ref().map(|residual| times(&transform.bins(residual), &step));
        let mut waves: Vec<_> = spectra.iter().zip(&residuals).map(|(bins, own)| table(bins, own.len())).collect();
        waves.push(table(&step, 0));

        let resonators = body.resonators(rate_hz.into());
        let resonance = |hz: f32| {
            let delay = Complex64::cis(f64::from(-TAU * hz / rate_hz));
            let modes = resonators.steps.iter().zip(&resonators.gains);
            let sum = modes.map(|(step, gain)| gain / (1.0 - step * delay) + gain.conj() / (1.0 - step.conj() * delay));
            (resonators.direct + 0.5 * sum.sum::<Complex64>()).norm() as f32
        };
        let amplitude = |bins: &[Complex32], key: usize, model: usize| {
            let pitch_hz = key_hz(key as f32).min(0.2 * rate_hz);
            let partial = |number: usize| {
                let hz = number as f32 * pitch_hz;
                let own = bins.get((hz / transform.bin_hz).round() as usize).map_or(0.0, |bin| bin.norm());
                let comb = (1.0 - FAR_WAVE * Complex32::cis(TAU * USUAL_PLACE * number as f32)).norm();
                let pluck = comb / (hz / FINGER_HZ).hypot(1.0);
                let [into, along] = dampings_per_s(key as u8, hz.into()).map(|damping| {
                    let nepers = 2.0 * damping * LOUDNESS_S;
                    (-(-nepers).exp_m1() / nepers).sqrt()
                });
                let lasting = (into + f64::from(ALONG_TOP) * along) / f64::from(1.0 + ALONG_TOP);
                (lasting.max(0.4) * f64::from(own * pluck * if model == SUBTRACTED { 1.0 } else { resonance(hz) }))
                    .powi(2)
            };
            ((1..=PARTIALS).map(partial).sum::<f64>().sqrt() as f32 * 4.0 * pitch_hz / rate_hz).max(1e-25)
        };
        let mut choices: [[_; 128]; BODY_MODELS] = std::array::from_fn(|model| {
            let amplitudes: [f32; 128] = std::array::from_fn(|key| amplitude(&spectra[model], key, model));
            std::array::from_fn(|key| {
                // Evening out a note in a valley of the body would raise its thump too, so that has a limit.
                let near = &amplitudes[key.clamp(40, 84) - 6..=key.clamp(40, 84) + 6];
                let usual = (near.iter().map(|value| value.ln()).sum::<f32>() / near.len() as f32).exp();
                (model, 1.0 / amplitudes[key].max(0.6 * usual))
            })
        });
        for note in notes.iter().filter(|note| !note.colour_db.is_empty()) {
            let bins = times(&spectra[FILTERED], &transform.minimum_phase(|hz| colour_db(note, hz)));
            choices[FILTERED][usize::from(note.key)] = (waves.len(), 1.0 / amplitude(&bins, note.key.into(), FILTERED));
            waves.push(table(&bins, residuals[FILTERED].len()));
        }
        Self { waves, choices }
    }

    /// A pluck `lag` frames of travel from the bridge and back, through a finger that passes `softness` of each change.
    pub fn pluck(&self, model: usize, key: u8, amplitude: f32, lag: usize, softness: f32) -> Pluck {
        let (table, gain) = self.choices[model.min(BODY_MODELS - 1)][usize::from(key & 127)];
        Pluck { table, frame: 0, lag, gain: gain * amplitude, softness, last: 0.0 }
    }

    /// The same pluck with no body in it. It gives the subtracted modes the level that they have in the whole body.
    pub fn strike(&self, key: u8, amplitude: f32, pluck: Pluck) -> Pluck {
        Pluck { table: STEP, gain: amplitude * self.choices[BURST][usize::from(key & 127)].1, ..pluck }
    }
}

/// A note's colour between its partials. The body's thump, under the fundamental, keeps its own.
fn colour_db(note: &Note, frequency_hz: f32) -> f32 {
    let (ratio, stiffness) = (frequency_hz / key_hz(note.key.into()), note.inharmonicity.max(1e-7));
    let number = (2.0 * ratio * ratio / (1.0 + (1.0 + 4.0 * stiffness * ratio * ratio).sqrt())).sqrt();
    let at = |partial: usize| note.colour_db[partial.clamp(1, note.colour_db.len()) - 1];
    let below = number as usize;
    if below == 0 {
        at(1) * smoothstep(2.0 * number - 1.0)
    } else {
        at(below) + (at(below + 1) - at(below)) * smoothstep(number.fract())
    }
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

/// One pluck on its way into a string.
#[derive(Clone, Copy)]
pub struct Pluck {
    table: usize,
    frame: usize,
    lag: usize,
    gain: f32,
    softness: f32,
    last: f32,
}

impl Pluck {
    /// Adds the next frames to `output`, and tells whether more are to come.
    pub fn play(&mut self, tables: &Tables, output: &mut [f32]) -> bool {
        let table = &tables.waves[self.table];
        let at = |frame: usize| table.get(frame).copied().unwrap_or(0.0);
        let left = (table.len() + self.lag).saturating_sub(self.frame);
        for sample in output.iter_mut().take(left) {
            let wave = at(self.frame) - FAR_WAVE * at(self.frame.wrapping_sub(self.lag));
            self.last = self.last * (1.0 - self.softness) + wave * self.softness;
            (*sample, self.frame) = (*sample + self.gain * self.last, self.frame + 1);
        }
        left > output.len()
    }
}
