//! The user's own struck instrument: from a set of notes, from one sound, or from its file.

use crate::source::Source;
use modalith_analysis::piano::{InstrumentOptions, fit_instrument, fit_sound, sound_of_model};
use modalith_analysis::samples::SampleSet;
use modalith_analysis::{Job, decode};
use modalith_model::piano::{equal_tempered_hz, key_name};
use modalith_model::{Model, PianoModel};
use std::path::Path;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Struck {
    pub model: PianoModel,
    /// What was missing, left out or guessed in building it. A project does not store these.
    pub remarks: Vec<String>,
}

impl From<PianoModel> for Struck {
    fn from(model: PianoModel) -> Self {
        Self { model, remarks: Vec::new() }
    }
}

/// Ignores the remarks, so that restoring the same model does not rebuild the engine.
impl PartialEq for Struck {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model
    }
}

impl Struck {
    /// While a set is fitted, `draft` gets instruments with the keys so far. An error names the file and the cause.
    pub(super) fn load(path: &Path, job: &Job, draft: &mut (dyn FnMut(Self) + Send)) -> Result<Self, String> {
        let error_message = |cause: &dyn std::fmt::Display| Source::File(path.to_owned()).error_message(cause);
        if SampleSet::is_set(path) {
            let set = SampleSet::open(path, job).map_err(|cause| error_message(&cause))?;
            let fitted = fit_instrument(&set, &InstrumentOptions::default(), job, &mut |model| draft(model.into()));
            let (model, left_out) = fitted.map_err(|cause| error_message(&cause))?;
            return Ok(Self { model, remarks: [left_out, set.warnings].concat() });
        }
        if PianoModel::is_file(path) {
            return PianoModel::load(path).map(Self::from).map_err(|error| error.to_string());
        }
        let (fitted, remarks) = if Model::is_file(path) {
            (sound_of_model(path, &Model::load(path).map_err(|error| error.to_string())?, job), Vec::new())
        } else {
            let file = decode::open_response(path).map_err(|error| error.to_string())?;
            (fit_sound(path, &file.recording, job), file.remarks)
        };
        Ok(Self { model: fitted.map_err(|cause| error_message(&cause))?.0, remarks })
    }

    /// Its root or its keys, its size, and the remarks.
    pub(super) fn facts(&self) -> Vec<String> {
        let keys = self.model.recorded_keys();
        let (lowest, highest) = (key_name(keys[0].midi), key_name(keys[keys.len() - 1].midi));
        let range = match self.model.details().root_key {
            Some(root) => format!("Root {lowest}, {:.1} Hz", equal_tempered_hz(root)),
            None if keys.len() == 1 => format!("1 key, {lowest}"),
            None => format!("{} keys, {lowest} to {highest}", keys.len()),
        };
        let modes = format!("{} modes", keys.iter().map(|key| key.modes.len()).sum::<usize>());
        [range, modes].into_iter().chain(self.remarks.iter().cloned()).collect()
    }
}
