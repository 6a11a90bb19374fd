//! Guesses what four channels mean.

use super::response::Response;
use crate::signal::db;
use modalith_model::Layout;
use std::ops::Range;

pub fn guess(response: &Response) -> Layout {
    let signal = &response.signal;
    match signal.channels.len() {
        1 => return Layout::Mono,
        2 => return Layout::Stereo,
        _ => {}
    }
    let products = |frames: Range<usize>| -> [[f64; 4]; 4] {
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
        let channel = |index: usize| &signal.channels[index][frames.clone()];
        std::array::from_fn(|a| std::array::from_fn(|b| dot(channel(a), channel(b)) + if a == b { 1e-12 } else { 0.0 }))
    };
    let frame = |from: usize, time_s: f64| (from + (time_s * signal.rate_hz) as usize).min(signal.frames());
    let direct = products(0..frame(response.onset_frame, 0.001));
    let tail = products(signal.origin..frame(signal.origin, response.usable_s));

    // An ambisonic microphone gets the direct sound on all channels at once, so X, Y and Z then correlate with W.
    let copied: f64 = (1..4).map(|other| direct[0][other].powi(2) / direct[0][0]).sum();
    let directional = direct[1][1] + direct[2][2] + direct[3][3];
    let coincident = copied > 0.4 * directional && directional > 0.3 * direct[0][0];
    // In a diffuse tail its channels are uncorrelated, and none is much weaker than W.
    let diffuse = (1..4)
        .all(|a| (0..a).all(|b| tail[a][b].powi(2) < 0.3 * tail[a][a] * tail[b][b]) && tail[a][a] > 0.03 * tail[0][0]);
    // True stereo is much the same when left and right change places.
    let lopsided = db(tail[0][0] / tail[3][3]).abs().max(db(tail[1][1] / tail[2][2]).abs()) > 2.5;
    if !(diffuse && coincident && (lopsided || copied > 0.8 * directional)) {
        Layout::TrueStereo
    } else if tail[1][1] + tail[2][2] + tail[3][3] > 2f64.sqrt() * tail[0][0] {
        // X, Y and Z together have W's power in SN3D, and twice that in FuMa.
        Layout::Fuma
    } else {
        Layout::Ambix
    }
}
