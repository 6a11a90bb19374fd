//! The reverb against convolvers with the same response, stereo in and out.

use super::convolvers::Convolvers;
use super::{HEAP, best_seconds, noise, seconds};
use modalith_analysis::{FitOptions, Job, Recording, fit};
use modalith_engine::Isa;
use modalith_engine::reverb::{Io, Rate, Reverb, ReverbControls, Setup, Space, offline};
use modalith_model::Model;

pub const RATE_HZ: f32 = 48_000.0;
pub const DURATION_S: f32 = 12.0;
const RUNS: usize = 4;
const ROUNDS: usize = 4;

/// What blocks cost, over several identical runs.
pub struct Cost {
    /// Share of one core in the quickest run, in percent.
    pub mean: f64,
    /// The 99.9th percentile. Here and below, each block's time is its quickest, which leaves out interruptions.
    worst_us: f64,
    /// Share of one core in the dearest second, in percent.
    dearest: f64,
}

/// `process` gets a block and its time, and is made anew for each run. The input falls silent after `sound_s`.
pub fn cost<P: FnMut([&mut [f32]; 2], f32)>(
    rate_hz: f32,
    block: usize,
    sound_s: f32,
    mut make: impl FnMut() -> P,
) -> Cost {
    let frames = (DURATION_S * rate_hz) as usize / block * block;
    let (mut blocks_s, mut run_s) = (vec![f64::INFINITY; frames / block], f64::INFINITY);
    for _ in 0..RUNS {
        let [mut left, mut right] = [1, 2].map(|seed| noise((sound_s * rate_hz) as usize, seed));
        [&mut left, &mut right].into_iter().for_each(|channel| channel.resize(frames, 0.0));
        let (mut process, mut total_s) = (make(), 0.0);
        for (index, (left, right)) in left.chunks_mut(block).zip(right.chunks_mut(block)).enumerate() {
            let block_s = seconds(|| process([left, right], (index * block) as f32 / rate_hz));
            (blocks_s[index], total_s) = (blocks_s[index].min(block_s), total_s + block_s);
        }
        run_s = run_s.min(total_s);
    }
    let percent =
        |blocks_s: &[f64]| 100.0 * blocks_s.iter().sum::<f64>() * f64::from(rate_hz) / (blocks_s.len() * block) as f64;
    let mean = 100.0 * run_s * f64::from(rate_hz) / frames as f64;
    let dearest = blocks_s.chunks_exact(rate_hz as usize / block).map(percent).fold(0.0, f64::max);
    blocks_s.sort_by(f64::total_cmp);
    Cost { mean, worst_us: 1e6 * blocks_s[blocks_s.len() * 999 / 1000], dearest }
}

fn ours(
    model: &Model,
    isa: Isa,
    rate_hz: f32,
    block: usize,
    sound_s: f32,
    controls: impl Fn(f32) -> ReverbControls + Copy,
) -> Cost {
    cost(rate_hz, block, sound_s, || {
        let mut reverb = Reverb::new(Box::new(Space::with_bank(
            model,
            None,
            Setup { rate_hz, io: Io::Stereo },
            Rate::Cheapest,
            isa,
        )));
        move |mut channels: [&mut [f32]; 2], time_s| {
            reverb.set_controls(&controls(time_s));
            reverb.process(&mut channels);
        }
    })
}

pub fn run(name: &str, response: &Recording) -> anyhow::Result<()> {
    let model = fit(response, &FitOptions::default(), &Job::foreground())?;
    against_convolvers(name, &model, &Convolvers::new(response))?;
    against_itself(&model);

    let (bytes, setup) = (model.to_bytes(), Setup { rate_hz: RATE_HZ, io: Io::Stereo });
    let restore =
        || Model::from_bytes(&bytes).map(|model| (Reverb::new(Box::new(Space::new(&model, None, setup))), model));
    let before_mb = HEAP.current_usage_as_mb();
    let held_mb = restore().map(|_held| HEAP.current_usage_as_mb() - before_mb)?;
    let restore_s = best_seconds(3, || drop(restore()));
    println!(
        "\nModel and engine hold {held_mb:.1} MB. The file is {:.2} MB and is restored in {restore_s:.3} s.",
        bytes.len() as f64 / 1e6
    );
    println!("Subbands against the full-rate bank, on noise: {:.1} dB.", difference_db(&model, setup));
    Ok(())
}

