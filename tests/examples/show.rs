//! Opens the editor of a bundle on X11 and plays it a plucked chord now and then, unheard: for looks and screenshots.
//!
//! `MODALITH_SHIPPED=target/bundled cargo run --release -p modalith-tests --example show -- SECONDS [STATE_JSON]`

#[cfg(target_os = "linux")]
fn main() {
    use modalith_engine::reverb::Io;
    use modalith_tests::{desktop::Frame, host::Plugin, material::RATE_HZ};
    use std::time::{Duration, Instant};

    let mut arguments = std::env::args().skip(1);
    let end = Instant::now() + Duration::from_secs(arguments.next().map_or(60, |it| it.parse().expect("seconds")));
    let mut plugin = Plugin::from_bundle("MODALITH_SHIPPED");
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
            for block in second.chunks(RATE_HZ as usize / 100).cycle().take_while(|_| Instant::now() < end) {
                running.play(&vec![block.to_vec(); 2], block.len());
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
