//! The piano against FluidSynth's, and under the heaviest load that it can be given.

use super::{seconds, shared};
use crate::command;
use anyhow::Result;
use modalith_engine::piano::Piano;
use modalith_engine::strings::{Event, InstrumentMixer, Slot, cc};
use modalith_model::factory;
use std::path::Path;
use std::process::Command;

const SOUND_FONT: &str = "/usr/share/sounds/sf2/FluidR3_GM.sf2";
const EMPTY_SONG: &[u8] = b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x04\0\xff\x2f\0";
const RUNS: usize = 5;

pub fn run() -> Result<()> {
    println!("\n## Piano\n");
    let song = shared("midi/Chopin_op38_p01.mid");
    if song.exists() && Path::new(SOUND_FONT).exists() {
        against_fluidsynth(&song)?;
    } else {
        println!("Skipped FluidSynth: it needs {} and Debian's fluidsynth and fluid-soundfont-gm.", song.display());
    }
    let (mean, worst) = every_key();
    println!(
        "Pedal down and all 88 keys struck hard: blocks of 128 use {mean:.0}% of their time, and at worst {worst:.0}%."
    );
    Ok(())
}

/// Both as commands that write a 48 kHz file, less what each takes to start and play nothing.
fn against_fluidsynth(song: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (empty, output) = (folder.path().join("empty.mid"), folder.path().join("out.wav"));
    std::fs::write(&empty, EMPTY_SONG)?;
    let ours = |song: &Path| command::run(command::modalith().arg("play").arg(song).arg("-o").arg(&output));
    let flags = ["-n", "-i", "-q", "-R", "0", "-C", "0", "-r", "48000", "-O", "float", "-F"];
    let rival =
        |song: &Path| command::run(Command::new("fluidsynth").args(flags).arg(&output).arg(SOUND_FONT).arg(song));
    let playing_s = |play: &dyn Fn(&Path) -> Result<String>| -> Result<f64> {
        let mut best_s = [f64::INFINITY; 2];
        for run in 0..2 * RUNS {
            let start = std::time::Instant::now();
            play([song, &empty][run % 2])?;
            best_s[run % 2] = best_s[run % 2].min(start.elapsed().as_secs_f64());
        }
        Ok(best_s[0] - best_s[1])
    };
    let (ours_s, rival_s) = (playing_s(&ours)?, playing_s(&rival)?);
    println!("Chopin's op. 38: {ours_s:.2} s, against FluidSynth's {rival_s:.2} s: ratio {:.2}.", ours_s / rival_s);
    Ok(())
}

/// The mean and the worst share of a block's time, in percent, over one second. The first block has the blows.
fn every_key() -> (f64, f64) {
    let mut mixer = InstrumentMixer::new(&factory::hall(), 48_000.0);
    drop(mixer.swap(Slot::Piano, Box::new(Piano::new(&factory::piano(), 48_000.0))));
    let mut blocks_s = [f64::INFINITY; 375];
    for _ in 0..RUNS {
        mixer.reset();
        mixer.handle(Event::Control { channel: 0, number: cc::SUSTAIN, value: 1.0 });
        for (index, best_s) in blocks_s.iter_mut().enumerate() {
            *best_s = best_s.min(seconds(|| {
                (21..=108)
                    .filter(|_| index == 0)
                    .for_each(|key| mixer.handle(Event::NoteOn { channel: 0, key, velocity: 1.0 }));
                mixer.process(&mut [0.0; 128], &mut [0.0; 128]);
            }));
        }
    }
    (100.0 * blocks_s.iter().sum::<f64>(), 100.0 * 375.0 * blocks_s.into_iter().fold(0.0, f64::max))
}
