//! What `cargo xtask` runs when it needs Modalith's own crates.

mod bench;
mod calibrate;
mod command;
mod demo;

use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
enum Task {
    /// Measures speed against rivals in this process, and prints ratios
    Bench(bench::Options),
    /// Rebuilds the factory models in assets/
    Calibrate(calibrate::Options),
    /// Writes response.wav and dry.wav for the demo
    DemoFiles { folder: PathBuf },
    /// Measures the guitars, and writes their notes beside the recordings for lab/guitar_figures.py
    GuitarFigures { folder: PathBuf, inputs: Vec<PathBuf> },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
        Task::DemoFiles { folder } => demo::write_files(&folder),
        Task::GuitarFigures { folder, inputs } => calibrate::guitar::report(&folder, &inputs),
    }
}
