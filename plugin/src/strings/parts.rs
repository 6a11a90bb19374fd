//! What an instance has loaded and is loading, as plain data that is cheap to copy.

use super::bar;
use super::content::{Content, Part};
use crate::source::Source;
use crate::stored::Unread;
use modalith_analysis::Job;
use modalith_model::guitar::{Body, Bridge};
use modalith_model::{PianoModel, Scale};
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone)]
pub struct Loaded {
    pub source: Source,
    pub content: Arc<Content>,
}

/// A load that is queued or under way.
#[derive(Clone)]
pub struct Pending {
    pub source: Source,
    pub job: Job,
    /// Tells this load's result from that of one that it replaced.
    pub(super) ticket: u64,
}

impl Pending {
    pub(super) fn new(source: Source, job: Job) -> Self {
        static TICKETS: AtomicU64 = AtomicU64::new(0);
        Self { source, job, ticket: TICKETS.fetch_add(1, Ordering::Relaxed) }
    }
}

#[derive(Clone, Default)]
pub struct Shelf {
    /// Without one, the factory's part plays.
    pub loaded: Option<Loaded>,
    pub pending: Option<Pending>,
    /// Why the last load failed.
    pub error: Option<String>,
}

impl Shelf {
    pub fn content(&self) -> Option<&Content> {
        self.loaded.as_ref().map(|loaded| &*loaded.content)
    }

    /// What was last asked for: the load under way, or else what plays.
    pub fn source(&self) -> Option<&Source> {
        self.pending.as_ref().map(|next| &next.source).or(self.loaded.as_ref().map(|loaded| &loaded.source))
    }

    pub(super) fn ticket(&self) -> Option<u64> {
        self.pending.as_ref().map(|pending| pending.ticket)
    }
}

#[derive(Clone, Default)]
pub struct Parts {
    shelves: [Shelf; Part::ALL.len()],
    /// A failure that belongs to no one part.
    pub error: Option<String>,
    pub(super) unread: Option<Unread>,
    /// Counts the changes, so that an editor knows when to draw.
    pub(super) changes: u64,
}

impl Parts {
    pub fn is_busy(&self) -> bool {
        self.shelves.iter().any(|shelf| shelf.pending.is_some())
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.error.iter().chain(self.shelves.iter().flat_map(|shelf| &shelf.error)).map(String::as_str)
    }

    /// The loaded sound, or else the bar, as an instrument.
    pub fn sound(&self) -> PianoModel {
        match self[Part::Sound].content() {
            Some(Content::Sound(model)) => PianoModel::from_sound(model),
            _ => PianoModel::from_sound(&bar::model()),
        }
    }

    pub fn scale(&self) -> Option<&Scale> {
        if let Content::Scale(scale) = self[Part::Scale].content()? { Some(scale) } else { None }
    }

    pub fn body(&self) -> Option<&Body> {
        if let Content::Body(body) = self[Part::Body].content()? { Some(body) } else { None }
    }

    pub fn bridge(&self) -> Option<&Bridge> {
        if let Content::Bridge(bridge) = self[Part::Bridge].content()? { Some(bridge) } else { None }
    }

    pub(super) fn dismiss_errors(&mut self) {
        self.error = None;
        self.shelves.iter_mut().for_each(|shelf| shelf.error = None);
    }

    pub(super) fn cancel_all(&mut self) {
        self.shelves.iter_mut().for_each(|shelf| shelf.pending = None);
    }

    /// The user has chosen a part since the state that could not be read.
    pub(super) fn set_unread_aside(&mut self) {
        if let Some(unread) = self.unread.as_mut().filter(|unread| unread.is_current) {
            unread.is_current = false;
            self.error = None;
        }
    }
}

impl Index<Part> for Parts {
    type Output = Shelf;

    fn index(&self, part: Part) -> &Shelf {
        &self.shelves[part as usize]
    }
}

impl IndexMut<Part> for Parts {
    fn index_mut(&mut self, part: Part) -> &mut Shelf {
        &mut self.shelves[part as usize]
    }
}
