//! A preset: a plugin's controls, and the models that it had loaded.

use crate::checked::has_magic;
use crate::container::Format;
use crate::error::require;
use crate::{FileError, ModelError};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// Files store the variant's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PresetKind {
    Reverb,
    Strings,
}

impl PresetKind {
    pub fn name(self) -> &'static str {
        ["Reverb", "Strings"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PresetModel {
    /// The slot's key in the plugin's state, such as `first` or `body`.
    pub slot: String,
    /// A factory space's id, or the name of the file that it came from, without its folder.
    pub origin: String,
    pub is_factory: bool,
    /// The model's own file.
    pub bytes: Vec<u8>,
}

/// The fields are the body of a `.preset` file, in this order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    pub kind: PresetKind,
    /// By id. A control that is left out has its default, and one that this release lacks is ignored.
    pub controls: Vec<(String, f32)>,
    pub models: Vec<PresetModel>,
}

impl Preset {
    pub const FORMAT: Format = Format { name: ".preset", magic: *b"MDLPRSET", version: 1 };
    pub const EXTENSION: &str = "preset";

    pub fn to_bytes(&self) -> Vec<u8> {
        Self::FORMAT.encode(self)
    }

    /// Each model is checked when it is read in its turn.
    pub fn from_bytes(bytes: &[u8], kind: PresetKind) -> Result<Self, ModelError> {
        let preset: Self = Self::FORMAT.decode(bytes)?;
        let other = ["it is a preset of Modalith Strings", "it is a preset of Modalith Reverb"][kind as usize];
        require(preset.kind == kind, other)?;
        require(preset.controls.iter().all(|(_, value)| value.is_finite()), "a control is not a number")?;
        Ok(preset)
    }

    pub fn load(path: &Path, kind: PresetKind) -> Result<Self, FileError> {
        crate::files::load(path, |bytes| Self::from_bytes(bytes, kind))
    }

    /// A preset that would be too large to open is refused.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let bytes = self.to_bytes();
        if bytes.len() as u64 > crate::limits::FILE_BYTES {
            return Err(ModelError::TooLarge.in_file(path));
        }
        crate::write_atomically(path, &bytes)
    }

    /// By its name or by its first bytes.
    pub fn is_file(path: &Path) -> bool {
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case(Self::EXTENSION)) || has_magic(path, &Self::FORMAT)
    }

    pub fn model(&self, slot: &str) -> Option<&PresetModel> {
        self.models.iter().find(|model| model.slot == slot)
    }
}
