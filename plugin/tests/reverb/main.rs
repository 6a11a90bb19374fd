//! The reverb's state and editor, without a host.

mod editor;
mod state;

use modalith_model::{Band, Complex32, Layout, Model, Parts, Pole, Report};

/// The model of the state fixture.
fn one_mode(layout: Layout) -> Model {
    let channels = layout.channels();
    let parts = Parts {
        rate_hz: 48_000,
        layout,
        lead_in_frames: 0,
        onset_frame: 0,
        head: vec![vec![1.0]; channels],
        poles: vec![Pole { frequency_hz: 440.0, damping_per_s: 7.0 }],
        gains: vec![vec![Complex32::new(0.01, 0.0)]; channels],
        bands: vec![Band { centre_hz: 440.0, power: 1.0, tail_power: 0.5, damping_per_s: 7.0 }],
        report: Report { error_db: Some(-33.0), t60_s: 1.0, ..Report::default() },
    };
    Model::new(parts).unwrap()
}
