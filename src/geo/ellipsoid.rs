//! The shape of the Earth or another body.

use libm::{cos, sin, sqrt};

/// The reference ellipsoid of the Earth or another body.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellipsoid {
    /// The equatorial radius.
    pub radius_m: f64,
    pub flattening: f64,
}

impl Ellipsoid {
    pub const WGS84: Self = Self { radius_m: 6378137.0, flattening: 1.0 / 298.257223563 };

    /// Creates an ellipsoid as files define it. An inverse flattening of 0 stands for a sphere.
    pub fn new(radius_m: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening > 1.0 { 1.0 / inverse_flattening } else { 0.0 };
        Self { radius_m, flattening }
    }

    /// Returns the metres in a radian of longitude and of latitude, at a latitude in radians.
    pub fn metres_per_radian(self, latitude: f64) -> [f64; 2] {
        let eccentricity_squared = self.flattening * (2.0 - self.flattening);
        let w_squared = 1.0 - eccentricity_squared * sin(latitude) * sin(latitude);
        let prime_vertical_m = self.radius_m / sqrt(w_squared);
        [
            prime_vertical_m * cos(latitude),
            prime_vertical_m * (1.0 - eccentricity_squared) / w_squared,
        ]
    }
}
