//! Fits one key to recordings of it at one or more speeds.

use super::strike;
use super::velocity::VelocityResponse;
use super::wash::Wash;
use crate::estimators::estimator;
use crate::fit::{MeasuredResponse, Response, Solver};
use crate::material::{Periodogram, Pitch};
use crate::mode::{Exponent, Mode};
use crate::root::Tones;
use crate::signal::{Signal, raised_cosine};
use crate::{FitError, Job, Method, Recording};
use modalith_model::piano::{Key, KeyMode, SPEEDS, energy, equal_tempered_hz, key_of_hz};
use modalith_model::{Complex32, Layout, Pole};
use std::f32::consts::TAU;

/// The layer nearest this speed is fitted. The balance among a key's strings changes with speed, so a middle one suits
/// best.
pub(super) const FITTED_SPEED: f32 = 80.0 / 127.0;
/// Above this fraction of that layer's highest frequency, the poles come from a louder layer, where they are further
/// above the noise.
const RELIABLE_SHARE: f64 = 0.6;
/// Only this fraction of a recording is used, so that its fade-out is not mistaken for the strings' decay.
const UNFADED_SHARE: f64 = 0.8;
/// Weak partials are audible too, so they get more modes than their energy alone would give them.
const BAND_EQUALISATION: f64 = 0.65;
/// The most of a recording that is fitted, and how much must be read to be sure of getting that.
const LONGEST_S: f64 = 8.0;
pub(super) const READ_S: f64 = 11.0;
/// The highest partials, which come from the louder layer, have died by then.
const HIGHEST_S: f64 = 2.5;
const SHORTEST_S: f64 = 0.02;
/// A mode with more damping than this is not counted as a string's.
const STRING_DAMPING_PER_S: f64 = 35.0;
/// The partials of a series are numbered up to here, and tones outside it from here on.
const SERIES_PARTIALS: u16 = 250;

pub(super) struct FittedKey {
    pub key: Key,
    pub wash: Wash,
}

/// How much work a key gets.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// About this many modes describe the sustain.
    pub budget: usize,
    /// Whether the residual of the first modes is searched for more.
    pub searches_residual: bool,
}

impl Effort {
    pub fn full(midi: u8) -> Self {
        // A bass string has hundreds of partials, and a treble string a handful.
        Self { budget: 560 - 5 * usize::from(midi.clamp(33, 108) - 33), searches_residual: true }
    }
}

/// `layers` are stereo recordings of the key at each of [`SPEEDS`]. About `budget` modes describe its sustain.
pub fn calibrate_key(midi: u8, layers: &[Recording; SPEEDS.len()], budget: usize, job: &Job) -> Result<Key, FitError> {
    let _flags = crate::float_mode::DefaultFloatMode::enter();
    if let Some(layer) = layers.iter().find(|layer| layer.channels.len() != 2) {
        return Err(FitError::Layout { layout: Layout::Stereo, channels: layer.channels.len() });
    }
    let layers = SPEEDS.iter().zip(layers).map(|(&speed, layer)| Ok((speed, from_strike(layer)?)));
    let layers = layers.collect::<Result<Vec<_>, FitError>>()?;
    job.run(|| Ok(fit_key(midi, &layers, Effort { budget, searches_residual: true }, job)?.key))
}

/// `layers` have their speeds, slowest first, and come from [`from_strike`].
pub(super) fn fit_key(midi: u8, layers: &[(f32, Signal)], effort: Effort, job: &Job) -> Result<FittedKey, FitError> {
    let fitted = (0..layers.len()).min_by_key(|&at| (layers[at].0 - FITTED_SPEED).abs().to_bits()).unwrap_or(0);
    let partials = Partials::find(&layers[fitted].1, equal_tempered_hz(midi.into()));
    let mut poles = sustain(&layers[fitted].1, partials.pitch, effort, job)?;
    if let Some((_, louder)) = layers.get(fitted + 1) {
        let shown = poles.iter().map(|pole| pole.im).fold(0.0, f64::max) * RELIABLE_SHARE;
        poles.retain(|pole| pole.im < shown);
        let effort = Effort { searches_residual: false, ..effort };
        let frames = louder.frames().min((HIGHEST_S * louder.rate_hz) as usize);
        let louder =
            &Signal { channels: louder.channels.iter().map(|channel| channel[..frames].to_vec()).collect(), ..*louder };
        poles.extend(sustain(louder, partials.pitch, effort, job)?.into_iter().filter(|pole| pole.im >= shown));
    }
    with_poles(midi, layers, fitted, &partials, poles, job)
}

