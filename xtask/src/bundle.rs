use crate::tools;
use crate::workspace::Workspace;
use anyhow::Result;

const PLUGIN: &str = "modalith-plugin";
pub const BUNDLES: [&str; 2] = ["Modalith.clap", "Modalith.vst3"];

/// Build Modalith.clap and Modalith.vst3 into target/bundled
#[derive(clap::Args)]
pub struct Bundle {
    /// The package to bundle
    #[arg(value_parser = [PLUGIN])]
    package: String,
    /// Passed on to `cargo build`, such as --release or --target
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<String>,
}

impl Bundle {
    pub fn run(self, workspace: &Workspace) -> Result<()> {
        // The libraries of the default packages, so that the features are those of a plain `cargo build`.
        tools::run(workspace.cargo().args(["build", "--lib"]).args(&self.arguments))?;
        package(workspace, &self.arguments)
    }
}

pub fn path(workspace: &Workspace, bundle: &str) -> std::path::PathBuf {
    workspace.target.join("bundled").join(bundle)
}

/// Builds the command and the bundles for release.
pub fn release(workspace: &Workspace) -> Result<()> {
    tools::run(&mut workspace.cargo_on_product("build"))?;
    package(workspace, &["--release".to_owned()])
}

fn package(workspace: &Workspace, build_arguments: &[String]) -> Result<()> {
    // The bundler reads `bundler.toml` from the current folder. Its own `main` would go to the outermost
    // `Cargo.toml`, which is the wrong one where this checkout lies inside another project.
    std::env::set_current_dir(&workspace.root)?;
    nice_plug_xtask::bundle(&workspace.target, PLUGIN, build_arguments, false)
}
