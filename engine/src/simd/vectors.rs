//! Arithmetic on single vectors, whose width depends on the instruction set.

use num_complex::Complex32;
use pulp::Simd;

/// `a · b + c`, fused except in the fallback, where fusing would be a call into the C library.
#[inline(always)]
pub fn mul_add<S: Simd>(simd: S, a: S::f32s, b: S::f32s, c: S::f32s) -> S::f32s {
    if is_fallback::<S>() { simd.add_f32s(simd.mul_f32s(a, b), c) } else { simd.mul_add_e_f32s(a, b, c) }
}

/// `c − a · b`, likewise.
#[inline(always)]
pub fn mul_sub<S: Simd>(simd: S, a: S::f32s, b: S::f32s, c: S::f32s) -> S::f32s {
    if is_fallback::<S>() { simd.sub_f32s(c, simd.mul_f32s(a, b)) } else { simd.negate_mul_add_e_f32s(a, b, c) }
}

/// The complex `a · b + c`, of real and imaginary parts.
#[inline(always)]
pub fn complex_mul_add<S: Simd>(simd: S, a: [S::f32s; 2], b: [S::f32s; 2], c: [S::f32s; 2]) -> [S::f32s; 2] {
    [
        mul_sub(simd, a[1], b[1], mul_add(simd, a[0], b[0], c[0])),
        mul_add(simd, a[0], b[1], mul_add(simd, a[1], b[0], c[1])),
    ]
}

/// The complex `a · b`.
#[inline(always)]
pub fn complex_mul<S: Simd>(simd: S, a: [S::f32s; 2], b: [S::f32s; 2]) -> [S::f32s; 2] {
    [mul_sub(simd, a[1], b[1], simd.mul_f32s(a[0], b[0])), mul_add(simd, a[0], b[1], simd.mul_f32s(a[1], b[0]))]
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub fn lane_numbers<S: Simd>() -> S::f32s {
    read_unaligned::<S>(&[0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.], 0)
}

/// The vector that starts at `samples[index]`.
#[inline(always)]
pub fn read_unaligned<S: Simd>(samples: &[f32], index: usize) -> S::f32s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&samples[index..][..S::F32_LANES]))
}

/// The sums of two vectors' lanes, as the real and the imaginary part. Together they cost little more than one.
#[inline(always)]
pub fn sum_pair<S: Simd>(simd: S, a: S::f32s, b: S::f32s) -> Complex32 {
    let is_odd = simd.greater_than_f32s(bytemuck::cast(simd.splat_c32s(Complex32::I)), simd.splat_f32s(0.0));
    let (straight, crossed) = (simd.select_f32s(is_odd, b, a), simd.select_f32s(is_odd, a, b));
    simd.reduce_sum_c32s(simd.add_c32s(bytemuck::cast(straight), simd.swap_re_im_c32s(bytemuck::cast(crossed))))
}

#[inline(always)]
fn is_fallback<S: Simd>() -> bool {
    std::any::TypeId::of::<S>() == std::any::TypeId::of::<pulp::Scalar128b>()
}
