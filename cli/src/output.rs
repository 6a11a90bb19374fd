//! Where results go. Unlike `println!`, nothing here panics when the reader has left.

use anyhow::{Context, Result, ensure};
use modalith_wav::WavWriter;
use std::io::{ErrorKind, Write};
use std::path::Path;

/// Writes a result to stdout. A reader that stops early, as `head` does, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("standard output"),
    }
}

/// Writes a line to stderr.
pub fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "modalith: {text}");
}

/// Refuses, before any long work, an output that cannot be written or that would replace an input.
pub fn check_destination<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let name = output.display();
    ensure!(!output.is_dir(), "{name}: a folder, not a file");
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    ensure!(folder.is_none_or(Path::is_dir), "{name}: its folder does not exist");
    if let Ok(existing) = output.canonicalize() {
        let is_input = inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == existing));
        ensure!(!is_input, "{name}: also an input, which would be lost: choose another name for the output");
    }
    Ok(())
}

/// Puts the audio in its place, and warns of a peak that players and converters would clip.
pub fn finish_audio(path: &Path, audio: WavWriter) -> Result<()> {
    let peak_db = 20.0 * audio.peak().log10();
    audio.finish()?;
    if peak_db > 0.0 {
        let name = path.display();
        remark(&format!(
            "{name}: its peak is {peak_db:.1} dB over full scale, and will clip: lower it with --set output_gain"
        ));
    }
    Ok(())
}
