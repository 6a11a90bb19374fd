//! The container of every Modalith file: a magic, a version, a `postcard` body and a CRC-32.

use crate::{ModelError, limits};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// One kind of file.
pub struct Format {
    /// The extension, for messages.
    pub name: &'static str,
    pub magic: [u8; 8],
    /// The version that is written. A body's fields may change only with a new version and a migration.
    pub version: u32,
}

impl Format {
    pub fn recognises(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(&self.magic)
    }

    pub fn encode(&self, body: &impl Serialize) -> Vec<u8> {
        let header = [&self.magic[..], &self.version.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(body, header).expect("plain data serialises into a Vec");
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn decode<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, ModelError> {
        postcard::from_bytes(self.open(bytes)?.1).map_err(|_| ModelError::Damaged)
    }

    /// The version and the body of a file that is whole.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Result<(u32, &'a [u8]), ModelError> {
        if !self.recognises(bytes) {
            return Err(ModelError::WrongKind(self.name));
        }
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(ModelError::TooLarge);
        }
        let (checked, checksum) = bytes.split_last_chunk().ok_or(ModelError::Damaged)?;
        let (version, body) = checked.get(8..).and_then(<[u8]>::split_first_chunk).ok_or(ModelError::Damaged)?;
        let found = u32::from_le_bytes(*version);
        if found > self.version {
            return Err(ModelError::Newer { found, known: self.version });
        }
        if found == 0 || crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
            return Err(ModelError::Damaged);
        }
        Ok((found, body))
    }
}
