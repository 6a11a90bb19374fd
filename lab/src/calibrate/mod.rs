//! Rebuilds the files in `assets/`.

pub mod packages;
pub mod piano;
mod spaces;

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Spaces,
    Piano,
}

#[derive(clap::Args)]
pub struct Options {
    /// What to rebuild [default: everything]
    parts: Vec<Part>,
}

pub fn run(options: &Options) -> anyhow::Result<()> {
    let wanted = |part| options.parts.is_empty() || options.parts.contains(&part);
    if wanted(Part::Spaces) {
        spaces::run()?;
    }
    if wanted(Part::Piano) {
        piano::run()?;
    }
    Ok(())
}

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("assets").join(name)
}
