//! The modes and the hammer pulse of the last key played. They are cached until the key, a control or the sound
//! changes.

use crate::strings::{Content, Part, Parts};
use modalith_engine::piano::{KeyView, inspect};
use modalith_engine::strings::{Slot, StringsControls, tuning_st};
use modalith_model::piano::key_of_hz;
use modalith_model::{PianoModel, Scale, factory};
use std::sync::Arc;

/// What is shown before any key has been played.
const FIRST_NOTE: (u8, f32) = (60, 0.6);

pub struct Note {
    pub key: u8,
    pub velocity: f32,
    pub view: KeyView,
    /// The same key struck softly and hard.
    pub extremes: [KeyView; 2],
    /// How far the tuning moves the key from where `view` has it.
    pub tuning_st: f32,
    controls: StringsControls,
}

#[derive(Default)]
pub struct Inspection {
    /// With the slot and the sound that it was made for.
    model: Option<(Slot, Option<Arc<Content>>, PianoModel)>,
    note: Option<Note>,
}

impl Inspection {
    pub fn of(&mut self, last: Option<(u8, f32)>, parts: &Parts, controls: &StringsControls) -> &Note {
        let (slot, sound) = (controls.common.slot(), parts[Part::Sound].loaded.as_ref().map(|it| it.content.clone()));
        let address = |sound: &Option<Arc<Content>>| sound.as_ref().map(Arc::as_ptr);
        if self.model.take_if(|(own, own_sound, _)| *own != slot || address(own_sound) != address(&sound)).is_some() {
            self.note = None;
        }
        let build = || (slot, sound, if slot == Slot::Sound { parts.sound() } else { factory::piano() });
        let (.., model) = self.model.get_or_insert_with(build);

        let controls = *controls;
        let (key, velocity) = last.unwrap_or(FIRST_NOTE);
        self.note.take_if(|note| (note.key, note.velocity, note.controls) != (key, velocity, controls));
        let inspect_at = |velocity| inspect(model, key, velocity, &controls);
        let note = self.note.get_or_insert_with(|| Note {
            key,
            velocity,
            view: inspect_at(velocity),
            extremes: [0.15, 1.0].map(inspect_at),
            tuning_st: 0.0,
            controls,
        });
        let scale_st = parts.scale().map(Scale::key_offsets_st);
        note.tuning_st = tuning_st(&controls.common, scale_st.as_ref())[usize::from(key)];
        note.tuning_st += (controls.piano.stretch - 1.0)
            * (key_of_hz(note.view.fundamental_hz) - key_of_hz(note.view.fundamental_hz).round());
        note
    }
}
