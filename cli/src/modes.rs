use crate::{output, response};
use anyhow::Result;
use std::path::PathBuf;

/// Print a model's modes as CSV
#[derive(clap::Args)]
pub struct Modes {
    /// A model, or a factory space's id
    #[arg(value_name = "FILE.modes")]
    model: PathBuf,
}

impl Modes {
    pub fn run(self) -> Result<()> {
        output::print(&response::load(&self.model)?.to_csv())
    }
}
