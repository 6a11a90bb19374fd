//! The direct sound and first reflections, by convolution with no latency (Gardner, 1995).
//!
//! The first partition runs sample by sample and the others by overlap-save. To follow `size` and `direct`, a
//! second set of taps is made a partition at a time, and then faded in.

use super::response::Path;
use super::{SILENCE, Stereo};
use crate::dsp::delay::Fade;
use crate::dsp::math::smoothstep;
use crate::dsp::sinc::Interpolator;
use crate::simd::{ComplexColumn, ComplexLine, LINE};
use crate::{Isa, TICK_FRAMES};
use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// The largest stretch, and the inverse of the smallest.
pub const MAX_STRETCH: f32 = 2.0;

/// After the onset, the direct sound gives way to the reflections between these times. The floor's reflection comes
/// about then.
const DIRECT_END_S: [f32; 2] = [0.003, 0.005];

#[derive(Clone, Copy, PartialEq)]
pub struct HeadSetting {
    pub stretch: f32,
    pub direct_gain: f32,
}

struct Source {
    input: usize,
    output: usize,
    taps: Vec<f32>,
}

/// Every path's taps at one setting.
struct Filter {
    setting: HeadSetting,
    /// Partitions in use, and how many of them are made.
    partitions: usize,
    made: usize,
    /// By path: the first partition, and the spectra of the others.
    direct: Vec<Vec<f32>>,
    spectra: Vec<ComplexColumn>,
    /// By output: what the later partitions add to the current one.
    ahead: [Vec<f32>; 2],
}

/// The transform of two partitions. The bin at Nyquist rides in the imaginary part of the bin at zero.
struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * size), planner.plan_fft_inverse(2 * size));
        let scratch = vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { samples: forward.make_input_vec(), bins: forward.make_output_vec(), scratch, forward, inverse }
    }

    /// Transforms `samples` into partition `slot` of `spectra`.
    fn store(&mut self, spectra: &mut ComplexColumn, slot: usize) {
        // The only error is a wrong length, and the lengths are fixed.
        let _ = self.forward.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
        let size = self.bins.len() - 1;
        self.bins[0].im = self.bins[size].re;
        // The partitions of one line of bins lie together, since they are summed together.
        let slots = spectra.lines() * LINE / size;
        for (line, bins) in self.bins.as_chunks::<LINE>().0.iter().enumerate() {
            spectra.set_line(line * slots + slot, &ComplexLine::from_fn(|lane| bins[lane]));
        }
    }
}

pub struct Head {
    sources: Vec<Source>,
    onset_frame: usize,
    direct_end_frames: [f32; 2],
    size: usize,
    frame_in_partition: usize,
    /// By input: the last partition and the current one, and a ring of the spectra of such pairs, newest first.
    recent: Vec<Vec<f32>>,
    history: Vec<ComplexColumn>,
    slots: usize,
    newest: usize,
    /// The filter in use, and the one being made or faded out.
    filters: [Filter; 2],
    fade: Fade,
    /// Stretching goes on in every other partition, which keeps a sweep cheap.
    resting: bool,
    transform: Transform,
    interpolator: Interpolator,
    isa: Isa,
}

impl Head {
    pub fn new(paths: &[Path], onset_frame: usize, rate_hz: f32, fade: Fade, isa: Isa) -> Self {
        let size = TICK_FRAMES * ((rate_hz / 50_000.0).ceil() as usize).next_power_of_two();
        let slots = ((paths[0].head.len() as f32 * MAX_STRETCH) as usize).div_ceil(size) + 1;
        let inputs = paths.last().map_or(1, |path| path.input + 1);
        let filter = |_| Filter {
            setting: HeadSetting { stretch: 0.0, direct_gain: 0.0 },
            partitions: 0,
            made: 0,
            direct: vec![vec![0.0; size]; paths.len()],
            spectra: vec![ComplexColumn::zeros(slots * size); paths.len()],
            ahead: [vec![0.0; size], vec![0.0; size]],
        };
        let source = |path: &Path| Source { input: path.input, output: path.output, taps: path.head.clone() };
        let mut head = Self {
            sources: paths.iter().map(source).collect(),
            onset_frame,
            direct_end_frames: DIRECT_END_S.map(|time_s| time_s * rate_hz),
            size,
            frame_in_partition: 0,
            recent: vec![vec![0.0; 2 * size]; inputs],
            history: vec![ComplexColumn::zeros(slots * size); inputs],
            slots,
            newest: 0,
            filters: std::array::from_fn(filter),
            fade,
            resting: false,
            transform: Transform::new(size),
            interpolator: Interpolator::new(4, 4.0),
            isa,
        };
        head.jump(HeadSetting { stretch: 1.0, direct_gain: 1.0 });
        head
    }

