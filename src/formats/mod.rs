//! Reads elevation files from bytes, with one module for each format.
//!
//! [`identify`] recognises a file's format, that format's reader returns a [`Raster`] of the
//! numbers as they are stored, and [`interpret`] converts those to heights in metres.

mod archive;
mod bil;
mod binary;
mod bt;
mod colours;
mod dted;
mod error;
mod esri_ascii;
mod georeference;
mod hgt;
mod identify;
mod interpret;
mod jpeg;
mod limits;
pub mod names;
mod number;
mod png;
mod raster;
mod raw;
mod sentinels;
mod sidecar;
mod text;
pub mod tiff;
mod usgs_dem;
mod xyz;

pub use archive::unpack;
pub use colours::Picture;
pub use error::FormatError;
pub use georeference::{Ellipsoid, GeoTransform, Units};
pub use identify::{Format, Likeness, identify};
pub use interpret::{Ground, Site, interpret, interpret_held};
pub use raster::{
    Assumption, Input, Raster, RasterMetadata, Sidecars, check_crop, checked_size, stored,
};
pub use sentinels::range;
