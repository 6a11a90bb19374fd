use super::{GuitarControls, PianoControls};
use crate::Taper::{Choice, Linear, Log, Square};
use crate::control::control_set;
use crate::{ControlSet, Spec};

/// Which of the mixer's instruments is meant, in the order of the `instrument` control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Piano,
    Guitar,
    /// A recorded note or object, played across the keyboard.
    Sound,
}

const INSTRUMENTS: &[&str] = &["Piano", "Guitar", "Sound"];
const TEMPERAMENTS: &[&str] = &["Equal", "Pythagorean", "Just", "Meantone", "Werckmeister", "Kirnberger", "Vallotti"];
const ROOTS: &[&str] = &["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

control_set! {
    /// The controls that every instrument obeys.
    CommonControls {
        instrument: "Instrument", "", 0.0, 2.0, 0.0, Choice(INSTRUMENTS), "Which instrument the notes play.";
        hammer_velocity: "Hammer velocity", "×", 0.25, 4.0, 1.0, Log, "Scales the speed of each hammer or pluck.";
        velocity_curve: "Velocity curve", "", -1.0, 1.0, 0.0, Linear, "A heavier or a lighter touch.";
        decay: "Decay", "×", 0.1, 10.0, 1.0, Log, "Multiplies the strings' decay time.";
        reference_pitch: "Reference pitch", "Hz", 392.0, 480.0, 440.0, Linear, "The pitch of the A above middle C.";
        temperament: "Temperament", "", 0.0, 6.0, 0.0, Choice(TEMPERAMENTS), "A Scala tuning takes its place.";
        temperament_root: "Root", "", 0.0, 11.0, 0.0, Choice(ROOTS), "The key that the temperament is built on.";
        pitch_shift: "Pitch shift", "st", -12.0, 12.0, 0.0, Linear, "Retunes every string, also while it rings.";
        bend_range: "Bend range", "st", 0.0, 24.0, 2.0, Linear, "How far the pitch wheel reaches.";
        vibrato_depth: "Vibrato", "ct", 0.0, 100.0, 0.0, Square, "The modulation wheel adds up to 50 cents.";
        vibrato_rate: "Vibrato rate", "Hz", 0.5, 10.0, 5.0, Log, "How fast the vibrato swings.";
        room: "Room", "", 0.0, 1.0, 0.25, Linear, "How much of a concert hall is heard around the instrument.";
        output_gain: "Output", "dB", -36.0, 12.0, 0.0, Linear, "Level of the instrument and its room.";
    }
}

impl CommonControls {
    pub fn slot(&self) -> Slot {
        [Slot::Piano, Slot::Guitar, Slot::Sound][(self.instrument as usize).min(2)]
    }
}

/// Every control of the instruments, as one set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StringsControls {
    pub common: CommonControls,
    pub piano: PianoControls,
    pub guitar: GuitarControls,
}

const PIANO_START: usize = CommonControls::SPECS.len();
const GUITAR_START: usize = PIANO_START + PianoControls::SPECS.len();

impl ControlSet for StringsControls {
    const SPECS: &'static [Spec] = &{
        let mut specs = [CommonControls::SPECS[0]; GUITAR_START + GuitarControls::SPECS.len()];
        let (common, rest) = specs.split_at_mut(PIANO_START);
        let (piano, guitar) = rest.split_at_mut(GUITAR_START - PIANO_START);
        common.copy_from_slice(CommonControls::SPECS);
        piano.copy_from_slice(PianoControls::SPECS);
        guitar.copy_from_slice(GuitarControls::SPECS);
        specs
    };

    fn get(&self, index: usize) -> f32 {
        match index {
            ..PIANO_START => self.common.get(index),
            PIANO_START..GUITAR_START => self.piano.get(index - PIANO_START),
            _ => self.guitar.get(index - GUITAR_START),
        }
    }

    fn set(&mut self, index: usize, value: f32) {
        match index {
            ..PIANO_START => self.common.set(index, value),
            PIANO_START..GUITAR_START => self.piano.set(index - PIANO_START, value),
            _ => self.guitar.set(index - GUITAR_START, value),
        }
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut f32> {
        self.common.values_mut().chain(self.piano.values_mut()).chain(self.guitar.values_mut())
    }
}
