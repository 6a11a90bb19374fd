//! The host's note events, as the stage's.

use modalith_engine::strings::{Event, cc};
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::NoteEvent;

const KEYS: usize = 128;
const CHANNELS: usize = 16;
/// What the framework tells a VST3 host of every controller, and what Ardour sends back on opening a project. No
/// player can send it, as it lies between 63 and 64 of 127.
const UNSET: f32 = 0.5;

/// The host's id for each note that is down. CLAP may name a note by that alone, or several at once.
pub struct Notes(Vec<Option<VoiceID>>);

impl Default for Notes {
    fn default() -> Self {
        Self(vec![None; CHANNELS * KEYS])
    }
}

impl Notes {
    pub fn clear(&mut self) {
        self.0.fill(None);
    }

    pub fn translate(&mut self, event: NoteEvent<()>, mut send: impl FnMut(Event)) {
        match event {
            NoteEvent::NoteOn { voice_id, channel, key: Key::Number(key), velocity, .. } => {
                let channel = channel.number().unwrap_or(0);
                if let Some(note) = self.0.get_mut(usize::from(channel) * KEYS + usize::from(key)) {
                    *note = Some(voice_id);
                }
                send(Event::NoteOn { channel, key, velocity });
            }
            NoteEvent::Choke {
                voice_id: VoiceID::Wildcard, channel: Channel::Wildcard, key: Key::Wildcard, ..
            } => {
                self.clear();
                (0..CHANNELS as u8)
                    .for_each(|channel| send(Event::Control { channel, number: cc::ALL_SOUND_OFF, value: 0.0 }));
            }
            NoteEvent::NoteOff { voice_id, channel, key, .. } | NoteEvent::Choke { voice_id, channel, key, .. } => {
                self.each(voice_id, channel, key, |channel, key, note| {
                    *note = None;
                    send(Event::NoteOff { channel, key });
                });
            }
            NoteEvent::PolyTuning { voice_id, channel, key, tuning: semitones, .. } => {
                self.each(voice_id, channel, key, |channel, key, _| {
                    send(Event::NoteTuning { channel, key, semitones })
                });
            }
            NoteEvent::PolyPressure { voice_id, channel, key, pressure: value, .. } => {
                self.each(voice_id, channel, key, |channel, _, _| send(Event::Pressure { channel, value }));
            }
            NoteEvent::MidiCC { value: UNSET, .. } | NoteEvent::MidiChannelPressure { pressure: UNSET, .. } => {}
            NoteEvent::MidiChannelPressure { channel, pressure: value, .. } => send(Event::Pressure { channel, value }),
            // The wheel rests at 8192 of 16383, which is not quite the framework's middle.
            NoteEvent::MidiPitchBend { channel, value, .. } => {
                send(Event::PitchBend { channel, value: (value * 16_383.0).round() / 8_192.0 - 1.0 });
            }
            NoteEvent::MidiCC { channel, cc: number, value, .. } => send(Event::Control { channel, number, value }),
            _ => {}
        }
    }

    /// Visits the notes that an event is for. One that is named in full need not be down.
    fn each(&mut self, id: VoiceID, channel: Channel, key: Key, mut visit: impl FnMut(u8, u8, &mut Option<VoiceID>)) {
        let is_named = !channel.is_wildcard() && !key.is_wildcard();
        let span = |number: Option<u8>, count: usize| {
            number.map_or(0..count, |number| usize::from(number)..count.min(usize::from(number) + 1))
        };
        for channel in span(channel.number(), CHANNELS) {
            for key in span(key.number(), KEYS) {
                let note = &mut self.0[channel * KEYS + key];
                if is_named || note.is_some_and(|own| id.is_wildcard() || own == id) {
                    visit(channel as u8, key as u8, note);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_controller_that_nobody_has_moved_is_ignored() {
        let (mut notes, mut sent) = (Notes::default(), Vec::new());
        for event in [
            NoteEvent::MidiCC { timing: 0, channel: 0, cc: cc::ALL_SOUND_OFF, value: UNSET },
            NoteEvent::MidiChannelPressure { timing: 0, channel: 0, pressure: UNSET },
            NoteEvent::from_midi(0, &[0xb0, cc::SUSTAIN, 64]).unwrap(),
        ] {
            notes.translate(event, |event| sent.push(event));
        }
        assert_eq!(sent, [Event::Control { channel: 0, number: cc::SUSTAIN, value: 64.0 / 127.0 }]);
    }

    #[test]
    fn a_note_is_found_by_its_id_and_a_wildcard_finds_the_rest() {
        let (mut notes, mut sent) = (Notes::default(), Vec::new());
        for (id, key) in [(7, 60), (8, 64)] {
            let (voice_id, channel, key) = (VoiceID::ID(id), Channel::Number(3), Key::Number(key));
            notes.translate(NoteEvent::NoteOn { timing: 0, voice_id, channel, key, velocity: 1.0 }, |_| ());
        }
        let (channel, key) = (Channel::Wildcard, Key::Wildcard);
        for event in [
            NoteEvent::PolyTuning { timing: 0, voice_id: VoiceID::ID(8), channel, key, tuning: 0.5 },
            NoteEvent::NoteOff { timing: 0, voice_id: VoiceID::ID(8), channel, key, velocity: 0.0 },
            NoteEvent::NoteOff { timing: 0, voice_id: VoiceID::Wildcard, channel, key, velocity: 0.0 },
            NoteEvent::from_midi(0, &[0xe3, 0, 0x40]).unwrap(),
        ] {
            notes.translate(event, |event| sent.push(event));
        }
        let wanted = [
            Event::NoteTuning { channel: 3, key: 64, semitones: 0.5 },
            Event::NoteOff { channel: 3, key: 64 },
            Event::NoteOff { channel: 3, key: 60 },
            Event::PitchBend { channel: 3, value: 0.0 },
        ];
        assert_eq!(sent, wanted);
    }
}
