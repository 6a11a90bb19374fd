//! Dense responses.

use crate::support::*;
use modalith_analysis::{FitError, FitOptions, Job, Order, Recording, fit, fit_in_stages, spaces};
use modalith_model::Layout;

const RATE_HZ: u32 = 16_000;

#[test]
fn a_room_cancels_and_says_how_well() {
    let recording = spaces::demo_response();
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
        let true_db = tail_null_db(&model, 0, &recording.channels[0]);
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
fn the_number_of_threads_changes_nothing() {
    let notes = tones(RATE_HZ, 1.0, &[(100.0, 2.0, 0.2), (200.0, 1.5, 0.1), (300.0, 1.0, 0.1), (400.0, 1.0, 0.1)]);
    for recording in [spaces::demo_response(), mono(RATE_HZ, with_noise(&notes, 160, 50.0))] {
        let [one, five] = [1, 5]
            .map(|threads| fit(&recording, &FitOptions::default(), &Job::with_threads(threads)).unwrap().to_bytes());
        assert!(one == five);
    }
}

#[test]
fn a_cancel_stops_the_fit_and_progress_reaches_its_end() {
    let (recording, job) = (spaces::demo_response(), Job::background());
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
