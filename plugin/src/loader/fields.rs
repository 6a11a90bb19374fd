//! Packs and unpacks the fields of a state. Whatever cannot be read is kept, and saved again unchanged.

use crate::params::Fields;
use crate::worker::lock;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::sync::{Arc, Mutex};

/// A field for scripts to read. It is ignored on the way in.
const STATUS: &str = "status";

/// A state that could not be read.
#[derive(Clone)]
pub struct UnreadState {
    pub text: Arc<str>,
    /// Until the user loads something else, `text` is still the project's sound, and is saved as such.
    pub is_current: bool,
}

/// The field that holds a plugin's loaded files, and the other fields of its state.
pub struct StateFields {
    name: &'static str,
    /// Fields of the last state that this release does not know. They are saved again as they came.
    foreign: Mutex<Fields>,
}

impl StateFields {
    pub fn new(name: &'static str) -> Self {
        Self { name, foreign: Mutex::default() }
    }

    pub fn pack(&self, write: impl FnOnce() -> String, unread: Option<&UnreadState>, status: String) -> Fields {
        let mut fields = lock(&self.foreign).clone();
        let sound = match unread {
            Some(UnreadState { text, is_current: true }) => text.to_string(),
            Some(UnreadState { text, is_current: false }) => {
                fields.insert(format!("unread_{}", self.name), text.to_string());
                write()
            }
            None => write(),
        };
        fields.extend([(self.name.to_owned(), sound), (STATUS.to_owned(), status)]);
        fields
    }

    /// A state of parameters alone has no sound, and leaves what is loaded as it is.
    pub fn unpack<'a>(&self, fields: &'a Fields) -> Option<&'a str> {
        let sound = fields.get(self.name)?;
        let mut foreign = fields.clone();
        foreign.retain(|name, _| name != self.name && name != STATUS);
        *lock(&self.foreign) = foreign;
        Some(sound)
    }
}

/// Reads JSON whose `version` is at most `known`. An error reads well after a colon.
pub fn read_versioned<T: DeserializeOwned>(text: &str, known: u64) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        version: u64,
    }
    let damaged = |cause: serde_json::Error| format!("they are damaged ({cause})");
    let Header { version } = serde_json::from_str(text).map_err(damaged)?;
    if version > known {
        return Err(format!("a newer Modalith saved them (format {version}; this one reads up to {known})"));
    }
    serde_json::from_str(text).map_err(damaged)
}
