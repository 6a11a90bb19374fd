//! Reading within a limit, and writing all or nothing.

use crate::{FileError, ModelError, limits};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

pub(crate) fn load<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T, ModelError>) -> Result<T, FileError> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
        parse(&bytes)
    };
    read().map_err(|cause| cause.in_file(path))
}

/// Replaces the file at `path` with `bytes`, or fails and leaves it as it was.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let write = || -> std::io::Result<()> {
        // Write through a link, and never rename over a device or a pipe.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return std::fs::write(&target, bytes);
        }
        let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().prefix(".modalith").make_in(folder, |name| File::create_new(name))?;
        draft.write_all(bytes)?;
        if let Some(found) = existing {
            draft.as_file().set_permissions(found.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&target)?;
        Ok(())
    };
    write().map_err(|cause| ModelError::from(cause).in_file(path))
}
