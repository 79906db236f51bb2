//! The error that every reader returns.

use super::limits::{MAX_SAMPLES, MAX_SIDE};

pub type Result<T> = std::result::Result<T, FormatError>;

/// The reason why a file cannot be read as a terrain. Each message is written to follow the file's
/// name.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FormatError {
    #[error("the file is empty")]
    Empty,
    /// The file has `found` bytes, but the part that `what` names ends at byte `needed`.
    #[error("the file is truncated: {what} needs {needed} bytes, and there are {found}")]
    Truncated { what: &'static str, needed: u64, found: usize },
    /// The file contradicts its format or itself.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// A text file has a problem on this line, counted from 1.
    #[error("line {line}: {problem}")]
    Line { line: usize, problem: String },
    #[error(
        "{0}x{1} samples are too many: the limit is {MAX_SAMPLES} in all ({side}x{side}) and \
         {MAX_SIDE} a side. Of a TIFF or BIL file, crop can keep a part; and a TIFF streams once \
         `ridgeline pack` has given it tiles and overviews",
        side = MAX_SAMPLES.isqrt()
    )]
    /// This width and height exceed the limits of a resident raster.
    TooLarge(u64, u64),
    /// A sound file, in a form that GDAL reads and we do not.
    #[error(
        "{0} is not supported; convert the file with: \
         gdal_translate -of GTiff -co COMPRESS=DEFLATE INPUT OUTPUT.tif"
    )]
    Unsupported(String),
    /// Any other problem. The message says what to do instead.
    #[error("{0}")]
    Refused(String),
}

pub fn damaged(problem: impl ToString) -> FormatError {
    FormatError::Damaged(problem.to_string())
}

pub fn refused(problem: impl ToString) -> FormatError {
    FormatError::Refused(problem.to_string())
}

/// Returns `length` bytes from `start`. If the file is too short, the error names them as `what`.
pub fn checked_slice<'a>(
    bytes: &'a [u8],
    start: u64,
    length: u64,
    what: &'static str,
) -> Result<&'a [u8]> {
    let needed = start.saturating_add(length);
    if needed > bytes.len() as u64 {
        return Err(FormatError::Truncated { what, needed, found: bytes.len() });
    }
    Ok(&bytes[start as usize..needed as usize])
}
