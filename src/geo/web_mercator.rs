//! The projection of web maps (EPSG:3857), in closed form.

use super::{Ellipsoid, LonLat};
use libm::{asinh, atan, sinh, tan};

const RADIUS_M: f64 = Ellipsoid::WGS84.radius_m;

/// Returns the easting and northing of a position.
pub fn project(position: LonLat) -> [f64; 2] {
    [
        RADIUS_M * position.longitude.to_radians(),
        RADIUS_M * asinh(tan(position.latitude.to_radians())),
    ]
}

/// Returns the position at an easting and northing.
pub fn unproject([x, y]: [f64; 2]) -> LonLat {
    LonLat::new((x / RADIUS_M).to_degrees(), atan(sinh(y / RADIUS_M)).to_degrees())
}
