//! Reads contours, break lines, spot heights and faces from vector files.

pub mod dxf;
mod features;
pub mod geojson;
pub mod shapefile;
