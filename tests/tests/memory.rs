//! Memory over a long session. The heap is the whole process's, so this test has a program to itself.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use modalith_engine::reverb::Io;
use modalith_tests::kind::Kind;
use modalith_tests::material::*;
use serde_json::json;
use std::time::Duration;

/// Less than the smallest engine, and than a byte for each block of an hour.
const SLACK_BYTES: usize = 64 << 10;

#[repr(C)]
struct Mallinfo2([usize; 10]);

// SAFETY: this is glibc's declaration, a struct of ten `size_t`.
unsafe extern "C" {
    safe fn mallinfo2() -> Mallinfo2;
}

fn heap_bytes() -> usize {
    let Mallinfo2([_, _, _, _, mapped, _, _, in_use, ..]) = mallinfo2();
    mapped + in_use
}

#[test]
#[ignore = "needs the bundles"]
fn memory_does_not_grow_while_audio_runs_and_files_change() {
    let minutes: usize = std::env::var("MODALITH_MINUTES").expect("run `cargo xtask test`").parse().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let paths = [1.2, 1.5].map(|ratio| {
        let path = folder.path().join(format!("{ratio}.modes"));
        lowered_room(ratio).save(&path).unwrap();
        path
    });
    for kind in Kind::BOTH {
        let mut plugin = kind.plugin();
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        // Each round ends on the same file, so that the same engines are alive.
        let mut round = || {
            for (turn, path) in paths.iter().cycle().take(6).enumerate() {
                plugin.restore(&kind.naming(path));
                if kind == Kind::Strings {
                    plugin.set(json!({ "instrument": { "i32": turn % 3 } }));
                }
                let mut frames = 0;
                while frames < 10 * RATE_HZ as usize {
                    let heard = kind.play(&mut running, 512);
                    assert!((1e-4..=4.0).contains(&peak(&heard)));
                    frames += heard[0].len();
                }
            }
        };
        // A worker frees the last engine to have left, within a quarter of a second unless it is held up.
        let at_rest = || {
            std::thread::sleep(Duration::from_millis(600));
            heap_bytes()
        };
        round();
        let before = at_rest();
        (0..minutes).for_each(|_| round());
        let freed = (0..50).any(|_| at_rest() < before + SLACK_BYTES);
        println!("{kind:?}: {before} bytes, and {} after {minutes} minutes", heap_bytes());
        assert!(freed, "{kind:?} grew");
        plugin.deactivate(running);
    }
}
