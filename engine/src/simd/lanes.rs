//! Arithmetic on one line of values, whose width is the same for every instruction set.

use super::{LINE, lane_numbers, mul_add, mul_sub};
use bytemuck::{Pod, Zeroable};
use pulp::Simd;

/// One aligned line as a value, for filters that run side by side, one in each lane.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f32; LINE]);

/// Arithmetic on [`Lanes`], in as many vectors as the instruction set `S` needs for them.
#[derive(Clone, Copy)]
pub(crate) struct LaneMath<S>(pub S);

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

impl<S: Simd> LaneMath<S> {
    lanewise! {
        add(a, b) = S::add_f32s;
        sub(a, b) = S::sub_f32s;
        mul(a, b) = S::mul_f32s;
        div(a, b) = S::div_f32s;
        max(a, b) = S::max_f32s;
        abs(a) = S::abs_f32s;
        /// `a · b + c`
        mul_add(a, b, c) = mul_add;
        /// `c − a · b`
        mul_sub(a, b, c) = mul_sub;
    }

    /// Moves each value up one lane. `first` enters, and the last value leaves.
    #[inline(always)]
    pub fn shift_up(self, first: f32, mut lanes: Lanes) -> Lanes {
        let (simd, mut carried) = (self.0, self.0.splat_f32s(first));
        let is_first = simd.less_than_f32s(lane_numbers::<S>(), simd.splat_f32s(1.0));
        for part in bytemuck::cast_slice_mut::<_, S::f32s>(&mut lanes.0) {
            let rotated = simd.rotate_right_f32s(*part, 1);
            (*part, carried) = (simd.select_f32s(is_first, carried, rotated), rotated);
        }
        lanes
    }

    #[inline(always)]
    pub fn sum(self, lanes: Lanes) -> f32 {
        self.0.reduce_sum_f32s(self.fold(lanes))
    }

    /// The sum of the vectors that make up the line.
    #[inline(always)]
    pub fn fold(self, lanes: Lanes) -> S::f32s {
        let parts: &[S::f32s] = bytemuck::cast_slice(&lanes.0);
        let mut sum = parts[0];
        for part in &parts[1..] {
            sum = self.0.add_f32s(sum, *part);
        }
        sum
    }
}

#[inline(always)]
pub(crate) fn splat(value: f32) -> Lanes {
    Lanes([value; LINE])
}
