//! A small CLAP host, and the files and sounds that the host tests feed it.
//!
//! The tests need built bundles, so they are ignored unless `cargo xtask test` runs them. It sets:
//! `MODALITH_GUARDED` and `MODALITH_SHIPPED`, the folders of the bundles with and without the allocation guard;
//! `MODALITH_COMMAND`, the `modalith` command; `MODALITH_MINUTES`, the audio over which memory is watched;
//! and `MODALITH_RESPONSE` to use a recording in place of a computed one.

#[cfg(target_os = "linux")]
pub mod desktop;
pub mod host;
pub mod kind;
pub mod material;
pub mod song;

use std::path::PathBuf;

/// One `Vec` for each channel.
pub type Audio = Vec<Vec<f32>>;

pub fn path_from(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} is not set: run `cargo xtask test`")).into()
}