/// Solves the gains of known poles, and measures the rest of a key.
pub(super) fn with_poles(
    midi: u8,
    layers: &[(f32, Signal)],
    fitted: usize,
    partials: &Partials,
    poles: Vec<Exponent>,
    job: &Job,
) -> Result<FittedKey, FitError> {
    let (signal, first_hz) = (&layers[fitted].1, partials.pitch.partial_hz(1.0));
    let modes = strike::solve(signal, poles, |mode| partials.number(mode) > 0, first_hz, job)?;
    let velocity = VelocityResponse::measure(layers, fitted, first_hz);
    let key_mode = |mode: &Mode| KeyMode {
        pole: Pole { frequency_hz: mode.frequency_hz() as f32, damping_per_s: mode.damping_per_s() as f32 },
        gains: [0, 1].map(|side| Complex32::new(mode.gains[side].re as f32, mode.gains[side].im as f32)),
        partial: partials.number(mode),
        speed_db: velocity.speed_db(mode.frequency_hz()),
    };
    let mut key = Key {
        midi,
        pitch_hz: first_hz as f32,
        inharmonicity: (partials.pitch.inharmonicity as f32).min(0.09),
        hammer: velocity.hammer(),
        modes: modes.iter().map(key_mode).collect(),
    };
    // A bass string's first partial is too weak to tune by.
    let first: Vec<_> = key.modes.iter().filter(|mode| mode.partial == 1).copied().collect();
    if energy(&first, 1.0) > if first_hz > 200.0 { 1e-3 } else { 0.2 } * energy(&key.modes, 1.0) {
        key.pitch_hz = sustained_hz(&first, key.partial_centres_hz()[1]);
    }
    // A library may map its samples an octave from where they sound.
    key.pitch_hz *= ((f32::from(midi) - key_of_hz(key.pitch_hz)) / 12.0).round().exp2();
    let wash = Wash::measure(signal, &modes, &key, job)?;
    Ok(FittedKey { key, wash })
}

/// The pitch that a tuner hears in a held partial: the middle of its spectral peak over a second, in a Hann window.
/// The strings of a unison may be several cents apart, and the one that lasts decides.
fn sustained_hz(modes: &[KeyMode], near_hz: f32) -> f32 {
    const STEPS: i16 = 400;
    let reach_hz = (0.02 * near_hz).max(3.0);
    // The centroid of the squared power spectrum.
    let (mut sum, mut weights) = (0.0, 0.0);
    for step in -STEPS..=STEPS {
        let hz = near_hz + reach_hz * f32::from(step) / f32::from(STEPS);
        let mut power = 0.0;
        for side in 0..2 {
            let bin: Complex32 = modes.iter().map(|mode| mode.gains[side] * hann_spectrum(mode.pole, hz)).sum();
            power += bin.norm_sqr();
        }
        let weight = f64::from(power).powi(2) + 1e-200;
        sum += f64::from(hz) * weight;
        weights += weight;
    }
    (sum / weights) as f32
}

/// The Fourier transform at `hz` of a mode's first second, under a Hann window.
///
/// The window is three complex exponentials 1 Hz apart, and each gives `∫₀¹ exp(s t) dt = (exp(s) − 1) / s`.
fn hann_spectrum(pole: Pole, hz: f32) -> Complex32 {
    let mut sum = Complex32::ZERO;
    for (shift_hz, weight) in [(-1.0, -0.25), (0.0, 0.5), (1.0, -0.25f32)] {
        let s = Complex32::new(-pole.damping_per_s, TAU * (pole.frequency_hz - hz + shift_hz));
        sum += weight * (s.exp() - 1.0) / s;
    }
    sum
}

/// Where a note's partials lie.
pub(super) struct Partials {
    pitch: Pitch,
    /// Clear tones, which on a bar or a bell belong to no series.
    tones_hz: Vec<f64>,
}

