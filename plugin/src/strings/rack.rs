//! Everything that can be done to an instance's parts, by the editor or by the host.

use super::content::Part;
use super::parts::{Loaded, Parts, Pending, Shelf};
use super::state::{self, State};
use super::workshop::{Inlet, Workshop};
use crate::params::{Fields, Persist};
use crate::source::Source;
use crate::stored::{Envelope, Unread};
use crate::worker::{Worker, contain_panic};
use modalith_analysis::Job;
use modalith_engine::strings::Stage;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Never used from the audio thread.
pub struct Rack {
    workshop: Arc<Workshop>,
    /// One for each part, so that a long fit holds up no other.
    workers: [Worker; Part::ALL.len()],
    /// The host is rendering offline, where the right sound matters more than a quick answer.
    offline: AtomicBool,
    envelope: Envelope,
}

impl Default for Rack {
    fn default() -> Self {
        let workshop = Arc::new(Workshop::default());
        let workers = Part::ALL.map(|_| {
            let workshop = workshop.clone();
            Worker::spawn(move || workshop.free_retired())
        });
        Self { workshop, workers, offline: AtomicBool::new(false), envelope: Envelope::new(state::PARTS) }
    }
}

impl Rack {
    pub fn parts(&self) -> Parts {
        self.workshop.parts()
    }

    /// Starts a load in place of any other of that part. What is loaded plays on until the new one is ready.
    pub fn load(&self, part: Part, source: Source) {
        let pending = Pending::new(source, Job::background());
        self.workshop.change(|parts| (parts[part].pending, parts[part].error) = (Some(pending.clone()), None));
        self.queue(part, pending);
    }

    pub fn cancel(&self, part: Part) {
        self.workshop.change(|parts| parts[part].pending = None);
    }

    /// Goes back to the factory's part.
    pub fn clear(&self, part: Part) {
        self.workshop.change(|parts| parts[part] = Shelf::default());
    }

    pub fn dismiss_errors(&self) {
        self.workshop.change(Parts::dismiss_errors);
    }

    /// Blocks until every load has ended.
    pub fn wait(&self) {
        Part::ALL.into_iter().for_each(|part| self.workshop.wait_for(part));
    }

    /// For activation. Waiting is done here and in `restore`, never in `process`.
    pub(super) fn connect(&self, rate_hz: f32, offline: bool) -> Option<(Stage, Inlet)> {
        self.offline.store(offline, Ordering::Relaxed);
        if offline {
            self.wait();
        }
        let report =
            |cause| self.workshop.change(|parts| parts.error = Some(format!("The instruments cannot start: {cause}")));
        self.workshop.connect(rate_hz).map_err(report).ok()
    }

    pub(super) fn disconnect(&self) {
        self.offline.store(false, Ordering::Relaxed);
        self.workshop.disconnect();
    }

    fn queue(&self, part: Part, Pending { source, job, ticket }: Pending) {
        let workshop = self.workshop.clone();
        self.workers[part as usize].run(move || {
            if job.is_cancelled() {
                return;
            }
            let outcome = contain_panic(|| part.load(&source, &job)).unwrap_or_else(|cause| Err(source.blame(cause)));
            workshop.change(|parts| {
                // The load may have been cancelled or replaced in the meantime.
                if parts[part].pending.take_if(|pending| pending.ticket == ticket).is_none() {
                    return;
                }
                match outcome {
                    Ok(content) => {
                        let part = content.part();
                        parts[part].loaded = Some(Loaded { source, content: Arc::new(content) });
                        parts.set_unread_aside();
                    }
                    Err(error) => parts[part].error = Some(error),
                }
            });
        });
    }

    fn adopt(&self, state: State) {
        let wait = state.wait.unwrap_or_else(|| self.offline.load(Ordering::Relaxed));
        let job = || if wait { Job::foreground() } else { Job::background() };
        let mut loads = Vec::new();
        self.workshop.change(|parts| {
            parts.dismiss_errors();
            parts.unread = None;
            for (part, stored) in state.parts {
                // A part that only names a file stays as it is until the new one is there.
                if stored.loaded.is_some() || stored.pending.is_none() {
                    parts[part].loaded = stored.loaded;
                }
                parts[part].pending = stored.pending.map(|source| Pending::new(source, job()));
                loads.extend(parts[part].pending.clone().map(|load| (part, load)));
            }
        });
        loads.iter().for_each(|(part, load)| self.queue(*part, load.clone()));
        let awaited = loads.iter().filter(|(part, load)| wait || !part.needs_fit(&load.source));
        awaited.for_each(|(part, _)| self.workshop.wait_for(*part));
    }
}

impl Persist for Rack {
    fn save(&self) -> Fields {
        let parts = self.parts();
        self.envelope.pack(|| state::write(&parts), parts.unread.as_ref(), state::status(&parts))
    }

    /// Returns only when the stored parts are on their way to the audio thread, so that the very next block has them.
    fn restore(&self, fields: &Fields) {
        let Some(text) = self.envelope.unpack(fields) else { return };
        match contain_panic(|| state::read(text)).and_then(|read| read) {
            Ok(state) => self.adopt(state),
            Err(cause) => self.workshop.change(|parts| {
                parts.dismiss_errors();
                parts.cancel_all();
                parts.error = Some(format!("The project's loaded files cannot be read: {cause}. Saving keeps them."));
                parts.unread = Some(Unread { text: text.into(), is_current: true });
            }),
        }
    }
}

impl Drop for Rack {
    /// The workers are joined next.
    fn drop(&mut self) {
        self.workshop.change(Parts::cancel_all);
    }
}
