//! The processor's floating-point flags. A host sets flush-to-zero on its threads, and new threads inherit that.

/// Holds the default flags on this thread until it is dropped, so that a fit's result does not depend on its caller's.
pub(crate) struct DefaultFloatMode {
    callers: Flags,
}

impl DefaultFloatMode {
    pub fn enter() -> Self {
        Self { callers: replace(DEFAULT) }
    }
}

impl Drop for DefaultFloatMode {
    fn drop(&mut self) {
        replace(self.callers);
    }
}

#[cfg(target_arch = "aarch64")]
type Flags = u64;
#[cfg(not(target_arch = "aarch64"))]
type Flags = u32;

/// Rounding to nearest, subnormal numbers kept, and no traps.
const DEFAULT: Flags = if cfg!(target_arch = "x86_64") { 0x1f80 } else { 0 };

#[cfg(target_arch = "x86_64")]
fn replace(flags: Flags) -> Flags {
    let mut before = 0;
    // SAFETY: both pointers are to live words, and MXCSR only gets its default or a value that it has held.
    unsafe {
        std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut before, in(reg) &raw const flags, options(nostack));
    }
    before
}

#[cfg(target_arch = "aarch64")]
fn replace(flags: Flags) -> Flags {
    let before;
    // SAFETY: FPCR only gets its default or a value that it has held.
    unsafe {
        std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) before, in(reg) flags, options(nostack));
    }
    before
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn replace(flags: Flags) -> Flags {
    flags
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::{FitOptions, Job, Recording, fit};
    use std::hint::black_box;

    #[test]
    fn a_callers_flags_change_no_model_and_are_kept() {
        // Flush to zero, subnormals as zero, and rounding toward zero.
        const HOSTILE: Flags = DEFAULT | 0x8040 | 0x6000;
        let sample = |at: u16| (f32::from(at).powi(2) * 0.7).sin() * (-f32::from(at) / 30.0).exp();
        let recording = Recording { rate_hz: 8_000, channels: vec![(0..4_000).map(sample).collect()] };
        let model = || fit(&recording, &FitOptions::default(), &Job::with_threads(2)).unwrap().to_bytes();
        let wanted = model();
        replace(HOSTILE);
        let (got, flushed) = (model(), black_box(f32::MIN_POSITIVE) * black_box(0.5));
        assert_eq!(replace(DEFAULT) & !0x3f, HOSTILE);
        assert!(got == wanted && flushed == 0.0);
    }
}