impl Partials {
    pub fn find(signal: &Signal, nominal_hz: f32) -> Self {
        let tones = Tones::of(&recording(signal));
        let is_same_note =
            |hz: &f32| ((key_of_hz(*hz) - key_of_hz(nominal_hz) + 6.0).rem_euclid(12.0) - 6.0).abs() < 1.2;
        let heard_hz = tones.root_hz().filter(is_same_note);
        let is_in_octave = |hz: &f32| (hz / nominal_hz).log2().abs() < 0.5;
        let own_hz = heard_hz.filter(is_in_octave).or(tones.near(nominal_hz, 1.0));
        let guess_hz = f64::from(own_hz.or(heard_hz).unwrap_or(nominal_hz));
        let followed = Periodogram::new(signal, 2.0).follow_known(guess_hz);
        let is_series = (followed.partial_hz(1.0) / guess_hz).log2().abs() < 0.4 / 12.0;
        let pitch = if is_series { followed } else { Pitch { fundamental_hz: guess_hz, inharmonicity: 0.0 } };
        Self { pitch, tones_hz: tones.clear_hz().map(f64::from).filter(|&hz| hz > 1.1 * guess_hz).collect() }
    }

    /// The partial that a mode belongs to, or 0.
    fn number(&self, mode: &Mode) -> u16 {
        let reach_hz = (0.012 * mode.frequency_hz()).max(3.0).min(0.2 * self.pitch.fundamental_hz);
        let series = (1..=SERIES_PARTIALS).map(|partial| self.pitch.partial_hz(partial.into()));
        let is_near = |hz: f64| (hz - mode.frequency_hz()).abs() < reach_hz;
        let place = series.chain(self.tones_hz.iter().copied()).position(is_near);
        place.filter(|_| mode.damping_per_s() < STRING_DAMPING_PER_S).map_or(0, |place| place as u16 + 1)
    }
}

fn recording(signal: &Signal) -> Recording {
    Recording { rate_hz: signal.rate_hz as u32, channels: signal.channels.clone() }
}

/// The poles of what rings after the first moments.
fn sustain(signal: &Signal, pitch: Pitch, effort: Effort, job: &Job) -> Result<Vec<Exponent>, FitError> {
    let response = Response::new(&recording(signal))?;
    if response.signal.duration_s() == 0.0 {
        return Ok(Vec::new());
    }
    let measured = MeasuredResponse::new(response, job)?;
    let input = measured.estimator_input(Some(pitch), effort.budget, job);
    let solver = Solver::new(&input, BAND_EQUALISATION)?;
    let modes = solver
        .refine_within_budget(&solver.initial_modes(&estimator(Method::Subband)(&input)?)?, effort.searches_residual)?;
    Ok(modes.iter().map(|mode| mode.exponent).collect())
}

/// The front two channels of a recording, from just before the hammer's first sound.
pub(super) fn from_strike(recording: &Recording) -> Result<Signal, FitError> {
    const RISE_S: f64 = 0.000_5;
    let (rate_hz, sides) = (f64::from(recording.rate_hz), recording.channels.iter().cycle().take(2));
    if !sides.clone().flatten().all(|sample| sample.is_finite()) {
        return Err(FitError::NotFinite);
    }
    let level = |at: usize| sides.clone().map(|channel| channel[at].abs()).fold(0.0, f32::max);
    let peak = (0..recording.frames()).map(level).fold(0.0, f32::max);
    let onset =
        (0..recording.frames()).find(|&at| level(at) > 0.1 * peak).filter(|_| peak > 1e-9).ok_or(FitError::Silent)?;
    let first =
        (onset.saturating_sub((0.01 * rate_hz) as usize)..=onset).find(|&at| level(at) > 0.03 * peak).unwrap_or(onset);
    let last = (0..recording.frames()).rfind(|&at| level(at) > 0.0).unwrap_or(onset);
    let rise = (RISE_S * rate_hz) as usize;
    let frames = (UNFADED_SHARE * (last + 1 - first) as f64).clamp(SHORTEST_S * rate_hz, LONGEST_S * rate_hz) as usize;
    // Whatever comes before the first sound is faded in, so that the signal starts from zero.
    let cut = |channel: &Vec<f32>| {
        let sample = |at: usize| (first + at).checked_sub(rise).and_then(|at| channel.get(at)).copied().unwrap_or(0.0);
        (0..rise + frames).map(|at| sample(at) * raised_cosine(at as f64 / rise.max(1) as f64) as f32).collect()
    };
    Ok(Signal { rate_hz, origin: 0, channels: sides.map(cut).collect() })
}
