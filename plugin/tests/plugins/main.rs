//! Both plugins' states and editors, without a host.

mod host;
mod open;
mod released_names;
mod reverb;
mod strings;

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

/// Half a second of one decaying tone on each channel.
fn write_ring(path: &std::path::Path, channels: u16) {
    let spec = hound::WavSpec {
        channels,
        sample_rate: 16_000,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for frame in 0..8000 {
        for channel in 0..channels {
            let sample = (-1e-3 * frame as f32).exp() * (0.2 * frame as f32 + f32::from(channel)).cos();
            writer.write_sample(0.5 * sample).unwrap();
        }
    }
    writer.finalize().unwrap();
}
