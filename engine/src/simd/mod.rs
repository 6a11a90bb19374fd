//! Vector code that is written once and compiled for each instruction set.

mod columns;
mod isa;
mod lanes;
mod vectors;

pub(crate) use columns::{Column, ComplexColumn, ComplexLine};
pub(crate) use isa::Aligned;
pub use isa::Isa;
pub(crate) use lanes::{LaneMath, Lanes, splat};
pub use vectors::{complex_mul, complex_mul_add, lane_numbers, mul_add, mul_sub, read_unaligned, sum_pair};

/// Values in the widest vector.
pub const LINE: usize = 16;
