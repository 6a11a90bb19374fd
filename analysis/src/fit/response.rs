//! A recording, checked, trimmed and split into head and tail.

use crate::signal::envelope::Envelope;
use crate::signal::{Signal, raised_cosine};
use crate::{FitError, Recording};
use modalith_model::limits;

/// The head's longest reach past the onset, and its share of the decay time. Each is kept a little under its bound.
const HEAD_S: f64 = 0.0498;
const HEAD_SHARE: f64 = 0.97 / 20.0;
const SHORTEST_HEAD_S: f64 = 0.000_5;
/// The head starts at the first sample this far under the peak, but no earlier than this before the onset.
const FIRST_SOUND: f32 = 1e-4;
const BEFORE_ONSET_S: f64 = 0.01;
/// A tail of fewer frames stays in the head.
const SHORTEST_TAIL_FRAMES: usize = 32;
/// A sound that keeps its level for longer than this is no response. Gated and reversed ones are shorter.
const LONGEST_STEADY_S: f64 = 5.0;

pub struct Response {
    /// From the head's start, with the origin at the head's end, at a peak of 1.
    pub signal: Signal,
    /// What brings the signal back to the recording's level.
    pub peak: f32,
    pub lead_in_frames: usize,
    pub onset_frame: usize,
    pub t60_s: f64,
    /// From the origin to where the whole sound comes within 10 dB of its floor.
    pub usable_s: f64,
    /// Whether it ends well under its start.
    pub decays: bool,
}

impl Response {
    pub fn new(recording: &Recording) -> Result<Self, FitError> {
        check(recording)?;
        let rate_hz = f64::from(recording.rate_hz);
        // Digital silence at the end is padding, and would pass for a very low noise floor.
        let sounding =
            recording.channels.iter().filter_map(|channel| channel.iter().rposition(|&sample| sample != 0.0));
        let frames = sounding.max().ok_or(FitError::Silent)? + 1;
        let mut channels: Vec<Vec<f32>> =
            recording.channels.iter().map(|channel| without_offset(&channel[..frames])).collect();
        let level =
            |channels: &[Vec<f32>], at: usize| channels.iter().map(|channel| channel[at].abs()).fold(0.0, f32::max);
        let peak = (0..frames).map(|at| level(&channels, at)).fold(0.0, f32::max);
        if peak < 1e-12 {
            return Err(FitError::Silent);
        }
        // The onset is the first sample within 20 dB of the peak, as in ISO 3382-1.
        let reaching =
            |from: usize, share: f32| (from..frames).find(|&at| level(&channels, at) >= share * peak).unwrap_or(0);
        let onset = reaching(0, 0.1);
        let lead_in_frames = reaching(onset.saturating_sub((BEFORE_ONSET_S * rate_hz) as usize), FIRST_SOUND);
        for channel in &mut channels {
            *channel = channel[lead_in_frames..].iter().map(|sample| sample / peak).collect();
        }
        let onset_frame = onset - lead_in_frames;
        let mut signal = Signal { rate_hz, origin: onset_frame, channels };

        let envelope = Envelope::new(signal.audible().power().split_off(onset_frame), rate_hz);
        if envelope.duration_s() > LONGEST_STEADY_S && envelope.part(0.45, 0.85) > 0.25 * envelope.part(0.0, 0.3) {
            return Err(FitError::NotAResponse);
        }
        let t60_s = envelope.t20_s(envelope.usable_s()).unwrap_or(0.0);
        let head_s = (HEAD_SHARE * t60_s).clamp(SHORTEST_HEAD_S, HEAD_S);
        signal.origin += (head_s * rate_hz) as usize + 1;
        if signal.origin + SHORTEST_TAIL_FRAMES > signal.frames() {
            signal.origin = signal.frames();
        }
        let usable_s =
            if envelope.usable_s() > 2.0 * head_s { envelope.usable_s() - head_s } else { signal.duration_s() };
        let decays = envelope.mean(head_s, head_s + envelope.duration_s() / 8.0) > 2.0 * envelope.floor();
        Ok(Self { signal, peak, lead_in_frames, onset_frame, t60_s, usable_s, decays })
    }

    /// From the onset to the origin.
    pub fn head_s(&self) -> f64 {
        (self.signal.origin - self.onset_frame) as f64 / self.signal.rate_hz
    }

    /// Where [`Response::faded`] starts, as a time before the origin.
    pub fn fade_start_s(&self) -> f64 {
        -0.6 * self.head_s()
    }

    /// A signal like this one, without the direct sound, and without the broad click that a cut would leave.
    pub fn faded(&self, mut signal: Signal) -> Signal {
        let (origin, frames) = (signal.origin, -self.fade_start_s() * signal.rate_hz);
        for channel in &mut signal.channels {
            for (at, sample) in channel[..origin].iter_mut().enumerate() {
                *sample *= raised_cosine(1.25 * (1.0 - (origin - at) as f64 / frames)) as f32;
            }
        }
        signal
    }
}

fn check(recording: &Recording) -> Result<(), FitError> {
    let channels = &recording.channels;
    if ![1, 2, 4].contains(&channels.len()) || channels.iter().any(|channel| channel.len() != recording.frames()) {
        Err(FitError::Channels(channels.len()))
    } else if !limits::RATE_HZ.contains(&recording.rate_hz) {
        Err(FitError::Rate(recording.rate_hz))
    } else if recording.duration_s() > limits::RESPONSE_S {
        Err(FitError::TooLong(recording.duration_s()))
    } else if !channels.iter().flatten().all(|sample| sample.is_finite()) {
        Err(FitError::NotFinite)
    } else {
        Ok(())
    }
}

/// Removes a constant offset, where the late part shows one that stays put.
fn without_offset(samples: &[f32]) -> Vec<f32> {
    const PARTS: usize = 4;
    let part = samples.len() / (2 * PARTS);
    let mean = |samples: &[f32]| samples.iter().map(|&sample| f64::from(sample)).sum::<f64>() / samples.len() as f64;
    let mut offset = 0.0;
    if part >= 16 {
        let late = &samples[samples.len() - PARTS * part..];
        let overall = mean(late);
        if late.chunks(part).all(|chunk| (mean(chunk) - overall).abs() <= 0.3 * overall.abs()) {
            offset = overall as f32;
        }
    }
    samples.iter().map(|sample| sample - offset).collect()
}
