//! Writes models, tables and responses, off the editor's thread.

use super::{Side, Slots};
use crate::worker::{Worker, contain_panic, lock};
use modalith_analysis::{Recording, encode};
use modalith_engine::reverb::{Io, ReverbControls, Setup, Space, offline};
use modalith_model::{Model, write_atomically};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Export {
    Model(Side),
    Table(Side),
    /// The wet response under the present controls.
    Response,
}

impl Export {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Model(_) => "modes",
            Self::Table(_) => "csv",
            Self::Response => "wav",
        }
    }

    pub fn side(self) -> Side {
        match self {
            Self::Model(side) | Self::Table(side) => side,
            Self::Response => Side::First,
        }
    }
}

/// How the latest export is going.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub note: Option<String>,
    /// Why exports failed, until that is dismissed.
    pub errors: Vec<String>,
}

#[derive(Default)]
pub struct Exporter {
    status: Arc<Mutex<Status>>,
    is_dropped: Arc<AtomicBool>,
    /// Most instances never need one.
    worker: Option<Worker>,
}

impl Exporter {
    pub fn status(&self) -> Status {
        lock(&self.status).clone()
    }

    pub fn dismiss(&self) {
        *lock(&self.status) = Status::default();
    }

    pub fn start(&mut self, export: Export, path: PathBuf, slots: Slots, controls: ReverbControls) {
        let (status, is_dropped) = (self.status.clone(), self.is_dropped.clone());
        self.worker.get_or_insert_with(|| Worker::spawn(|| ())).run(move || {
            let name = path.file_name().unwrap_or_default().display();
            let mut progress = |share: f32| {
                if is_dropped.load(Ordering::Relaxed) {
                    // The one way out of a render, which can take minutes while the host waits to remove us.
                    std::panic::resume_unwind(Box::new("the plugin was removed"));
                }
                lock(&status).note = Some(format!("Rendering {name}: {:.0}%", 100.0 * share));
            };
            let outcome = contain_panic(|| write(export, &path, &slots, &controls, &mut progress));
            let outcome = outcome.unwrap_or_else(|cause| Err(format!("{}: {cause}", path.display())));
            let mut status = lock(&status);
            status.note = outcome.is_ok().then(|| format!("Saved {}", path.display()));
            status.errors.extend(outcome.err());
        });
    }
}

impl Drop for Exporter {
    /// The worker is joined next.
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
}

fn write(
    export: Export,
    path: &Path,
    slots: &Slots,
    controls: &ReverbControls,
    progress: &mut dyn FnMut(f32),
) -> Result<(), String> {
    let model = slots[export.side()].model().ok_or_else(|| format!("{}: there is no model to save", path.display()))?;
    let written = match export {
        Export::Model(_) => model.save(path),
        Export::Table(_) => write_atomically(path, model.to_csv().as_bytes()),
        Export::Response => {
            let channels = match slots[Side::Second].model().filter(|_| controls.morph > 0.0) {
                Some(second) => morphed_impulse(model, second, controls, progress),
                None => offline::impulse(model, model.rate_hz, controls, progress),
            };
            encode::write_wav(path, &Recording { rate_hz: model.rate_hz, channels })
        }
    };
    written.map_err(|error| error.to_string())
}

/// In stereo, since the two layouts may differ.
fn morphed_impulse(
    first: &Model,
    second: &Model,
    controls: &ReverbControls,
    progress: &mut dyn FnMut(f32),
) -> Vec<Vec<f32>> {
    // Under the limiter.
    const HEIGHT: f32 = 1.0 / 64.0;
    let space = Space::new(first, Some(second), Setup { rate_hz: first.rate_hz as f32, io: Io::MonoToStereo });
    let controls = ReverbControls { mix: 1.0, normalise: 0.0, bypass: 0.0, freeze: 0.0, ..*controls };
    let mut channels = offline::render(space, &[vec![HEIGHT]], &controls, 4096, progress);
    channels.iter_mut().flatten().for_each(|sample| *sample /= HEIGHT);
    channels
}
