//! Reads TIFF and GeoTIFF, and writes Cloud Optimized GeoTIFF.
//!
//! [`read()`] decodes a file that is in memory. To stream one, [`outline()`] parses its directories
//! from the ranges fetched so far, and [`Layout`] then decodes one block at a time. A block is a
//! TIFF tile or strip.
//!
//! The `tiff` crate decodes ZSTD only through a C library, which does not build for the browser,
//! so the container is read here and the codecs come from pure Rust libraries.

mod codec;
mod directory;
mod geo;
mod image;
mod layout;
mod lerc;
mod outline;
pub mod packed;
mod predictor;
mod read;
mod subfile;
mod tag;
pub mod write;
mod write_bytes;

pub use directory::{PartialTiff, TagArray, is_tiff};
pub use layout::TiffLayout;
pub use outline::{StreamedTiffImage, TiffOutline, main_metadata, outline};
pub use read::{is_picture, picture, read, read_preset};
pub use write_bytes::ByteRaster;
