//! Reads elevation files from bytes, with one module for each format.
//!
//! [`identify`] recognises a file's format, that format's reader returns a [`Raster`] of the
//! numbers as they are stored, and [`interpret`] converts those to heights in metres.

mod archive;
mod bil;
mod binary;
mod bmp;
mod bt;
mod colours;
mod coordinate_system;
mod cursor;
mod dted;
mod error;
mod esri_ascii;
mod field_names;
pub mod file_name;
mod geo_keys;
mod georeference;
mod hgt;
mod identify;
mod interpret;
mod jpeg;
mod las;
mod limits;
mod netcdf;
mod number;
mod openexr;
mod placed_picture;
mod placement;
mod plausibility;
mod png;
mod raster;
mod raw;
mod sentinels;
mod sidecar;
mod survey;
mod text;
pub mod tiff;
mod usgs_dem;
mod vector;
mod warning;
mod webp;
mod xyz;

pub use archive::unpack;
pub use colours::RgbaPicture;
pub use error::FormatError;
pub use geo_keys::GeoTags;
pub use georeference::{CoordinateUnits, Ellipsoid, GeoTransform};
pub use identify::{FileFormat, TerrainLikeness, identify};
pub use interpret::{Dem, interpret, interpret_preset, interpret_window};
pub use placed_picture::{PlacedPicture, read_placed_picture};
pub use placement::{georeference_of, regrid, width_warning};
pub use plausibility::HeightEvidence;
pub use raster::{
    Assumption, CrsDefinition, RasterMetadata, ReaderInput, Sidecars, StoredRaster, check_crop,
    checked_size, stored_window,
};
pub use sentinels::sample_range;
pub use sidecar::fill_metadata;
pub use warning::Warning;
