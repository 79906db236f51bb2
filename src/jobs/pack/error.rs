//! The error that packing returns.

use crate::source::LoadError;
use crate::terrain::HeightsError;
use std::io;

/// The reason why a terrain could not be packed.
#[derive(Debug, thiserror::Error)]
pub enum PackError {
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Heights(#[from] HeightsError),
    /// The inputs do not fit together into one grid of an allowed size.
    #[error("{0}")]
    Misfit(String),
    #[error("cannot write the file, or the temporary ones beside it: {0}")]
    Write(#[from] io::Error),
}
