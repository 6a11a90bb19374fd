//! The main job from end to end, on sounds that the project computes.

use crate::workspace::Workspace;
use crate::{bundle, piece, tools};
use anyhow::Result;
use std::process::Command;

const STEPS: [&str; 5] = [
    "fit response.wav -o response.modes",
    "impulse response.modes -o model.wav",
    "render dry.wav --ir response.modes -o wet.wav",
    "play piece.mid --instrument piano --set room=0.25 -o piano.wav",
    "play piece.mid --instrument guitar --set room=0.18 -o guitar.wav",
];

const SOUNDS: &str = "  response.wav    a computed room's impulse response
  response.modes  the modes fitted to it
  model.wav       their impulse response: compare it with response.wav
  dry.wav         a short sound
  wet.wav         that sound through the modes
  piece.mid       a short piece
  piano.wav       that piece on the piano
  guitar.wav      and on the guitar";

/// Where hosts look for CLAP and for VST3 plugins.
const PLUGIN_FOLDERS: [&str; 2] = if cfg!(windows) {
    [r"%LOCALAPPDATA%\Programs\Common\CLAP", r"%LOCALAPPDATA%\Programs\Common\VST3"]
} else if cfg!(target_os = "macos") {
    ["~/Library/Audio/Plug-Ins/CLAP", "~/Library/Audio/Plug-Ins/VST3"]
} else {
    ["~/.clap", "~/.vst3"]
};

pub fn run(workspace: &Workspace) -> Result<()> {
    bundle::release(workspace)?;
    let (folder, modalith) = (workspace.output_folder("demo")?, workspace.program_path("modalith"));
    tools::run(Command::new(workspace.program_path("modalith-lab")).arg("demo-files").arg(&folder))?;
    std::fs::write(folder.join("piece.mid"), piece::midi_file()?)?;
    for step in STEPS {
        println!("\n$ modalith {step}");
        tools::run(Command::new(&modalith).args(step.split(' ')).current_dir(&folder))?;
    }
    println!("\nThe sounds are in {}\n{SOUNDS}\n\nThe plugins:", folder.display());
    for (bundle, home) in ["Modalith.clap", "Modalith.vst3"].iter().zip(PLUGIN_FOLDERS) {
        println!("  {}  (copy it to {home})", workspace.target.join("bundled").join(bundle).display());
    }
    println!("\nThe command:\n  {}", modalith.display());
    Ok(())
}
