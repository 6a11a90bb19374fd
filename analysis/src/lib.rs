//! Recordings to modal models.

pub mod decode;
pub mod encode;
mod recording;

pub use recording::Recording;
