//! The user's own guitar: from a set of notes, or from its file.

use crate::source::Source;
use modalith_analysis::Job;
use modalith_analysis::guitar::calibrate_set;
use modalith_analysis::samples::SampleSet;
use modalith_model::guitar::GuitarModel;
use std::path::Path;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OwnGuitar {
    pub model: GuitarModel,
    /// What it was calibrated on, and what was left out. A project does not store these.
    pub remarks: Vec<String>,
}

impl From<GuitarModel> for OwnGuitar {
    fn from(model: GuitarModel) -> Self {
        Self { model, remarks: Vec::new() }
    }
}

/// Ignores the remarks, so that restoring the same model does not rebuild the engine.
impl PartialEq for OwnGuitar {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model
    }
}

impl OwnGuitar {
    /// An error names the file and the cause.
    pub(super) fn load(path: &Path, job: &Job) -> Result<Self, String> {
        if !SampleSet::is_set(path) {
            return GuitarModel::load(path).map(Self::from).map_err(|error| error.to_string());
        }
        let source = Source::File(path.to_owned());
        let set = SampleSet::open(path, job).map_err(|cause| source.error_message(cause))?;
        let calibrated = calibrate_set(&set, job).map_err(|cause| source.error_message(cause))?;
        let count = format!("{} note{}", calibrated.notes, if calibrated.notes == 1 { "" } else { "s" });
        Ok(Self { model: calibrated.guitar, remarks: [vec![count], calibrated.warnings, set.warnings].concat() })
    }

    pub(super) fn facts(&self) -> Vec<String> {
        std::iter::once("Strings and body".to_owned()).chain(self.remarks.iter().cloned()).collect()
    }
}
