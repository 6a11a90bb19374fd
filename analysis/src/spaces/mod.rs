//! Responses computed from physics. The factory models are fits of these.

mod plate;
mod shoebox;
mod spring;

use crate::float_mode::DefaultFloatMode;
use crate::mode::Mode;
use crate::signal::Signal;
use crate::signal::synth::synthesise;
use crate::{Job, Recording};
use shoebox::Shoebox;

const RATE_HZ: f64 = 48_000.0;
/// Every response starts this late, which leaves room to resample its first edge.
const LEAD_IN_S: f64 = 0.001;

const ROOM: Shoebox = Shoebox { size_m: [7.3, 5.4, 3.1], absorption: [0.17, 0.16, 0.15, 0.16, 0.17, 0.19, 0.22] };
const BOOTH: Shoebox = Shoebox { size_m: [4.1, 3.2, 2.5], absorption: [0.2, 0.22, 0.24, 0.27, 0.3, 0.36, 0.45] };
const CHAMBER: Shoebox = Shoebox { size_m: [8.9, 6.1, 4.2], absorption: [0.09, 0.08, 0.08, 0.08, 0.085, 0.09, 0.1] };
const HALL: Shoebox = Shoebox { size_m: [44.0, 22.0, 17.0], absorption: [0.21, 0.23, 0.25, 0.26, 0.28, 0.3, 0.33] };
const CATHEDRAL: Shoebox =
    Shoebox { size_m: [96.0, 29.0, 27.0], absorption: [0.13, 0.13, 0.135, 0.15, 0.17, 0.2, 0.24] };

/// The response of the factory space with this id.
pub fn response(id: &str) -> Option<Recording> {
    let _flags = DefaultFloatMode::enter();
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
pub fn demo_response() -> Recording {
    let _flags = DefaultFloatMode::enter();
    BOOTH.response()
}

/// Stereo modes, ringing from time zero.
fn ring(modes: &mut [Mode], duration_s: f64) -> Vec<Vec<f32>> {
    crate::mode::sort(modes);
    let silence = Signal { rate_hz: RATE_HZ, origin: 0, channels: vec![vec![0.0; (duration_s * RATE_HZ) as usize]; 2] };
    synthesise(modes, &silence, 0.0, &Job::foreground()).expect("nothing cancels this job").channels
}

fn recording(channels: Vec<Vec<f32>>) -> Recording {
    let energy: f32 = channels.iter().flatten().map(|sample| sample * sample).sum();
    let gain = (channels.len() as f32 / energy).sqrt();
    let lead_in = || std::iter::repeat_n(0.0, (LEAD_IN_S * RATE_HZ) as usize);
    let channels = channels.iter().map(|channel| lead_in().chain(channel.iter().map(|sample| sample * gain)).collect());
    Recording { rate_hz: RATE_HZ as u32, channels: channels.collect() }
}
