//! What an instance has loaded and is loading, as plain data that is cheap to copy.

use crate::source::{Request, Source};
use crate::stored::Unread;
use modalith_analysis::Job;
use modalith_model::Model;
use modalith_model::factory::SPACES;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The two ends of the morph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    /// Its name in the editor.
    pub fn letter(self) -> &'static str {
        ["A", "B"][self as usize]
    }
}

/// A model that plays, and where it came from.
#[derive(Clone)]
pub struct Loaded {
    pub request: Request,
    pub model: Arc<Model>,
}

impl Loaded {
    pub fn default_room() -> Self {
        Self { request: Source::Factory(SPACES[0].id.to_owned()).into(), model: Arc::new(SPACES[0].model()) }
    }
}

/// A load that is queued or under way.
#[derive(Clone)]
pub struct Pending {
    pub request: Request,
    pub job: Job,
    /// Tells this load's results from those of one that it replaced.
    pub(super) ticket: u64,
}

impl Pending {
    pub(super) fn new(request: Request, job: Job) -> Self {
        static TICKETS: AtomicU64 = AtomicU64::new(0);
        Self { request, job, ticket: TICKETS.fetch_add(1, Ordering::Relaxed) }
    }
}

#[derive(Clone, Default)]
pub struct Slot {
    /// Always present on the first side.
    pub loaded: Option<Loaded>,
    pub pending: Option<Pending>,
    /// Why the last load failed.
    pub error: Option<String>,
}

impl Slot {
    pub fn model(&self) -> Option<&Model> {
        self.loaded.as_ref().map(|loaded| &*loaded.model)
    }

    /// What was last asked for: the load under way, or else what plays.
    pub fn request(&self) -> Option<&Request> {
        self.pending.as_ref().map(|next| &next.request).or(self.loaded.as_ref().map(|loaded| &loaded.request))
    }

    pub(super) fn ticket(&self) -> Option<u64> {
        self.pending.as_ref().map(|pending| pending.ticket)
    }
}

#[derive(Clone, Default)]
pub struct Slots {
    sides: [Slot; 2],
    /// A failure that belongs to neither side.
    pub error: Option<String>,
    pub(super) unread: Option<Unread>,
    /// Counts the changes, so that an editor knows when to draw.
    pub(super) changes: u64,
}

impl Slots {
    pub fn is_busy(&self) -> bool {
        self.sides.iter().any(|slot| slot.pending.is_some())
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.error.iter().chain(self.sides.iter().flat_map(|slot| &slot.error)).map(String::as_str)
    }

    pub(super) fn dismiss_errors(&mut self) {
        self.error = None;
        self.sides.iter_mut().for_each(|slot| slot.error = None);
    }

    /// The user has chosen a sound since the state that could not be read.
    pub(super) fn set_unread_aside(&mut self) {
        if let Some(unread) = self.unread.as_mut().filter(|unread| unread.is_current) {
            unread.is_current = false;
            self.error = None;
        }
    }
}

impl Index<Side> for Slots {
    type Output = Slot;

    fn index(&self, side: Side) -> &Slot {
        &self.sides[side as usize]
    }
}

impl IndexMut<Side> for Slots {
    fn index_mut(&mut self, side: Side) -> &mut Slot {
        &mut self.sides[side as usize]
    }
}
