//! Uncompressed, interleaved samples, wherever a container keeps them.

use super::{Cause, check_limits};
use crate::Recording;
use std::io::Read;

pub(super) struct Linear {
    pub rate_hz: u32,
    pub channels: usize,
    pub coding: Coding,
    pub sample_bytes: usize,
    pub big_endian: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Coding {
    Signed,
    Unsigned,
    Float,
}

/// An unsigned number of up to eight bytes.
pub(super) fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

impl Linear {
    /// Decodes the whole frames among the next `data_bytes`, which the caller knows the file to hold.
    pub(super) fn read(&self, file: &mut impl Read, data_bytes: u64, max_s: f64) -> Result<Recording, Cause> {
        let &Self { rate_hz, channels, coding, sample_bytes, big_endian } = self;
        let to_sample: fn(u64, usize) -> f32 = match (coding, sample_bytes) {
            (Coding::Unsigned, 1) => |bits, _| (bits as f32 - 128.0) / 128.0,
            (Coding::Signed, 1..=8) => |bits, width| (bits << (64 - 8 * width)) as i64 as f32 / -(i64::MIN as f32),
            (Coding::Float, 4) => |bits, _| f32::from_bits(bits as u32),
            (Coding::Float, 8) => |bits, _| f64::from_bits(bits) as f32,
            _ => return Err(Cause::Unsupported(format!("samples of {sample_bytes} bytes"))),
        };
        let frames = data_bytes / sample_bytes as u64 / channels.max(1) as u64;
        check_limits(rate_hz, channels, frames, max_s)?;

        let mut frame = vec![0; sample_bytes * channels];
        let mut channels: Vec<_> = (0..channels).map(|_| Vec::with_capacity(frames as usize)).collect();
        for _ in 0..frames {
            file.read_exact(&mut frame)?;
            for (channel, bytes) in channels.iter_mut().zip(frame.chunks_exact(sample_bytes)) {
                channel.push(to_sample(number(bytes, big_endian), sample_bytes));
            }
        }
        Ok(Recording { rate_hz, channels })
    }
}
