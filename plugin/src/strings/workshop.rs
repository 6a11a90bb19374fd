//! Keeps the audio thread's instruments in step with the parts. Shared by the host's threads, the editor and the
//! workers.

use super::content::Part;
use super::parts::Parts;
use crate::handover::{self, Receiver, Sender};
use crate::worker::{contain_panic, lock};
use modalith_engine::guitar::Guitar;
use modalith_engine::piano::Piano;
use modalith_engine::strings::{Instrument, KeyOffsets, Slot, Stage};
use modalith_model::{Scale, factory};
use std::sync::{Condvar, Mutex, PoisonError};

/// Each slot, and the parts that its instrument is built from.
const RECIPES: [(Slot, &[Part]); 3] =
    [(Slot::Piano, &[]), (Slot::Guitar, &[Part::Body, Part::Bridge]), (Slot::Sound, &[Part::Sound])];

/// Carries a new instrument to the audio thread, and the old one back.
pub type Parcel = Option<Box<dyn Instrument>>;

/// The audio thread's end.
pub struct Inlet {
    /// By slot.
    pub instruments: Vec<Receiver<Parcel>>,
    pub scales: Receiver<Option<KeyOffsets>>,
}

struct Outlet {
    rate_hz: f32,
    instruments: Vec<Sender<Parcel>>,
    scales: Sender<Option<KeyOffsets>>,
}

#[derive(Default)]
pub struct Workshop {
    /// Held through a whole change, which may build an instrument. Taken before `parts`.
    outlet: Mutex<Option<Outlet>>,
    /// Held only to copy, so that drawing and saving never wait for a build.
    parts: Mutex<Parts>,
    changed: Condvar,
}

impl Workshop {
    pub fn parts(&self) -> Parts {
        lock(&self.parts).clone()
    }

    /// The one way to change the parts. Loads that `edit` replaces are cancelled. Whatever sounds different is on its
    /// way to the audio thread before anyone can see the change.
    pub fn change(&self, edit: impl FnOnce(&mut Parts)) {
        let mut outlet = lock(&self.outlet);
        let before = self.parts();
        let mut after = before.clone();
        edit(&mut after);
        after.changes += 1;
        for part in Part::ALL.into_iter().filter(|&part| before[part].ticket() != after[part].ticket()) {
            before[part].pending.iter().for_each(|pending| pending.job.cancel());
        }
        if let Some(Err(cause)) = outlet.as_mut().map(|outlet| contain_panic(|| outlet.follow(&before, &after))) {
            after.error = Some(format!("The instrument cannot be played: {cause}"));
        }
        *lock(&self.parts) = after;
        self.changed.notify_all();
    }

    /// Blocks until no load of `part` is pending.
    pub fn wait_for(&self, part: Part) {
        let waited = self.changed.wait_while(lock(&self.parts), |parts| parts[part].pending.is_some());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }

    /// A stage that plays the parts as they are now, and the way by which later ones reach it.
    pub fn connect(&self, rate_hz: f32) -> Result<(Stage, Inlet), String> {
        let mut outlet = lock(&self.outlet);
        *outlet = None;
        let parts = self.parts();
        let stage = contain_panic(|| {
            let mut stage = Stage::new(&factory::hall(), rate_hz);
            stage.set_scale(parts.scale().map(Scale::key_offsets_st));
            // An empty slot refuses nothing.
            RECIPES.iter().for_each(|&(slot, _)| drop(stage.swap(slot, build(slot, &parts, rate_hz))));
            stage
        })?;
        let (senders, instruments) = RECIPES.iter().map(|_| handover::channel()).unzip();
        let (sender, scales) = handover::channel();
        *outlet = Some(Outlet { rate_hz, instruments: senders, scales: sender });
        Ok((stage, Inlet { instruments, scales }))
    }

    pub fn disconnect(&self) {
        *lock(&self.outlet) = None;
    }

    pub fn free_retired(&self) {
        if let Some(outlet) = lock(&self.outlet).as_mut() {
            outlet.instruments.iter_mut().for_each(Sender::free_retired);
            outlet.scales.free_retired();
        }
    }
}

impl Outlet {
    /// Equal parts keep their instrument, so that a host which restores the same state cuts no note.
    fn follow(&mut self, before: &Parts, after: &Parts) {
        if before.scale() != after.scale() {
            self.scales.offer(Box::new(after.scale().map(Scale::key_offsets_st)));
        }
        for (slot, needs) in RECIPES {
            if needs.iter().any(|&part| before[part].content() != after[part].content()) {
                self.instruments[slot as usize].offer(Box::new(Some(build(slot, after, self.rate_hz))));
            }
        }
    }
}

fn build(slot: Slot, parts: &Parts, rate_hz: f32) -> Box<dyn Instrument> {
    match slot {
        Slot::Piano => Box::new(Piano::new(&factory::piano(), rate_hz)),
        Slot::Guitar => Box::new(Guitar::new(parts.body(), parts.bridge(), rate_hz)),
        Slot::Sound => Box::new(Piano::new(&parts.sound(), rate_hz)),
    }
}
