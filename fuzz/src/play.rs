//! Plays every model that was read without error, and checks that its output is finite and not too loud.

use modalith_engine::guitar::Guitar;
use modalith_engine::piano::Piano;
use modalith_engine::reverb::{Io, Reverb, ReverbControls, Setup, Space};
use modalith_engine::strings::{Event, Instrument, InstrumentMixer, Slot, StringsControls};
use modalith_model::{Model, Scale, factory};
use std::sync::{LazyLock, Mutex};

pub const RATE_HZ: f32 = 48_000.0;
const FRAMES: usize = 1024;
/// 24 dB above full scale.
const HIGHEST_SAMPLE: f32 = 16.0;

fn check(channels: [[f32; FRAMES]; 2], tail_s: f32) {
    assert!(channels.as_flattened().iter().all(|sample| sample.abs() < HIGHEST_SAMPLE) && tail_s >= 0.0);
}

pub fn room(first: &Model, second: Option<&Model>) {
    let mut reverb = Reverb::new(Box::new(Space::new(first, second, Setup { rate_hz: RATE_HZ, io: Io::Stereo })));
    reverb.set_controls(&ReverbControls { mix: 1.0, morph: 0.5, ..Default::default() });
    let [mut left, mut right] = [[0.0; FRAMES]; 2];
    (left[0], right[1]) = (1.0, -1.0);
    reverb.process(&mut [&mut left, &mut right]);
    check([left, right], reverb.tail_s());
}

/// The room is the same for every input, and slow to build.
static MIXER: LazyLock<Mutex<InstrumentMixer>> = LazyLock::new(|| {
    let mut mixer = InstrumentMixer::new(&factory::SPACES[0].model(), RATE_HZ);
    drop(mixer.swap(Slot::Piano, Box::new(Piano::new(&factory::piano(), RATE_HZ))));
    drop(mixer.swap(Slot::Guitar, Box::new(Guitar::new(None, None, RATE_HZ))));
    Mutex::new(mixer)
});

pub fn instrument(instrument: impl Instrument + 'static, scale: Option<&Scale>) {
    let mut mixer = MIXER.lock().unwrap();
    assert!(mixer.swap(Slot::Sound, Box::new(instrument)).is_ok());
    chord(&mut mixer, Slot::Sound, scale);
}

pub fn scale(scale: &Scale) {
    [Slot::Piano, Slot::Guitar].into_iter().for_each(|slot| chord(&mut MIXER.lock().unwrap(), slot, Some(scale)));
}

fn chord(mixer: &mut InstrumentMixer, slot: Slot, scale: Option<&Scale>) {
    let mut controls = StringsControls::default();
    controls.common.instrument = slot as u8 as f32;
    mixer.set_controls(&controls);
    mixer.set_scale(scale.map(Scale::key_offsets_st));
    mixer.reset();
    [21, 45, 61, 108].into_iter().for_each(|key| mixer.handle(Event::NoteOn { channel: 0, key, velocity: 1.0 }));
    let [mut left, mut right] = [[0.0; FRAMES]; 2];
    mixer.process(&mut left, &mut right);
    check([left, right], mixer.tail_s());
    mixer.reset();
    drop(mixer.take_retired());
}
