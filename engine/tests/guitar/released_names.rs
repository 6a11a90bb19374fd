//! Names from version 0.1 that have since changed still compile.

#![allow(deprecated)]

use modalith_engine::guitar::{FRETS, Guitar, GuitarControls};
use modalith_engine::strings::{Event, InstrumentMixer, Slot, Stage, StringsControls, offline};

#[test]
fn a_stage_plays_the_guitar() {
    let mut stage: InstrumentMixer = Stage::new(&modalith_model::factory::SPACES[0].model(), 16_000.0);
    assert!(stage.swap(Slot::Guitar, Box::new(Guitar::new(None, None, 16_000.0))).is_ok());
    let mut controls = StringsControls { guitar: GuitarControls::default(), ..Default::default() };
    controls.common.instrument = 1.0;
    stage.set_controls(&controls);
    let note = Event::NoteOn { channel: 0, key: 40 + FRETS, velocity: 0.7 };
    let sound = offline::perform(&mut stage, &[(0.0, note)], 0.1, 16_000, &mut |_| ());
    assert!(crate::support::peak(&sound[0]) > 0.01);
}
