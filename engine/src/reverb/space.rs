use super::mode_edits::ModeEdits;
use super::modes::describe;
use super::morph::Correction;
use super::response::loudness_gain;
use super::room::Room;
use super::{Chunk, Rate, ReverbControls, SILENCE, SPECTRUM_BINS, Setup, Stereo};
use crate::Isa;
use crate::dsp::limiter::Limiter;
use crate::dsp::math::equal_power;
use crate::dsp::smooth::Ramp;
use modalith_model::Model;

/// The decay time of a response, or of a morph between two, with `decay` at 1.
pub fn own_decay_s(model: &Model, morph_to: Option<&Model>, morph: f32) -> f32 {
    morph_to.map_or(model.report.t60_s, |other| model.report.t60_s.powf(1.0 - morph) * other.report.t60_s.powf(morph))
}

/// Everything that depends on the models: one room, or two to morph between. Building one allocates.
pub struct Space {
    setup: Setup,
    rooms: Vec<Room>,
    /// Rooms run at a common loudness. These gains bring back each one's own.
    recorded_gains: [f32; 2],
    gain: Ramp,
    limiter: Limiter,
}

impl Space {
    pub fn new(model: &Model, morph_to: Option<&Model>, setup: Setup) -> Self {
        Self::with_bank(model, morph_to, setup, Rate::Cheapest, Isa::best())
    }

    /// As [`Space::new`], on a chosen bank and instruction set.
    pub fn with_bank(model: &Model, morph_to: Option<&Model>, setup: Setup, rate: Rate, isa: Isa) -> Self {
        let room = |model: &Model, modes, correction| Room::new(model, modes, correction, setup, rate, isa);
        let modes = describe(model, morph_to);
        let rooms = match morph_to {
            None => vec![room(model, modes, Correction::default())],
            Some(other) => {
                let others = describe(other, Some(model));
                let correction = if model.details().version_1 && other.details().version_1 {
                    Correction::default()
                } else {
                    Correction::new([model, other], [&modes, &others], setup)
                };
                vec![room(model, modes, correction), room(other, others, correction)]
            }
        };
        Self {
            setup,
            rooms,
            recorded_gains: [model, morph_to.unwrap_or(model)].map(|model| loudness_gain(model).recip()),
            gain: Ramp::default(),
            limiter: Limiter::new(setup.rate_hz),
        }
    }

    pub fn setup(&self) -> Setup {
        self.setup
    }

    pub(super) fn memory_frames(&self) -> usize {
        self.rooms.iter().map(Room::memory_frames).max().unwrap_or(0)
    }

    /// How long the modes ring, with `decay` at 1.
    pub(super) fn ring_s(&self, morph: f32) -> f32 {
        // Each mode's time is exponential in the morph, so a geometric mean bounds the longest.
        let of_room = |(room, share): (&Room, f32)| room.ring_s[0].powf(1.0 - share) * room.ring_s[1].powf(share);
        let heard =
            self.rooms.iter().zip([morph, 1.0 - morph]).filter(|(_, share)| *share < 1.0 || self.rooms.len() == 1);
        heard.map(of_room).fold(0.0, f32::max)
    }

    pub(super) fn clear(&mut self) {
        self.rooms.iter_mut().for_each(Room::clear);
        self.limiter.reset();
    }

    pub(super) fn tick(&mut self, controls: &ReverbControls, edits: ModeEdits, jump: bool) {
        let morph = if self.rooms.len() > 1 { controls.morph } else { 0.0 };
        let balance = [1.0 - controls.early_late.max(0.0), 1.0 + controls.early_late.min(0.0)];
        for ((room, gain), morph) in self.rooms.iter_mut().zip(equal_power(morph)).zip([morph, 1.0 - morph]) {
            let mut edits = edits;
            edits.morph = morph;
            room.tick(edits, controls.direct, balance.map(|part| part * gain), jump);
        }
        let recorded = self.recorded_gains[0] * (self.recorded_gains[1] / self.recorded_gains[0]).powf(morph);
        self.gain.set_target(recorded.powf(1.0 - controls.normalise), jump);
    }

    /// The wet sound, and its peak at the common loudness.
    pub(super) fn process(&mut self, input: &Stereo, chunk: Chunk) -> (Stereo, f32) {
        let mut output = SILENCE;
        self.rooms.iter_mut().for_each(|room| room.process(input, &mut output, chunk));
        let [left, right] = output.each_mut().map(|channel| &mut channel[..chunk.frames]);
        let peak = self.limiter.process(left, right);
        self.gain.scale(chunk.frame_in_tick, left);
        self.gain.scale(chunk.frame_in_tick, right);
        (output, peak)
    }

    pub(super) fn ringing_spectrum(&self, bins: &mut [f32; SPECTRUM_BINS]) {
        self.rooms.iter().for_each(|room| room.ringing_spectrum(bins));
    }
}
