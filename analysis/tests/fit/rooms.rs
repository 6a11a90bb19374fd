//! Dense responses.

use crate::support::*;
use modalith_analysis::{FitError, FitOptions, Job, Method, Order, Recording, fit, fit_in_stages};
use modalith_model::{Layout, ModeKind, Model, Parts};
use rand::{Rng, SeedableRng};

const RATE_HZ: u32 = 16_000;

#[test]
fn a_room_cancels_and_says_how_well() {
    let recording = demo_room();
    let mut quick = None;
    let model = fit_in_stages(&recording, &FitOptions::default(), &Job::foreground(), &mut |first| quick = Some(first))
        .unwrap();
    let (reported_db, report) = (model.report.error_db.unwrap(), &model.report);
    assert!(reported_db < -38.0 && Some(reported_db) < quick.unwrap().report.error_db, "{reported_db}");
    assert!(report.material == "room" && model.head_ms() <= 50.0 * report.t60_s);
    for (channel, recorded) in recording.channels.iter().enumerate() {
        assert!(tail_null_db(&model, channel, recorded) < -35.0, "{}", tail_null_db(&model, channel, recorded));
    }
}

#[test]
fn the_reported_error_is_the_true_one() {
    let recording = mono(RATE_HZ, diffuse(RATE_HZ, 1.0, 0.6, 1));
    for options in [
        FitOptions { max_modes: Some(1_000), ..Default::default() },
        FitOptions { order: Order::Knee, ..Default::default() },
    ] {
        let model = fitted(&recording, options);
        let true_db = null_db(&model, 0, &recording.channels[0]);
        assert!(
            (f64::from(model.report.error_db.unwrap()) - true_db).abs() < 1.5,
            "{:?} for {true_db}",
            model.report.error_db
        );
    }
}

#[test]
fn a_tight_budget_keeps_decay_and_level() {
    let recording = mono(RATE_HZ, diffuse(RATE_HZ, 2.0, 1.2, 2));
    let model = fitted(&recording, FitOptions { max_modes: Some(600), ..Default::default() });
    let (made, recorded) = (&response(&model, 0, 32_000)[800..], &recording.channels[0][800..]);
    assert!(model.poles.len() <= 600);
    assert!((t30_s(made, RATE_HZ) / 1.2 - 1.0).abs() < 0.06, "{}", t30_s(made, RATE_HZ));
    assert!((level_db(made) - level_db(recorded)).abs() < 0.5);
}

#[test]
fn noise_does_not_become_modes() {
    let clean = diffuse(RATE_HZ, 3.0, 0.8, 3);
    let hum = |frame: usize| 1e-3 * (std::f32::consts::TAU * 50.0 * frame as f32 / RATE_HZ as f32).sin();
    let noisy = with_noise(&clean, 320, 45.0);
    let floor_db = level_db(&noisy[32_000..]);
    let humming = noisy.iter().enumerate().map(|(frame, sample)| sample + hum(frame)).collect();
    // Hum is part of the colour while the room rings, which lengthens the decay a little, and then it stops.
    for (samples, slack) in [(noisy, 0.05), (humming, 0.2)] {
        let made = response(&fitted(&mono(RATE_HZ, samples), FitOptions::default()), 0, 48_000);
        assert!((t30_s(&made, RATE_HZ) / t30_s(&clean, RATE_HZ) - 1.0).abs() < slack);
        assert!(level_db(&made[16_000..17_600]) < floor_db - 20.0 && level_db(&made[32_000..]) < floor_db - 50.0);
    }
}

#[test]
fn noise_is_not_reported_as_decay() {
    // Rumble that drifts, 50 dB down, in a room that has no bass.
    let mut low = 0.0;
    let rumble = white(48_000, 9).into_iter().enumerate().map(|(frame, sample)| {
        low += 0.01 * (sample - low);
        low * 4e-3 * (1.0 - frame as f32 / 90_000.0)
    });
    let room = diffuse(RATE_HZ, 3.0, 0.8, 3);
    let model = fitted(
        &mono(RATE_HZ, room.windows(2).zip(rumble).map(|(x, low)| x[1] - x[0] + low).collect()),
        by(Method::Auto),
    );
    for band in &model.bands {
        assert!((0.4..1.6).contains(&(LN_1000 / f64::from(band.damping_per_s))), "{band:?}");
    }
    let drawn = model.poles.iter().zip(&model.details().kinds).filter(|(_, kind)| **kind != ModeKind::Noise);
    assert!(drawn.map(|(pole, _)| pole.t60_s()).fold(0.0, f32::max) < 2.0);
}

#[test]
fn a_long_decay_has_the_right_level_throughout_and_no_period() {
    let model = fitted(&mono(8_000, diffuse(8_000, 0.6, 0.4, 5)), FitOptions::default());
    assert!(
        model.count(ModeKind::Resolved) < model.poles.len() / 30,
        "noise has few modes to resolve: {}",
        model.report.resolved_modes
    );
    let mut parts = Parts::clone(&model);
    parts.poles.iter_mut().for_each(|pole| pole.damping_per_s /= 4.0);
    let tail = response(&Model::new(parts).unwrap(), 0, 13_000).split_off(model.head[0].len());
    // With the ideal decay undone, the tail is steady noise at the level that it started with.
    let steady: Vec<_> =
        (0..).zip(&tail).map(|(at, x)| x * (LN_1000 / 1.6 * f64::from(at) / 8_000.0).exp() as f32).collect();
    let start_db = -20.0 - 60.0 / 0.4 * model.head[0].len() as f64 / 8_000.0;
    for (at, part) in steady.chunks_exact(800).enumerate() {
        assert!((level_db(part) - start_db).abs() < 2.5, "part {at}: {} dB", level_db(part) - start_db);
    }
    let product = |lag: usize| steady[..4_000].iter().zip(&steady[lag..]).map(|(a, b)| a * b).sum::<f32>();
    let most = (200..8_000).map(|lag| product(lag).abs()).fold(0.0, f32::max) / product(0);
    assert!(most < 0.15, "it repeats with a correlation of {most}");
}

