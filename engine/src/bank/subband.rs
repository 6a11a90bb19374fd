//! Resonators that run once a hop, each in the band where it lies.
//!
//! A mode passes the filter bank's low-pass twice, so its gain is divided by G² at its pole. Past the
//! filters' own length, the result is the full-rate mode.
//!
//! Reading every mode from memory for a single step would cost more than the step. So the modes are cut into
//! [`SLICES`], and on each hop one slice catches up on that many hops. The load is the same on every hop.

use super::filter_bank::{FilterBank, SPAN_HOPS};
use super::{FLOOR, Feed, Resonators};
use crate::Isa;
use crate::simd::{Column, ComplexColumn, LINE, mul_add, mul_sub, sum_pair};
use num_complex::Complex32;
use pulp::{Simd, WithSimd};
use std::ops::Range;

const SLICES: usize = 4;

/// Neighbouring modes that lie in one band.
pub struct Run {
    pub band: usize,
    pub modes: Range<usize>,
}

/// A share of the modes.
pub struct Slice {
    pub index: usize,
    pub lines: Range<usize>,
    /// Has room for one run in every band.
    pub runs: Vec<Run>,
}

/// One signal's way into or out of the bands.
struct Port {
    /// [`SPAN_HOPS`] hops of samples.
    ring: Vec<f32>,
    /// The bands of the last [`SLICES`] hops.
    frames: [Vec<Complex32>; SLICES],
}

pub struct SubbandBank {
    pub resonators: Resonators,
    filters: FilterBank,
    slices: [Slice; SLICES],
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    hop_frames: usize,
    frame_in_hop: usize,
    /// Counts hops, modulo both rings' lengths.
    hop: usize,
    /// 0, 1, 2 and so on, to pick lanes out of a vector.
    lane_numbers: Column,
    isa: Isa,
}

impl SubbandBank {
    pub const SLICES: usize = SLICES;
    /// A mode starts this many hops late,
    pub const LATENCY_HOPS: usize = SPAN_HOPS + SLICES - 1;
    /// and its start is smeared by at most this many to each side.
    pub const SMEAR_HOPS: usize = SPAN_HOPS;

    /// With one output for each input, input `n` feeds output `n`. With two, every input feeds both.
    pub fn new(modes: usize, inputs: usize, outputs_per_input: usize, hop_frames: usize, isa: Isa) -> Self {
        let port = |_| Port {
            ring: vec![0.0; SPAN_HOPS * hop_frames],
            frames: std::array::from_fn(|_| vec![Complex32::ZERO; hop_frames + 1]),
        };
        let lines = modes.div_ceil(LINE);
        Self {
            resonators: Resonators::new(modes, inputs, outputs_per_input),
            filters: FilterBank::new(hop_frames, isa),
            slices: std::array::from_fn(|index| Slice {
                index,
                lines: lines * index / SLICES..lines * (index + 1) / SLICES,
                runs: Vec::with_capacity(hop_frames + 1),
            }),
            inputs: (0..inputs).map(port).collect(),
            outputs: (0..inputs.max(outputs_per_input)).map(port).collect(),
            hop_frames,
            frame_in_hop: 0,
            hop: 0,
            lane_numbers: Column::from_fn(LINE, |lane| lane as f32),
            isa,
        }
    }

    pub fn latency_frames(&self) -> usize {
        Self::LATENCY_HOPS * self.hop_frames
    }

    pub fn clear(&mut self) {
        self.resonators.clear();
        for port in self.inputs.iter_mut().chain(&mut self.outputs) {
            port.ring.fill(0.0);
            port.frames.iter_mut().for_each(|bands| bands.fill(Complex32::ZERO));
        }
        (self.frame_in_hop, self.hop) = (0, 0);
    }

    /// Adds to `outputs`. `prepare` may retune each slice just before it runs, and must keep its runs true.
    pub fn process(
        &mut self,
        inputs: [&[f32]; 2],
        outputs: &mut [&mut [f32]; 2],
        mut prepare: impl FnMut(&mut Slice, &mut Resonators),
    ) {
        let mut done = 0;
        while done < inputs[0].len() {
            let frames = (inputs[0].len() - done).min(self.hop_frames - self.frame_in_hop);
            let start = self.hop % SPAN_HOPS * self.hop_frames + self.frame_in_hop;
            for (port, block) in self.inputs.iter_mut().zip(inputs) {
                port.ring[start..start + frames].copy_from_slice(&block[done..done + frames]);
            }
            for (port, block) in self.outputs.iter_mut().zip(outputs.iter_mut()) {
                for (sample, ready) in block[done..].iter_mut().zip(&mut port.ring[start..start + frames]) {
                    *sample += std::mem::take(ready);
                }
            }
            done += frames;
            self.frame_in_hop += frames;
            if self.frame_in_hop == self.hop_frames {
                self.frame_in_hop = 0;
                prepare(&mut self.slices[self.hop % SLICES], &mut self.resonators);
                self.finish_hop();
            }
        }
    }

