//! Where things are, and how they are built.

use crate::tools;
use anyhow::{Context, Result};
use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Workspace {
    pub root: PathBuf,
    /// Cargo's output folder, wherever `CARGO_TARGET_DIR` or a configuration file puts it.
    pub target: PathBuf,
}

impl Workspace {
    pub fn find() -> Result<Self> {
        let metadata = tools::json(Command::new(cargo()).args(["metadata", "--no-deps", "--format-version=1"]))?;
        let path =
            |key: &str| metadata[key].as_str().map(PathBuf::from).with_context(|| format!("cargo gave no {key}"));
        Ok(Self { root: path("workspace_root")?, target: path("target_directory")? })
    }

    pub fn cargo(&self) -> Command {
        let mut command = Command::new(cargo());
        command.current_dir(&self.root).env("CARGO_TARGET_DIR", &self.target);
        // `cargo run` set these for xtask. Build scripts that watch them would run again, and their crates rebuild.
        for (name, _) in std::env::vars_os() {
            if name.to_str().is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")) {
                command.env_remove(name);
            }
        }
        command
    }

    /// Cargo takes features from the packages selected, and compiles again when they change. Every task therefore
    /// selects the same packages, whose features are those of `cargo build --release`, and narrows by target.
    pub fn cargo_on_product(&self, subcommand: &str) -> Command {
        let mut command = self.cargo();
        command.args([subcommand, "--release", "--workspace", "--exclude", "xtask"]);
        command
    }

    /// Builds one of the workspace's programs, and readies a call to it.
    pub fn program(&self, name: &str) -> Result<Command> {
        tools::run(self.cargo_on_product("build").args(["--bin", name]))?;
        Ok(Command::new(self.program_path(name)))
    }

    pub fn program_path(&self, name: &str) -> PathBuf {
        self.target.join("release").join(format!("{name}{EXE_SUFFIX}"))
    }

    /// A folder of this name for a task's files.
    pub fn output_folder(&self, name: impl AsRef<Path>) -> Result<PathBuf> {
        let folder = self.target.join(name);
        std::fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
        Ok(folder)
    }
}

fn cargo() -> std::ffi::OsString {
    std::env::var_os("CARGO").unwrap_or("cargo".into())
}
