//! Prints the root that is guessed from the sound of each file: `cargo run --release --example roots -- FILE...`

use modalith_analysis::decode;
use modalith_analysis::root::Tones;
use modalith_model::piano::key_of_hz;

fn main() -> Result<(), decode::DecodeError> {
    for path in std::env::args().skip(1) {
        let recording = decode::read_start(path.as_ref(), 3.0)?;
        println!("{path}\t{:.2}", Tones::of(&recording).root_hz().map_or(f32::NAN, key_of_hz));
    }
    Ok(())
}
