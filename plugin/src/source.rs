//! Where a model comes from, and the slow work of getting it.

use modalith_analysis::{FitOptions, Job, decode, fit_in_stages};
use modalith_model::factory::SPACES;
use modalith_model::{Layout, Model};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// A factory space's id.
    Factory(String),
    /// A recording, or a `.modes` file.
    File(PathBuf),
    /// A model that a script put into the state without a path or a factory id.
    Unnamed,
}

/// A source, and how to fit it.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub source: Source,
    pub options: FitOptions,
}

#[derive(Clone)]
pub struct Fitted {
    pub(crate) model: Model,
    /// What the file's header, or the names in its set, say that the channels mean.
    pub(crate) stated_layout: Option<Layout>,
    /// What was left out, joined or mended.
    pub(crate) remarks: Vec<String>,
}

impl From<Model> for Fitted {
    fn from(model: Model) -> Self {
        Self { model, stated_layout: None, remarks: Vec::new() }
    }
}

impl From<Source> for Request {
    fn from(source: Source) -> Self {
        Self { source, options: FitOptions::default() }
    }
}

/// Whether a file's name says that it is a recording.
pub fn is_audio(path: &Path) -> bool {
    path.extension().is_some_and(|end| decode::EXTENSIONS.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

/// Whether a file's name says that it is a recording or a model.
pub fn is_loadable(path: &Path) -> bool {
    is_audio(path) || is_model(path)
}

/// By name alone, which costs no reading.
pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|end| ["modes", "csv"].iter().any(|known| end.eq_ignore_ascii_case(known)))
}

impl Source {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            _ => None,
        }
    }

    /// A short name, for a label.
    pub fn name(&self) -> String {
        match self {
            Self::Factory(id) => {
                SPACES.iter().find(|space| space.id == id).map_or(id.as_str(), |space| space.name).into()
            }
            Self::File(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::Unnamed => "Stored model".to_owned(),
        }
    }

    /// An error message: the source in full, then the cause.
    pub fn error_message(&self, cause: impl std::fmt::Display) -> String {
        match self {
            Self::File(path) => format!("{}: {cause}", path.display()),
            _ => format!("{}: {cause}", self.name()),
        }
    }

    #[deprecated(note = "renamed to `error_message`")]
    pub fn blame(&self, cause: impl std::fmt::Display) -> String {
        self.error_message(cause)
    }

    /// Whether loading takes seconds, not moments.
    pub fn needs_fit(&self) -> bool {
        matches!(self, Self::File(path) if path.is_file() && !Model::is_file(path))
    }
}

impl Request {
    /// Gets the model. A fit first hands a quick one to `draft`. An error names the source and the cause.
    pub fn load(&self, job: &Job, draft: &mut (dyn FnMut(Model) + Send)) -> Result<Model, String> {
        self.fit(job, draft).map(|fitted| fitted.model)
    }

    /// As [`Request::load`], with the layout that the file states and the decoder's remarks.
    pub(crate) fn fit(&self, job: &Job, draft: &mut (dyn FnMut(Model) + Send)) -> Result<Fitted, String> {
        let source = &self.source;
        let model = match source {
            Source::Factory(id) => {
                SPACES.iter().find(|space| space.id == id).map(|space| space.model()).ok_or_else(|| {
                    let known: Vec<_> = SPACES.iter().map(|space| space.id).collect();
                    source.error_message(format!("no such factory space; there are {}", known.join(", ")))
                })
            }
            // Looking into a pipe could block for ever. The decoder refuses it unopened.
            Source::File(path) if path.is_file() && Model::is_file(path) => {
                Model::load(path).map_err(|error| error.to_string())
            }
            Source::File(path) => {
                let file = decode::open_response(path).map_err(|error| error.to_string())?;
                let options = FitOptions { layout: self.options.layout.or(file.layout), ..self.options.clone() };
                let model = fit_in_stages(&file.recording, &options, job, draft)
                    .map_err(|cause| source.error_message(cause))?;
                return Ok(Fitted { model, stated_layout: file.layout, remarks: file.remarks });
            }
            Source::Unnamed => Err(source.error_message("there is no file to load it from")),
        };
        model.map(Fitted::from)
    }

    /// The model with the layout that was asked for, if any. This needs no new fit.
    pub fn lay_out(&self, model: Model) -> Result<Model, String> {
        match self.options.layout {
            Some(layout) if layout != model.layout => model.with_layout(layout).map_err(|_| {
                let (needed, found) = (layout.channels(), model.layout.channels());
                self.source.error_message(format!("the layout {} is for {needed} channels, not {found}", layout.id()))
            }),
            _ => Ok(model),
        }
    }
}
