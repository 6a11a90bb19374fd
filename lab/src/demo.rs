//! The demo's material, computed so that it needs no download.

use rand::{Rng, SeedableRng};
use std::f32::consts::TAU;
use std::path::Path;

const RATE_HZ: u32 = 48_000;
const STEP_S: f32 = 0.25;

pub fn write_files(folder: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder)?;
    let response = modalith_spaces::demo_response();
    modalith_wav::write(&folder.join("response.wav"), response.rate_hz, &response.channels)?;
    Ok(modalith_wav::write(&folder.join("dry.wav"), RATE_HZ, &[phrase()])?)
}

/// Short mallet notes and claps, with gaps in which to hear the room.
fn phrase() -> Vec<f32> {
    const STEPS: [Option<f32>; 12] = [
        Some(57.0),
        Some(64.0),
        None,
        Some(69.0),
        Some(72.0),
        Some(71.0),
        None,
        Some(64.0),
        Some(67.0),
        Some(69.0),
        None,
        None,
    ];
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    let mut samples = Vec::new();
    for step in STEPS {
        samples.extend((0..(STEP_S * RATE_HZ as f32) as u32).map(|frame| {
            let time_s = frame as f32 / RATE_HZ as f32;
            let Some(note) = step else { return random.random_range(-0.4..0.4) * (-70.0 * time_s).exp() };
            let cycles = 440.0 * ((note - 69.0) / 12.0).exp2() * time_s;
            [1.0, 4.0, 9.2]
                .iter()
                .map(|ratio| 0.3 / ratio * (TAU * ratio * cycles).sin() * (-(25.0 + 5.0 * ratio) * time_s).exp())
                .sum()
        }));
    }
    samples
}
