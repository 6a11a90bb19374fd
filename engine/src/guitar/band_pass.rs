//! Sixteen band-pass filters side by side, for the bridge and for the strings' loop filters.

use crate::simd::{LaneMath, Lanes};
use pulp::Simd;

/// Band-pass filters `s / (s² + s / q + 1)` in the trapezoidal state-variable form.
///
/// That is the bilinear transform, so it stays positive real, and unlike a direct form it stays in tune in `f32`.
#[derive(Clone, Copy, Default)]
pub struct BandPass {
    /// `tan(π · frequency / rate)`
    pub warped: Lanes,
    pub scale: Lanes,
}

impl BandPass {
    pub fn set(&mut self, lane: usize, warped: f64, q: f64) {
        (self.warped.0[lane], self.scale.0[lane]) = (warped as f32, (1.0 / (1.0 + warped * (warped + 1.0 / q))) as f32);
    }

    #[inline(always)]
    pub fn step<S: Simd>(&self, m: LaneMath<S>, [band, low]: &mut [Lanes; 2], input: Lanes) -> Lanes {
        let output = m.mul(self.scale, m.mul_add(self.warped, input, m.mul_sub(self.warped, *low, *band)));
        let twice = m.add(output, output);
        (*band, *low) = (m.sub(twice, *band), m.mul_add(self.warped, twice, *low));
        output
    }
}
