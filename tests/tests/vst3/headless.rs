use modalith_tests::kind::Kind;
use modalith_tests::material::{RATE_HZ, decaying_noise, write_wav};
use modalith_tests::vst3::Instance;
use serde_json::json;
use std::time::Duration;

#[test]
#[ignore = "needs the bundles"]
fn the_tail_is_the_same_at_every_stage_and_follows_the_decay() {
    for kind in Kind::BOTH {
        let plugin = Instance::new(kind);
        plugin.set_up(96_000.0, true);
        let tail = plugin.tail_frames();
        assert!((96_000..96_000 * 600).contains(&tail), "{kind:?}: {tail} frames");
        let stages: [&dyn Fn(); 5] = [
            &|| plugin.set_active(true),
            &|| plugin.set_processing(true),
            &|| plugin.process(None),
            &|| plugin.set_processing(false),
            &|| plugin.set_active(false),
        ];
        for (index, stage) in stages.iter().enumerate() {
            stage();
            assert_eq!(plugin.tail_frames(), tail, "{kind:?} after stage {index}");
        }
        plugin.set_active(true);
        plugin.set_parameter("Decay", 1.0);
        let longer = plugin.tail_frames();
        assert!(longer > tail * 3 / 2, "{kind:?}: {tail} frames, then {longer}");
        plugin.set_processing(true);
        plugin.process(None);
        assert_eq!(plugin.tail_frames(), longer);
        plugin.restore(&json!({ "params": { "decay": { "f32": 1.0 } }, "fields": {} }));
        assert_eq!(plugin.tail_frames(), tail, "{kind:?} after a state, before the next block");
    }
}

#[test]
#[ignore = "needs the bundles"]
fn the_first_offline_activation_waits_for_a_fit() {
    let folder = tempfile::tempdir().unwrap();
    let response = folder.path().join("room.wav");
    write_wav(&response, RATE_HZ, &decaying_noise(2, 0.3, 20_000));
    let plugin = Instance::new(Kind::Reverb);
    plugin.set_up(RATE_HZ.into(), true);
    plugin.restore(&Kind::Reverb.naming(&response));
    plugin.set_active(true);
    let status = plugin.field("status");
    assert_eq!((&status["busy"], &status["first"]["name"]), (&json!(false), &json!("room.wav")));
}

#[test]
#[ignore = "needs the bundles"]
fn instances_are_removed_straight_after_automation() {
    for kind in Kind::BOTH {
        let other = Instance::new(kind);
        for _ in 0..15 {
            let plugin = Instance::new(kind);
            plugin.under_automation(Duration::ZERO, || std::thread::sleep(Duration::from_millis(10)));
            assert_eq!(plugin.calls.checked(), []);
        }
        // The last instance is the one that aborts, if the thread that they share has died.
        drop(other);
    }
}