#[test]
fn every_method_gives_a_room_dense_modes_unless_an_order_is_asked_for() {
    let recording = mono(8_000, diffuse(8_000, 0.25, 0.2, 6));
    for method in Method::ALL {
        let model = fitted(&recording, by(method));
        assert!(tail_null_db(&model, 0, &recording.channels[0]) < -30.0, "{}", method.id());
        let alone = fitted(&recording, FitOptions { order: Order::Threshold, refine: false, ..by(method) });
        assert!(model.count(ModeKind::Dense) > 500 && alone.count(ModeKind::Dense) == 0, "{}", method.id());
    }
}

#[test]
fn a_rooms_clear_low_modes_are_resolved() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(2);
    let orders = (1..12 * 12 * 12).map(|at| [at % 12, at / 12 % 12, at / 144].map(f64::from));
    let frequencies_hz =
        orders.map(|[x, y, z]| 171.5 * ((x / 5.1).powi(2) + (y / 4.3).powi(2) + (z / 2.6).powi(2)).sqrt());
    let mode =
        |hz: f64| (hz, 1.6 * (hz / 100.0).powf(-0.3) * random.random_range(0.7..1.4), random.random_range(0.002..0.01));
    let modes: Vec<_> = frequencies_hz.filter(|&hz| hz < 330.0).map(mode).collect();
    let model = fitted(&mono(4_000, with_noise(&tones(4_000, 4.0, &modes), 400, 75.0)), FitOptions::default());
    let width_hz = |t60_s: f64| LN_1000 / t60_s / std::f64::consts::PI;
    let neighbours = |hz: f64, t60_s: f64| {
        modes.iter().filter(|other| (other.0 - hz).abs() < 0.25 * (width_hz(t60_s) + width_hz(other.1))).count()
    };
    let clear: Vec<_> = modes.iter().filter(|mode| neighbours(mode.0, mode.1) == 1).collect();
    let resolved = || model.poles.iter().zip(&model.details().kinds).filter(|(_, kind)| **kind == ModeKind::Resolved);
    let is_found = |&&&(hz, t60_s, _): &&&(f64, f64, f64)| {
        resolved().any(|(pole, _)| {
            (f64::from(pole.frequency_hz) - hz).abs() < 0.1 * width_hz(t60_s)
                && (f64::from(pole.t60_s()) / t60_s - 1.0).abs() < 0.1
        })
    };
    let (found, warped) = (clear.iter().filter(is_found).count(), model.details().warped_modes);
    assert!(10 * found >= 8 * clear.len() && warped > 0, "{found} of {}, {warped} by warped ESPRIT", clear.len());
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let notes = tones(RATE_HZ, 1.0, &[(100.0, 2.0, 0.2), (200.0, 1.5, 0.1), (300.0, 1.0, 0.1), (400.0, 1.0, 0.1)]);
    for recording in [demo_room(), mono(RATE_HZ, with_noise(&notes, 160, 50.0))] {
        let [one, five] = [1, 5]
            .map(|threads| fit(&recording, &FitOptions::default(), &Job::with_threads(threads)).unwrap().to_bytes());
        assert!(one == five);
    }
}

#[test]
fn a_cancel_stops_the_fit_and_progress_reaches_its_end() {
    let (recording, job) = (demo_room(), Job::background());
    let result = fit_in_stages(&recording, &FitOptions::default(), &job, &mut |_| job.cancel());
    assert!(matches!(result, Err(FitError::Cancelled)) && job.progress() < 1.0);
    let job = Job::foreground();
    assert!(fit(&recording, &FitOptions::default(), &job).is_ok() && job.progress() == 1.0);
}

#[test]
fn four_channels_are_told_apart() {
    let third = 3f32.sqrt().recip();
    // Each channel's direct sound, how many frames late it is, and its tail's level.
    let cases = [
        (Layout::Ambix, [(1.0, 0, 1.0), (0.5, 0, third), (0.0, 0, third), (0.87, 0, third)]),
        (Layout::Fuma, [(0.707, 0, 0.707), (0.87, 0, third), (-0.5, 0, third), (0.0, 0, third)]),
        (Layout::TrueStereo, [(1.0, 0, 1.0), (0.6, 9, 0.9), (0.6, 11, 0.9), (1.0, 1, 1.0)]),
        (Layout::TrueStereo, [(1.0, 0, 1.0), (0.0, 0, 0.0), (0.0, 0, 0.0), (1.0, 0, 1.0)]),
    ];
    for (layout, channels) in cases {
        let channel = |(seed, (direct, late, tail)): (u64, (f32, usize, f32))| {
            let mut samples: Vec<_> =
                diffuse(RATE_HZ, 0.4, 0.25, seed).iter().map(|sample| 0.2 * tail * sample).collect();
            samples[late] += direct;
            samples
        };
        let recording = Recording { rate_hz: RATE_HZ, channels: (0..).zip(channels).map(channel).collect() };
        let model = fitted(&recording, FitOptions::default());
        assert_eq!(model.layout, layout);
        assert!(tail_null_db(&model, 0, &recording.channels[0]) < -30.0);
    }
}
