//! One segment of a non-uniformly partitioned convolution (Gardner, 1995): partitions of one size, by overlap-save.
//!
//! A segment starts one partition into the response, so it adds no latency.

use crate::Isa;
use crate::dsp::stereo_fft::{StereoFft, combine, separate};
use crate::simd::{ComplexColumn, ComplexLine, LINE};
use num_complex::Complex32;

/// The input and the output that one path connects.
#[derive(Clone, Copy)]
pub struct Route {
    pub input: usize,
    pub output: usize,
}

/// The recent input, as spectra. Several [`SegmentFilter`]s can share it.
pub struct Segment {
    size: usize,
    frame_in_partition: usize,
    /// The last partition of input and the current one, with the right channel as the imaginary part.
    recent: Vec<Complex32>,
    /// A ring of both channels' spectra of such pairs, in which age rises with the index.
    history: Vec<[ComplexColumn; 2]>,
    newest: usize,
    /// Work space: a transform with bin 0 repeated at its end, and both channels' spectra.
    bins: Vec<Complex32>,
    sums: [ComplexColumn; 2],
    fft: StereoFft,
    isa: Isa,
}

/// One set of taps for a [`Segment`].
pub struct SegmentFilter {
    /// By partition, then by path.
    spectra: Vec<Vec<ComplexColumn>>,
    pub partitions: usize,
    /// The segment's output for the current partition, with the right channel as the imaginary part.
    output: Vec<Complex32>,
}

impl SegmentFilter {
    pub fn clear(&mut self) {
        self.output.fill(Complex32::ZERO);
    }
}

impl Segment {
    /// It covers the taps from `size` up to `end_frame`.
    pub fn new(size: usize, end_frame: usize, isa: Isa) -> Self {
        let spectra = [0, 1].map(|_| ComplexColumn::zeros(size + 1));
        Self {
            size,
            frame_in_partition: 0,
            recent: vec![Complex32::ZERO; 2 * size],
            history: vec![spectra.clone(); end_frame.div_ceil(size).max(2) - 1],
            newest: 0,
            bins: vec![Complex32::ZERO; 2 * size + 1],
            sums: spectra,
            fft: StereoFft::new(2 * size),
            isa,
        }
    }

    /// A silent filter.
    pub fn new_filter(&self, paths: usize) -> SegmentFilter {
        SegmentFilter {
            spectra: vec![vec![ComplexColumn::zeros(self.size + 1); paths]; self.history.len()],
            partitions: 0,
            output: vec![Complex32::ZERO; self.size],
        }
    }

    pub fn clear(&mut self) {
        self.recent.fill(Complex32::ZERO);
        self.history.iter_mut().flatten().for_each(ComplexColumn::clear);
        self.frame_in_partition = 0;
    }

    /// Transforms the partitions that `filter` lacks. Each path's taps are ready up to `ready_frames`, and a partition
    /// that is not full waits unless that is their end.
    pub fn extend(&mut self, filter: &mut SegmentFilter, taps: &[Vec<f32>], ready_frames: usize, is_end: bool) {
        let size = self.size;
        let ready = if is_end { ready_frames.div_ceil(size) } else { ready_frames / size };
        // The input's and the taps' spectra are both doubled.
        let scale = 1.0 / (8 * size) as f32;
        while filter.partitions + 1 < ready && filter.partitions < self.history.len() {
            let start = (filter.partitions + 1) * size;
            for (taps, spectrum) in taps.iter().zip(&mut filter.spectra[filter.partitions]) {
                self.bins.fill(Complex32::ZERO);
                for (frame, tap) in self.bins.iter_mut().zip(&taps[start..ready_frames.min(start + size)]) {
                    frame.re = scale * tap;
                }
                forward(&mut self.fft, &mut self.bins, &mut self.sums, self.isa);
                std::mem::swap(spectrum, &mut self.sums[0]);
            }
            filter.partitions += 1;
        }
    }

