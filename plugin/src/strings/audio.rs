//! What runs on the audio thread. Nothing here allocates, frees, locks or waits.

use super::instruments::{Parcel, Receivers};
use super::notes::Notes;
use super::remote::StageEnd;
use modalith_engine::strings::{InstrumentMixer, KeyOffsets, Slot, StringsControls};
use nice_plug::prelude::NoteEvent;

pub struct Audio {
    mixer: InstrumentMixer,
    receivers: Receivers,
    /// Boxes that came with something new, and have yet to go back. The parcel takes the old instrument with it.
    opened_parcel: Option<(Slot, Box<Parcel>)>,
    opened_scale: Option<Box<Option<KeyOffsets>>>,
    notes: Notes,
    editor: StageEnd,
    rate_hz: f32,
}

impl Audio {
    pub fn new(mixer: InstrumentMixer, receivers: Receivers, editor: StageEnd, rate_hz: f32) -> Self {
        Self { mixer, receivers, opened_parcel: None, opened_scale: None, notes: Notes::default(), editor, rate_hz }
    }

    pub fn set_controls(&mut self, controls: &StringsControls) {
        self.mixer.set_controls(controls);
    }

    pub fn tail_s(&self) -> f32 {
        self.mixer.tail_s()
    }

    pub fn rate_hz(&self) -> f32 {
        self.rate_hz
    }

    pub fn reset(&mut self) {
        self.notes.clear();
        self.mixer.reset();
    }

    pub fn process(
        &mut self,
        [left, right]: [&mut [f32]; 2],
        controls: &StringsControls,
        events: impl Iterator<Item = NoteEvent<()>>,
    ) {
        self.mixer.set_controls(controls);
        self.receive_scale();
        // One instrument can fade out at a time, so the one that gets the notes goes first.
        [controls.common.slot(), Slot::Guitar, Slot::Sound].into_iter().for_each(|slot| self.receive(slot));
        while let Some(event) = self.editor.next_event() {
            self.mixer.handle(event);
        }

        let (frames, mut done) = (left.len().min(right.len()), 0);
        for event in events {
            let due = (event.timing() as usize).clamp(done, frames);
            self.mixer.process(&mut left[done..due], &mut right[done..due]);
            done = due;
            self.notes.translate(event, |event| self.mixer.handle(event));
        }
        self.mixer.process(&mut left[done..frames], &mut right[done..frames]);
        self.editor.answer(|| self.mixer.view());
    }

    fn receive_scale(&mut self) {
        self.receivers.scales.retire(|| self.opened_scale.take());
        if self.opened_scale.is_none() {
            self.receivers.scales.receive(|scale| {
                self.mixer.set_scale(*scale);
                self.opened_scale = Some(scale);
                Ok(())
            });
        }
    }

    fn receive(&mut self, slot: Slot) {
        if let Some((from, parcel)) = &mut self.opened_parcel {
            if parcel.is_none() {
                **parcel = self.mixer.take_retired();
            }
            if self.mixer.can_swap() {
                self.receivers.instruments[*from as usize]
                    .retire(|| self.opened_parcel.take().map(|(_, parcel)| parcel));
            }
        }
        if self.opened_parcel.is_none() {
            self.receivers.instruments[slot as usize].receive(|mut parcel| {
                *parcel = parcel.take().and_then(|instrument| self.mixer.swap(slot, instrument).err());
                if parcel.is_some() {
                    return Err(parcel);
                }
                self.opened_parcel = Some((slot, parcel));
                Ok(())
            });
        }
    }
}
