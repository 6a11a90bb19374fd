//! Opens an editor of a bundle on X11 and plays it a chord now and then, unheard: for looks and screenshots.
//!
//! `MODALITH_SHIPPED=target/bundled cargo run --release -p modalith-tests --example show -- reverb|strings SECONDS [STATE]`

#[cfg(target_os = "linux")]
fn main() {
    use clack_host::{events::event_types::MidiEvent, prelude::InputEvents};
    use modalith_engine::reverb::Io;
    use modalith_tests::{desktop::Frame, host::Plugin, material::RATE_HZ};
    use std::time::{Duration, Instant};

    let mut arguments = std::env::args().skip(1);
    let is_strings = arguments.next().is_some_and(|name| name == "strings");
    let end = Instant::now() + Duration::from_secs(arguments.next().map_or(60, |it| it.parse().expect("seconds")));
    let mut plugin = if is_strings { Plugin::strings } else { Plugin::from_bundle }("MODALITH_SHIPPED");
    arguments.for_each(|state| plugin.restore(&serde_json::from_str(&state).expect("a state in JSON")));
    let mut running = plugin.activate(RATE_HZ, Io::Stereo);
    let mut frame = Frame::open(&mut plugin, 0);
    let chord = |frame: u32| {
        let time_s = (frame % RATE_HZ) as f32 / RATE_HZ as f32;
        let partial =
            |hz: f32, k: f32| (std::f32::consts::TAU * hz * k * time_s).sin() * (-(2.0 + k) * time_s).exp() / k;
        let note = |hz| (1..12u8).map(|k| partial(hz, k.into())).sum::<f32>();
        0.1 * [130.8, 196.0, 329.6].map(note).iter().sum::<f32>()
    };
    let second: Vec<_> = (0..RATE_HZ).map(chord).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let notes = [64, 60, 55, 52, 48].map(|key| MidiEvent::new(0, 0, [0x90, key, 90]));
            let blocks = second.chunks(RATE_HZ as usize / 100).enumerate().cycle();
            for (index, block) in blocks.take_while(|_| Instant::now() < end) {
                match (is_strings, index) {
                    (true, 0) => running.sound(block.len(), &InputEvents::from_buffer(&notes)),
                    (true, _) => running.sound(block.len(), &InputEvents::empty()),
                    (false, _) => running.play(&vec![block.to_vec(); 2], block.len()),
                };
                std::thread::sleep(Duration::from_millis(10));
            }
        });
        while Instant::now() < end {
            frame.pump(&mut plugin);
        }
    });
    frame.close(&mut plugin);
    plugin.deactivate(running);
}

#[cfg(not(target_os = "linux"))]
fn main() {
    eprintln!("This needs X11.");
}
