//! What a strike sends into the strings and into the soundboard: a pulse or a burst of noise, through an equaliser.

use super::equaliser::{Equaliser, LATENCY};
use super::random::Random;
use crate::Isa;
use modalith_model::piano::Pulse;

/// How long the noise lasts.
pub const BURST_S: f32 = 0.025;
/// By then the lowest shelf has stopped ringing.
const RING_S: f32 = 0.04;

#[derive(Clone, Copy)]
enum Source {
    /// The force, and the factor that gives it unit area.
    Pulse(Pulse, f32),
    /// Its amplitude.
    Noise(Random, f32),
}

#[derive(Clone, Copy)]
pub struct Excitation {
    source: Source,
    equaliser: Equaliser,
    source_frames: usize,
    /// How many frames have gone into the equaliser.
    done: usize,
    rate_hz: f32,
}

impl Excitation {
    pub fn pulse(pulse: Pulse, equaliser: Equaliser, rate_hz: f32) -> Self {
        let frames = (pulse.length_s().min(0.05) * rate_hz) as usize | 1;
        let area: f32 = (0..frames).map(|frame| force(&pulse, frame, frames, rate_hz)).sum();
        Self::primed(Source::Pulse(pulse, area.max(1e-9).recip()), frames, equaliser, rate_hz)
    }

    /// Before the equaliser it has as much energy as [`BURST_S`] of noise with a power of 1 in each hertz.
    pub fn noise(random: Random, equaliser: Equaliser, rate_hz: f32) -> Self {
        // Uniform noise has a mean square of 1/3, and its envelope one of 8/15.
        let amplitude = (0.5 * rate_hz * 3.0 * 15.0 / 8.0).sqrt();
        Self::primed(Source::Noise(random, amplitude), (BURST_S * rate_hz) as usize + 1, equaliser, rate_hz)
    }

    /// Fills the equaliser's pipeline, so that the sound starts on the next sample.
    fn primed(source: Source, source_frames: usize, equaliser: Equaliser, rate_hz: f32) -> Self {
        let mut excitation = Self { source, equaliser, source_frames, done: 0, rate_hz };
        excitation.fill(&mut [0.0; LATENCY]);
        excitation
    }

    pub fn age_s(&self) -> f32 {
        (self.done - LATENCY) as f32 / self.rate_hz
    }

    fn frames_left(&self) -> usize {
        (self.source_frames + (RING_S * self.rate_hz) as usize).saturating_sub(self.done)
    }

    #[inline(always)]
    fn fill(&mut self, samples: &mut [f32]) {
        for (sample, frame) in samples.iter_mut().zip(self.done..self.source_frames) {
            *sample = match &mut self.source {
                Source::Pulse(pulse, scale) => *scale * force(pulse, frame, self.source_frames, self.rate_hz),
                Source::Noise(random, amplitude) => {
                    let share = frame as f32 / self.source_frames as f32;
                    *amplitude * 4.0 * share * (1.0 - share) * random.signed()
                }
            };
        }
        self.equaliser.process(samples);
        self.done += samples.len();
    }

    /// Adds the next samples, of at most one tick, to `sum`, and empties the slot when there are no more.
    pub fn add_from(slot: &mut Option<Self>, sum: &mut [f32], isa: Isa) {
        let Some(excitation) = slot else { return };
        let own = &mut [0.0; crate::TICK_FRAMES][..sum.len().min(excitation.frames_left())];
        isa.compile(
            #[inline(always)]
            || excitation.fill(own),
        );
        sum.iter_mut().zip(own).for_each(|(sum, own)| *sum += *own);
        slot.take_if(|excitation| excitation.frames_left() == 0);
    }
}

/// The samples lie evenly about the pulse's peak.
fn force(pulse: &Pulse, frame: usize, frames: usize, rate_hz: f32) -> f32 {
    pulse.at(0.5 * pulse.length_s() + (frame as f32 - (frames / 2) as f32) / rate_hz)
}
