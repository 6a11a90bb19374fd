//! Which note a sample is: by its own chunks, by its name, or by its sound.

mod chunks;
mod guess;
pub(crate) mod names;
mod tones;

pub use chunks::stated_key;
pub use tones::Tones;

use crate::Recording;
use modalith_model::piano::{equal_tempered_hz, key_of_hz};
use std::path::Path;

/// Where a root comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// A `smpl`, `inst` or `INST` chunk.
    Chunk,
    Name,
    Sound,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Root {
    pub pitch_hz: f32,
    pub evidence: Evidence,
}

/// The pitch of the recording that was read from `path`. `None` if nothing states one and it holds no tone.
pub fn find(path: &Path, recording: &Recording) -> Option<Root> {
    let tones = Tones::of(recording);
    let heard_hz = tones.root_hz();
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let named = names::notes(&stem).pop().map(|key| in_heard_octave(key, &tones, heard_hz));
    // Editors write middle C into the chunk when nobody has set a root.
    let is_default = |key: &f32| *key == 60.0 && (named.is_some() || tones.contradicts(equal_tempered_hz(60.0)));
    let chunk = stated_key(path).filter(|key| !is_default(key));
    match chunk.map(|key| (key, Evidence::Chunk)).or(named.map(|key| (key, Evidence::Name))) {
        Some((key, evidence)) => {
            let stated_hz = equal_tempered_hz(key);
            let agreed_hz = heard_hz.filter(|&hz| (key_of_hz(hz) - key).abs() < 0.5);
            Some(Root { pitch_hz: agreed_hz.or(tones.near(stated_hz, 0.5)).unwrap_or(stated_hz), evidence })
        }
        None => heard_hz.map(|pitch_hz| Root { pitch_hz, evidence: Evidence::Sound }),
    }
}

/// Names call middle C either C3, C4 or C5. It is C4 unless the sound is clearly an octave from that.
fn in_heard_octave(key: i32, tones: &Tones, heard_hz: Option<f32>) -> f32 {
    let key = key as f32;
    let is_heard = |key: f32| heard_hz.is_some_and(|hz| (key_of_hz(hz) - key).abs() < 1.2);
    if is_heard(key + 12.0) && tones.near(equal_tempered_hz(key), 0.5).is_none() {
        key + 12.0
    } else if is_heard(key - 12.0) {
        key - 12.0
    } else {
        key
    }
}