    fn finish_hop(&mut self) {
        let newest = self.hop % SLICES;
        self.hop = (self.hop + 1) % (SLICES * SPAN_HOPS);
        let (oldest, ring_hop) = (self.hop % SLICES, self.hop % SPAN_HOPS);
        let (poles, runs) = (&self.resonators.poles, &self.slices[newest].runs[..]);
        for (index, (feed, input)) in self.resonators.feeds.iter_mut().zip(&mut self.inputs).enumerate() {
            self.filters.split(&input.ring, ring_hop, &mut input.frames[newest]);
            let lane_numbers = &self.lane_numbers;
            if feed.gains.len() == 1 {
                let outputs = &mut self.outputs[index..];
                self.isa.run(Kernel::<1> { poles, feed, runs, input, outputs, oldest, lane_numbers });
            } else {
                let outputs = &mut self.outputs[..];
                self.isa.run(Kernel::<2> { poles, feed, runs, input, outputs, oldest, lane_numbers });
            }
        }
        // Every slice has now added to the oldest frame.
        for output in &mut self.outputs {
            self.filters.join(&mut output.frames[oldest], &mut output.ring, ring_hop);
        }
    }
}

struct Kernel<'a, const OUTPUTS: usize> {
    poles: &'a ComplexColumn,
    feed: &'a mut Feed,
    runs: &'a [Run],
    input: &'a Port,
    outputs: &'a mut [Port],
    oldest: usize,
    lane_numbers: &'a Column,
}

type Sums<S, const OUTPUTS: usize> = [[[<S as Simd>::f32s; 2]; OUTPUTS]; SLICES];

impl<const OUTPUTS: usize> WithSimd for Kernel<'_, OUTPUTS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for run in self.runs {
            let mut samples = [Complex32::ZERO; SLICES];
            for (step, sample) in samples.iter_mut().enumerate() {
                *sample = self.input.frames[(self.oldest + step) % SLICES][run.band] + FLOOR;
            }
            let mut sums = [[[simd.splat_f32s(0.0); 2]; OUTPUTS]; SLICES];
            let (mut vector, end) = (run.modes.start / S::F32_LANES, run.modes.end.div_ceil(S::F32_LANES));
            while vector < end {
                let is_inside = |vectors: usize| {
                    vector * S::F32_LANES >= run.modes.start && (vector + vectors) * S::F32_LANES <= run.modes.end
                };
                vector += if is_inside(2) {
                    self.ring::<S, 2>(simd, vector, None, &samples, &mut sums)
                } else if is_inside(1) {
                    self.ring::<S, 1>(simd, vector, None, &samples, &mut sums)
                } else {
                    self.ring::<S, 1>(simd, vector, Some(&run.modes), &samples, &mut sums)
                };
            }
            for (step, sums) in sums.iter().enumerate() {
                for (output, &[re, im]) in sums.iter().enumerate() {
                    self.outputs[output].frames[(self.oldest + step) % SLICES][run.band] += sum_pair(simd, re, im);
                }
            }
        }
    }
}

impl<const OUTPUTS: usize> Kernel<'_, OUTPUTS> {
    /// Steps `N` vectors of modes through the samples. With `only`, other modes stay as they are. Returns `N`.
    #[inline(always)]
    fn ring<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        first: usize,
        only: Option<&Range<usize>>,
        samples: &[Complex32; SLICES],
        sums: &mut Sums<S, OUTPUTS>,
    ) -> usize {
        let [pole_re, pole_im] = self.poles.load::<S, N>(first);
        let before = self.feed.state.load::<S, N>(first);
        let mut gains = [before; OUTPUTS];
        // A loop over the list itself has no known length, and would pass the gains through the stack.
        for (output, gains) in gains.iter_mut().enumerate() {
            *gains = self.feed.gains[output].load::<S, N>(first);
        }
        let mut mask = None;
        if let Some(modes) = only {
            let lanes = self.lane_numbers.vectors::<S>()[0];
            let [from, to] = [modes.start, modes.end].map(|edge| (edge as i32 - (first * S::F32_LANES) as i32) as f32);
            let own = simd.and_m32s(
                simd.greater_than_or_equal_f32s(lanes, simd.splat_f32s(from)),
                simd.less_than_f32s(lanes, simd.splat_f32s(to)),
            );
            for part in gains.as_flattened_mut() {
                part[0] = simd.select_f32s(own, part[0], simd.splat_f32s(0.0));
            }
            mask = Some(own);
        }
        let [mut re, mut im] = before;
        for (sample, sums) in samples.iter().zip(sums) {
            let (x_re, x_im) = (simd.splat_f32s(sample.re), simd.splat_f32s(sample.im));
            for n in 0..N {
                [re[n], im[n]] = multiply_add(simd, [pole_re[n], pole_im[n]], [re[n], im[n]], [x_re, x_im]);
                for (sum, [gain_re, gain_im]) in sums.iter_mut().zip(&gains) {
                    *sum = multiply_add(simd, [gain_re[n], gain_im[n]], [re[n], im[n]], *sum);
                }
            }
        }
        if let Some(own) = mask {
            (re[0], im[0]) = (simd.select_f32s(own, re[0], before[0][0]), simd.select_f32s(own, im[0], before[1][0]));
        }
        self.feed.state.store::<S, N>(first, [re, im]);
        N
    }
}

/// The complex `a · b + c`.
#[inline(always)]
fn multiply_add<S: Simd>(simd: S, a: [S::f32s; 2], b: [S::f32s; 2], c: [S::f32s; 2]) -> [S::f32s; 2] {
    [
        mul_sub(simd, a[1], b[1], mul_add(simd, a[0], b[0], c[0])),
        mul_add(simd, a[0], b[1], mul_add(simd, a[1], b[0], c[1])),
    ]
}
