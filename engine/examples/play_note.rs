//! Plays middle C on the piano for a second, and prints its peak every quarter of a second:
//! `cargo run --release -p modalith-engine --example play_note`.

use modalith_engine::piano::Piano;
use modalith_engine::strings::{Event, InstrumentMixer, Slot};
use modalith_model::factory;

const RATE_HZ: f32 = 48_000.0;

fn main() {
    let mut mixer = InstrumentMixer::new(&factory::hall(), RATE_HZ);
    assert!(mixer.swap(Slot::Piano, Box::new(Piano::new(&factory::piano(), RATE_HZ))).is_ok());
    mixer.handle(Event::NoteOn { channel: 0, key: 60, velocity: 0.7 });
    let (mut left, mut right) = (vec![0.0; 12_000], vec![0.0; 12_000]);
    for quarter in 0..8 {
        if quarter == 4 {
            mixer.release_all();
        }
        mixer.process(&mut left, &mut right);
        let peak = left.iter().chain(&right).fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        println!("{:4} ms {:6.1} dB", 250 * quarter, 20.0 * peak.log10());
    }
}
