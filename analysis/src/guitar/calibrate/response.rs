//! The body's response, from what is left of the notes once their partials are taken out (Smith).
//!
//! A note is the pluck through the string's loop and the body. Dividing its spectrum by the first two leaves the body's,
//! at the partials and between them. An exponential window damps the loop, which makes that division safe. The notes'
//! magnitudes are averaged, so what they share remains, and the response is the one of least phase.

use super::take::Take;
use crate::Recording;
use crate::signal::{median, raised_cosine};
use modalith_model::guitar::pluck::{self, ALONG_TOP, RETURN_GAIN};
use modalith_spectral::fft::{fast_fft_size, inverse_real_fft, real_fft};
use num_complex::{Complex32, Complex64};
use std::f64::consts::{LN_10, PI, TAU};

const RATE_HZ: u32 = 48_000;
const SIZE: usize = 32_768;
const BINS: usize = SIZE / 2 + 1;
const BIN_HZ: f64 = RATE_HZ as f64 / SIZE as f64;
/// The exponential window's damping and length. Only part of it is undone afterwards, or a sympathetic string in the
/// recording would ring on in the body.
const WINDOW_PER_S: f64 = 12.0;
const UNDONE_PER_S: f64 = 8.0;
const WINDOW_S: f64 = 0.6;
const RESPONSE_S: f64 = 0.4;
/// A wooden body rings for a few hundred cycles at most. Above this frequency, anything that lasts longer is a remnant
/// of the partials.
const RINGING_HZ: f64 = 500.0;
const HIGHS_S: f64 = 0.22;
/// Outside this band the notes say nothing, and the response falls away.
const BAND_HZ: [f64; 2] = [70.0, 9_000.0];
/// The signal-to-noise power ratio at which a bin has half weight.
const NOISE_MARGIN: f64 = 10.0;
/// The smoothed spectrum has the weight of this many takes, because much of one take's detail is random.
const BROAD_WEIGHT: f64 = 2.0;
/// Places for the pluck, as shares of the open string.
const POSITIONS: usize = 150;
/// The partials by which a pluck's place is found. Above them, a small error in it moves the notches far.
const NOTCHED_PARTIALS: f64 = 20.0;

/// One take at one frequency.
struct Sample {
    bin: usize,
    /// The number of the partial that would lie there.
    partial: f64,
    /// The logarithm of the magnitude without the loop, the step and the release. The pluck's notches are still in it.
    level: f64,
    /// The loop's gain under the window.
    loop_gain: f64,
    weight: f64,
}

impl Sample {
    /// The level without the notches, and its weight.
    fn of_body(&self, share: f32) -> (f64, f64) {
        let rest = 1.0 - f64::from(share);
        let depth =
            f64::from(RETURN_GAIN) * self.loop_gain.powf(rest) / (1.0 + (self.partial / NOTCHED_PARTIALS).powi(4));
        let notch = 1.0 + depth * depth - 2.0 * depth * (TAU * self.partial * rest).cos();
        (self.level - 0.5 * notch.ln(), self.weight * notch.min(1.0))
    }
}

pub struct BodySpectrum {
    /// The logarithm of the magnitude in each bin, under the window.
    levels: Vec<f64>,
    pub pluck_position: f32,
    /// Each take's own place, as a share of its sounding length.
    shares: Vec<f32>,
    velocity: f32,
}

