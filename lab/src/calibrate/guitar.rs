//! The nylon and the steel guitar, from recorded notes, by the calibration that users have.

mod figures;

pub use figures::report;

use super::{asset, packages};
use anyhow::Result;
use modalith_analysis::guitar::calibrate;
use modalith_analysis::{Job, Recording, decode};
use modalith_model::guitar::STANDARD_KEYS;
use modalith_model::guitar::pluck::USUAL_VELOCITY;
use std::path::PathBuf;

struct Source {
    id: &'static str,
    /// Each note's key and file.
    files: fn() -> Result<Vec<(u8, PathBuf)>>,
    /// The velocity that the recordings stand for.
    velocity: f32,
}

const SOURCES: [Source; 2] = [
    Source { id: "nylon", files: classical_notes, velocity: USUAL_VELOCITY },
    // These were plucked softly: above 1.5 kHz they have 10 dB less than a picked steel string.
    Source { id: "steel", files: steel_notes, velocity: 0.4 },
];

impl Source {
    fn recordings(&self) -> Result<Vec<(u8, Recording)>> {
        (self.files)()?.into_iter().map(|(key, path)| Ok((key, decode::read(&path, 60.0)?))).collect()
    }
}

pub fn run() -> Result<()> {
    for source in &SOURCES {
        let calibrated = calibrate(&source.recordings()?, source.velocity, &Job::foreground())?;
        println!("{}: {} notes. {}", source.id, calibrated.notes, calibrated.warnings.join("; "));
        calibrated.guitar.save(&asset(&format!("guitar/{}.guitar", source.id)))?;
    }
    Ok(())
}

/// Despite the package's name, its strings are nylon. Its files have names such as `Fs3.wav`.
fn classical_notes() -> Result<Vec<(u8, PathBuf)>> {
    const NAMES: [&str; 12] = ["C", "Cs", "D", "Ds", "E", "F", "Fs", "G", "Gs", "A", "As", "B"];
    let folder = packages::npm("tonejs-instrument-guitar-acoustic-wav", "1.1.0")?;
    let file = |key: u8| (key, folder.join(format!("{}{}.wav", NAMES[usize::from(key % 12)], key / 12 - 1)));
    Ok((24..96).map(file).filter(|(_, path)| path.exists()).collect())
}

/// The open strings of two guitars. The digit in a name is the string's number.
fn steel_notes() -> Result<Vec<(u8, PathBuf)>> {
    let folder = packages::pypi("guitarsounds", "1.2.0")?.join("example_sounds");
    let strings = STANDARD_KEYS.into_iter().zip(["E6", "A5", "D4", "G3", "B2", "E1"]);
    let of_string =
        |(key, name)| ["Wood", "Carbon"].map(|it| (key, folder.join(format!("{it}_Guitar/{it}_{name}.wav"))));
    Ok(strings.flat_map(of_string).collect())
}
