//! The old paths of items that have moved to other crates.

pub mod encode {
    use crate::Recording;

    #[deprecated(note = "use `modalith_wav::write`")]
    pub fn write_wav(path: &std::path::Path, audio: &Recording) -> Result<(), modalith_model::FileError> {
        modalith_wav::write(path, audio.rate_hz, &audio.channels)
    }
}

pub mod midi {
    // Re-exported, since `use` cannot import an enum's variants through a type alias.
    pub use modalith_midi::{Message, MidiError};

    #[deprecated(note = "use `modalith_midi::MAX_LENGTH_S`")]
    pub const MAX_LENGTH_S: f64 = modalith_midi::MAX_LENGTH_S;
    #[deprecated(note = "use `modalith_midi::MidiFileError`")]
    pub type MidiFileError = modalith_midi::MidiFileError;
    #[deprecated(note = "use `modalith_midi::Song`")]
    pub type Song = modalith_midi::Song;
    #[deprecated(note = "use `modalith_midi::Timed`")]
    pub type Timed = modalith_midi::Timed;
}

pub mod spaces {
    use crate::Recording;
    use crate::float_mode::DefaultFloatMode;
    use modalith_spaces::Response;

    #[deprecated(note = "use `modalith_spaces::response`")]
    pub fn response(id: &str) -> Option<Recording> {
        let _flags = DefaultFloatMode::enter();
        modalith_spaces::response(id).map(|Response { rate_hz, channels }| Recording { rate_hz, channels })
    }

    #[deprecated(note = "use `modalith_spaces::demo_response`")]
    pub fn demo_response() -> Recording {
        let _flags = DefaultFloatMode::enter();
        let Response { rate_hz, channels } = modalith_spaces::demo_response();
        Recording { rate_hz, channels }
    }
}
