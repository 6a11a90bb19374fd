use crate::bundle::{self, BUNDLES};
use crate::tools;
use crate::workspace::Workspace;
use anyhow::{Context, Result};
use std::path::PathBuf;

/// Builds the bundles and puts them in the plugin folders, in place of older ones.
pub fn run(workspace: &Workspace) -> Result<()> {
    bundle::release(workspace)?;
    for (name, folder) in BUNDLES.into_iter().zip(plugin_folders()?) {
        // A host may have the old library loaded, so it is replaced and never written into.
        let (draft, installed) = (folder.join(format!(".{name}.new")), folder.join(name));
        tools::remove(&draft)?;
        tools::copy(&bundle::path(workspace, name), &draft).context(if cfg!(windows) {
            "run this as an administrator"
        } else {
            "cannot install"
        })?;
        tools::remove(&installed)?;
        std::fs::rename(&draft, &installed).with_context(|| installed.display().to_string())?;
        println!("Installed {}", installed.display());
    }
    println!("Have your host scan for plugins, then look for Modalith Reverb and Modalith Strings.");
    Ok(())
}

/// Where hosts look for CLAP and VST3 plugins.
fn plugin_folders() -> Result<[PathBuf; 2]> {
    let (variable, folders) = if cfg!(windows) {
        // FL Studio and Live do not scan the user's own folders.
        ("COMMONPROGRAMFILES", ["CLAP", "VST3"])
    } else if cfg!(target_os = "macos") {
        ("HOME", ["Library/Audio/Plug-Ins/CLAP", "Library/Audio/Plug-Ins/VST3"])
    } else {
        ("HOME", [".clap", ".vst3"])
    };
    let base =
        std::env::var_os(variable).filter(|base| !base.is_empty()).with_context(|| format!("{variable} is not set"))?;
    Ok(folders.map(|folder| PathBuf::from(&base).join(folder)))
}