impl BodySpectrum {
    pub fn of(takes: &[Take], velocity: f32) -> Self {
        let samples: Vec<_> = takes.iter().map(|take| samples_of(take, velocity)).collect();
        let position = |at: usize| 0.06 + 0.3 * at as f32 / POSITIONS as f32;
        let share = |take: &Take, at: usize| pluck::share_of_length(position(at), take.fret());
        let mut spectrum = Self { levels: vec![0.0; BINS], pluck_position: 0.0, shares: Vec::new(), velocity };
        for round in 0..4 {
            // The first rounds compare with the smoothed spectrum, which is free of the pluck's notches.
            let reference =
                if round < 3 { smoothed(&spectrum.levels, &vec![1.0; BINS], 0.25) } else { spectrum.levels.clone() };
            let misfits = |(take, samples): (&Take, &Vec<Sample>)| {
                (0..POSITIONS).map(|at| notch_misfit(samples, share(take, at), &reference)).collect()
            };
            let misfits: Vec<Vec<f64>> = takes.iter().zip(&samples).map(misfits).collect();
            let least =
                |cost: &dyn Fn(usize) -> f64| (0..POSITIONS).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
            spectrum.pluck_position = position(least(&|at| misfits.iter().map(|own| own[at]).sum()));
            spectrum.shares = takes.iter().zip(&misfits).map(|(take, own)| share(take, least(&|at| own[at]))).collect();
            for _ in 0..3 {
                spectrum.levels = spectrum.average(&samples);
            }
        }
        spectrum
    }

    /// The takes' mean, each at the level that brings it nearest to the last mean.
    fn average(&self, samples: &[Vec<Sample>]) -> Vec<f64> {
        let (mut sums, mut weights) = (vec![0.0; BINS], vec![1e-12; BINS]);
        for (samples, &share) in samples.iter().zip(&self.shares) {
            let body: Vec<_> = samples.iter().map(|sample| (sample.bin, sample.of_body(share))).collect();
            // Each octave counts alike.
            let offset =
                mean(body.iter().map(|&(bin, (level, weight))| (level - self.levels[bin], weight / bin as f64)));
            for (bin, (level, weight)) in body {
                (sums[bin], weights[bin]) = (sums[bin] + weight * (level - offset), weights[bin] + weight);
            }
        }
        let means: Vec<f64> = sums.iter().zip(&weights).map(|(sum, weight)| sum / weight).collect();
        let broad = smoothed(&means, &weights, 0.2);
        // Bins with little weight fall back on the smoothed spectrum.
        let level = |bin: usize| broad[bin] + (means[bin] - broad[bin]) * weights[bin] / (weights[bin] + BROAD_WEIGHT);
        let [low, high] = BAND_HZ.map(|hz| (hz / BIN_HZ) as usize);
        let falling = |bin: usize| match bin {
            _ if bin < low => level(low) + 3.0 * ((bin as f64).max(4.0) / low as f64).ln(),
            _ if bin > high => broad[high] - 2.0 * (bin as f64 / high as f64).ln(),
            _ => level(bin),
        };
        (0..BINS).map(falling).collect()
    }

    /// The frequencies of the air's resonance and of the top's: the highest peak in each one's range.
    pub fn main_resonances_hz(&self) -> [f64; 2] {
        [[80.0, 135.0], [160.0, 270.0]].map(|range_hz| {
            let [low, high] = range_hz.map(|hz| (hz / BIN_HZ) as usize);
            (low..high).max_by(|&a, &b| self.levels[a].total_cmp(&self.levels[b])).unwrap_or(low) as f64 * BIN_HZ
        })
    }

    /// The response, with its broad shape corrected so that the partials have their recorded energies at these dampings.
    pub fn match_levels(&mut self, takes: &[Take], played_per_s: &[Vec<[f64; 2]>]) -> Recording {
        for _ in 0..4 {
            let body = real_fft(&[self.response()], SIZE).swap_remove(0);
            let (mut sums, mut weights) = (vec![0.0; BINS], vec![1e-4; BINS]);
            for ((take, dampings), &share) in takes.iter().zip(played_per_s).zip(&self.shares) {
                let deficit = |(at, &dampings): (usize, &[f64; 2])| {
                    let partial = &take.note.partials[at];
                    let (hz, notches) = (partial.frequency_hz, pluck::position_gain(share, at as f64 + 1.0));
                    let bin = (hz / BIN_HZ).round() as usize;
                    let gain = f64::from(body[bin].norm()) * pluck::stroke_gain(hz, self.velocity) * notches;
                    let played = gain.ln() + 0.5 * ringing_time_s(dampings, take.duration_s()).ln();
                    let clarity = (partial.clarity_db / 10.0).clamp(0.0, 1.0);
                    (bin, (partial.level_db * LN_10 / 20.0 - played, clarity * notches.min(1.0)))
                };
                let deficit: Vec<_> = dampings.iter().enumerate().map(deficit).collect();
                let offset =
                    mean(deficit.iter().zip(1..).map(|(&(_, (level, weight)), n)| (level, weight / f64::from(n))));
                for (bin, (level, weight)) in deficit {
                    (sums[bin], weights[bin]) = (sums[bin] + weight * (level - offset), weights[bin] + weight);
                }
            }
            let means: Vec<f64> = sums.iter().zip(&weights).map(|(sum, weight)| sum / weight).collect();
            let correction = smoothed(&means, &weights, 0.3);
            self.levels.iter_mut().zip(correction).for_each(|(level, deficit)| *level += deficit);
        }
        Recording { rate_hz: RATE_HZ, channels: vec![self.response()] }
    }

