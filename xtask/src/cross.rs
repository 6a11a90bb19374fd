//! Type-checks the plugin and the command for the systems that cannot be built here.

use crate::tools;
use crate::workspace::Workspace;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

const TARGETS: [&str; 2] = ["x86_64-pc-windows-gnu", "aarch64-apple-darwin"];
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const ADVICE: &str =
    "add the target with rustup, or on Debian install rustc-web, rust-web-src and binutils-mingw-w64-x86-64";

pub fn run(workspace: &Workspace) -> Result<()> {
    for target in TARGETS {
        let mut check = workspace.cargo();
        check
            .args(["check", "--locked", "--target", target])
            .env("CARGO_TARGET_DIR", workspace.output_folder("cross")?);
        if !has_library(target)? {
            // The standard library is then compiled from source, which cargo allows only as an unstable feature.
            check.arg("-Zbuild-std").env("RUSTC_BOOTSTRAP", "1");
            if Path::new(DEBIAN_RUSTC).exists() {
                check.env("RUSTC", DEBIAN_RUSTC);
            }
        }
        tools::run(&mut check)
            .with_context(|| format!("{target} did not check; if its standard library is missing, {ADVICE}"))?;
        println!("{target} type-checks.");
    }
    Ok(())
}

fn has_library(target: &str) -> Result<bool> {
    let folder =
        tools::capture(std::process::Command::new("rustc").args(["--print", "target-libdir", "--target", target]))?;
    Ok(PathBuf::from(String::from_utf8(folder)?.trim()).exists())
}
