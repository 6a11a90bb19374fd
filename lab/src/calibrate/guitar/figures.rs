//! The manual's figures for the factory guitars and their bridges.

use super::{RATE_HZ, SOURCES, TABLE_RATE_HZ, key_hz, play, recordings};
use anyhow::Result;
use modalith_analysis::guitar::{BridgeOptions, fit_body, fit_bridge, fit_loss, measure_note, table};
use modalith_analysis::{Job, Recording, decode, encode};
use modalith_engine::guitar::Guitar;
use modalith_model::guitar::GUITARS;
use rand::{Rng, SeedableRng};
use std::path::{Path, PathBuf};

/// Prints the figures, and leaves each note in `folder` as `GUITAR-KEY-recorded.wav` and `GUITAR-KEY-played.wav`.
pub fn report(folder: &Path, bodies: &[PathBuf]) -> Result<()> {
    let job = Job::foreground();
    bridges(&job)?;
    bodies.iter().try_for_each(|path| body(path, &job))?;
    std::fs::create_dir_all(folder)?;
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    for (source, factory) in SOURCES.iter().zip(&GUITARS) {
        let mut guitar = Guitar::from_parts(factory.strings(), &factory.bridge(), &factory.body(), RATE_HZ as f32);
        let mut changes = Vec::new();
        for (key, path) in recordings(source)? {
            let mut recording = decode::read(&path, 60.0)?;
            let name = |kind: &str| folder.join(format!("{}-{key}-{kind}.wav", source.id));
            encode::write_wav(&name("recorded"), &recording)?;
            encode::write_wav(&name("played"), &play(&mut guitar, key, recording.duration_s()))?;

            let clean = measure_note(&recording, key_hz(key), &job)?;
            let samples = &mut recording.channels[0];
            samples.truncate(4 * RATE_HZ as usize);
            let rms = (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).sqrt();
            samples.iter_mut().for_each(|sample| *sample += 0.1 * rms * 3f32.sqrt() * random.random_range(-1.0..1.0));
            let losses = [&clean, &measure_note(&recording, key_hz(key), &job)?].map(|note| fit_loss(note, &[]));
            let change =
                |hz: f64| losses[0].damping_per_s(hz, clean.pitch_hz) / losses[1].damping_per_s(hz, clean.pitch_hz);
            changes
                .push(quantile(clean.partials.iter().take(10).map(|own| (change(own.frequency_hz) - 1.0).abs()), 0.5));
        }
        let [median, worst] = [0.5, 1.0].map(|share| 100.0 * quantile(changes.iter().copied(), share));
        let within = changes.iter().filter(|&&change| change <= 0.15).count();
        println!(
            "{}: noise 20 dB down moves a note's decay times by {median:.1}% (worst {worst:.1}%; {within} of {} within 15%)",
            source.id,
            changes.len()
        );
    }
    Ok(())
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[((share * values.len() as f64) as usize).min(values.len() - 1)]
}

fn bridges(job: &Job) -> Result<()> {
    for source in &SOURCES {
        let truth = table::parse(source.table, source.scale);
        let admittance = table::impulse_responses(&truth, TABLE_RATE_HZ);
        for (sections, top_hz) in [(30, 2_000.0), (100, 5_000.0)] {
            let mut errors_db = Vec::new();
            for constrained in [false, true] {
                let bridge = fit_bridge(&admittance, &BridgeOptions { sections, rocking: true, constrained }, job)?;
                errors_db.push(table::distance_db(&bridge, &truth, top_hz));
            }
            let [nearest, constrained] = [errors_db[0], errors_db[1]];
            println!(
                "{}: {sections} sections to {top_hz} Hz: nearest {nearest:.2} dB, constrained {constrained:.2} dB",
                source.id
            );
        }
    }
    Ok(())
}

fn body(path: &Path, job: &Job) -> Result<()> {
    let Recording { rate_hz, channels } = decode::read_response(path)?;
    let body = fit_body(&Recording { rate_hz, channels: channels[..1].to_vec() }, job)?;
    let (rebuilt, original) = (body.response(), &channels[0]);
    let energy = |samples: &mut dyn Iterator<Item = f32>| samples.map(|sample| f64::from(sample).powi(2)).sum::<f64>();
    let total = energy(&mut original.iter().copied());
    // The body starts shortly before the recording's onset.
    let null = |start: usize| energy(&mut rebuilt.iter().zip(&original[start..]).map(|(a, b)| a - b));
    let first = original.iter().zip(0..).filter(|(sample, _)| (*sample - rebuilt[0]).abs() <= 1e-4 * rebuilt[0].abs());
    let start = first.map(|(_, at)| at).next().unwrap_or(0);
    // Schroeder's backward integral.
    let fall_ms = |samples: &[f32]| {
        let (threshold, mut late) = (1e-4 * energy(&mut samples.iter().copied()), 0.0);
        let last = samples.iter().rposition(|&sample| {
            late += f64::from(sample).powi(2);
            late > threshold
        });
        1e3 * last.unwrap_or(0) as f64 / f64::from(rate_hz)
    };
    println!(
        "{}: {} modes, null {:.0} dB; 40 dB down after {:.0} ms, filtered {:.0} ms, subtracted {:.0} ms",
        path.display(),
        body.modes.len(),
        10.0 * (null(start) / total).log10(),
        fall_ms(&original[start..]),
        fall_ms(&body.filtered),
        fall_ms(&body.subtracted)
    );
    Ok(())
}
