//! One archive with all that a user needs, and no checkout.

use crate::bundle::{self, BUNDLES};
use crate::workspace::Workspace;
use crate::{notices, tools};
use anyhow::Result;
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::process::Command;

/// These keep their places, so that the manual's links hold.
const PAPERS: [&str; 5] = ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE", "plugin/fonts/OFL.txt"];

pub fn run(workspace: &Workspace) -> Result<()> {
    let is_mac = cfg!(target_os = "macos");
    if is_mac { bundle::universal(workspace) } else { bundle::release(workspace) }?;
    let processor = if is_mac { "universal" } else { ARCH };
    let (folder, name) =
        (workspace.output_folder("dist")?, format!("modalith-{}-{OS}-{processor}", env!("CARGO_PKG_VERSION")));
    let contents = folder.join(&name);
    tools::remove(&contents)?;
    for bundle in BUNDLES {
        tools::copy(&bundle::path(workspace, bundle), &contents.join(bundle))?;
    }
    tools::copy(&workspace.program_path("modalith"), &contents.join(format!("modalith{EXE_SUFFIX}")))?;
    for paper in PAPERS {
        tools::copy(&workspace.root.join(paper), &contents.join(paper))?;
    }
    std::fs::write(contents.join("THIRD-PARTY.txt"), notices::text(workspace)?)?;
    let archive = format!("{name}.tar.gz");
    tools::run(Command::new("tar").args(["-czf", &archive, &name]).current_dir(&folder))?;
    tools::remove(&contents)?;
    println!("{}", folder.join(archive).display());
    Ok(())
}
