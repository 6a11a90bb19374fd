//! What every checked wrapper around stored fields has in common.

use crate::container::Format;
use std::io::Read;
use std::path::Path;

/// Whether a file starts with a format's magic, whatever its name.
pub(crate) fn has_magic(path: &Path, format: &Format) -> bool {
    let mut magic = [0; 8];
    // This is checked first, because opening a pipe can block for ever.
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && format.recognises(&magic)
}

/// Gives a checked wrapper with `new` and `FORMAT` its fields, its bytes and its files.
macro_rules! stored {
    ($checked:ident, $parts:ident) => {
        impl std::ops::Deref for $checked {
            type Target = $parts;

            fn deref(&self) -> &$parts {
                &self.0
            }
        }

        impl $checked {
            pub fn into_parts(self) -> $parts {
                self.0
            }

            pub fn to_bytes(&self) -> Vec<u8> {
                Self::FORMAT.encode(&self.0)
            }

            pub fn from_bytes(bytes: &[u8]) -> Result<Self, $crate::ModelError> {
                Self::new(Self::FORMAT.decode(bytes)?)
            }

            pub fn load(path: &std::path::Path) -> Result<Self, $crate::FileError> {
                $crate::files::load(path, Self::from_bytes)
            }

            pub fn save(&self, path: &std::path::Path) -> Result<(), $crate::FileError> {
                $crate::write_atomically(path, &self.to_bytes())
            }
        }
    };
}
pub(crate) use stored;
