//! A head, modes and a report become a model.

use super::measure::{self, Sketch};
use super::response::Response;
use crate::mode::Mode;
use crate::signal::decay::DecayMap;
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::signal::{Signal, raised_cosine};
use crate::{FitError, Job};
use modalith_model::{Complex32, Layout, Model, Parts, Pole, Report, limits};

/// Over this last share of the head the recording turns into the modes, or their small difference would click.
const BLEND_SHARE: f64 = 0.12;

/// `decays` is `None` for a response that is all head. The report's error and pictures are filled in here.
pub fn assemble(
    response: &Response,
    decays: Option<&DecayMap>,
    layout: Layout,
    mut modes: Vec<Mode>,
    mut report: Report,
    job: &Job,
) -> Result<Model, FitError> {
    crate::mode::sort(&mut modes);
    let (signal, peak) = (&response.signal, response.peak);
    let blend_s = BLEND_SHARE * response.head_s();
    let mut tail = synthesise(&modes, signal, -blend_s, job)?;
    let mut whole = Signal { origin: response.onset_frame, ..tail.clone() };
    for (made, recorded) in whole.channels.iter_mut().zip(&signal.channels) {
        for (at, (made, recorded)) in made[..signal.origin].iter_mut().zip(recorded).enumerate() {
            let early = (signal.origin - at) as f64 / signal.rate_hz / blend_s;
            *made += (recorded - *made) * if decays.is_some() { raised_cosine(early) as f32 } else { 1.0 };
        }
    }
    tail.channels.iter_mut().for_each(|channel| channel[..signal.origin].fill(0.0));
    let spectrum = Spectrum::new(&whole);
    job.check()?;
    report.t60_s = response.t60_s as f32;
    if decays.is_some() {
        report.error_db = Some(measure::error_db(response, &tail) as f32);
        let duration_s = (1.4 * response.usable_s + response.head_s()).max(response.t60_s).min(whole.duration_s());
        let recorded = Signal { origin: response.onset_frame, ..signal.clone() };
        let reference = Sketch::new(&recorded, &Spectrum::new(&recorded), duration_s, job)?;
        report.model = Sketch::new(&whole, &spectrum, duration_s, job)?.portrait(&reference);
        report.recording = reference.portrait(&reference);
    }
    let pole = |mode: &Mode| Pole {
        frequency_hz: mode.frequency_hz().clamp(0.0, 0.5 * signal.rate_hz) as f32,
        damping_per_s: (mode.damping_per_s() as f32)
            .clamp(*limits::DAMPING_PER_S.start(), *limits::DAMPING_PER_S.end()),
    };
    let gains = |channel: usize| {
        modes
            .iter()
            .map(|mode| Complex32::new(mode.gains[channel].re as f32, mode.gains[channel].im as f32) * peak)
            .collect()
    };
    Ok(Model::new(Parts {
        rate_hz: signal.rate_hz as u32,
        layout,
        lead_in_frames: response.lead_in_frames as u32,
        onset_frame: response.onset_frame as u32,
        head: whole
            .channels
            .iter()
            .map(|channel| channel[..signal.origin].iter().map(|sample| sample * peak).collect())
            .collect(),
        poles: modes.iter().map(pole).collect(),
        gains: (0..signal.channels.len()).map(gains).collect(),
        bands: measure::bands(&spectrum, &Spectrum::new(&tail), decays, peak),
        report,
    })?)
}
