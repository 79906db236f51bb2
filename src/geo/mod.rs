//! Where a terrain lies in the world.
//!
//! The engine works in a local frame of metres. A [`Georeference`] converts between that frame,
//! the file's coordinates, and longitude and latitude. It is plain data, made where the file is
//! read, so that the code which draws needs no projection library.

mod control_grid;
mod crs;
mod ellipsoid;
mod georeference;
mod lonlat;
mod transform;
pub mod web_mercator;

pub use crs::{Body, Crs};
pub use ellipsoid::Ellipsoid;
pub use georeference::Georeference;
pub use lonlat::LonLat;
pub use transform::{AxisFlips, GeoTransform};
