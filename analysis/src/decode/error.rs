use modalith_model::limits;
use std::io;
use std::path::PathBuf;

/// A failure that names its file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct DecodeError {
    pub path: PathBuf,
    pub cause: Cause,
}

/// Why a file gave no audio. Each message reads well after a file's name and a colon.
#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error("no such file")]
    Missing,
    #[error("a folder, a pipe or a device, not a file")]
    NotAFile,
    #[error("empty: it holds no audio")]
    Empty,
    #[error("not audio in a format that Modalith reads (WAV, RF64, W64, AIFF, CAF, FLAC, Ogg Vorbis, MP3, M4A, WIR)")]
    NotAudio,
    #[error("its encoding is not supported ({0}): convert it to WAV or FLAC")]
    Unsupported(String),
    #[error("cut short or damaged: it holds less than its header says")]
    CutShort,
    #[error("damaged ({0})")]
    Damaged(&'static str),
    #[error("it holds a sample that is infinite or not a number, at {at_s:.3} s in channel {channel}")]
    NotFinite { channel: usize, at_s: f64 },
    #[error("too long: it lasts more than the limit of {max_s:.0} s")]
    TooLong { max_s: f64 },
    #[error("it has {0} channels, which is no layout that Modalith knows: export the 1, 2 or 4 that you want")]
    Channels(usize),
    #[error("its sample rate of {0} Hz is outside {low} to {high} Hz", low = limits::RATE_HZ.start(), high = limits::RATE_HZ.end())]
    Rate(u32),
    #[error(
        "it must have the channels of the other files of its set, and their rate of {rate_hz} Hz: rename one to load it alone"
    )]
    UnlikePartner { rate_hz: u32 },
    #[error("{0}")]
    Io(io::Error),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            io::ErrorKind::UnexpectedEof => Self::CutShort,
            _ => Self::Io(error),
        }
    }
}
