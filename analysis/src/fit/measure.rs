//! What a model says about itself: its error, its colour and decay, and pictures for the editor.

use super::response::Response;
use crate::signal::decay::DecayMap;
use crate::signal::envelope::Envelope;
use crate::signal::spectrum::Spectrum;
use crate::signal::{Signal, audibility, db};
use crate::{FitError, Job};
use modalith_model::{Band, Portrait, limits};

/// Energy of the difference over the recording's, within the audible band, from the origin to the noise.
pub fn error_db(response: &Response, tail: &Signal) -> f64 {
    let signal = &response.signal;
    let end = (signal.origin + (response.usable_s * signal.rate_hz) as usize).clamp(signal.origin + 1, signal.frames());
    let energy = |signal: &Signal| {
        let channels = signal.channels.iter().map(|channel| channel[signal.origin..end].to_vec()).collect();
        let cut = Spectrum::new(&Signal { origin: 0, channels, ..*signal });
        cut.weighted_energy(|hz| audibility(hz, signal.rate_hz))
    };
    db(energy(&signal.minus(tail)) / energy(signal).max(1e-300)).max(-200.0)
}

/// Thirds of an octave, up to the recording's Nyquist frequency. `scale` is a gain on the spectra.
pub fn bands(whole: &Spectrum, tail: &Spectrum, decays: Option<&DecayMap>, scale: f32) -> Vec<Band> {
    let centres_hz = (-16..=13).map(|third| 1_000.0 * (f64::from(third) / 3.0).exp2());
    let band = |centre_hz: f64| {
        let edges_hz = centre_hz / 2f64.powf(1.0 / 6.0)..centre_hz * 2f64.powf(1.0 / 6.0);
        let power =
            |spectrum: &Spectrum| (spectrum.mean_power(edges_hz.clone()) * f64::from(scale).powi(2)).min(1e37) as f32;
        Band {
            centre_hz: centre_hz as f32,
            power: power(whole),
            tail_power: power(tail),
            damping_per_s: damping_per_s(decays, centre_hz),
        }
    };
    centres_hz.filter(|&centre_hz| centre_hz < 0.46 * whole.rate_hz).map(band).collect()
}

/// A mean over the bands near a frequency, in which those that are only noise have no say.
fn damping_per_s(decays: Option<&DecayMap>, frequency_hz: f64) -> f32 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for band in decays.iter().flat_map(|decays| &decays.bands).filter(|band| band.end_s > 0.0) {
        let weight = (1.0 + ((band.centre_hz - frequency_hz) / band.width_hz).powi(4)).recip();
        (sum, weights) = (sum + weight * band.damping_per_s().ln(), weights + weight);
    }
    let damping_per_s = if weights > 0.0 { (sum / weights).exp() as f32 } else { 100.0 };
    damping_per_s.clamp(*limits::DAMPING_PER_S.start(), *limits::DAMPING_PER_S.end())
}

/// Levels in decibels: the envelope, and the spectrogram's rows.
pub struct Sketch {
    duration_s: f64,
    envelope_db: Vec<f64>,
    cells_db: Vec<f64>,
}

impl Sketch {
    /// The first `duration_s` after the origin.
    pub fn new(signal: &Signal, spectrum: &Spectrum, duration_s: f64, job: &Job) -> Result<Self, FitError> {
        let step_s = duration_s / Portrait::COLUMNS as f64;
        let columns = |envelope: Envelope| -> Vec<f64> {
            (0..Portrait::COLUMNS)
                .map(|column| db(envelope.mean(column as f64 * step_s, (column + 1) as f64 * step_s)))
                .collect()
        };
        let ratio = f64::from(Portrait::HIGH_HZ / Portrait::LOW_HZ).powf(1.0 / (Portrait::ROWS - 1) as f64);
        let rows = job.map(0..Portrait::ROWS as i32, |row| {
            let centre_hz = f64::from(Portrait::LOW_HZ) * ratio.powi(row);
            let width_hz = (centre_hz * (ratio - 1.0)).max((0.15 / step_s).min(centre_hz));
            if centre_hz < 0.5 * signal.rate_hz {
                columns(spectrum.envelope(centre_hz, width_hz))
            } else {
                vec![db(0.0); Portrait::COLUMNS]
            }
        })?;
        let envelope_db = columns(Envelope::new(signal.power().split_off(signal.origin), signal.rate_hz));
        Ok(Self { duration_s, envelope_db, cells_db: rows.concat() })
    }

    /// Scaled so that the loudest parts of `reference` are at the top.
    pub fn portrait(&self, reference: &Self) -> Portrait {
        let loudest = |levels_db: &[f64]| levels_db.iter().copied().fold(f64::MIN, f64::max);
        let (top_db, top_cell_db) = (loudest(&reference.envelope_db), loudest(&reference.cells_db));
        Portrait {
            duration_s: self.duration_s as f32,
            envelope_db: self.envelope_db.iter().map(|level_db| (level_db - top_db).max(-200.0) as f32).collect(),
            spectrogram: self
                .cells_db
                .iter()
                .map(|cell_db| (255.0 * (1.0 + (cell_db - top_cell_db) / f64::from(Portrait::RANGE_DB))) as u8)
                .collect(),
        }
    }
}
