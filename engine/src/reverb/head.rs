//! The direct sound and first reflections, by convolution with no latency (Gardner, 1995).
//!
//! The first taps run sample by sample, and the others in two [`Segment`]s. To follow `size` and `direct`, a second
//! set of taps is made a little at a time, and then faded in.

use super::response::Path;
use super::segment::{Route, Segment, SegmentFilter};
use super::{Chunk, SILENCE, Stereo};
use crate::dsp::delay::Fade;
use crate::dsp::fir::{self, Fir};
use crate::dsp::math::smoothstep;
use crate::dsp::sinc::Interpolator;
use crate::{Isa, TICK_FRAMES};

/// The largest stretch, and the inverse of the smallest.
pub const MAX_STRETCH: f32 = 2.0;

/// After the onset, the direct sound gives way to the reflections between these times. The floor's reflection comes
/// about then.
const DIRECT_END_S: [f32; 2] = [0.003, 0.005];
/// The second segment's partitions, at up to 100 kHz. It gives both segments about as many.
const LONG_PARTITION_FRAMES: usize = 512;
/// Taps made in one tick. Resampling them is what a sweep of `size` costs.
const TAPS_PER_TICK: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub struct HeadSetting {
    pub stretch: f32,
    pub direct_gain: f32,
}

/// What is stretched in place of the recorded taps, where the tail runs in subbands.
pub struct ResizedTaps {
    /// By path. They go on past `tail_frame` with the subband modes' own sound.
    pub taps: Vec<Vec<f32>>,
    pub tail_frame: usize,
    /// The filter bank's delay. In a smaller room the subband modes start late, and the head lasts until they do.
    pub least_frames: usize,
}

/// Every path's taps at one setting.
struct Filter {
    setting: HeadSetting,
    /// By path.
    first_taps: Vec<[f32; fir::TAPS]>,
    segments: Vec<SegmentFilter>,
}

pub struct Head {
    routes: Vec<Route>,
    /// By path: the taps as recorded, and those of the filter that is being made.
    recorded_taps: Vec<Vec<f32>>,
    new_taps: Vec<Vec<f32>>,
    resized: Option<ResizedTaps>,
    /// How many of the new taps are ready, and how many there will be.
    ready_frames: usize,
    total_frames: usize,
    onset_frame: usize,
    direct_end_frames: [f32; 2],
    /// By input.
    firs: [Fir; 2],
    segments: Vec<Segment>,
    /// The filter in use, and the one being made or faded out.
    filters: [Filter; 2],
    fade: Fade,
    interpolator: Interpolator,
    isa: Isa,
}