    /// The minimum-phase response, by folding the cepstrum, scaled to a peak of 1.
    fn response(&self) -> Vec<f32> {
        let top = self.levels.iter().copied().fold(f64::MIN, f64::max);
        let levels = self.levels.iter().map(|level| Complex32::from((level - top) as f32)).collect();
        let mut cepstrum = inverse_real_fft(vec![levels], SIZE / 2);
        cepstrum[0][1..].iter_mut().for_each(|value| *value *= 2.0);
        let bins: Vec<_> = real_fft(&cepstrum, SIZE).swap_remove(0).into_iter().map(Complex32::exp).collect();
        let low_pass =
            |(bin, value): (usize, &Complex32)| value * raised_cosine(2.0 - bin as f64 * BIN_HZ / RINGING_HZ) as f32;
        let lows = bins.iter().enumerate().map(low_pass).collect();
        let both = inverse_real_fft(vec![bins, lows], (RESPONSE_S * f64::from(RATE_HZ)) as usize);
        let peak = crate::guitar::peak(&both[0]);
        let sample = |(frame, (whole, lows)): (usize, (&f32, &f32))| {
            let time_s = frame as f64 / f64::from(RATE_HZ);
            let [fade, highs_fade] =
                [RESPONSE_S, HIGHS_S].map(|end_s| raised_cosine(1.5 * (1.0 - time_s / end_s)) as f32);
            (UNDONE_PER_S * time_s).exp() as f32 * (fade * lows + highs_fade * (whole - lows)) / peak
        };
        both[0].iter().zip(&both[1]).enumerate().map(sample).collect()
    }
}

/// The integral of the squared envelope of two polarisations, which start in phase.
fn ringing_time_s([into, along]: [f64; 2], duration_s: f64) -> f64 {
    let (integral, share) = (|per_s: f64| -(-per_s * duration_s).exp_m1() / per_s, f64::from(ALONG_TOP));
    integral(2.0 * into) + 2.0 * share * integral(into + along) + share * share * integral(2.0 * along)
}

/// The weighted mean of `(value, weight)` pairs.
fn mean(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) = pairs.fold((0.0, 1e-12), |(sum, all), (value, weight)| (sum + weight * value, all + weight));
    sum / weights
}

/// The weighted mean around each bin, under a Gaussian of this width. Far from any weight, the nearest values hold.
fn smoothed(values: &[f64], weights: &[f64], octaves: f64) -> Vec<f64> {
    const CELLS_PER_OCTAVE: f64 = 24.0;
    let place = |bin: usize| CELLS_PER_OCTAVE * (bin.max(1) as f64).log2();
    let mut cells = vec![(0.0, 1e-30); place(BINS) as usize + 2];
    for (bin, (value, weight)) in values.iter().zip(weights).enumerate() {
        let (sum, all) = &mut cells[place(bin).round() as usize];
        (*sum, *all) = (*sum + weight * value, *all + weight);
    }
    let around = |centre: usize| {
        let kernel = |cell: usize| (-0.5 * (cell.abs_diff(centre) as f64 / (CELLS_PER_OCTAVE * octaves)).powi(2)).exp();
        mean(cells.iter().enumerate().map(|(cell, (sum, all))| (sum / all, all * kernel(cell))))
    };
    let curve: Vec<f64> = (0..cells.len()).map(around).collect();
    (0..BINS)
        .map(place)
        .map(|at| curve[at as usize] + at.fract() * (curve[at as usize + 1] - curve[at as usize]))
        .collect()
}