    /// The stretch that is heard, or being faded in.
    pub fn stretch(&self) -> f32 {
        self.filters[0].setting.stretch
    }

    pub fn clear(&mut self) {
        self.recent.iter_mut().for_each(|samples| samples.fill(0.0));
        self.history.iter_mut().for_each(ComplexColumn::clear);
        self.filters.iter_mut().flat_map(|filter| &mut filter.ahead).for_each(|samples| samples.fill(0.0));
        (self.frame_in_partition, self.resting) = (0, false);
    }

    /// Takes a setting at once, while nothing sounds.
    pub fn jump(&mut self, setting: HeadSetting) {
        self.fade.finish();
        self.filters[1].made = self.filters[1].partitions;
        if setting != self.filters[0].setting {
            self.begin(setting);
            while !self.make_partition() {}
            self.filters.swap(0, 1);
        }
    }

    /// Does one tick's share of the work of reaching a setting.
    pub fn seek(&mut self, setting: HeadSetting) {
        if self.frame_in_partition != 0 || !self.fade.is_over() {
            return;
        }
        self.resting = !self.resting;
        if self.resting {
            return;
        }
        if self.filters[1].made == self.filters[1].partitions {
            if setting == self.filters[0].setting {
                return;
            }
            self.begin(setting);
        }
        if self.make_partition() {
            self.filters.swap(0, 1);
            self.look_ahead(0);
            self.fade.start();
        }
    }

    fn begin(&mut self, setting: HeadSetting) {
        let after_onset = self.sources[0].taps.len() - self.onset_frame;
        let frames = self.onset_frame + (after_onset as f32 * setting.stretch).ceil() as usize;
        let spare = &mut self.filters[1];
        (spare.setting, spare.made, spare.partitions) = (setting, 0, frames.div_ceil(self.size).clamp(1, self.slots));
    }

    /// Makes the spare filter's next partition, and tells whether that was its last.
    fn make_partition(&mut self) -> bool {
        let (spare, size) = (&mut self.filters[1], self.size);
        let (HeadSetting { stretch, direct_gain }, [fade_start, fade_end]) = (spare.setting, self.direct_end_frames);
        let (first, onset, step) = (spare.made * size, self.onset_frame as f64, f64::from(stretch).recip());
        for (path, source) in self.sources.iter().enumerate() {
            self.transform.samples.fill(0.0);
            let taps = &mut self.transform.samples[..size];
            if stretch == 1.0 {
                taps.iter_mut().zip(source.taps.iter().skip(first)).for_each(|(tap, source)| *tap = *source);
            } else {
                self.interpolator.read(&source.taps, onset + (first as f64 - onset) * step, step, taps);
            }
            if direct_gain != 1.0 {
                for (frame, tap) in (first..).zip(taps.iter_mut()) {
                    let since_onset = (frame as f32 - onset as f32) / stretch;
                    let reflected = smoothstep((since_onset - fade_start) / (fade_end - fade_start));
                    *tap *= direct_gain + (1.0 - direct_gain) * reflected;
                }
            }
            if spare.made == 0 {
                spare.direct[path].copy_from_slice(taps);
            } else {
                taps.iter_mut().for_each(|tap| *tap /= (2 * size) as f32);
                self.transform.store(&mut spare.spectra[path], spare.made - 1);
            }
        }
        spare.made += 1;
        spare.made == spare.partitions
    }

