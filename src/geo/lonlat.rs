//! A position on the globe.

use glam::DVec3;
use libm::{atan2, hypot, sincos};

/// A longitude and a latitude in degrees, positive to the east and north. On Earth they are in
/// WGS 84.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LonLat {
    /// The degrees east of the prime meridian.
    pub longitude: f64,
    /// The degrees north of the equator.
    pub latitude: f64,
}

impl LonLat {
    /// Creates a position. A longitude beyond ±180° is brought back into that range.
    pub fn new(longitude: f64, latitude: f64) -> Self {
        let turns = if longitude.abs() > 180.0 { (longitude / 360.0).round() } else { 0.0 };
        Self { longitude: longitude - 360.0 * turns, latitude }
    }

    /// Returns the longitude and then the latitude.
    pub fn to_array(self) -> [f64; 2] {
        [self.longitude, self.latitude]
    }

    /// Returns the unit normal of the ellipsoid here, known as the n-vector. Unlike the two angles,
    /// it is smooth across 180° and at the poles.
    pub(crate) fn normal(self) -> DVec3 {
        let (sin_longitude, cos_longitude) = sincos(self.longitude.to_radians());
        let (sin_latitude, cos_latitude) = sincos(self.latitude.to_radians());
        DVec3::new(cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude)
    }

    /// Reverses [`Self::normal`]. The vector may have any length.
    pub(crate) fn from_normal(normal: DVec3) -> Self {
        Self {
            longitude: atan2(normal.y, normal.x).to_degrees(),
            latitude: atan2(normal.z, hypot(normal.x, normal.y)).to_degrees(),
        }
    }
}
