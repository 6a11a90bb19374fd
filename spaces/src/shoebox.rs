//! A rectangular room, from its dimensions and its walls.
//!
//! The bass is the room's own modes (Das and Abel, eq. 23). Higher up there are too many to count, and the sound
//! is image sources (Allen and Berkley, 1979) that hand their energy over to a diffuse tail.

use super::{RATE_HZ, finish, sum_modes};
use crate::Response;
use crate::silent_mode;
use modalith_spectral::fft::{fast_fft_size, inverse_real_fft, real_fft};
use modalith_spectral::raised_cosine;
use modalith_spectral::synthesis::DampedSinusoid;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use std::f64::consts::{PI, TAU};

const SOUND_M_PER_S: f64 = 343.0;
/// Places, as shares of the room's size, chosen off every plane of symmetry.
const SOURCE: [f64; 3] = [0.22, 0.43, 0.37];
const MICROPHONES: [[f64; 3]; 2] = [[0.64, 0.31, 0.41], [0.66, 0.59, 0.44]];
/// The share of a reflection's energy that a wall scatters.
const SCATTERING: f64 = 0.3;
/// Modes are used up to the frequency below which there are about this many.
const COUNTED_MODES: f64 = 3_000.0;

pub struct Shoebox {
    pub size_m: [f64; 3],
    /// The walls' mean absorption, in octaves from 125 Hz to 8 kHz.
    pub absorption: [f64; 7],
}

impl Shoebox {
    fn volume_m3(&self) -> f64 {
        self.size_m.iter().product()
    }

    /// Reflections in a second, averaged over all directions.
    fn reflections_per_s(&self) -> f64 {
        0.5 * SOUND_M_PER_S * self.size_m.iter().map(|length_m| length_m.recip()).sum::<f64>()
    }

    /// Eyring's formula, plus the air's absorption, which is about 0.1 dB a metre at 8 kHz.
    fn damping_per_s(&self, frequency_hz: f64) -> f64 {
        let octave = (frequency_hz / 125.0).log2().clamp(0.0, 5.999);
        let (below, above) = (self.absorption[octave as usize], self.absorption[octave as usize + 1]);
        let absorption = below + octave.fract() * (above - below);
        let air_nepers_per_m = 0.1 / 8.686 * (frequency_hz / 8_000.0).powf(1.7);
        -0.5 * (1.0 - absorption).ln() * self.reflections_per_s() + air_nepers_per_m * SOUND_M_PER_S
    }

    pub fn response(&self) -> Response {
        let duration_s = 10.0 / self.damping_per_s(125.0).min(self.damping_per_s(500.0));
        let crossover_hz = SOUND_M_PER_S * (3.0 * COUNTED_MODES / (4.0 * PI * self.volume_m3())).cbrt();
        let bass = sum_modes(&mut self.modes(1.3 * crossover_hz), duration_s);
        let (frames, size) = (bass[0].len(), fast_fft_size(2 * bass[0].len()));
        let filtered = |channels: &[Vec<f32>], gain: &dyn Fn(f64) -> f64| {
            let mut spectra = real_fft(channels, size);
            for bins in &mut spectra {
                bins.iter_mut()
                    .enumerate()
                    .for_each(|(at, bin)| *bin *= gain(at as f64 * RATE_HZ / size as f64) as f32);
            }
            inverse_real_fft(spectra, frames)
        };
        let treble_power = |hz: f64| raised_cosine((hz / crossover_hz - 0.8) / 0.5);
        let mut sum = filtered(&bass, &|hz| ((1.0 - treble_power(hz)) * raised_cosine(hz / 30.0)).sqrt());
        // Each third of an octave of the lossless sound is given its own decay.
        let lossless = MICROPHONES.map(|microphone| self.lossless(microphone, frames));
        for third in -14..=12 {
            let centre_hz = 1_000.0 * (f64::from(third) / 3.0).exp2();
            let share = |hz: f64| raised_cosine(1.0 - 3.0 * (hz / centre_hz).log2().abs()) * treble_power(hz).sqrt();
            let loss = (-self.damping_per_s(centre_hz) / RATE_HZ).exp();
            for (sum, band) in sum.iter_mut().zip(filtered(&lossless, &share)) {
                let gains = std::iter::successors(Some(1.0), |gain| Some(gain * loss));
                sum.iter_mut().zip(band).zip(gains).for_each(|((sum, sample), gain)| *sum += sample * gain as f32);
            }
        }
        // The time of flight from the source is removed, since the pre-delay control provides it.
        let flight_frames =
            lossless.iter().filter_map(|channel| channel.iter().position(|&sample| sample != 0.0)).min().unwrap_or(0);
        finish(sum.iter().map(|channel| channel[flight_frames..].to_vec()).collect())
    }

