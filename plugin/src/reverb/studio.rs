//! Keeps the audio thread's space in step with the slots. Shared by the host's threads, the editor and the workers.

use super::slots::{Loaded, Side, Slots};
use crate::handover::{self, Receiver, Sender};
use crate::worker::{contain_panic, lock};
use modalith_engine::reverb::{Reverb, Setup, Space};
use std::sync::{Condvar, Mutex, PoisonError};

struct Outlet {
    setup: Setup,
    spaces: Sender<Space>,
}

pub struct Studio {
    /// Held through a whole change, which may build a space. Taken before `slots`.
    outlet: Mutex<Option<Outlet>>,
    /// Held only to copy, so that drawing and saving never wait for a build.
    slots: Mutex<Slots>,
    changed: Condvar,
}

impl Studio {
    pub fn new() -> Self {
        let mut slots = Slots::default();
        slots[Side::First].loaded = Some(Loaded::default_room());
        Self { outlet: Mutex::new(None), slots: Mutex::new(slots), changed: Condvar::new() }
    }

    pub fn slots(&self) -> Slots {
        lock(&self.slots).clone()
    }

    /// The one way to change the slots. Loads that `edit` replaces are cancelled. If the models change, their space
    /// is on its way to the audio thread before anyone can see the change.
    pub fn change(&self, edit: impl FnOnce(&mut Slots)) {
        let mut outlet = lock(&self.outlet);
        let before = self.slots();
        let mut after = before.clone();
        edit(&mut after);
        after.changes += 1;
        for side in Side::BOTH.into_iter().filter(|&side| before[side].ticket() != after[side].ticket()) {
            before[side].pending.iter().for_each(|pending| pending.job.cancel());
        }
        // Equal models keep their space, so that a host which restores the same state does not cut the tail.
        if let Some(outlet) = outlet.as_mut()
            && Side::BOTH.into_iter().any(|side| before[side].model() != after[side].model())
        {
            match contain_panic(|| build(&after, outlet.setup)) {
                Ok(space) => outlet.spaces.offer(space),
                Err(cause) => after.error = Some(format!("The response cannot be played: {cause}")),
            }
        }
        *lock(&self.slots) = after;
        self.changed.notify_all();
    }

    /// Blocks until nothing is pending on `side`.
    pub fn wait_for(&self, side: Side) {
        let waited = self.changed.wait_while(lock(&self.slots), |slots| slots[side].pending.is_some());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }

    /// A reverb that plays the slots as they are now, and the way by which later spaces reach it.
    pub fn connect(&self, setup: Setup) -> Result<(Reverb, Receiver<Space>), String> {
        let mut outlet = lock(&self.outlet);
        *outlet = None;
        let reverb = contain_panic(|| Reverb::new(build(&self.slots(), setup)))?;
        let (spaces, receiver) = handover::channel();
        *outlet = Some(Outlet { setup, spaces });
        Ok((reverb, receiver))
    }

    pub fn disconnect(&self) {
        *lock(&self.outlet) = None;
    }

    pub fn free_retired(&self) {
        if let Some(outlet) = lock(&self.outlet).as_mut() {
            outlet.spaces.free_retired();
        }
    }
}

fn build(slots: &Slots, setup: Setup) -> Box<Space> {
    let first = slots[Side::First].model().expect("the first side is never empty");
    Box::new(Space::new(first, slots[Side::Second].model(), setup))
}
