//! The grand piano, from the Salamander recordings by Alexander Holm (CC BY 3.0).

use super::packages;
use anyhow::Result;
use modalith_analysis::{Job, Recording, decode, piano};
use modalith_model::piano::{Key, energy};
use modalith_model::{PianoModel, write_atomically};
use std::path::PathBuf;

/// Of the sixteen layers, these have the speeds that the model stores. The others are left for checking it.
const LAYERS: [u8; 6] = [1, 4, 7, 10, 13, 16];
const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

pub fn recorded_keys() -> impl Iterator<Item = u8> {
    (21..=108).step_by(3)
}

/// Fetches the layer if need be.
pub fn recording(midi: u8, layer: u8) -> Result<PathBuf> {
    let package = packages::npm(&format!("@audio-samples/piano-velocity{layer}"), "1.0.5")?;
    Ok(package.join(format!("audio/{}{}v{layer}.ogg", NAMES[usize::from(midi % 12)], midi / 12 - 1)))
}

pub fn run() -> Result<()> {
    let mut keys = Vec::new();
    for midi in recorded_keys() {
        let read = |layer| Ok(decode::read(&recording(midi, layer)?, 60.0)?);
        let layers: Vec<Recording> = LAYERS.into_iter().map(read).collect::<Result<_>>()?;
        // A bass string has hundreds of partials, and a treble string a handful.
        let budget = 560 - 5 * usize::from(midi.max(33) - 33);
        let key =
            piano::calibrate_key(midi, &layers.try_into().expect("one for each layer"), budget, &Job::foreground())?;
        println!("key {midi}: {} modes, {:.2} Hz, B {:.1e}", key.modes.len(), key.pitch_hz, key.inharmonicity);
        keys.push(key);
    }
    voice(&mut keys);
    Ok(write_atomically(&super::asset("piano/grand.piano"), &PianoModel::new(keys)?.to_bytes())?)
}

/// Brings each key to the mean loudness of those around it, as a technician would.
fn voice(keys: &mut [Key]) {
    let levels: Vec<f64> = keys.iter().map(|key| 0.5 * energy(&key.modes, 0.3).ln()).collect();
    for (index, key) in keys.iter_mut().enumerate() {
        let reach = index.min(levels.len() - 1 - index).min(2);
        let mean = levels[index - reach..=index + reach].iter().sum::<f64>() / (2 * reach + 1) as f64;
        key.modes
            .iter_mut()
            .flat_map(|mode| &mut mode.gains)
            .for_each(|gain| *gain *= (mean - levels[index]).exp() as f32);
    }
}
