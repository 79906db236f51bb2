//! Where a terrain lies in the world.
//!
//! The engine works in a local frame of metres. A [`Georeference`] converts between that frame,
//! the file's coordinates, and longitude and latitude. It is plain data, made where the file is
//! read, so that the code which draws needs no projection library.

mod camera;
mod control_grid;
mod crs;
mod ellipsoid;
mod georeference;
mod lonlat;
pub mod projection;
mod transform;
mod typed;
mod warp;
pub mod web_mercator;

pub use crs::{Body, Crs};
pub use ellipsoid::Ellipsoid;
pub use georeference::Georeference;
pub use lonlat::LonLat;
pub use projection::Projection;
pub use transform::{AxisFlips, GeoTransform};
pub use warp::Warp;

/// The length of the international foot.
pub const FOOT_M: f64 = 0.3048;
/// The length of the US survey foot.
pub const SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;
