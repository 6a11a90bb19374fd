//! One blow of a hammer: its pulse, and what its speed does to each mode's gain.

use crate::dsp::math::{exp, greater, lesser};
use crate::strings::StringsControls;
use modalith_model::piano::{Hammer, Pulse, SPEEDS};

/// A key pressed more gently than this lifts its damper, and its hammer never reaches the strings.
pub const SILENT_VELOCITY: f32 = 1.5 / 127.0;
/// The recordings are close to full scale. This leaves room for ten fingers and the pedal.
const HEADROOM: f32 = 0.33;
/// A mode's gain makes up for at most this much of the pulse's loss: 30 dB. More would click during the blow.
const MOST_MADE_UP: f32 = 3.5;
const NEPERS_PER_DB: f32 = 0.115_129;

#[derive(Clone, Copy)]
pub struct Blow {
    /// What drives the strings.
    pub pulse: Pulse,
    /// The pulse at this speed with the felt as recorded, whose loss the stored levels include.
    recorded: Pulse,
    /// The stored speed below this one, and how far this one is toward the next. Past the last, that is over 1.
    pub below: usize,
    share: f32,
    level: f32,
    /// In nepers an octave above the key's pitch.
    tilt: f32,
    knock: f32,
}

impl Blow {
    /// `soft` is the soft pedal, which brings slacker felt under the strings.
    pub fn new(hammer: &Hammer, velocity: f32, soft: f32, controls: &StringsControls) -> Self {
        let speed = velocity * controls.common.hammer_velocity * (1.0 - 0.15 * soft);
        // Past the loudest recording the felt has little more to give.
        let felt_speed = if speed > 1.0 { 1.0 + 0.15 * speed.ln() } else { speed };
        let below = SPEEDS.partition_point(|&stored| stored <= felt_speed).clamp(1, SPEEDS.len() - 1) - 1;
        let hardness = controls.piano.hardness - 0.4 * soft;
        Self {
            pulse: hammer.pulse(speed).stretched((-0.7 * hardness).exp2()),
            recorded: hammer.pulse(speed),
            below,
            share: (felt_speed - SPEEDS[below]) / (SPEEDS[below + 1] - SPEEDS[below]),
            // The layers were recorded closer together in level than a piano plays.
            level: HEADROOM * (0.25 + 0.75 * felt_speed) * (speed / SPEEDS[0]).min(1.0).sqrt(),
            tilt: 0.22 * hardness,
            knock: controls.piano.knock,
        }
    }

    /// The factor on a mode's gain. `stored_db` are its levels at the speeds `below` and `below + 1`.
    #[inline(always)]
    pub fn gain(&self, frequency_hz: f32, octaves_above_pitch: f32, stored_db: [f32; 2]) -> f32 {
        let nepers = NEPERS_PER_DB * (stored_db[0] + self.share * (stored_db[1] - stored_db[0]))
            + lesser(self.recorded.loss(frequency_hz), MOST_MADE_UP)
            + self.tilt * greater(octaves_above_pitch, 0.0);
        // Whatever lies well under the first partial is the keybed and the soundboard.
        let under = lesser(greater(-4.0 * octaves_above_pitch - 0.6, 0.0), 1.0);
        self.level * exp(lesser(greater(nepers, -8.0), 8.0)) * greater(1.0 + under * (self.knock - 1.0), 1e-3)
    }
}
