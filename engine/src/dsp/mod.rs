//! Small parts that know nothing of rooms or instruments.

pub mod delay;
pub mod filter;
pub mod fir;
pub mod limiter;
pub mod math;
pub mod sinc;
pub mod sleep;
pub mod smooth;
pub mod stereo_fft;
