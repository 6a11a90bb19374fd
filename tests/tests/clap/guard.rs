//! The other tests are only worth something if an allocation in `process` really ends them.

use modalith_tests::host::{Plugin, bundle};
use modalith_tests::material::{RATE_HZ, assert_same, noise_burst};
use std::process::Command;

#[test]
#[ignore = "needs the bundles"]
fn an_allocation_in_process_aborts_the_guarded_bundle() {
    const TRIP: &str = "MODALITH_TRIP_GUARD";
    if std::env::var_os(TRIP).is_some() {
        Plugin::guarded().bounce(RATE_HZ, &noise_burst(2));
        return;
    }
    let this_test = ["--ignored", "--exact", "guard::an_allocation_in_process_aborts_the_guarded_bundle"];
    let mut child = Command::new(std::env::current_exe().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let child = child.args(this_test).env(TRIP, "1").current_dir(&folder).output().unwrap();
    let complaint = String::from_utf8_lossy(&child.stderr);
    assert!(!child.status.success() && complaint.contains("allocation of 1 bytes failed"), "{complaint}");
}

#[test]
#[ignore = "needs the bundles"]
fn the_shipped_bundle_has_no_guard_and_the_same_sound() {
    let has_guard = |variable| {
        let bundle = bundle(variable);
        let library = if bundle.is_dir() { bundle.join("Contents/MacOS/Modalith") } else { bundle };
        // The guard's own message. The standard library's has a small m.
        let complaint = b"Memory allocation of";
        std::fs::read(library).unwrap().windows(complaint.len()).any(|bytes| bytes == complaint)
    };
    assert!(has_guard("MODALITH_GUARDED") && !has_guard("MODALITH_SHIPPED"));
    let shipped = Plugin::from_bundle("MODALITH_SHIPPED").bounce(RATE_HZ, &noise_burst(2));
    assert_same(&shipped, &Plugin::guarded().bounce(RATE_HZ, &noise_burst(2)));
}
