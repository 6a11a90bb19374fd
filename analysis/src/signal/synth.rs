//! The signal of a set of modes, computed on a job's threads.

use super::Signal;
use crate::mode::Mode;
use crate::{FitError, Job};
use modalith_spectral::synthesis::{self, DampedSinusoid, Executor, Shape};

/// A signal with the size and timing of `like`. It is silent before `from_s`, which may be negative.
pub fn synthesise(modes: &[Mode], like: &Signal, from_s: f64, job: &Job) -> Result<Signal, FitError> {
    let modes: Vec<_> =
        modes.iter().map(|mode| DampedSinusoid { exponent: mode.exponent, gains: mode.gains }).collect();
    let shape =
        Shape { rate_hz: like.rate_hz, channels: like.channels.len(), frames: like.frames(), origin: like.origin };
    Ok(Signal { channels: synthesis::synthesise(&modes, shape, from_s, &JobExecutor(job))?, ..*like })
}

struct JobExecutor<'a>(&'a Job);

impl Executor for JobExecutor<'_> {
    type Error = FitError;

    fn map<I: Sync, T: Send>(&self, items: &[I], work: impl Fn(&I) -> T + Send + Sync) -> Result<Vec<T>, FitError> {
        self.0.map(items, work)
    }
}
