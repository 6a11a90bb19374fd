//! The shipped piano against its recordings, by `judge.py note`.

use super::piano::{recorded_keys, recording};
use crate::command;
use anyhow::{Context, Result};
use modalith_engine::piano::Piano;
use modalith_engine::strings::{Event, InstrumentMixer, Slot, StringsControls, offline};
use modalith_model::factory;
use std::path::Path;
use std::process::Command;

const FIGURES: [&str; 4] = ["pitch_cents_median", "level_db_mean", "envelope_db_mean", "attack_db_mean"];
/// Layers that the calibration saw, and their neighbours, which it did not.
const GROUPS: [(&str, [u8; 3]); 2] = [("Calibrated", [4, 10, 16]), ("Left out", [5, 9, 15])];

pub fn run(judge: &Path) -> Result<()> {
    let (mut mixer, mut controls) = (InstrumentMixer::new(&factory::hall(), 48_000.0), StringsControls::default());
    drop(mixer.swap(Slot::Piano, Box::new(Piano::new(&factory::piano(), 48_000.0))));
    controls.common.room = 0.0;
    mixer.set_controls(&controls);
    let folder = tempfile::tempdir()?;
    let render = folder.path().join("note.wav");
    let mut score = |key: u8, layer: u8| -> Result<Vec<f64>> {
        let note = Event::NoteOn { channel: 0, key, velocity: f32::from(8 * layer - 4) / 127.0 };
        let channels = offline::perform(&mut mixer, &[(0.0, note)], 4.2, 48_000, &mut |_| ());
        modalith_wav::write(&render, 48_000, &channels)?;
        let json = command::run(
            Command::new("python3")
                .arg(judge)
                .arg("note")
                .arg(recording(key, layer)?)
                .arg(&render)
                .arg(key.to_string()),
        )?;
        let figures: serde_json::Value = serde_json::from_str(&json)?;
        FIGURES.iter().map(|name| figures[name].as_f64().with_context(|| format!("the judge gave no {name}"))).collect()
    };
    println!("| Layers | {} |\n|---|---|---|---|---|", FIGURES.join(" | "));
    for (name, layers) in GROUPS {
        let mut all = Vec::new();
        for layer in layers {
            let rows = recorded_keys().map(|key| score(key, layer)).collect::<Result<Vec<_>>>()?;
            print_medians(&layer.to_string(), &rows);
            all.extend(rows);
        }
        print_medians(name, &all);
    }
    Ok(())
}

fn print_medians(name: &str, rows: &[Vec<f64>]) {
    let median = |figure: usize| {
        let mut values: Vec<f64> = rows.iter().map(|row| row[figure]).collect();
        values.sort_by(f64::total_cmp);
        format!("{:.2}", 0.5 * (values[values.len() / 2] + values[(values.len() - 1) / 2]))
    };
    println!("| {name} | {} |", (0..FIGURES.len()).map(median).collect::<Vec<_>>().join(" | "));
}
