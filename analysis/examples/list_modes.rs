//! Fits a recording and lists its twenty strongest modes:
//! `cargo run --release -p modalith-analysis --example list_modes bell.wav`.

use modalith_analysis::{FitOptions, Job, decode, fit};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name an audio file")?;
    let model = fit(&decode::read_response(path.as_ref())?, &FitOptions::default(), &Job::foreground())?;
    let mut modes: Vec<_> = (0..model.poles.len()).collect();
    modes.sort_by(|&a, &b| model.level_db(b).total_cmp(&model.level_db(a)));
    for &mode in modes.iter().take(20) {
        let pole = model.poles[mode];
        println!("{:9.2} Hz {:7.3} s {:6.1} dB", pole.frequency_hz, pole.t60_s(), model.level_db(mode));
    }
    Ok(())
}
