//! Paths as they were written on Windows and macOS: with backslashes, and in any letter case.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Remembers the folders that it has listed.
#[derive(Default)]
pub(super) struct Finder(HashMap<PathBuf, HashMap<String, OsString>>);

impl Finder {
    /// The plain file that `written` means, from `folder` on.
    pub fn find(&mut self, folder: &Path, written: &str) -> Option<PathBuf> {
        let written = written.replace('\\', "/");
        let exact = folder.join(&written);
        if exact.is_file() {
            return Some(exact);
        }
        let mut path = folder.to_owned();
        for part in written.split('/').filter(|part| !["", "."].contains(part)) {
            if path.join(part).exists() {
                path.push(part);
            } else {
                let names = self.0.entry(path.clone()).or_insert_with(|| {
                    let entries = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
                    entries.map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
                });
                path.push(names.get(&part.to_lowercase())?);
            }
        }
        path.is_file().then_some(path)
    }
}
