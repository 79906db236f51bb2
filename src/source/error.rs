//! The errors of loading a terrain.

use super::fetch::FetchError;
use crate::formats::{FormatError, file_name};
use crate::settings::{Named, SynthesisMethod};
use crate::terrain::HeightsError;
use crate::terrain::tiles::TileError;

/// The reason why a terrain could not be loaded. A `name` is that of the file at fault.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LoadError {
    /// The `terrain` setting starts with `synth` but names no synthesis method.
    #[error("unknown terrain \"{0}\"; the synthetic ones are {all}", all = method_names())]
    UnknownMethod(String),
    #[error("no file was given")]
    NoFile,
    /// The file could not be fetched or opened.
    #[error("{name}: {problem}")]
    Unreadable { name: String, problem: String },
    /// The file's contents could not be decoded.
    #[error("{name}: {problem}")]
    Format { name: String, problem: FormatError },
    /// The decoded samples do not make a surface.
    #[error("{name}: {problem}")]
    Heights { name: String, problem: HeightsError },
    /// One of a streamed terrain's first tiles could not be loaded.
    #[error(transparent)]
    Tile(#[from] TileError),
}

/// Returns the names of the synthesis methods, separated by commas.
pub(super) fn method_names() -> String {
    SynthesisMethod::ALL.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}

/// Returns a function that attaches a file's name to a decoding error.
pub(super) fn in_file(name: &str) -> impl Fn(FormatError) -> LoadError {
    move |problem| LoadError::Format { name: file_name::base(name).into(), problem }
}

/// The reason why a part of a file, or a map tile, could not be read.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ReadError {
    /// The disk, the network or the server failed.
    #[error("{0}")]
    Io(String),
    /// The bytes arrived, but are damaged or do not hold what the settings ask for.
    #[error(transparent)]
    Format(#[from] FormatError),
}

impl From<FetchError> for ReadError {
    fn from(error: FetchError) -> Self {
        Self::Io(error.to_string())
    }
}

impl ReadError {
    /// Returns the error of bytes that arrived and cannot be used.
    pub(super) fn refused(problem: impl ToString) -> Self {
        Self::Format(FormatError::Refused(problem.to_string()))
    }

    /// Attaches the name of the file at fault.
    pub fn named(self, name: &str) -> LoadError {
        match self {
            Self::Io(problem) => LoadError::Unreadable { name: name.into(), problem },
            Self::Format(problem) => LoadError::Format { name: name.into(), problem },
        }
    }
}
