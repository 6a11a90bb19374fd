//! Reading within a limit, and writing all or nothing.

use crate::{FileError, ModelError, limits};
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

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
    let write = || {
        let mut output = AtomicFile::new(path)?;
        output.file().write_all(bytes)?;
        output.commit()
    };
    write().map_err(|cause| ModelError::from(cause).in_file(path))
}

/// A temporary file that replaces its target on `commit`. If it is dropped before that, the target stays as it was.
pub struct AtomicFile {
    file: NamedTempFile,
    target: PathBuf,
    /// Whether the target is a device or a pipe, which is written to and never renamed over.
    is_special: bool,
}

impl AtomicFile {
    pub fn new(path: &Path) -> io::Result<Self> {
        // If the path is a symbolic link, the file that it points to is replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let is_special = target.metadata().is_ok_and(|found| !found.is_file());
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = if is_special { std::env::temp_dir() } else { parent.to_owned() };
        let file = tempfile::Builder::new().prefix(".modalith").make_in(folder, |name| File::create_new(name))?;
        Ok(Self { file, target, is_special })
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    pub fn commit(mut self) -> io::Result<()> {
        if self.is_special {
            self.file.rewind()?;
            return io::copy(&mut self.file, &mut File::create(&self.target)?).map(drop);
        }
        if let Ok(found) = self.target.metadata() {
            self.file.as_file().set_permissions(found.permissions())?;
        }
        self.file.as_file().sync_all()?;
        self.file.persist(&self.target)?;
        Ok(())
    }
}