    /// `frames` must not cross a tick.
    pub fn process(&mut self, input: &Stereo, frames: usize) -> Stereo {
        let start = self.size + self.frame_in_partition;
        for (recent, input) in self.recent.iter_mut().zip(input) {
            recent[start..start + frames].copy_from_slice(&input[..frames]);
        }
        let mut output = self.convolve(0, frames);
        if !self.fade.is_over() {
            for (new, old) in output.iter_mut().zip(&self.convolve(1, frames)) {
                self.fade.blend(old, &mut new[..frames]);
            }
            self.fade.advance(frames);
        }
        self.frame_in_partition = (self.frame_in_partition + frames) % self.size;
        if self.frame_in_partition == 0 {
            self.newest = (self.newest + self.slots - 1) % self.slots;
            for (recent, history) in self.recent.iter_mut().zip(&mut self.history) {
                self.transform.samples.copy_from_slice(recent);
                self.transform.store(history, self.newest);
                recent.copy_within(self.size.., 0);
            }
            (0..2 - usize::from(self.fade.is_over())).for_each(|filter| self.look_ahead(filter));
        }
        output
    }

    fn convolve(&self, filter: usize, frames: usize) -> Stereo {
        /// Frames that are summed in registers together.
        const GROUP: usize = 32;
        let (filter, mut output) = (&self.filters[filter], SILENCE);
        // Whole groups are computed, and a chunk is cut out of them.
        let offset = self.frame_in_partition % TICK_FRAMES;
        let tick_start = self.frame_in_partition - offset;
        self.isa.compile(
            #[inline(always)]
            || {
                for (source, taps) in self.sources.iter().zip(&filter.direct) {
                    for group in offset / GROUP..(offset + frames).div_ceil(GROUP) {
                        let (past, mut sums) =
                            (&self.recent[source.input][tick_start + group * GROUP + 1..], [0.0; GROUP]);
                        for (tap, samples) in taps.iter().rev().zip(past.array_windows::<GROUP>()) {
                            for frame in 0..GROUP {
                                sums[frame] += tap * samples[frame];
                            }
                        }
                        output[source.output][group * GROUP..].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
                    }
                }
            },
        );
        for (output, ahead) in output.iter_mut().zip(&filter.ahead) {
            output.copy_within(offset..offset + frames, 0);
            output[..frames].iter_mut().zip(&ahead[self.frame_in_partition..]).for_each(|(out, ahead)| *out += ahead);
        }
        output
    }

    /// Sums what the past adds to the partition that now begins.
    fn look_ahead(&mut self, filter: usize) {
        let (filter, size, transform) = (&mut self.filters[filter], self.size, &mut self.transform);
        let (lines, later) = (size / LINE, filter.partitions - 1);
        for output in 0..=self.sources.iter().map(|source| source.output).max().unwrap_or(0) {
            transform.bins.fill(Complex32::ZERO);
            for (source, spectra) in
                self.sources.iter().zip(&filter.spectra).filter(|(source, _)| source.output == output)
            {
                let history = &self.history[source.input];
                // The ring's slots from the newest on, as runs of the first age, the first slot and the length.
                let unwrapped = later.min(self.slots - self.newest);
                let (slots, runs) = (self.slots, [(0, self.newest, unwrapped), (unwrapped, 0, later - unwrapped)]);
                self.isa.compile(
                    #[inline(always)]
                    || {
                        for line in 0..lines {
                            // The four products stay apart, because the first lane holds two real bins.
                            let (mut straight, mut crossed) = (ComplexLine::default(), ComplexLine::default());
                            for (age, slot, count) in runs {
                                let [taps_re, taps_im] = spectra.lines_at(line * slots + age, count);
                                let [past_re, past_im] = history.lines_at(line * slots + slot, count);
                                for at in 0..count {
                                    for lane in 0..LINE {
                                        straight.re[lane] += taps_re[at][lane] * past_re[at][lane];
                                        straight.im[lane] += taps_im[at][lane] * past_im[at][lane];
                                        crossed.re[lane] += taps_re[at][lane] * past_im[at][lane];
                                        crossed.im[lane] += taps_im[at][lane] * past_re[at][lane];
                                    }
                                }
                            }
                            for lane in usize::from(line == 0)..LINE {
                                let (re, im) =
                                    (straight.re[lane] - straight.im[lane], crossed.re[lane] + crossed.im[lane]);
                                transform.bins[line * LINE + lane] += Complex32::new(re, im);
                            }
                            if line == 0 {
                                transform.bins[0].re += straight.re[0];
                                transform.bins[size].re += straight.im[0];
                            }
                        }
                    },
                );
            }
            let Transform { inverse, bins, samples, scratch, .. } = transform;
            let _ = inverse.process_with_scratch(bins, samples, scratch);
            filter.ahead[output].copy_from_slice(&samples[size..]);
        }
    }
}
