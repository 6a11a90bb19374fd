//! A uniform filter bank, oversampled twice, by weighted overlap-add (Crochiere, 1980).
//!
//! Band `b` is centred on `b / 2` turns a hop. Bands are sampled where they lie and not shifted to zero, so a
//! mode has the same pole in every band, and can move between bands while it rings.

use crate::Isa;
use crate::dsp::sinc::{kaiser, sinc};
use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Length of the low-pass filter, in hops. Analysis and synthesis together delay by as much.
pub const SPAN_HOPS: usize = 8;
/// The ideal low-pass's edge, in turns a hop. A wider one lets in aliases, and a narrower one ripples more when a mode
/// changes bands.
const CUTOFF_TURNS: f64 = 0.245;
/// With it, the stopband starts short of a mode's nearest image, at 0.75 turns a hop.
const KAISER_BETA: f64 = 9.5;
const TERMS: usize = 10;

/// The low-pass filter G of both directions. Each mode's gain is corrected for it, so it needs no flat
/// passband. That makes it short, and lets a hop be long for the same latency.
#[derive(Clone, Copy)]
pub struct Prototype {
    /// The Taylor series of G, which is even, in the square of its argument.
    series: [f32; TERMS],
}

impl Prototype {
    /// The taps, which sum to 1.
    fn taps(hop_frames: usize) -> Vec<f64> {
        let tap = |frame| {
            let hops = Self::time_hops(frame, hop_frames);
            sinc(2.0 * CUTOFF_TURNS * hops) * kaiser(2.0 * hops / SPAN_HOPS as f64, KAISER_BETA)
        };
        let taps: Vec<f64> = (0..SPAN_HOPS * hop_frames).map(tap).collect();
        let sum: f64 = taps.iter().sum();
        taps.iter().map(|tap| tap / sum).collect()
    }

    fn time_hops(frame: usize, hop_frames: usize) -> f64 {
        frame as f64 / hop_frames as f64 - 0.5 * SPAN_HOPS as f64
    }

    pub fn new(hop_frames: usize) -> Self {
        let mut series = [0.0; TERMS];
        for (frame, mut term) in Self::taps(hop_frames).into_iter().enumerate() {
            for (power, sum) in series.iter_mut().enumerate() {
                *sum += term;
                term *= Self::time_hops(frame, hop_frames).powi(2) / ((2 * power + 1) * (2 * power + 2)) as f64;
            }
        }
        Self { series: series.map(|term| term as f32) }
    }

    /// G's gain on `exp(z · hops)`, where `z` is measured from the band's centre.
    #[inline(always)]
    pub fn gain(&self, z: Complex32) -> Complex32 {
        // A real polynomial at a complex point, in real arithmetic (Knuth, TAOCP 4.6.4).
        let square = z * z;
        let (twice_re, norm) = (2.0 * square.re, square.norm_sqr());
        let (mut a, mut b) = (self.series[TERMS - 1], self.series[TERMS - 2]);
        for power in (0..TERMS - 2).rev() {
            (a, b) = (b + twice_re * a, self.series[power] - norm * a);
        }
        square * a + b
    }
}

/// Splits inputs into bands and joins bands into outputs, once a hop.
pub struct FilterBank {
    hop_frames: usize,
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    folded: Vec<f32>,
    scratch: Vec<Complex32>,
    isa: Isa,
}

impl FilterBank {
    pub fn new(hop_frames: usize, isa: Isa) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * hop_frames), planner.plan_fft_inverse(2 * hop_frames));
        // Each direction makes up for the decimation, and the real transform counts every band twice.
        let scale = hop_frames as f64 / 2f64.sqrt();
        Self {
            hop_frames,
            window: Prototype::taps(hop_frames).iter().map(|tap| (tap * scale) as f32).collect(),
            scratch: vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
            folded: vec![0.0; 2 * hop_frames],
            isa,
        }
    }

    /// Which half of the transform a hop of the window folds into, with the window's centre at time zero.
    fn half(hop: usize) -> usize {
        (hop + SPAN_HOPS / 2) % 2
    }

    /// `ring` holds [`SPAN_HOPS`] hops of input, of which `oldest` is the oldest.
    pub fn split(&mut self, ring: &[f32], oldest: usize, bands: &mut [Complex32]) {
        let size = self.hop_frames;
        self.folded.fill(0.0);
        self.isa.compile(
            #[inline(always)]
            || {
                for (hop, window) in self.window.chunks_exact(size).enumerate() {
                    let samples = &ring[(oldest + hop) % SPAN_HOPS * size..][..size];
                    multiply_add(window, samples, &mut self.folded[Self::half(hop) * size..][..size]);
                }
            },
        );
        // The only error is a wrong length, and the lengths are fixed.
        let _ = self.forward.process_with_scratch(&mut self.folded, bands, &mut self.scratch);
    }

    /// Adds the bands' sound to `ring`, from its hop `next` on, and clears the bands.
    pub fn join(&mut self, bands: &mut [Complex32], ring: &mut [f32], next: usize) {
        let size = self.hop_frames;
        for edge in [0, size] {
            bands[edge] = Complex32::new(2.0 * bands[edge].re, 0.0);
        }
        let _ = self.inverse.process_with_scratch(bands, &mut self.folded, &mut self.scratch);
        bands.fill(Complex32::ZERO);
        self.isa.compile(
            #[inline(always)]
            || {
                for (hop, window) in self.window.chunks_exact(size).enumerate() {
                    let sums = &mut ring[(next + hop) % SPAN_HOPS * size..][..size];
                    multiply_add(window, &self.folded[Self::half(hop) * size..][..size], sums);
                }
            },
        );
    }
}

#[inline(always)]
fn multiply_add(a: &[f32], b: &[f32], sums: &mut [f32]) {
    for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
        *sum += a * b;
    }
}
