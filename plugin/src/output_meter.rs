//! The output's peaks, from the audio thread to the editor.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The peaks as `f32` bits. Positive floats are ordered as their bits are, so an integer maximum works on them.
#[derive(Default)]
pub struct OutputMeter([AtomicU32; 2]);

impl OutputMeter {
    /// For the audio thread. One channel counts for both sides.
    pub fn measure(&self, channels: &[&mut [f32]]) {
        for (peak, channel) in self.0.iter().zip(channels.iter().cycle()) {
            peak.fetch_max(channel.iter().map(|sample| sample.abs().to_bits()).max().unwrap_or(0), Relaxed);
        }
    }

    /// The left and the right peak since the last call, where 1 is full scale.
    pub(crate) fn take(&self) -> [f32; 2] {
        self.0.each_ref().map(|peak| f32::from_bits(peak.swap(0, Relaxed)))
    }
}
