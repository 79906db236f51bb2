//! The library's one error type, and the kind that each internal error becomes.

#[cfg(feature = "gpu")]
use crate::engine::EngineError;
use crate::settings::SettingsError;
use crate::source::LoadError;

/// Why something was refused. It displays as a message that can be shown to a user, and
/// [`Self::kind`] is for a program to match.
///
/// ```
/// use ridgeline::{ErrorKind, Options};
///
/// let error = Options::new().with_pairs(["lod=magic"]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidSetting);
/// assert!(error.to_string().starts_with("lod cannot be \"magic\""));
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The category of an [`Error`]. A later release may add kinds, and give a failure a more specific
/// one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting has an unknown key or a value that it does not take, or is no `key=value` pair.
    InvalidSetting,
    /// Each setting is valid, but one cannot work with the others, on this terrain, or in the type
    /// that it was given to.
    Conflict,
    /// A file, a URL or a tile could not be read: it is missing, or the disk, the network or the
    /// server failed. Every failure of a streamed terrain after it has opened has this kind.
    Io,
    /// A file was read, but is damaged, is in an unsupported format, or does not hold the heights
    /// that the settings ask for.
    Format,
    /// The heights make no terrain: there are too few, all are missing, or one is out of range.
    InvalidHeights,
    /// A number in a [`Camera`](crate::Camera) is out of range, or is NaN.
    InvalidCamera,
    /// The texture to draw into has the wrong size or format.
    InvalidTarget,
    /// The device was lost, lacks a feature, or has a limit that the terrain or the view exceeds.
    Gpu,
    /// The view is too much work for the hidden-surface method on the CPU that `surface` names, or an
    /// analysis needs too many samples or triangles at once.
    TooComplex,
    /// A progress hook ended the work.
    Cancelled,
}

// The conversions are not `From` impls, which would make the hidden types part of the interface.
impl Error {
    /// Returns the category of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(super) fn from_settings(error: SettingsError) -> Self {
        let kind = match error {
            SettingsError::Conflict { .. } => ErrorKind::Conflict,
            _ => ErrorKind::InvalidSetting,
        };
        Self::new(kind, error)
    }

    pub(super) fn from_load(error: LoadError) -> Self {
        let kind = match error {
            LoadError::UnknownMethod(_) => ErrorKind::InvalidSetting,
            LoadError::Format { .. } => ErrorKind::Format,
            LoadError::Heights { .. } => ErrorKind::InvalidHeights,
            LoadError::NoFile | LoadError::Unreadable { .. } | LoadError::Tile(_) => ErrorKind::Io,
        };
        Self::new(kind, error)
    }

    #[cfg(feature = "gpu")]
    pub(super) fn from_engine(error: EngineError) -> Self {
        let kind = match error {
            EngineError::Settings(error) => return Self::from_settings(error),
            EngineError::Gpu(_) => ErrorKind::Gpu,
            EngineError::Tile(_) => ErrorKind::Io,
            EngineError::Pvs(_)
            | EngineError::MissingFile(_)
            | EngineError::MissingTechnique
            | EngineError::NoTerrain => ErrorKind::Conflict,
            EngineError::Surface(_) | EngineError::TooManyTriangles { .. } => ErrorKind::TooComplex,
        };
        Self::new(kind, error)
    }
}