    /// The terms of the room's Green's function, on the scale on which a free source falls as `1 / r`.
    fn modes(&self, top_hz: f64) -> Vec<DampedSinusoid> {
        let [most_x, most_y, most_z] = self.size_m.map(|length_m| (2.0 * top_hz * length_m / SOUND_M_PER_S) as u32);
        let numbers = (0..=most_x)
            .flat_map(|x| (0..=most_y).flat_map(move |y| (0..=most_z).map(move |z| [x, y, z].map(f64::from))));
        let mode = |numbers: [f64; 3]| {
            let frequency_hz = 0.5
                * SOUND_M_PER_S
                * (0..3).map(|axis| (numbers[axis] / self.size_m[axis]).powi(2)).sum::<f64>().sqrt();
            let shape = |place: [f64; 3]| {
                (0..3)
                    .map(|axis| {
                        (PI * numbers[axis] * place[axis]).cos() * if numbers[axis] > 0.0 { 2f64.sqrt() } else { 1.0 }
                    })
                    .product::<f64>()
            };
            let mut mode = silent_mode(frequency_hz, self.damping_per_s(frequency_hz));
            let scale = 4.0 * PI * SOUND_M_PER_S.powi(2) / (self.volume_m3() * TAU * frequency_hz * RATE_HZ);
            for (gain, microphone) in mode.gains.iter_mut().zip(MICROPHONES) {
                *gain = Complex64::new(0.0, -scale * shape(SOURCE) * shape(microphone));
            }
            mode
        };
        numbers.skip(1).map(mode).filter(|mode| mode.frequency_hz() < top_hz).collect()
    }

    /// Image sources and the diffuse sound, as if nothing were absorbed.
    fn lossless(&self, microphone: [f64; 3], frames: usize) -> Vec<f32> {
        const MOST_ORDER: i32 = 12;
        let mut samples = vec![0.0; frames];
        let orders = || -MOST_ORDER..=MOST_ORDER;
        let mut direct_frame = 0;
        for image in orders().flat_map(|x| orders().flat_map(move |y| orders().map(move |z| [x, y, z]))) {
            let offset_m = |axis: usize| {
                let inside = if image[axis] % 2 == 0 { SOURCE[axis] } else { 1.0 - SOURCE[axis] };
                (f64::from(image[axis]) + inside - microphone[axis]) * self.size_m[axis]
            };
            let distance_m = (0..3).map(|axis| offset_m(axis).powi(2)).sum::<f64>().sqrt();
            let (frame, order) =
                ((distance_m / SOUND_M_PER_S * RATE_HZ) as usize, image.iter().map(|n| n.abs()).sum::<i32>());
            if order == 0 {
                // A reverb is mixed with the dry sound, so it brings no direct sound of its own.
                direct_frame = frame;
            } else if let Some(sample) = samples.get_mut(frame) {
                *sample += ((1.0 - SCATTERING).powf(0.5 * f64::from(order)) / distance_m) as f32;
            }
        }
        let mut random = rand_pcg::Pcg32::seed_from_u64((1e3 * microphone[1] * self.volume_m3()) as u64);
        let power = 4.0 * PI * SOUND_M_PER_S / (self.volume_m3() * RATE_HZ);
        let first = samples.iter().position(|&sample| sample != 0.0).unwrap_or(0);
        for (frame, sample) in samples.iter_mut().enumerate().skip(first) {
            let reflections = self.reflections_per_s() * frame.saturating_sub(direct_frame) as f64 / RATE_HZ;
            let scattered = 1.0 - (1.0 - SCATTERING).powf(reflections);
            *sample += ((power * scattered).sqrt() * random.sample::<f64, _>(StandardNormal)) as f32;
        }
        samples
    }
}
