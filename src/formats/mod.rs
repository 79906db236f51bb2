//! Bytes to heights, one format a file.
//!
//! [`identify`] tells what a file is, its reader returns the numbers as they are stored, and
//! [`interpret`] turns those into metres.

mod colours;
mod error;
mod ground;
mod identify;
mod interpret;
mod jpeg;
pub mod names;
mod number;
mod png;
mod raster;
mod sentinels;
mod sidecar;
mod text;
mod tiff;

pub use colours::Picture;
pub use error::FormatError;
pub use ground::{Placement, Units};
pub use identify::{Format, Likeness, identify};
pub use interpret::{Ground, interpret};
pub use raster::{Assumption, Input, Meaning, Raster, Sidecars, checked_size};
pub use sentinels::range;
