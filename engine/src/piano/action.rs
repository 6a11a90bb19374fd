//! Keys, pedals and wheels: where each damper should be, and how far each key is bent.

use super::voicing::FIRST_UNDAMPED;
use crate::dsp::math::smoothstep;
use crate::strings::{Event, cc};

/// The sustain pedal does nothing up to the first, and has lifted the dampers clear at the second.
const PEDAL_TRAVEL: [f32; 2] = [0.2, 0.8];

/// Pedals and wheels act on the whole piano, from any channel.
#[derive(Clone)]
pub struct Action {
    /// For each key, the channels that hold it down, one bit each.
    held: [u16; 128],
    /// Dampers that the sostenuto pedal has caught.
    caught: [bool; 128],
    pub note_bends_st: [f32; 128],
    pub sustain: f32,
    pub sostenuto: f32,
    pub soft: f32,
    pub bend: f32,
    pub modulation: f32,
}

impl Default for Action {
    fn default() -> Self {
        Self {
            held: [0; 128],
            caught: [false; 128],
            note_bends_st: [0.0; 128],
            sustain: 0.0,
            sostenuto: 0.0,
            soft: 0.0,
            bend: 0.0,
            modulation: 0.0,
        }
    }
}

impl Action {
    pub fn handle(&mut self, event: Event) {
        match event {
            Event::NoteOn { channel, key, .. } => {
                self.held[usize::from(key & 127)] |= 1 << (channel & 15);
                self.note_bends_st[usize::from(key & 127)] = 0.0;
            }
            Event::NoteOff { channel, key } => self.held[usize::from(key & 127)] &= !(1 << (channel & 15)),
            Event::NoteTuning { key, semitones, .. } => self.note_bends_st[usize::from(key & 127)] = semitones,
            Event::PitchBend { value, .. } => self.bend = value,
            Event::Control { number: cc::MODULATION, value, .. } => self.modulation = value,
            Event::Control { number: cc::SUSTAIN, value, .. } => self.sustain = value,
            Event::Control { number: cc::SOFT, value, .. } => self.soft = value,
            Event::Control { number: cc::SOSTENUTO, value, .. } => {
                if (value >= 0.5) != (self.sostenuto >= 0.5) {
                    self.caught = self.held.map(|channels| channels != 0 && value >= 0.5);
                }
                self.sostenuto = value;
            }
            Event::Control { number: cc::RESET_CONTROLLERS, .. } => *self = Self { held: self.held, ..Self::default() },
            // The mode messages that follow all-notes-off imply it.
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } => self.held.fill(0),
            Event::Control { .. } | Event::Pressure { .. } => {}
        }
    }

    pub fn is_held(&self, key: u8) -> bool {
        self.held[usize::from(key)] != 0
    }

    /// How far a key's damper should be sunk into its strings, from 0 to 1.
    pub fn contact(&self, key: u8) -> f32 {
        if key >= FIRST_UNDAMPED || self.is_held(key) || self.caught[usize::from(key)] {
            return 0.0;
        }
        1.0 - smoothstep((self.sustain - PEDAL_TRAVEL[0]) / (PEDAL_TRAVEL[1] - PEDAL_TRAVEL[0]))
    }
}
