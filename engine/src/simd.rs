//! The choice of instruction set, and storage that suits all of them.

use bytemuck::{Pod, Zeroable};
use num_complex::Complex32;
use pulp::{Arch, Simd, WithSimd};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Isa(Arch);

impl Isa {
    pub fn best() -> Self {
        Self(Arch::new())
    }

    /// Every set that this processor can run, best first.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Arch::new()];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        sets.push(Arch::Scalar);
        sets.dedup_by_key(|arch| std::mem::discriminant(arch));
        sets.into_iter().map(Self).collect()
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V4(_) => "AVX-512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V3(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "NEON",
            _ => "fallback",
        }
    }

    /// Runs an `#[inline(always)]` closure, compiled for this set.
    ///
    /// The bound makes the closure `FnOnce` itself. Any other kind is called through a shim that is not inlined.
    #[inline(always)]
    pub fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        self.run(work)
    }

    /// Runs a kernel, compiled for this set.
    #[inline(always)]
    pub fn run<Op: WithSimd>(self, op: Op) -> Op::Output {
        match self.0 {
            // Four plain lanes, which the compiler maps to SSE2.
            Arch::Scalar => pulp::Scalar128b.vectorize(OnAlignedStack(op)),
            arch => arch.dispatch(OnAlignedStack(op)),
        }
    }
}

/// A value that starts a cache line.
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

/// `pulp`'s vectors ask for no alignment, so a kernel's spilled registers would straddle cache lines in some runs. One
/// aligned local makes the compiler align the whole frame.
struct OnAlignedStack<Op>(Op);

impl<Op: WithSimd> WithSimd for OnAlignedStack<Op> {
    type Output = Op::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Op::Output {
        std::hint::black_box(&mut Aligned(std::mem::MaybeUninit::<u8>::uninit()));
        self.0.with_simd(simd)
    }
}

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

/// Values in the widest vector.
pub const LINE: usize = 16;

/// Aligned `f32`s, padded with zeros to whole lines.
#[derive(Clone)]
pub(crate) struct Column(Vec<Lanes>);

impl Column {
    pub fn zeros(len: usize) -> Self {
        Self(vec![Lanes::zeroed(); len.div_ceil(LINE)])
    }

    pub fn from_fn(len: usize, mut value: impl FnMut(usize) -> f32) -> Self {
        let mut column = Self::zeros(len);
        (0..len).for_each(|index| column[index] = value(index));
        column
    }

    #[inline(always)]
    pub fn line(&self, index: usize) -> &[f32; LINE] {
        &self.0[index].0
    }

    #[inline(always)]
    pub fn line_mut(&mut self, index: usize) -> &mut [f32; LINE] {
        &mut self.0[index].0
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> &[S::f32s] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f32s] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

impl std::ops::Deref for Column {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Column {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// Complex values, with the real and the imaginary parts apart.
#[derive(Clone)]
pub(crate) struct ComplexColumn {
    pub re: Column,
    pub im: Column,
}

/// One line of a [`ComplexColumn`].
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct ComplexLine {
    pub re: [f32; LINE],
    pub im: [f32; LINE],
}

impl ComplexLine {
    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> Complex32) -> Self {
        let mut line = Self::default();
        for lane in 0..LINE {
            Complex32 { re: line.re[lane], im: line.im[lane] } = value(lane);
        }
        line
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    /// The real and the imaginary parts of one vector.
    #[inline(always)]
    pub fn vector<S: Simd>(&self, index: usize) -> [S::f32s; 2] {
        let vectors: &[S::f32s] = bytemuck::cast_slice(std::slice::from_ref(self));
        [vectors[index], vectors[vectors.len() / 2 + index]]
    }

    #[inline(always)]
    pub fn set_vector<S: Simd>(&mut self, index: usize, [re, im]: [S::f32s; 2]) {
        let vectors: &mut [S::f32s] = bytemuck::cast_slice_mut(std::slice::from_mut(self));
        let half = vectors.len() / 2;
        (vectors[index], vectors[half + index]) = (re, im);
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| self.get(lane) * other.get(lane),
        )
    }
}

impl ComplexColumn {
    pub fn zeros(len: usize) -> Self {
        Self { re: Column::zeros(len), im: Column::zeros(len) }
    }

    pub fn from_fn(len: usize, mut value: impl FnMut(usize) -> Complex32) -> Self {
        let mut column = Self::zeros(len);
        (0..len).for_each(|index| column.set(index, value(index)));
        column
    }

    #[inline(always)]
    pub fn lines(&self) -> usize {
        self.re.0.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Complex32 {
        Complex32::new(self.re[index], self.im[index])
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: Complex32) {
        (self.re[index], self.im[index]) = (value.re, value.im);
    }

    #[inline(always)]
    pub fn line(&self, index: usize) -> ComplexLine {
        ComplexLine { re: *self.re.line(index), im: *self.im.line(index) }
    }

    #[inline(always)]
    pub fn set_line(&mut self, index: usize, line: &ComplexLine) {
        (*self.re.line_mut(index), *self.im.line_mut(index)) = (line.re, line.im);
    }

    /// The real and the imaginary parts of the first `vectors`.
    #[inline(always)]
    pub fn parts<S: Simd>(&self, vectors: usize) -> [&[S::f32s]; 2] {
        [&self.re.vectors::<S>()[..vectors], &self.im.vectors::<S>()[..vectors]]
    }

    #[inline(always)]
    pub fn parts_mut<S: Simd>(&mut self, vectors: usize) -> [&mut [S::f32s]; 2] {
        [&mut self.re.vectors_mut::<S>()[..vectors], &mut self.im.vectors_mut::<S>()[..vectors]]
    }

    /// The real and the imaginary parts of `N` vectors.
    #[inline(always)]
    pub fn load<S: Simd, const N: usize>(&self, first: usize) -> [[S::f32s; N]; 2] {
        let mut parts = [[Zeroable::zeroed(); N]; 2];
        parts[0].copy_from_slice(&self.re.vectors::<S>()[first..first + N]);
        parts[1].copy_from_slice(&self.im.vectors::<S>()[first..first + N]);
        parts
    }

    #[inline(always)]
    pub fn store<S: Simd, const N: usize>(&mut self, first: usize, [re, im]: [[S::f32s; N]; 2]) {
        self.re.vectors_mut::<S>()[first..first + N].copy_from_slice(&re);
        self.im.vectors_mut::<S>()[first..first + N].copy_from_slice(&im);
    }

    pub fn clear(&mut self) {
        self.re.fill(0.0);
        self.im.fill(0.0);
    }
}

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
