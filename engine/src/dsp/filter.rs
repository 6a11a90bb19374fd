use super::smooth::Ramp;
use std::f32::consts::{PI, SQRT_2};

#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Lows,
    Highs,
}

/// A stereo Butterworth filter of second order that can fade out of the signal's path.
///
/// It has the trapezoidal state-variable form, which stays quiet when the cutoff moves.
pub struct CutFilter {
    cut: Cut,
    warped: f32,
    amount: Ramp,
    integrators: [[f32; 2]; 2],
}

impl CutFilter {
    pub fn new(cut: Cut) -> Self {
        Self { cut, warped: 0.0, amount: Ramp::default(), integrators: [[0.0; 2]; 2] }
    }

    /// Begins a tick. `cutoff` is a share of the sample rate.
    pub fn aim(&mut self, cutoff: f32, amount: f32, jump: bool) {
        self.amount.aim(amount, jump);
        if jump || self.amount.is(0.0) {
            self.integrators = [[0.0; 2]; 2];
        }
        if !self.amount.is(0.0) {
            self.warped = (PI * cutoff.min(0.49)).tan();
        }
    }

    pub fn process(&mut self, channel: usize, frame_in_tick: usize, block: &mut [f32]) {
        if self.amount.is(0.0) {
            return;
        }
        let (g, [first, second]) = (self.warped, &mut self.integrators[channel]);
        let scale = 1.0 / (1.0 + g * (g + SQRT_2));
        for (frame, sample) in block.iter_mut().enumerate() {
            let high = (*sample - (g + SQRT_2) * *first - *second) * scale;
            let band = g * high + *first;
            let low = g * band + *second;
            (*first, *second) = (band + g * high, low + g * band);
            let filtered = if self.cut == Cut::Lows { high } else { low };
            *sample += self.amount.at(frame_in_tick + frame) * (filtered - *sample);
        }
    }
}
