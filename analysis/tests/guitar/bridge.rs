use modalith_analysis::guitar::{BridgeOptions, Role, fit_bridge, role_of, table};
use modalith_analysis::{Job, Recording};
use modalith_model::guitar::{Axes, Bridge};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};

fn fitted(recording: &Recording, sections: usize, constrained: bool) -> Bridge {
    fit_bridge(recording, &BridgeOptions { sections, rocking: true, constrained }, &Job::foreground()).unwrap()
}

#[test]
fn the_fit_follows_the_tables() {
    for text in [table::CLASSICAL, table::FLAMENCO] {
        let truth = table::parse(text, 1.0);
        let responses = table::impulse_responses(&truth, 96_000);
        for (sections, top_hz, most_db) in [(30, 2_000.0, 2.0), (100, 5_000.0, 1.0)] {
            let [nearest, constrained] = [false, true]
                .map(|constrained| table::distance_db(&fitted(&responses, sections, constrained), &truth, top_hz));
            assert!(constrained < most_db && constrained < nearest, "{sections}: {constrained} and {nearest} dB");
        }
    }
}

#[test]
fn delay_polarity_and_noise_do_not_spoil_a_measurement() {
    let (truth, mut random) = (table::parse(table::CLASSICAL, 1.0), rand_pcg::Pcg32::seed_from_u64(1));
    let mut recording = table::impulse_responses(&truth, 48_000);
    recording.channels.insert(1, recording.channels[1].clone());
    for channel in &mut recording.channels {
        let late = std::iter::repeat_n(&0.0, 700).chain(&*channel);
        *channel = late.map(|sample| random.random_range(-2e-6..2e-6) - sample).collect();
    }
    assert!(table::distance_db(&fitted(&recording, 30, true), &truth, 2_000.0) < 1.0);
    recording.channels.truncate(1);
    assert_eq!(role_of(&recording), Role::Bridge);
    let bridge = fitted(&recording, 30, true);
    assert!(bridge.axes == Axes::Normal && bridge.error_db < 1.0, "{}", bridge.error_db);
    assert_eq!(role_of(&crate::ringing(&[(100.0, 20.0, 1.0), (210.0, 30.0, -1.0)])), Role::Body);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Decaying noise is as far from passive as data can be.
    #[test]
    fn whatever_is_fitted_is_passive(
        seed: u64,
        constrained: bool,
        channels in prop::sample::select(vec![1, 3, 4]),
        rate_hz in prop::sample::select(vec![1_000, 8_000, 48_000]),
        frames in prop::sample::select(vec![1, 5, 300, 6_000]),
        sections in 1..24usize,
        level in -9..9,
    ) {
        let mut random = rand_pcg::Pcg32::seed_from_u64(seed);
        let fall = random.random_range(0.0..0.02f32);
        let mut noise = |at: i32| 10f32.powi(level) * random.random_range(-1.0..1.0) * (-fall * at as f32).exp();
        let channels = (0..channels).map(|_| (0..frames).map(&mut noise).collect()).collect();
        let bridge = fitted(&Recording { rate_hz, channels }, sections, constrained);
        for step in 0..2_000 {
            let [first, cross, second] = bridge.admittance(1.006f64.powi(step)).map(|entry| entry.re);
            prop_assert!(first >= 0.0 && second >= 0.0 && cross * cross <= first * second * (1.0 + 1e-9));
        }
    }
}