impl Head {
    pub fn new(
        paths: &[Path],
        resized: Option<ResizedTaps>,
        onset_frame: usize,
        rate_hz: f32,
        fade: Fade,
        isa: Isa,
    ) -> Self {
        let most_frames = (paths[0].head.len() as f32 * MAX_STRETCH) as usize + fir::TAPS;
        let long_frames = LONG_PARTITION_FRAMES * ((rate_hz / 100_000.0).ceil() as usize).next_power_of_two();
        let segments = if most_frames > 2 * long_frames {
            vec![Segment::new(fir::TAPS, long_frames, isa), Segment::new(long_frames, most_frames, isa)]
        } else {
            vec![Segment::new(fir::TAPS, most_frames, isa)]
        };
        let filter = |_| Filter {
            setting: HeadSetting { stretch: 0.0, direct_gain: 0.0 },
            first_taps: vec![[0.0; fir::TAPS]; paths.len()],
            segments: segments.iter().map(|segment| segment.new_filter(paths.len())).collect(),
        };
        let mut head = Self {
            routes: paths.iter().map(|path| Route { input: path.input, output: path.output }).collect(),
            recorded_taps: paths.iter().map(|path| path.head.clone()).collect(),
            new_taps: vec![vec![0.0; most_frames]; paths.len()],
            resized,
            ready_frames: 0,
            total_frames: 0,
            onset_frame,
            direct_end_frames: DIRECT_END_S.map(|time_s| time_s * rate_hz),
            firs: [Fir::new(); 2],
            filters: std::array::from_fn(filter),
            segments,
            fade,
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
        self.firs = [Fir::new(); 2];
        self.segments.iter_mut().for_each(Segment::clear);
        self.filters.iter_mut().flat_map(|filter| &mut filter.segments).for_each(SegmentFilter::clear);
    }

    /// Takes a setting at once, while nothing sounds.
    pub fn jump(&mut self, setting: HeadSetting) {
        self.fade.finish();
        self.ready_frames = self.total_frames;
        if setting != self.filters[0].setting {
            self.begin_filter(setting);
            self.make_taps(self.total_frames);
            self.filters.swap(0, 1);
        }
    }

    /// Does one tick's share of the work of reaching a setting.
    pub fn seek(&mut self, setting: HeadSetting) {
        if !self.fade.is_over() {
            return;
        }
        if self.ready_frames == self.total_frames {
            if setting == self.filters[0].setting {
                return;
            }
            self.begin_filter(setting);
        }
        self.make_taps(TAPS_PER_TICK);
        if self.ready_frames == self.total_frames {
            self.filters.swap(0, 1);
            for (segment, filter) in self.segments.iter_mut().zip(&mut self.filters[0].segments) {
                segment.convolve(filter, &self.routes);
            }
            self.fade.start();
        }
    }

    fn begin_filter(&mut self, setting: HeadSetting) {
        let stretched = |frame: usize| {
            self.onset_frame + (frame.saturating_sub(self.onset_frame) as f32 * setting.stretch).round() as usize
        };
        let frames = match self.resized.as_ref().filter(|_| setting.stretch != 1.0) {
            Some(resized) => stretched(resized.tail_frame).max(resized.least_frames),
            // Whole ticks leave the interpolator room to ring out.
            None => stretched(self.recorded_taps[0].len()).next_multiple_of(TICK_FRAMES),
        };
        (self.ready_frames, self.total_frames) = (0, frames.clamp(1, self.new_taps[0].len()));
        self.filters[1].setting = setting;
        self.filters[1].segments.iter_mut().for_each(|segment| segment.partitions = 0);
    }

    /// Makes the spare filter's next taps, and transforms the partitions that they complete.
    fn make_taps(&mut self, count: usize) {
        let spare = &mut self.filters[1];
        let (HeadSetting { stretch, direct_gain }, [fade_start, fade_end]) = (spare.setting, self.direct_end_frames);
        let (first, end) = (self.ready_frames, self.total_frames.min(self.ready_frames + count));
        let (onset, step) = (self.onset_frame as f64, f64::from(stretch).recip());
        let resized = self.resized.as_ref().filter(|_| stretch != 1.0).map(|resized| &resized.taps);
        for (recorded, taps) in resized.unwrap_or(&self.recorded_taps).iter().zip(&mut self.new_taps) {
            let taps = &mut taps[first..end];
            if stretch == 1.0 {
                taps.fill(0.0);
                taps.iter_mut().zip(recorded.iter().skip(first)).for_each(|(tap, recorded)| *tap = *recorded);
            } else {
                self.interpolator.read(recorded, onset + (first as f64 - onset) * step, step, taps);
            }
            if direct_gain != 1.0 {
                for (frame, tap) in (first..).zip(taps) {
                    let since_onset = (frame as f32 - onset as f32) / stretch;
                    let reflected = smoothstep((since_onset - fade_start) / (fade_end - fade_start));
                    *tap *= direct_gain + (1.0 - direct_gain) * reflected;
                }
            }
        }
        self.ready_frames = end;
        let is_end = end == self.total_frames;
        for (segment, filter) in self.segments.iter_mut().zip(&mut spare.segments) {
            segment.extend(filter, &self.new_taps, end, is_end);
        }
        for (first_taps, taps) in spare.first_taps.iter_mut().zip(&self.new_taps).filter(|_| is_end) {
            *first_taps = std::array::from_fn(|frame| if frame < end { taps[frame] } else { 0.0 });
        }
    }

    pub fn process(&mut self, input: &Stereo, chunk @ Chunk { frame_in_tick, frames }: Chunk) -> Stereo {
        let (input, mut output) = ([&input[0][..frames], &input[1][..frames]], SILENCE);
        self.isa.compile(
            #[inline(always)]
            || {
                self.firs.iter_mut().zip(input).for_each(|(fir, input)| fir.write(frame_in_tick, input));
                self.add_output(0, &mut output, chunk);
                if !self.fade.is_over() {
                    let mut old = SILENCE;
                    self.add_output(1, &mut old, chunk);
                    output.iter_mut().zip(&old).for_each(|(new, old)| self.fade.blend(old, &mut new[..frames]));
                    self.fade.advance(frames);
                }
                if frame_in_tick + frames == TICK_FRAMES {
                    self.firs.iter_mut().for_each(Fir::end_tick);
                }
                let heard_filters = if self.fade.is_over() { 1 } else { 2 };
                for (index, segment) in self.segments.iter_mut().enumerate() {
                    if segment.push(input) {
                        for filter in &mut self.filters[..heard_filters] {
                            segment.convolve(&mut filter.segments[index], &self.routes);
                        }
                    }
                }
            },
        );
        output
    }

    #[inline(always)]
    fn add_output(&self, filter: usize, [left, right]: &mut Stereo, Chunk { frame_in_tick, frames }: Chunk) {
        let (filter, mut output) = (&self.filters[filter], [&mut left[..frames], &mut right[..frames]]);
        for (route, taps) in self.routes.iter().zip(&filter.first_taps) {
            self.firs[route.input].add_output(frame_in_tick, taps, output[route.output], self.isa);
        }
        for (segment, filter) in self.segments.iter().zip(&filter.segments) {
            segment.add_output(filter, &mut output);
        }
    }
}
