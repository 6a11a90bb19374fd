//! Which keys are down on MIDI.

use nice_plug::prelude::NoteEvent;

/// One bit for each key, on whichever channel.
#[derive(Default)]
pub struct HeldNotes(u128);

impl HeldNotes {
    pub fn follow<S>(&mut self, event: &NoteEvent<S>) {
        let bit = |key: u8| 1u128 << (key & 127);
        match event {
            NoteEvent::NoteOn { key, .. } => self.0 |= key.number().map_or(0, bit),
            // An event without a key is for all of them.
            NoteEvent::NoteOff { key, .. } | NoteEvent::Choke { key, .. } => {
                self.0 &= !key.number().map_or(u128::MAX, bit);
            }
            _ => {}
        }
    }

    /// One bit for each pitch class, from C.
    pub fn pitch_classes(&self) -> u16 {
        (0..11).fold(0, |mask, octave| mask | (self.0 >> (12 * octave)) as u16 & 0xfff)
    }
}
