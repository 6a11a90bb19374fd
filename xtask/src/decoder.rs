use crate::tools;
use crate::workspace::Workspace;
use anyhow::Result;
use std::path::PathBuf;

/// Check that files decode to the samples that libsndfile gives (needs Python with numpy and soundfile)
#[derive(clap::Args)]
pub struct Decoder {
    /// Audio files, or folders of them
    #[arg(value_name = "DIR", required = true)]
    paths: Vec<PathBuf>,
}

impl Decoder {
    pub fn run(self, workspace: &Workspace) -> Result<()> {
        let files = tools::audio_files(&self.paths)?;
        tools::run(workspace.cargo_on_product("build").args(["--example", "to_wav"]))?;
        let script = workspace.root.join("xtask/compare_decoders.py");
        let status = tools::python().arg(script).arg(workspace.program_path("examples/to_wav")).args(files).status()?;
        anyhow::ensure!(status.success(), "the comparison with libsndfile failed");
        Ok(())
    }
}
