//! Everything that can be done to an instance's two responses, by the editor or by the host.

use super::slots::{Loaded, Pending, Side, Slots};
use super::state::{self, State};
use super::studio::Studio;
use crate::handover::Receiver;
use crate::params::{Fields, Persist};
use crate::source::Request;
use crate::stored::{Envelope, Unread};
use crate::worker::{Worker, contain_panic};
use modalith_analysis::Job;
use modalith_engine::reverb::{Reverb, Setup, Space};
use modalith_model::{Layout, Model};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Never used from the audio thread.
pub struct Responses {
    studio: Arc<Studio>,
    /// One for each side, so that a long fit holds up nothing on the other.
    workers: [Worker; 2],
    /// The host is rendering offline, where the right room matters more than a quick answer.
    offline: AtomicBool,
    envelope: Envelope,
}

impl Default for Responses {
    fn default() -> Self {
        let studio = Arc::new(Studio::new());
        let workers = Side::BOTH.map(|_| {
            let studio = studio.clone();
            Worker::spawn(move || studio.free_retired())
        });
        Self { studio, workers, offline: AtomicBool::new(false), envelope: Envelope::new(state::RESPONSES) }
    }
}

impl Responses {
    pub fn slots(&self) -> Slots {
        self.studio.slots()
    }

    /// Starts a load in place of any other on that side. What is loaded plays on until there is a new model.
    pub fn load(&self, side: Side, request: Request) {
        let pending = Pending::new(request, Job::background());
        self.studio.change(|slots| (slots[side].pending, slots[side].error) = (Some(pending.clone()), None));
        self.queue(side, pending);
    }

    /// Stops a load. A quick fit that already plays stays.
    pub fn cancel(&self, side: Side) {
        self.studio.change(|slots| slots[side].pending = None);
    }

    pub fn clear_second(&self) {
        self.studio.change(|slots| slots[Side::Second] = Default::default());
    }

    /// Reads the loaded model's channels another way, also once its refinement arrives.
    pub fn set_layout(&self, side: Side, layout: Layout) {
        self.studio.change(|slots| {
            let slot = &mut slots[side];
            let Some(loaded) = &mut slot.loaded else { return };
            let mut request = loaded.request.clone();
            request.options.layout = Some(layout);
            match request.lay_out(Model::clone(&loaded.model)) {
                Ok(model) => *loaded = Loaded { request, model: Arc::new(model) },
                Err(error) => return slot.error = Some(error),
            }
            if let Some(pending) = slot.pending.as_mut().filter(|next| next.request.source == loaded.request.source) {
                pending.request.options.layout = Some(layout);
            }
        });
    }

    pub fn dismiss_errors(&self) {
        self.studio.change(Slots::dismiss_errors);
    }

    /// Blocks until both sides have their final model, or have failed.
    pub fn wait(&self) {
        Side::BOTH.into_iter().for_each(|side| self.studio.wait_for(side));
    }

    /// For activation. Waiting here and in `restore`, never in `process`, means that no audio thread is blocked
    /// even when the host's mode reaches us late.
    pub(super) fn connect(&self, setup: Setup, offline: bool) -> Option<(Reverb, Receiver<Space>)> {
        self.offline.store(offline, Ordering::Relaxed);
        if offline {
            self.wait();
        }
        let report =
            |cause| self.studio.change(|slots| slots.error = Some(format!("The reverb cannot start: {cause}")));
        self.studio.connect(setup).map_err(report).ok()
    }

    pub(super) fn disconnect(&self) {
        self.offline.store(false, Ordering::Relaxed);
        self.studio.disconnect();
    }

    fn queue(&self, side: Side, Pending { request, job, ticket }: Pending) {
        let studio = self.studio.clone();
        self.workers[side as usize].run(move || {
            if job.is_cancelled() {
                return;
            }
            // The fit's threads have the lowest priority. They must not hold a lock that the host or the editor needs,
            // so they only post their drafts.
            let outcome = contain_panic(|| {
                let (post, drafts) = crossbeam_channel::unbounded();
                let (request, job) = (&request, &job);
                std::thread::scope(|scope| {
                    let load = scope.spawn(move || request.load(job, &mut |draft| drop(post.send(draft))));
                    drafts
                        .iter()
                        .for_each(|draft| studio.change(|slots| deliver(slots, side, ticket, Ok(draft), false)));
                    load.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
            });
            let outcome = outcome.unwrap_or_else(|cause| Err(request.source.blame(cause)));
            studio.change(|slots| deliver(slots, side, ticket, outcome, true));
        });
    }

    fn adopt(&self, state: State) {
        let wait = state.wait.unwrap_or_else(|| self.offline.load(Ordering::Relaxed));
        let job = || if wait { Job::foreground() } else { Job::background() };
        let loads = state.sides.each_ref().map(|side| side.pending.clone().map(|request| Pending::new(request, job())));
        self.studio.change(|slots| {
            slots.dismiss_errors();
            slots.unread = None;
            for ((side, stored), load) in Side::BOTH.into_iter().zip(state.sides).zip(loads.clone()) {
                // A side that only names a file keeps its sound until the new one is there.
                if stored.loaded.is_some() || load.is_none() {
                    slots[side].loaded = stored.loaded.or_else(|| (side == Side::First).then(Loaded::default_room));
                }
                slots[side].pending = load;
            }
        });
        let mut awaited = Vec::new();
        for (side, load) in Side::BOTH.into_iter().zip(loads) {
            let Some(load) = load else { continue };
            if wait || !load.request.source.needs_fit() {
                awaited.push(side);
            }
            self.queue(side, load);
        }
        awaited.into_iter().for_each(|side| self.studio.wait_for(side));
    }
}

/// Files a worker's result, unless its load was cancelled or replaced in the meantime.
fn deliver(slots: &mut Slots, side: Side, ticket: u64, outcome: Result<Model, String>, is_final: bool) {
    let Some(Pending { request, .. }) = slots[side].pending.clone().filter(|pending| pending.ticket == ticket) else {
        return;
    };
    match outcome.and_then(|model| request.lay_out(model)) {
        Ok(model) => {
            slots[side].loaded = Some(Loaded { request, model: Arc::new(model) });
            slots.set_unread_aside();
        }
        Err(error) => slots[side].error = Some(error),
    }
    if is_final {
        slots[side].pending = None;
    }
}

impl Persist for Responses {
    fn save(&self) -> Fields {
        let slots = self.slots();
        self.envelope.pack(|| state::write(&slots), slots.unread.as_ref(), state::status(&slots))
    }

    /// Returns only when a stored model is on its way to the audio thread, so that the very next block has it.
    fn restore(&self, fields: &Fields) {
        let Some(text) = self.envelope.unpack(fields) else { return };
        match contain_panic(|| state::read(text)).and_then(|read| read) {
            Ok(state) => self.adopt(state),
            Err(cause) => self.studio.change(|slots| {
                slots.dismiss_errors();
                Side::BOTH.into_iter().for_each(|side| slots[side].pending = None);
                slots.error = Some(format!("The project's responses cannot be read: {cause}. Saving keeps them."));
                slots.unread = Some(Unread { text: text.into(), is_current: true });
            }),
        }
    }
}

impl Drop for Responses {
    /// The workers are joined next.
    fn drop(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.cancel(side));
    }
}
