use modalith_engine::reverb::Io;
use modalith_tests::kind::Kind;
use modalith_tests::material::RATE_HZ;
use serde_json::json;

#[test]
#[ignore = "needs the bundles"]
fn the_tail_is_known_before_the_first_block_and_the_host_hears_of_each_change() {
    for kind in Kind::BOTH {
        let mut plugin = kind.plugin();
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        let tail = running.tail_frames();
        assert!(tail > RATE_HZ, "{kind:?}: {tail} frames");
        kind.play(&mut running, 4096);
        let told = running.tail_changes();
        assert_eq!(running.tail_frames(), tail);
        kind.play(&mut running, 4096);
        assert_eq!(running.tail_changes(), told);
        plugin.set(json!({ "decay": { "f32": 4.0 } }));
        kind.play(&mut running, 4096);
        assert!(running.tail_changes() > told && running.tail_frames() > tail * 3 / 2);
        plugin.deactivate(running);
    }
}
