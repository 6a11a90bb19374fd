//! Modes for what is too dense to resolve.
//!
//! Where modes overlap, a recording does not hold their true poles, only the statistics of a room that could have
//! made it. So one such room is drawn at random, given the recording (Matheron's rule):
//!
//! 1. Each slope of a band's decay becomes a family of modes with that damping, at random frequencies ([`plan`]).
//! 2. They get gains of the slope's power and of random phase ([`draw`]).
//! 3. The gains are changed as little as will make their sum the recording ([`condition`]).
//!
//! The draw has the right power where the recording says nothing, and the small change leaves little to cancel. So
//! the modes behave as a room's own would when their decay or their tuning is changed.

mod condition;
mod draw;
mod plan;
mod rumble;

use super::profile::Profile;
use super::study::Study;
use crate::mode::Mode;
use crate::signal::Signal;
use crate::signal::decay::DecayMap;
use crate::{FitError, Job};
use plan::Plan;

pub struct Dense<'a> {
    pub study: &'a Study,
    pub profile: Profile,
    /// A draft matches this much less of each decay.
    pub draft_db: f64,
    pub budget: usize,
}

pub struct Cover {
    pub modes: Vec<Mode>,
    /// Whether the budget kept the modes from matching the waveform.
    pub budget_limited: bool,
}

impl Dense<'_> {
    /// Modes for `rest`, which is what the resolved modes leave. `decays` are its own.
    pub fn cover(&self, rest: &Signal, decays: &DecayMap, job: &Job) -> Result<Cover, FitError> {
        let plan = Plan::new(self, decays);
        let mut modes = draw::draw(&plan, self.budget);
        if !modes.is_empty() {
            modes = condition::condition(&modes, &plan, rest, self.study.response.head_s(), job)?;
        }
        Ok(Cover { modes, budget_limited: plan.budget_limited })
    }
}
