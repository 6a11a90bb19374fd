//! Decodes any file that Modalith reads and writes it as float WAV. `cargo xtask decoder` checks the result.

use modalith_analysis::decode;
use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let convert = || -> Result<(), Box<dyn std::error::Error>> {
        let [input, output] = &paths[..] else { return Err("usage: to_wav IN OUT.wav".into()) };
        let audio = decode::read(input, f64::INFINITY)?;
        Ok(modalith_wav::write(output, audio.rate_hz, &audio.channels)?)
    };
    convert().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
