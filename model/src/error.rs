use std::path::{Path, PathBuf};

/// Why some bytes or values are not a model. Each message reads well after a file's name and a colon.
#[derive(Debug, thiserror::Error)]
pub enum ModelError {
    #[error("not a Modalith {0} file")]
    WrongKind(&'static str),
    #[error("saved by a newer Modalith (format {found}; this one reads up to {known}): update Modalith to open it")]
    Newer { found: u32, known: u32 },
    #[error("damaged or cut short")]
    Damaged,
    #[error("larger than the limit of {} MB", crate::limits::FILE_BYTES >> 20)]
    TooLarge,
    #[error("invalid model: {0}")]
    Invalid(String),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl ModelError {
    pub fn in_file(self, path: &Path) -> FileError {
        FileError { path: path.to_owned(), cause: self }
    }
}

/// A failure that names its file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: ModelError,
}

pub(crate) fn require(holds: bool, complaint: &str) -> Result<(), ModelError> {
    if holds { Ok(()) } else { Err(ModelError::Invalid(complaint.to_owned())) }
}
