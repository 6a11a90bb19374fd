//! Storage for many values, laid out to suit every instruction set.

use super::{LINE, Lanes};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex32;
use pulp::Simd;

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
