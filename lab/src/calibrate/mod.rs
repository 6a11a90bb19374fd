//! Rebuilds the files in `assets/`.

pub mod packages;
mod spaces;

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Spaces,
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
    Ok(())
}

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("assets").join(name)
}
