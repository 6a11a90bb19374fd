//! Calibrates one key of a piano from recordings of it at several speeds.

mod strike;
mod touch;

use crate::estimators::estimator;
use crate::fit::{Response, Solver, Study};
use crate::material::{Periodogram, Pitch};
use crate::mode::{Exponent, Mode};
use crate::signal::Signal;
use crate::{FitError, Job, Method, Recording};
use modalith_model::piano::{Key, KeyMode, SPEEDS, equal_tempered_hz};
use modalith_model::{Complex32, Pole};

/// The recording that is fitted. How the strings share a blow changes with its speed, so it is a middling one.
const FITTED: usize = 3;
/// Above this share of that recording's highest mode, the poles come from a louder one, which shows them better.
const SURE_SHARE: f64 = 0.6;
const BRIGHT: usize = 4;
/// Recordings end in a fade, which must not pass for the strings' decay.
const UNFADED_SHARE: f64 = 0.8;
/// Weak partials are heard too, and get more modes than their energy would earn.
const EVENNESS: f64 = 0.65;
const LONGEST_S: f64 = 10.0;
/// A mode that dies faster than this is no string's.
const STRING_DAMPING_PER_S: f64 = 35.0;

/// `layers` are stereo recordings of the key at each of [`SPEEDS`]. About `budget` modes describe its sustain.
pub fn calibrate_key(midi: u8, layers: &[Recording; SPEEDS.len()], budget: usize, job: &Job) -> Result<Key, FitError> {
    if let Some(layer) = layers.iter().find(|layer| layer.channels.len() != 2) {
        return Err(FitError::Layout { layout: modalith_model::Layout::Stereo, channels: layer.channels.len() });
    }
    job.run(|| {
        let signals = layers.each_ref().map(from_strike);
        let (pitch, mut poles) = sustain(&signals[FITTED], midi, budget, job)?;
        let shown = poles.iter().map(|pole| pole.im).fold(0.0, f64::max) * SURE_SHARE;
        poles.retain(|pole| pole.im < shown);
        poles.extend(sustain(&signals[BRIGHT], midi, budget, job)?.1.into_iter().filter(|pole| pole.im >= shown));
        let partial_of = |mode: &Mode| {
            let nearest = (1..=250)
                .map(f64::from)
                .min_by_key(|&partial| (pitch.partial_hz(partial) - mode.frequency_hz()).abs().to_bits());
            let reach_hz = (0.012 * mode.frequency_hz()).max(3.0).min(0.2 * pitch.fundamental_hz);
            let is_string = |partial: &f64| {
                (pitch.partial_hz(*partial) - mode.frequency_hz()).abs() < reach_hz
                    && mode.damping_per_s() < STRING_DAMPING_PER_S
            };
            nearest.filter(is_string).map_or(0, |partial| partial as u16)
        };
        let modes = strike::solve(&signals[FITTED], poles, |mode| partial_of(mode) > 0, pitch.partial_hz(1.0), job)?;
        let touch = touch::Touch::measure(&signals, FITTED);
        let key_mode = |mode: &Mode| KeyMode {
            pole: Pole { frequency_hz: mode.frequency_hz() as f32, damping_per_s: mode.damping_per_s() as f32 },
            gains: [0, 1].map(|side| Complex32::new(mode.gains[side].re as f32, mode.gains[side].im as f32)),
            partial: partial_of(mode),
            speed_db: touch.speed_db(mode.frequency_hz()),
        };
        let mut key = Key {
            midi,
            pitch_hz: pitch.partial_hz(1.0) as f32,
            inharmonicity: pitch.inharmonicity as f32,
            hammer: touch.hammer(),
            modes: modes.iter().map(key_mode).collect(),
        };
        // A bass string's first partial is too weak to tune by.
        if let Some(&first_hz) = key.partial_centres_hz().get(1).filter(|&&hz| hz > 200.0) {
            key.pitch_hz = first_hz;
        }
        Ok(key)
    })
}

/// The pitch, and the poles of what rings after the first moments.
fn sustain(signal: &Signal, midi: u8, budget: usize, job: &Job) -> Result<(Pitch, Vec<Exponent>), FitError> {
    let excerpt = Recording { rate_hz: signal.rate_hz as u32, channels: signal.channels.clone() };
    let study = Study::new(Response::new(&excerpt)?, job)?;
    let pitch = Periodogram::new(&study.response.signal, 2.0).follow_known(equal_tempered_hz(midi.into()).into());
    let subject = study.subject(Some(pitch), budget, job);
    let solver = Solver::new(&subject, EVENNESS)?;
    let modes = solver.polish(&solver.admit(&estimator(Method::Subband)(&subject)?)?, true)?;
    Ok((pitch, modes.iter().map(|mode| mode.exponent).collect()))
}

/// The recording from just before the hammer's first sound.
fn from_strike(recording: &Recording) -> Signal {
    let rate_hz = f64::from(recording.rate_hz);
    let level = |at: usize| recording.channels.iter().map(|channel| channel[at].abs()).fold(0.0, f32::max);
    let peak = (0..recording.frames()).map(level).fold(0.0, f32::max);
    let onset = (0..recording.frames()).find(|&at| level(at) > 0.1 * peak).unwrap_or(0);
    let first =
        (onset.saturating_sub((0.01 * rate_hz) as usize)..=onset).find(|&at| level(at) > 0.03 * peak).unwrap_or(onset);
    let start = first.saturating_sub((0.000_5 * rate_hz) as usize);
    let end = start + ((UNFADED_SHARE * (recording.frames() - start) as f64).min(LONGEST_S * rate_hz)) as usize;
    Signal {
        rate_hz,
        origin: 0,
        channels: recording.channels.iter().map(|channel| channel[start..end].to_vec()).collect(),
    }
}
