//! A progress bar on stderr. It is drawn only on a terminal, and leaves nothing behind.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: u64 = 1000;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn start(stage: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg:24} [{wide_bar}] {percent:>3}% {elapsed:>4}")
            .expect("the template is well formed")
            .progress_chars("=> ");
        Self(ProgressBar::new(STEPS).with_style(style).with_message(stage).with_finish(ProgressFinish::AndClear))
    }

    pub fn set_stage(&self, stage: &'static str) {
        self.0.set_message(stage);
    }

    /// From 0 to 1.
    pub fn set_share(&self, share: f32) {
        self.0.set_position((share * STEPS as f32) as u64);
    }
}
