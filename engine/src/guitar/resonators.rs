//! The body's ringing modes, in coupled form, with a middle and a side output.

use super::lanes::{Lanes, Math, splat};
use crate::simd::LINE;
use num_complex::Complex64;
use pulp::Simd;

/// Sixteen modes. The pairs are real and imaginary parts.
#[derive(Clone, Copy, Default)]
struct Modes {
    step: [Lanes; 2],
    gain: [Lanes; 2],
    pan: Lanes,
    state: [Lanes; 2],
}

pub struct Resonators(Vec<Modes>);

impl Resonators {
    /// From each mode's step, gain and pan.
    pub fn new(modes: impl Iterator<Item = (Complex64, Complex64, f32)>) -> Self {
        let mut lines = Vec::new();
        for (at, (step, gain, pan)) in modes.enumerate() {
            lines.resize(at / LINE + 1, Modes::default());
            let (line, lane) = (&mut lines[at / LINE], at % LINE);
            (line.step[0].0[lane], line.step[1].0[lane]) = (step.re as f32, step.im as f32);
            (line.gain[0].0[lane], line.gain[1].0[lane], line.pan.0[lane]) = (gain.re as f32, gain.im as f32, pan);
        }
        Self(lines)
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|modes| modes.state = Default::default());
    }

    /// Adds the middle and the side to each frame of `output`.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, m: Math<S>, input: &[f32], output: &mut [[f32; 2]]) {
        for Modes { step, gain, pan, state } in &mut self.0 {
            let [mut re, mut im] = *state;
            for frame in 0..input.len().min(output.len()) {
                // The offset keeps the state from becoming subnormal.
                let driven = m.mul_sub(step[1], im, m.mul_add(step[0], re, splat(input[frame] + 1e-18)));
                (re, im) = (driven, m.mul_add(step[0], im, m.mul(step[1], re)));
                let heard = m.mul_sub(gain[1], im, m.mul(gain[0], re));
                output[frame][0] += m.sum(heard);
                output[frame][1] += m.sum(m.mul(heard, *pan));
            }
            *state = [re, im];
        }
    }
}
