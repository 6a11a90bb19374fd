//! A path in JSON: a string where it is Unicode, and its raw units where it is not.

use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a path must be a string, {\"bytes\": [..]} or {\"wide\": [..]}")]
pub enum StoredPath {
    Text(String),
    Unix { bytes: Vec<u8> },
    Windows { wide: Vec<u16> },
}

impl From<&Path> for StoredPath {
    fn from(path: &Path) -> Self {
        match path.to_str() {
            Some(text) => Self::Text(text.to_owned()),
            #[cfg(windows)]
            None => Self::Windows { wide: std::os::windows::ffi::OsStrExt::encode_wide(path.as_os_str()).collect() },
            #[cfg(not(windows))]
            None => Self::Unix { bytes: path.as_os_str().as_encoded_bytes().to_vec() },
        }
    }
}

impl From<StoredPath> for PathBuf {
    /// A path from another kind of system cannot be opened here, but still names its response.
    fn from(stored: StoredPath) -> Self {
        match stored {
            StoredPath::Text(text) => text.into(),
            #[cfg(unix)]
            StoredPath::Unix { bytes } => {
                <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
            }
            #[cfg(not(unix))]
            StoredPath::Unix { bytes } => String::from_utf8_lossy(&bytes).into_owned().into(),
            #[cfg(windows)]
            StoredPath::Windows { wide } => {
                <std::ffi::OsString as std::os::windows::ffi::OsStringExt>::from_wide(&wide).into()
            }
            #[cfg(not(windows))]
            StoredPath::Windows { wide } => String::from_utf16_lossy(&wide).into(),
        }
    }
}
