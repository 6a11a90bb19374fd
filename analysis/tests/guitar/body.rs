use crate::{RATE_HZ, energy, ringing};
use modalith_analysis::Job;
use modalith_analysis::guitar::fit_body;
use rand::{Rng, SeedableRng};

const MODES: [(f64, f64, f64); 4] = [(104.0, 9.0, 0.2), (207.0, 20.0, -0.3), (391.0, 14.0, 0.1), (1_130.0, 25.0, 0.1)];

#[test]
fn a_tap_factors_into_its_modes_and_short_residuals() {
    let (mut tap, mut random) = (ringing(&MODES), rand_pcg::Pcg32::seed_from_u64(1));
    for (at, sample) in tap.channels[0].iter_mut().enumerate().take(2_000) {
        *sample += random.random_range(-1.0..1.0) * (-(at as f32) / 100.0).exp();
    }
    let (body, original) = (fit_body(&tap, &Job::foreground()).unwrap(), &tap.channels[0]);
    for (hz, damping, gain) in MODES {
        let mode = body.modes.iter().find(|mode| (f64::from(mode.pole.frequency_hz) - hz).abs() < 0.5).unwrap();
        assert!((f64::from(mode.pole.damping_per_s) / damping - 1.0).abs() < 0.05, "{mode:?}");
        assert!((f64::from(mode.gain.norm()) / gain.abs() - 1.0).abs() < 0.05, "{mode:?}");
    }
    let error: Vec<_> = body.response().iter().zip(original).map(|(a, b)| a - b).collect();
    assert!(energy(&error) + energy(&original[error.len()..]) < 1e-8 * energy(original));

    let late = |samples: &[f32]| energy(samples.get(RATE_HZ as usize / 20..).unwrap_or_default()) / energy(samples);
    assert!(late(original) > 0.1);
    for residual in [&body.filtered, &body.subtracted, &body.burst] {
        assert!(late(residual) < 1e-3, "{}", late(residual));
    }
    assert!((10.0 * (energy(&body.burst) / energy(&body.filtered)).log10()).abs() < 1.5);
}

#[test]
fn a_stereo_tap_keeps_each_mode_on_its_side() {
    let mut tap = ringing(&[(104.0, 9.0, 0.4), (391.0, 14.0, 0.1)]);
    tap.channels.extend(ringing(&[(104.0, 9.0, 0.1), (391.0, 14.0, 0.4)]).channels);
    let body = fit_body(&tap, &Job::foreground()).unwrap();
    let pan = |hz: f32| body.modes.iter().find(|mode| (mode.pole.frequency_hz - hz).abs() < 0.5).unwrap().pan;
    assert!(pan(104.0) < -0.5 && pan(391.0) > 0.5);
}
