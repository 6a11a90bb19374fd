//! A stereo response stored as two mono files, whose names end in `L` and `R`.

use super::{Cause, DecodeError, read};
use crate::Recording;
use modalith_model::limits;
use std::path::{Path, PathBuf};

/// Adds the other side to `recording`, if it is mono and `path` is one of a pair.
pub(super) fn complete(path: &Path, mut recording: Recording) -> Result<Recording, DecodeError> {
    let Some((partner, partner_channel)) = (recording.channels.len() == 1).then(|| find_partner(path)).flatten() else {
        return Ok(recording);
    };
    let mut other = read(&partner, limits::RESPONSE_S)?;
    if other.channels.len() != 1 || other.rate_hz != recording.rate_hz {
        return Err(DecodeError { path: partner, cause: Cause::UnlikePartner { rate_hz: recording.rate_hz } });
    }
    let frames = recording.frames().max(other.frames());
    recording.channels.insert(partner_channel, other.channels.remove(0));
    recording.channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    Ok(recording)
}

/// The other file, and the channel that it holds.
fn find_partner(path: &Path) -> Option<(PathBuf, usize)> {
    // Names are compared as bytes, since they need not be UTF-8.
    let stem = path.file_stem()?.as_encoded_bytes();
    let [.., b'-' | b'_' | b'.' | b' ', side] = stem else { return None };
    let (other_side, channel) = match side {
        b'L' => (b'R', 1),
        b'l' => (b'r', 1),
        b'R' => (b'L', 0),
        b'r' => (b'l', 0),
        _ => return None,
    };
    let mut wanted = path.file_name()?.as_encoded_bytes().to_vec();
    wanted[stem.len() - 1] = other_side;
    let mut names = path.with_file_name(".").read_dir().ok()?.flatten().map(|entry| entry.file_name());
    names.find(|name| name.as_encoded_bytes() == wanted).map(|name| (path.with_file_name(name), channel))
}
