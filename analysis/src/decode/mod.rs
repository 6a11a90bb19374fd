//! Audio files to samples. The content decides the format, never the name.

mod caf;
mod codecs;
mod error;
mod linear;
mod pair;
mod wave;

pub use error::{Cause, DecodeError};

use crate::Recording;
use modalith_model::limits;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Seventh-order ambisonics has this many.
pub const MAX_CHANNELS: usize = 64;
/// Over all channels: 2 GB once decoded.
pub const MAX_SAMPLES: u64 = 1 << 29;
/// Far more than any writer puts before the samples: a file of zeros must not be walked to its end.
const MAX_CHUNKS: usize = 10_000;
/// What the formats that [`read`] knows are usually called, for file choosers.
pub const EXTENSIONS: &[&str] =
    &["wav", "wave", "bwf", "amb", "rf64", "w64", "aif", "aiff", "aifc", "caf", "flac", "ogg", "oga", "mp3"];

/// Decodes a whole file of at most `max_s` seconds. The result has at least one frame, and every sample is finite.
pub fn read(path: &Path, max_s: f64) -> Result<Recording, DecodeError> {
    // A codec that panics on a damaged file must not take its caller along.
    let decoded = std::panic::catch_unwind(|| decode(path, max_s));
    let decoded = decoded.unwrap_or(Err(Cause::Damaged("the decoder could not follow it")));
    decoded.map_err(|cause| DecodeError { path: path.to_owned(), cause })
}

/// Decodes an impulse response. Either mono file of a pair such as `hall-L.wav` and `hall-R.wav` gives both, as stereo.
pub fn read_response(path: &Path) -> Result<Recording, DecodeError> {
    pair::complete(path, read(path, limits::RESPONSE_S)?)
}

fn decode(path: &Path, max_s: f64) -> Result<Recording, Cause> {
    // Asked before opening, since opening a pipe can wait for ever.
    if !path.metadata()?.is_file() {
        return Err(Cause::NotAFile);
    }
    let file = File::open(path)?;
    let mut start = Vec::new();
    (&file).take(4096).read_to_end(&mut start)?;
    let recording = match wave::Dialect::of(&start) {
        Some(dialect) => wave::decode(file, dialect, max_s)?,
        None if start.starts_with(b"caff") => caf::decode(file, max_s)?,
        None if codecs::recognise(&start) => codecs::decode(file, max_s)?,
        None if start.is_empty() => return Err(Cause::Empty),
        None => return Err(Cause::NotAudio),
    };
    if recording.frames() == 0 {
        return Err(Cause::Empty);
    }
    for (index, channel) in recording.channels.iter().enumerate() {
        if let Some(frame) = channel.iter().position(|sample| !sample.is_finite()) {
            return Err(Cause::NotFinite { channel: index + 1, at_s: frame as f64 / f64::from(recording.rate_hz) });
        }
    }
    Ok(recording)
}

/// Holds audio of this shape against the limits, before memory is spent on it.
fn check_limits(rate_hz: u32, channels: usize, frames: u64, max_s: f64) -> Result<(), Cause> {
    if !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Cause::Channels(channels));
    }
    if !limits::RATE_HZ.contains(&rate_hz) {
        return Err(Cause::Rate(rate_hz));
    }
    let max_s = max_s.min((MAX_SAMPLES / channels as u64) as f64 / f64::from(rate_hz));
    if frames as f64 / f64::from(rate_hz) > max_s { Err(Cause::TooLong { max_s }) } else { Ok(()) }
}
