//! Generates one pluck's input to a string, as `modalith_model::guitar::pluck` describes it.

use super::waveguides::CHUNK_FRAMES;
use modalith_model::guitar::pluck::RETURN_GAIN;

#[derive(Clone, Copy, Default)]
pub struct PluckShape {
    /// The wave table with the step in force and the body's residual.
    pub table: usize,
    pub gain: f32,
    /// Of the two one-pole low-pass filters that model the string's release from the finger.
    pub low_pass_coefficient: f32,
    pub period_frames: f32,
    /// The pluck's place, as a share of the string.
    pub position: f32,
    /// A finger that touches a node of this partial leaves only its multiples. 1 is an ordinary note.
    pub harmonic: usize,
    /// Its shares in the two polarisations.
    pub polarisations: [f32; 2],
}

pub struct Pluck {
    /// `None` once it is over.
    pub shape: Option<PluckShape>,
    frame: usize,
    low_pass_states: [f32; 2],
    /// The latest frames of the step, after the release. The length is a power of two.
    history: Vec<f32>,
}

impl Pluck {
    pub fn new(longest_period_frames: usize) -> Self {
        let history = vec![0.0; (longest_period_frames + 2 * CHUNK_FRAMES).next_power_of_two()];
        Self { shape: None, frame: 0, low_pass_states: [0.0; 2], history }
    }

    pub fn start(&mut self, shape: PluckShape) {
        (self.shape, self.frame, self.low_pass_states) = (Some(shape), 0, [0.0; 2]);
    }

    /// Overwrites `step` with the fall in force as the finger lets go, and `wave` with what then circles the string.
    /// Both have one length, of at most a chunk.
    pub fn play(&mut self, table: &[f32], step: &mut [f32], wave: &mut [f32]) {
        let Some(shape) = self.shape else { return };
        let mask = self.history.len() - 1;
        let [mut first, mut second] = self.low_pass_states;
        for (at, sample) in (self.frame..).zip(step.iter_mut()) {
            // The offset keeps the filters from becoming subnormal.
            let force = shape.gain * table.get(at).unwrap_or(&0.0) + 1e-20;
            first = first * (1.0 - shape.low_pass_coefficient) + force * shape.low_pass_coefficient;
            second = second * (1.0 - shape.low_pass_coefficient) + first * shape.low_pass_coefficient;
            (self.history[at & mask], *sample) = (second, second);
        }
        self.low_pass_states = [first, second];
        wave.fill(0.0);
        // The pluck position is a comb filter: an inverted copy of the step, then the one that has gone round the
        // string. A harmonic repeats that pair once in each of its own periods.
        let spacing = shape.period_frames / shape.harmonic as f32;
        for copy in 1..=shape.harmonic {
            let end = copy as f32 * spacing;
            for (delay, gain) in [(end - shape.position * spacing, -1.0), (end, RETURN_GAIN)] {
                let delay = (delay.round() as usize).min(mask - CHUNK_FRAMES);
                for (at, sample) in (self.frame..).zip(wave.iter_mut()).skip(delay.saturating_sub(self.frame)) {
                    *sample += gain * self.history[(at - delay) & mask];
                }
            }
        }
        self.frame += step.len();
    }

    /// Call this once a tick, so that the end does not depend on how the frames are cut into calls.
    pub fn end_if_over(&mut self, table_frames: usize) {
        self.shape.take_if(|shape| self.frame > table_frames + shape.period_frames as usize);
    }
}
