//! Sixteen values side by side, in as many vectors as the processor needs for them.

use crate::simd::{self, LINE};
use bytemuck::{Pod, Zeroable};
use pulp::Simd;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; LINE]);

/// Arithmetic on [`Lanes`] with one instruction set.
#[derive(Clone, Copy)]
pub struct Math<S>(pub S);

macro_rules! lanewise {
    ($($(#[$doc:meta])* $name:ident($($operand:ident),*) = $operation:path;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, $($operand: Lanes),*) -> Lanes {
            let mut result = Lanes::zeroed();
            let parts: &mut [S::f32s] = bytemuck::cast_slice_mut(&mut result.0);
            let mut at = 0;
            while at < parts.len() {
                parts[at] = $operation(self.0, $(bytemuck::cast_slice(&$operand.0)[at]),*);
                at += 1;
            }
            result
        }
    )*};
}

impl<S: Simd> Math<S> {
    lanewise! {
        add(a, b) = S::add_f32s;
        sub(a, b) = S::sub_f32s;
        mul(a, b) = S::mul_f32s;
        div(a, b) = S::div_f32s;
        max(a, b) = S::max_f32s;
        abs(a) = S::abs_f32s;
        /// `a · b + c`
        mul_add(a, b, c) = simd::mul_add;
        /// `c − a · b`
        mul_sub(a, b, c) = simd::mul_sub;
    }

    #[inline(always)]
    pub fn sum(self, lanes: Lanes) -> f32 {
        let parts: &[S::f32s] = bytemuck::cast_slice(&lanes.0);
        let mut sum = parts[0];
        for part in &parts[1..] {
            sum = self.0.add_f32s(sum, *part);
        }
        self.0.reduce_sum_f32s(sum)
    }
}

#[inline(always)]
pub fn splat(value: f32) -> Lanes {
    Lanes([value; LINE])
}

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
    pub fn step<S: Simd>(&self, m: Math<S>, [band, low]: &mut [Lanes; 2], input: Lanes) -> Lanes {
        let output = m.mul(self.scale, m.mul_add(self.warped, input, m.mul_sub(self.warped, *low, *band)));
        let twice = m.add(output, output);
        (*band, *low) = (m.sub(twice, *band), m.mul_add(self.warped, twice, *low));
        output
    }
}
