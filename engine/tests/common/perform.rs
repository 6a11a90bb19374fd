use modalith_engine::strings::{Event, InstrumentMixer, StringsControls};

/// The left channel of a mixer that is reset and then plays the events. Any allocation aborts the test.
pub fn from_silence(
    mixer: &mut InstrumentMixer,
    rate_hz: f32,
    controls: &StringsControls,
    events: &[(f32, Event)],
    duration_s: f32,
) -> Vec<f32> {
    let frame = |time_s: f32| (f64::from(time_s) * f64::from(rate_hz)).round() as usize;
    let (mut left, mut right, mut done) = (vec![0.0; frame(duration_s)], vec![0.0; frame(duration_s)], 0);
    assert_no_alloc::assert_no_alloc(|| {
        mixer.reset();
        mixer.set_controls(controls);
        for &(time_s, event) in events {
            mixer.process(&mut left[done..frame(time_s)], &mut right[done..frame(time_s)]);
            mixer.handle(event);
            done = frame(time_s);
        }
        mixer.process(&mut left[done..], &mut right[done..]);
    });
    left
}
