//! Audio to 32-bit float WAV.

use crate::Recording;
use modalith_model::{FileError, ModelError, write_atomically};
use std::io::{self, Cursor};
use std::path::Path;

/// A WAV counts its bytes in 32 bits, header included.
const MAX_DATA_BYTES: u64 = u32::MAX as u64 - 128;

/// Replaces the file at `path`, or fails and leaves it as it was.
pub fn write_wav(path: &Path, audio: &Recording) -> Result<(), FileError> {
    let bytes = to_wav(audio).map_err(|cause| ModelError::from(cause).in_file(path))?;
    write_atomically(path, &bytes)
}

fn to_wav(audio: &Recording) -> io::Result<Vec<u8>> {
    let channels = u16::try_from(audio.channels.len()).map_err(io::Error::other)?;
    if channels == 0 || audio.rate_hz == 0 || audio.channels.iter().any(|row| row.len() != audio.frames()) {
        return Err(io::Error::other("the audio needs a sample rate, and channels of equal length"));
    }
    if 4 * audio.frames() as u64 * u64::from(channels) > MAX_DATA_BYTES {
        return Err(io::Error::other("the audio is longer than the 4 GB that a WAV file holds"));
    }
    let spec = hound::WavSpec {
        channels,
        sample_rate: audio.rate_hz,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).map_err(io::Error::other)?;
    for frame in 0..audio.frames() {
        for channel in &audio.channels {
            writer.write_sample(channel[frame]).map_err(io::Error::other)?;
        }
    }
    writer.finalize().map_err(io::Error::other)?;
    Ok(bytes.into_inner())
}
