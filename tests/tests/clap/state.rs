//! Projects reopen as they were saved.

use modalith_engine::reverb::Io;
use modalith_tests::host::Plugin;
use modalith_tests::material::*;
use serde_json::json;

#[test]
#[ignore = "needs the bundles"]
fn a_state_restored_after_activation_sounds_from_the_first_sample() {
    let mut original = Plugin::guarded();
    original.load(holding(&lowered_room(1.5)));
    original.set(json!({ "decay": { "f32": 2.5 }, "size": { "f32": -3.0 } }));
    let reference = original.bounce(RATE_HZ, &noise_burst(2));

    let mut plugin = Plugin::guarded();
    let mut running = plugin.activate(RATE_HZ, Io::Stereo);
    plugin.restore(&original.save());
    assert_same(&running.play(&noise_burst(2), 256), &reference);
    assert!(plugin.save() == original.save());
    plugin.deactivate(running);
}

#[test]
#[ignore = "needs the bundles"]
fn restoring_the_same_state_does_not_disturb_the_tail() {
    let [left_alone, restored] = [false, true].map(|restores| {
        let mut plugin = Plugin::guarded();
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        running.play(&decaying_noise(2, 100.0, 4800), 256);
        if restores {
            let state = plugin.save();
            plugin.restore(&state);
        }
        let tail = running.play(&vec![vec![0.0; 9600]; 2], 256);
        plugin.deactivate(running);
        tail
    });
    assert_same(&restored, &left_alone);
}