/// How far a take is from the reference at its first partials, if it was plucked there.
fn notch_misfit(samples: &[Sample], share: f32, reference: &[f64]) -> f64 {
    let stride = (samples.partition_point(|sample| sample.partial < 1.0) / 8).max(1);
    let notched = samples.iter().step_by(stride).take_while(|sample| sample.partial < NOTCHED_PARTIALS);
    let errors: Vec<_> = notched.map(|it| (it.of_body(share).0 - reference[it.bin], it.weight)).collect();
    let offset = mean(errors.iter().copied());
    mean(errors.iter().map(|&(error, weight)| ((error - offset).powi(2), weight)))
}

/// The power of a windowed signal, as a function of frequency.
fn power_spectrum(samples: &[f32], rate_hz: f64, window: impl Fn(f64) -> f64) -> impl Fn(f64) -> f64 {
    let gains: Vec<f64> = (0..samples.len()).map(|frame| window(frame as f64 / rate_hz)).collect();
    let norm = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt().max(1e-30);
    let size = fast_fft_size((4.0 * WINDOW_S * rate_hz) as usize);
    let windowed = samples.iter().zip(gains).map(|(sample, gain)| sample * (gain / norm) as f32).collect();
    let bins = real_fft(&[windowed], size).swap_remove(0);
    move |hz| bins.get((hz * size as f64 / rate_hz).round() as usize).map_or(0.0, |bin| f64::from(bin.norm()).powi(2))
}

/// A take's spectrum through the inverse of its loop, up to its last measured partial.
fn samples_of(take: &Take, velocity: f32) -> Vec<Sample> {
    let (note, length_s) = (&take.note, take.duration_s().min(WINDOW_S));
    let window =
        |t: f64| (-WINDOW_PER_S * t).exp() * raised_cosine(t / 0.001) * raised_cosine(3.0 * (1.0 - t / length_s));
    let power = power_spectrum(&take.samples[..(length_s * take.rate_hz) as usize], take.rate_hz, window);
    let noise_s = take.noise.len() as f64 / take.rate_hz;
    let noise = power_spectrum(&take.noise, take.rate_hz, |t| (PI * t / noise_s).sin().powi(2));
    let dampings_per_s = note.smoothed_dampings_per_s();
    let usual_per_s = median(dampings_per_s.iter().flatten().copied().collect());

    let (mut samples, mut below_hz) = (Vec::new(), 0.0);
    for (at, partial) in note.partials.iter().enumerate() {
        let spacing_hz = partial.frequency_hz - below_hz;
        // The median ignores partials that still ring at the end of the file.
        let floor =
            median((0..32).map(|step| noise(below_hz + spacing_hz * f64::from(step) / 32.0)).collect()) / 2f64.ln();
        for bin in (below_hz.max(BAND_HZ[0]) / BIN_HZ).ceil() as usize..(partial.frequency_hz / BIN_HZ).ceil() as usize
        {
            let hz = bin as f64 * BIN_HZ;
            let number = at as f64 + (hz - below_hz) / spacing_hz;
            let nearest = (number.round() as usize).max(1) - 1;
            let loop_gain = (-(WINDOW_PER_S + dampings_per_s[nearest].unwrap_or(usual_per_s)) / note.pitch_hz).exp();
            let inverse_loop = (1.0 - loop_gain * Complex64::cis(TAU * number)).norm();
            let (power, stroke) = (power(hz).max(1e-30), pluck::stroke_gain(hz, velocity));
            let weight = power / (power + NOISE_MARGIN * floor)
                * if note.partials[nearest].clarity_db > 3.0 { 1.0 } else { 0.2 };
            samples.push(Sample {
                bin,
                partial: number,
                level: (power.sqrt() * inverse_loop / stroke).ln(),
                loop_gain,
                weight,
            });
        }
        below_hz = partial.frequency_hz;
    }
    samples
}
