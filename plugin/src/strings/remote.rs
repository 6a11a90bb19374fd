//! The editor plays the stage, and sees it played, through two wait-free rings.

use crate::worker::lock;
use modalith_engine::strings::{Event, View};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Mutex;

const EVENTS: usize = 32;
/// Places that no key or pedal going down may take, so that each can come up again if the host has stopped calling us.
const RESERVED: usize = 8;

/// The editor's end. The audio thread never takes this lock.
#[derive(Default)]
pub struct Remote(Mutex<Option<(Producer<Event>, Consumer<View>)>>);

pub struct StageEnd {
    events: Consumer<Event>,
    views: Producer<View>,
}

impl Remote {
    /// Replaces any earlier connection.
    pub fn connect(&self) -> StageEnd {
        let ((send, events), (views, see)) = (RingBuffer::new(EVENTS), RingBuffer::new(1));
        *lock(&self.0) = Some((send, see));
        StageEnd { events, views }
    }

    pub(super) fn send(&self, event: Event) {
        let is_release = matches!(event, Event::NoteOff { .. } | Event::Control { value: 0.0, .. });
        if let Some((events, _)) = lock(&self.0).as_mut().filter(|(events, _)| is_release || events.slots() > RESERVED)
        {
            let _ = events.push(event);
        }
    }

    /// What has come since the last call.
    pub(super) fn ask(&self) -> Option<View> {
        lock(&self.0).as_mut()?.1.pop().ok()
    }
}

impl StageEnd {
    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop().ok()
    }

    /// Looks only when the last view has been taken, so a closed editor costs nothing.
    pub fn answer(&mut self, look: impl FnOnce() -> View) {
        if !self.views.is_full() {
            let _ = self.views.push(look());
        }
    }
}
