//! Recordings to modal models. Everything here is slow, allocates, and can be cancelled through a [`Job`].

pub mod decode;
pub mod encode;
mod error;
mod estimators;
mod fit;
mod float_mode;
pub mod guitar;
mod job;
mod material;
pub mod midi;
mod mode;
mod options;
pub mod piano;
mod recording;
pub mod root;
pub mod samples;
mod signal;
mod solve;
pub mod spaces;

pub use error::FitError;
pub use fit::{fit, fit_in_stages};
pub use job::Job;
pub use options::{FitOptions, Method, Order};
pub use recording::Recording;
