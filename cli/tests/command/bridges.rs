use crate::{Folder, RATE_HZ, bell};
use modalith_analysis::guitar::table;
use modalith_model::guitar::{Axes, Bridge};

#[test]
fn one_three_or_four_channels_give_a_bridge() {
    let folder = Folder::new();
    let mut truth = table::parse(table::FLAMENCO, 1.0);
    truth.sections.truncate(8);
    let entries = table::impulse_responses(&truth, RATE_HZ).channels;
    for (order, axes) in
        [(&[0][..], Axes::Normal), (&[0, 1, 2], Axes::Polarisations), (&[0, 1, 1, 2], Axes::Polarisations)]
    {
        folder.write("in.wav", &order.iter().map(|&at| entries[at].clone()).collect::<Vec<_>>());
        assert!(folder.run("bridge in.wav -o out.bridge --sections 12").starts_with("12 passive sections"));
        let bridge = Bridge::load(&folder.path("out.bridge")).unwrap();
        assert!(bridge.axes == axes && bridge.error_db < 1.0, "{order:?}: {} dB", bridge.error_db);
    }
    folder.write("stereo.wav", &bell(2, RATE_HZ));
    folder.write("silent.wav", &[vec![0.0; 100]]);
    for (name, cause) in [("stereo.wav", "1 channel, 3"), ("silent.wav", "silent"), ("out.bridge", "already a bridge")]
    {
        let output = folder.command(&format!("bridge {name} -o other.bridge")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && message.contains(name) && message.contains(cause), "{message}");
    }
}
