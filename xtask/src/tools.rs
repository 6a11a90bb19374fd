//! Running other programs, and handling the files that they work on.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs a program with its output on show.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let words: Vec<_> =
        [command.get_program()].into_iter().chain(command.get_args()).map(|word| word.to_string_lossy()).collect();
    ensure!(status.success(), "`{}` failed ({status})", words.join(" "));
    Ok(())
}

/// Runs a program and gives its stdout. Its stderr becomes the error, if it fails.
pub fn capture(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    ensure!(output.status.success(), "{} ({})", String::from_utf8_lossy(&output.stderr).trim(), output.status);
    Ok(output.stdout)
}

pub fn json(command: &mut Command) -> Result<serde_json::Value> {
    serde_json::from_slice(&capture(command)?).with_context(|| format!("{command:?} did not print JSON"))
}

/// The interpreter that `PYTHON` names, or else the usual one.
pub fn python() -> Command {
    Command::new(std::env::var_os("PYTHON").unwrap_or(if cfg!(windows) { "python" } else { "python3" }.into()))
}

/// Copies a file or a whole folder, and makes the folders above it.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        let mut entries = from.read_dir()?.flatten();
        return entries.try_for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    }
    let copied = to.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::copy(from, to));
    copied.map(drop).with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
}

/// Removes a file or a whole folder, if it is there. Of a link, only the link goes.
pub fn remove(path: &Path) -> Result<()> {
    let Ok(found) = path.symlink_metadata() else { return Ok(()) };
    let removed = if found.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) };
    removed.with_context(|| format!("cannot remove {}", path.display()))
}

/// The files among `paths`, and the audio files in the folders among them.
pub fn audio_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    const EXTENSIONS: [&str; 11] = ["wav", "amb", "rf64", "w64", "aif", "aiff", "aifc", "caf", "flac", "ogg", "mp3"];
    let is_audio = |path: &PathBuf| {
        path.extension().is_some_and(|end| EXTENSIONS.iter().any(|known| end.eq_ignore_ascii_case(known)))
    };
    let mut files = Vec::new();
    for path in paths {
        if path.is_file() {
            files.push(path.clone());
            continue;
        }
        let entries = path.read_dir().with_context(|| path.display().to_string())?;
        let mut found: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_audio).collect();
        ensure!(!found.is_empty(), "{}: it holds no audio files", path.display());
        found.sort();
        files.extend(found);
    }
    Ok(files)
}
