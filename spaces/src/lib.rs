//! Simulated impulse responses of rooms, a plate and a spring. The factory models are fits of these.

mod plate;
mod shoebox;
mod spring;

use modalith_spectral::synthesis::{DampedSinusoid, Serial, Shape, synthesise};
use num_complex::Complex64;
use shoebox::Shoebox;
use std::f64::consts::TAU;

const RATE_HZ: f64 = 48_000.0;
/// Every response starts this late, which leaves room to resample its first edge.
const LEAD_IN_S: f64 = 0.001;

const ROOM: Shoebox = Shoebox { size_m: [7.3, 5.4, 3.1], absorption: [0.17, 0.16, 0.15, 0.16, 0.17, 0.19, 0.22] };
const BOOTH: Shoebox = Shoebox { size_m: [4.1, 3.2, 2.5], absorption: [0.2, 0.22, 0.24, 0.27, 0.3, 0.36, 0.45] };
const CHAMBER: Shoebox = Shoebox { size_m: [8.9, 6.1, 4.2], absorption: [0.09, 0.08, 0.08, 0.08, 0.085, 0.09, 0.1] };
const HALL: Shoebox = Shoebox { size_m: [44.0, 22.0, 17.0], absorption: [0.21, 0.23, 0.25, 0.26, 0.28, 0.3, 0.33] };
const CATHEDRAL: Shoebox =
    Shoebox { size_m: [96.0, 29.0, 27.0], absorption: [0.13, 0.13, 0.135, 0.15, 0.17, 0.2, 0.24] };

/// A stereo impulse response, scaled to an energy of 1 in each channel on average.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    pub rate_hz: u32,
    pub channels: Vec<Vec<f32>>,
}

/// The response of the factory space with this id.
pub fn response(id: &str) -> Option<Response> {
    match id {
        "room" => Some(ROOM.response()),
        "chamber" => Some(CHAMBER.response()),
        "hall" => Some(HALL.response()),
        "cathedral" => Some(CATHEDRAL.response()),
        "plate" => Some(plate::response()),
        "spring" => Some(spring::response()),
        _ => None,
    }
}

/// A small room, which is quick to fit.
pub fn demo_response() -> Response {
    BOOTH.response()
}

/// A mode with no gains yet. Its pole is rounded to `f32`, as a fitted model stores it.
fn silent_mode(frequency_hz: f64, damping_per_s: f64) -> DampedSinusoid {
    let rounded = |value: f64| f64::from(value as f32);
    let exponent = Complex64::new(-rounded(damping_per_s), TAU * rounded(frequency_hz));
    DampedSinusoid { exponent, gains: [Complex64::ZERO; 4] }
}

/// The stereo sum of modes that start at time zero.
fn sum_modes(modes: &mut [DampedSinusoid], duration_s: f64) -> Vec<Vec<f32>> {
    modes.sort_by(|a, b| a.exponent.im.total_cmp(&b.exponent.im));
    let shape = Shape { rate_hz: RATE_HZ, channels: 2, frames: (duration_s * RATE_HZ) as usize, origin: 0 };
    let Ok(channels) = synthesise(modes, shape, 0.0, &Serial);
    channels
}

/// Normalises the energy, and adds the lead-in.
fn finish(channels: Vec<Vec<f32>>) -> Response {
    let energy: f32 = channels.iter().flatten().map(|sample| sample * sample).sum();
    let gain = (channels.len() as f32 / energy).sqrt();
    let lead_in = || std::iter::repeat_n(0.0, (LEAD_IN_S * RATE_HZ) as usize);
    let channels = channels.iter().map(|channel| lead_in().chain(channel.iter().map(|sample| sample * gain)).collect());
    Response { rate_hz: RATE_HZ as u32, channels: channels.collect() }
}
