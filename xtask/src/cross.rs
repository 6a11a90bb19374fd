//! Cargo for other systems, and a type-check of the plugin and the command for them.

use crate::tools;
use crate::workspace::Workspace;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const ADVICE: &str =
    "add the target with rustup, or on Debian install rustc-web, rust-web-src and binutils-mingw-w64-x86-64";

pub fn run(workspace: &Workspace) -> Result<()> {
    for target in [WINDOWS, "aarch64-apple-darwin"] {
        tools::run(&mut cargo(workspace, "check", target)?)
            .with_context(|| format!("{target} did not check; if its standard library is missing, {ADVICE}"))?;
        println!("{target} type-checks.");
    }
    Ok(())
}

/// Its output goes to `target/cross`.
pub fn cargo(workspace: &Workspace, subcommand: &str, target: &str) -> Result<Command> {
    let mut cargo = workspace.cargo();
    cargo.args([subcommand, "--locked", "--target", target]).env("CARGO_TARGET_DIR", workspace.output_folder("cross")?);
    if !has_library(target)? {
        // The standard library is then compiled from source, which cargo allows only as an unstable feature.
        cargo.arg("-Zbuild-std").env("RUSTC_BOOTSTRAP", "1");
        if Path::new(DEBIAN_RUSTC).exists() {
            cargo.env("RUSTC", DEBIAN_RUSTC);
        }
    }
    Ok(cargo)
}

fn has_library(target: &str) -> Result<bool> {
    let folder = tools::capture(Command::new("rustc").args(["--print", "target-libdir", "--target", target]))?;
    Ok(PathBuf::from(String::from_utf8(folder)?.trim()).exists())
}
