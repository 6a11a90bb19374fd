//! Runs the reverb as an audio callback would, and prints the level of its tail:
//! `cargo run --release -p modalith-engine --example reverb_callback`.

use modalith_engine::reverb::{Io, Reverb, ReverbControls, Setup, Space};
use modalith_model::factory;

const BLOCK_FRAMES: usize = 480;

fn main() {
    // Building allocates, so it belongs on another thread than the callback's.
    let space = Space::new(&factory::hall(), None, Setup { rate_hz: 48_000.0, io: Io::Stereo });
    let mut reverb = Reverb::new(Box::new(space));
    let mut callback = move |left: &mut [f32], right: &mut [f32]| {
        reverb.set_controls(&ReverbControls { mix: 1.0, decay: 2.0, ..ReverbControls::default() });
        reverb.process(&mut [left, right]);
    };

    for block in 0..300 {
        let [mut left, mut right] = [[0.0; BLOCK_FRAMES]; 2];
        left[0] = if block == 0 { 1.0 } else { 0.0 };
        callback(&mut left, &mut right);
        if block % 50 == 0 {
            let power = left.iter().map(|sample| sample * sample).sum::<f32>() / BLOCK_FRAMES as f32;
            println!("{:4} ms {:6.1} dB", 10 * block, 10.0 * power.log10());
        }
    }
}