    /// Adds the filter's next frames to `output`. Call it before [`Segment::push`] of as many frames.
    #[inline(always)]
    pub fn add_output(&self, filter: &SegmentFilter, [left, right]: &mut [&mut [f32]; 2]) {
        let frames = &filter.output[self.frame_in_partition..];
        for ((left, right), frame) in left.iter_mut().zip(right.iter_mut()).zip(frames) {
            (*left, *right) = (*left + frame.re, *right + frame.im);
        }
    }

    /// Takes input that does not cross a partition. If it ends one, each filter in use needs [`Segment::convolve`].
    #[inline(always)]
    pub fn push(&mut self, [left, right]: [&[f32]; 2]) -> bool {
        let frames = &mut self.recent[self.size + self.frame_in_partition..];
        for ((frame, &left), &right) in frames.iter_mut().zip(left).zip(right) {
            *frame = Complex32::new(left, right);
        }
        self.frame_in_partition += left.len();
        if self.frame_in_partition < self.size {
            return false;
        }
        self.frame_in_partition = 0;
        self.newest = self.newest.checked_sub(1).unwrap_or(self.history.len() - 1);
        self.bins[..2 * self.size].copy_from_slice(&self.recent);
        self.recent.copy_within(self.size.., 0);
        forward(&mut self.fft, &mut self.bins, &mut self.history[self.newest], self.isa);
        true
    }

    /// Works out the filter's output for the current partition.
    pub fn convolve(&mut self, filter: &mut SegmentFilter, routes: &[Route]) {
        let size = self.size;
        self.isa.compile(
            #[inline(always)]
            || {
                self.sums.iter_mut().for_each(ComplexColumn::clear);
                let mut slot = self.newest;
                for spectra in &filter.spectra[..filter.partitions] {
                    for (route, taps) in routes.iter().zip(spectra) {
                        self.sums[route.output].add_product(taps, &self.history[slot][route.input]);
                    }
                    slot = if slot + 1 == self.history.len() { 0 } else { slot + 1 };
                }
                let ([left, right], (lower, upper)) = (&self.sums, self.bins.split_at_mut(size + 1));
                let lines =
                    lower.as_chunks_mut::<LINE>().0.iter_mut().zip(upper.as_chunks_mut::<LINE>().0.iter_mut().rev());
                for (line, (bins, mirrors)) in lines.enumerate() {
                    let (left, right) = (left.line(line), right.line(line));
                    let mut combined = [[Complex32::ZERO; LINE]; 2];
                    for lane in 0..LINE {
                        [combined[0][lane], combined[1][LINE - 1 - lane]] = combine([left.get(lane), right.get(lane)]);
                    }
                    [*bins, *mirrors] = combined;
                }
                lower[size] = Complex32::new(left.re[size], right.re[size]);
            },
        );
        self.fft.inverse(&mut self.bins[..2 * size]);
        filter.output.copy_from_slice(&self.bins[size..2 * size]);
    }
}

/// Transforms all but the last of `bins` in place, and separates the channels.
fn forward(fft: &mut StereoFft, bins: &mut [Complex32], [left, right]: &mut [ComplexColumn; 2], isa: Isa) {
    let size = bins.len() / 2;
    fft.forward(&mut bins[..2 * size]);
    bins[2 * size] = bins[0];
    isa.compile(
        #[inline(always)]
        || {
            let (lower, upper) = bins.split_at(size + 1);
            let lines = lower.as_chunks::<LINE>().0.iter().zip(upper.as_chunks::<LINE>().0.iter().rev());
            for (line, (&bins, &mirrors)) in lines.enumerate() {
                let mut sides = [ComplexLine::default(); 2];
                for lane in 0..LINE {
                    let [left, right] = separate(bins[lane], mirrors[LINE - 1 - lane]);
                    (sides[0].re[lane], sides[0].im[lane]) = (left.re, left.im);
                    (sides[1].re[lane], sides[1].im[lane]) = (right.re, right.im);
                }
                left.set_line(line, &sides[0]);
                right.set_line(line, &sides[1]);
            }
            [left.re[size], right.re[size]] = separate(bins[size], bins[size]).map(|bin| bin.re);
        },
    );
}
