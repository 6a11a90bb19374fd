//! Small CLAP and VST3 hosts, and the files and sounds that the host tests feed them.
//!
//! The tests need built bundles, so they are ignored unless `cargo xtask test` runs them. It sets:
//! `MODALITH_GUARDED` and `MODALITH_SHIPPED`, the folders of the bundles with and without the allocation guard;
//! `MODALITH_COMMAND`, the `modalith` command; `MODALITH_MINUTES`, the audio over which memory is watched;
//! and `MODALITH_RESPONSE` to use a recording in place of a computed one.

#[cfg(target_os = "linux")]
pub mod desktop;
pub mod host;
pub mod kind;
pub mod layout;
pub mod material;
pub mod song;
#[cfg(target_os = "linux")]
pub mod vst3;

use std::path::PathBuf;
use std::time::{Duration, Instant};

/// One `Vec` for each channel.
pub type Audio = Vec<Vec<f32>>;

/// Only stops a test that would hang.
const TIMEOUT: Duration = Duration::from_secs(60);

/// Runs `turn`, one turn of a host's main loop, until it returns true.
pub fn wait_until(what: &str, mut turn: impl FnMut() -> bool) {
    let start = Instant::now();
    while !turn() {
        assert!(start.elapsed() < TIMEOUT, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn path_from(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} is not set: run `cargo xtask test`")).into()
}
