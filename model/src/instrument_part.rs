//! The replaceable parts of the instruments, as presets and DAW projects store them.

use crate::guitar::{Body, Bridge, GuitarModel};
use crate::{Model, ModelError, PianoModel, Scale, ScaleError};

/// A place in a preset or a project that holds one file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstrumentPart {
    /// A keyboard instrument, or one sound to play on every key.
    Sound,
    Scale,
    /// A guitar's body, or a whole guitar.
    Body,
    Bridge,
}

/// What an [`InstrumentPart`] can hold.
#[derive(Clone, Debug, PartialEq)]
pub enum PartContent {
    Piano(PianoModel),
    /// One sound as version 1 stored it, for [`PianoModel::from_sound`].
    Sound(Box<Model>),
    Scale(Scale),
    Guitar(Box<GuitarModel>),
    Body(Body),
    Bridge(Bridge),
}

/// Why a part's bytes could not be read. Each message reads well after a file's name and a colon.
#[derive(Debug, thiserror::Error)]
pub enum PartError {
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Scale(#[from] ScaleError),
}

impl InstrumentPart {
    /// Its key in a preset and in the plugin's state.
    pub fn id(self) -> &'static str {
        ["sound", "scale", "body", "bridge"][self as usize]
    }

    /// Reads stored bytes. Where a part can hold two kinds of file, the magic number decides.
    pub fn read(self, bytes: &[u8]) -> Result<PartContent, PartError> {
        Ok(match self {
            Self::Sound if PianoModel::FORMAT.recognises(bytes) => PartContent::Piano(PianoModel::from_bytes(bytes)?),
            Self::Sound => PartContent::Sound(Box::new(Model::from_bytes(bytes)?)),
            Self::Scale => PartContent::Scale(Scale::from_bytes(bytes)?),
            Self::Body if GuitarModel::FORMAT.recognises(bytes) => {
                PartContent::Guitar(Box::new(GuitarModel::from_bytes(bytes)?))
            }
            Self::Body => PartContent::Body(Body::from_bytes(bytes)?),
            Self::Bridge => PartContent::Bridge(Bridge::from_bytes(bytes)?),
        })
    }
}
