use crate::{energy, ringing};
use modalith_analysis::guitar::{PluckedNote, fit_loss, measure_note};
use modalith_analysis::{Job, Recording};
use rand::{Rng, SeedableRng};

const PITCH_HZ: f64 = 196.0;

fn partial_hz(number: usize) -> f64 {
    number as f64 * PITCH_HZ * (1.0 + 1e-4 * (number * number) as f64).sqrt()
}

fn damping_per_s(number: usize) -> f64 {
    1.5 + (partial_hz(number) / 900.0).powi(2)
}

fn note() -> Recording {
    ringing(
        &(1..=20).map(|number| (partial_hz(number), damping_per_s(number), 0.2 / number as f64)).collect::<Vec<_>>(),
    )
}

fn measured(recording: &Recording) -> PluckedNote {
    measure_note(recording, PITCH_HZ, &Job::foreground()).unwrap()
}

#[test]
fn the_loop_filter_takes_what_the_bridge_leaves() {
    let note = measured(&note());
    assert!((note.inharmonicity / 1e-4 - 1.0).abs() < 0.02);
    for bridge_per_s in [0.0, 1.0] {
        let loss = fit_loss(&note, &[bridge_per_s; 40]);
        for number in 1..=10 {
            let total = loss.damping_per_s(partial_hz(number), PITCH_HZ) + bridge_per_s;
            assert!((total / damping_per_s(number) - 1.0).abs() < 0.08, "partial {number}: {total}");
        }
        assert!((1..2_000).all(|step| loss.damping_per_s(12.0 * f64::from(step), PITCH_HZ) > 0.0));
    }
}

#[test]
fn noise_20_db_down_barely_moves_the_calibration() {
    let (mut recording, mut random) = (note(), rand_pcg::Pcg32::seed_from_u64(1));
    let clean = fit_loss(&measured(&recording), &[]);
    let reach = 0.1 * (3.0 * energy(&recording.channels[0]) / recording.frames() as f64).sqrt() as f32;
    recording.channels[0].iter_mut().for_each(|sample| *sample += random.random_range(-reach..reach));
    let noisy = fit_loss(&measured(&recording), &[]);
    for hz in (1..=10).map(partial_hz) {
        assert!((noisy.damping_per_s(hz, PITCH_HZ) / clean.damping_per_s(hz, PITCH_HZ) - 1.0).abs() < 0.15, "{hz} Hz");
    }
}