fn against_convolvers(name: &str, model: &Model, convolvers: &Convolvers) -> anyhow::Result<()> {
    let sets: Vec<_> = Isa::available().into_iter().filter(|isa| isa.name() != "fallback").collect();
    let names: String = sets.iter().map(|isa| format!(" {} (ratio) |", isa.name())).collect();
    println!("\n## Reverb: {name}, {} modes, against {:.2} s of taps\n", model.poles.len(), convolvers.length_s());
    println!("| Block | fft-convolver, % of a core | zita-convolver |{names} Slowest blocks, µs | fft-convolver |");
    println!("|{}", "---|".repeat(5 + sets.len()));
    for block in [32, 64, 128, 256, 512, 1_024] {
        // The rivals take turns with us, since a shared processor's speed drifts.
        let (rival, mut zita, mut own) = (convolvers.fft_convolver(block), None, Vec::new());
        for round in 0..ROUNDS {
            zita = convolvers.zita(block)?.into_iter().chain(zita).reduce(f64::min);
            for (index, &isa) in sets.iter().enumerate() {
                let cost = ours(model, isa, RATE_HZ, block, DURATION_S, |_| Default::default());
                if round == 0 {
                    own.push(cost);
                } else if cost.mean < own[index].mean {
                    own[index] = cost;
                }
            }
        }
        let cheaper = zita.map_or(rival.mean, |zita| zita.min(rival.mean));
        let means: String = own.iter().map(|own| format!(" {:.2} ({:.2}) |", own.mean, own.mean / cheaper)).collect();
        let zita = zita.map_or("not installed".to_owned(), |zita| format!("{zita:.2}"));
        let worst_us = own.first().map_or(f64::NAN, |own| own.worst_us);
        println!("| {block} | {:.2} | {zita} |{means} {worst_us:.0} | {:.0} |", rival.mean, rival.worst_us);
    }
    Ok(())
}

/// Other conditions, over steady noise at 48 kHz.
fn against_itself(model: &Model) {
    let steady: fn(f32) -> ReverbControls = |_| ReverbControls::default();
    let swept: fn(f32) -> ReverbControls = |time_s| ReverbControls {
        decay: 3f32.powf((2.0 * time_s).sin()),
        size: 7.0 * (1.3 * time_s).sin(),
        ..Default::default()
    };
    // What the modes themselves cost is what goes when all but a few hundred of them go.
    let few = thinned(model);
    let at_rates = [RATE_HZ, 96_000.0, 192_000.0]
        .into_iter()
        .flat_map(|rate_hz| [model, &few].map(|model| (model, rate_hz, DURATION_S, steady)));
    let cases: Vec<_> = at_rates
        .chain(
            [(DURATION_S, swept), (0.1, steady), (0.0, steady)]
                .map(|(sound_s, controls)| (model, RATE_HZ, sound_s, controls)),
        )
        .collect();
    // The cases take turns, since a shared processor's speed drifts.
    let mut best = vec![f64::INFINITY; cases.len()];
    for _ in 0..3 {
        for (best, &(model, rate_hz, sound_s, controls)) in best.iter_mut().zip(&cases) {
            let cost = ours(model, Isa::best(), rate_hz, 128, sound_s, controls);
            *best = best.min(if sound_s < DURATION_S { cost.dearest } else { cost.mean });
        }
    }
    println!("\n| Blocks of 128 | Cost over steady noise at 48 kHz |\n|---|---|");
    for (name, cost) in
        ["`decay` and `size` swept without pause", "Dearest second of a dying tail", "Asleep"].iter().zip(&best[6..])
    {
        println!("| {name} | {:.3} |", cost / best[0]);
    }
    for (name, costs) in ["96", "192"].iter().zip(best[2..].chunks(2)) {
        println!(
            "| At {name} kHz | {:.2}; the modes alone {:.2} |",
            costs[0] / best[0],
            (costs[0] - costs[1]) / (best[0] - best[1])
        );
    }
}

fn thinned(model: &Model) -> Model {
    let (mut parts, stride) = (model.clone().into_parts(), model.poles.len() / 300 + 1);
    parts.poles = parts.poles.into_iter().step_by(stride).collect();
    parts.gains = parts.gains.into_iter().map(|gains| gains.into_iter().step_by(stride).collect()).collect();
    Model::new(parts).expect("some of a valid model's modes are valid")
}

fn difference_db(model: &Model, setup: Setup) -> f64 {
    let (input, controls) = ([1, 2].map(|seed| noise(24_000, seed)), ReverbControls { mix: 1.0, ..Default::default() });
    let [reduced, full] = [Rate::Cheapest, Rate::Full].map(|rate| {
        offline::render(Space::with_bank(model, None, setup, rate, Isa::best()), &input, &controls, 128, &mut |_| ())
    });
    let pairs = || reduced.iter().zip(&full).flat_map(|(reduced, full)| reduced.iter().zip(full));
    let error: f64 = pairs().map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (error / pairs().map(|(_, b)| f64::from(*b).powi(2)).sum::<f64>()).log10()
}
