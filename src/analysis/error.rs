//! Why an analysis gave no answer.

use super::MAX_SAMPLES;
use crate::terrain::tiles::TileError;

/// The reason that an analysis did not finish, worded for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalysisError {
    /// A number is out of its range.
    #[error("{what} must be {expected}, and not {value}")]
    OutOfRange { what: &'static str, expected: &'static str, value: f64 },
    #[error(
        "{:.1},{:.1} is off the terrain, which reaches {:.1} m east and {:.1} m south of its \
         north-west sample",
        position[0], position[1], sides_m[0], sides_m[1]
    )]
    OffTerrain { position: [f64; 2], sides_m: [f64; 2] },
    #[error("a profile needs at least two points")]
    TooFewPoints,
    #[error("the line crosses more than {0} rows and columns of samples: take it in parts")]
    LineTooLong(usize),
    /// The area has more than [`MAX_SAMPLES`].
    #[error(
        "this needs {}x{} samples at once, and the limit is {} million: {remedy}",
        size[0], size[1], MAX_SAMPLES / 1_000_000
    )]
    AreaTooLarge { size: [u32; 2], remedy: &'static str },
    #[error("the mesh needs more than {0} triangles: allow a larger error, or set crop")]
    MeshTooLarge(u32),
    #[error(transparent)]
    Tile(#[from] TileError),
    #[error("the work was cancelled")]
    Cancelled,
}

/// The most that a height, a thickness or an error may be.
const MAX_LENGTH_M: f64 = 1e7;

/// Checks a length that may be zero.
pub(super) fn check_length(what: &'static str, value: f64) -> Result<(), AnalysisError> {
    if (0.0..=MAX_LENGTH_M).contains(&value) {
        return Ok(());
    }
    Err(AnalysisError::OutOfRange { what, expected: "from 0 to 10,000,000 m", value })
}

/// Checks a number that must be finite and above zero.
pub(super) fn check_positive(what: &'static str, value: f64) -> Result<(), AnalysisError> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(AnalysisError::OutOfRange { what, expected: "a number above 0", value })
}
