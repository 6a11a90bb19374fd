//! Other programs.

use anyhow::{Context, Result, ensure};
use std::process::Command;

/// The `modalith` command that was built beside this program.
pub fn modalith() -> Command {
    Command::new(std::env::current_exe().unwrap_or_default().with_file_name("modalith"))
}

/// What the command prints, if it succeeds.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("could not run {}", command.get_program().display()))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
