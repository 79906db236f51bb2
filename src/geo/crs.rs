//! What is kept of a coordinate reference system (CRS) once a file has been read.

use super::Ellipsoid;

/// The body that a terrain is on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Body {
    Earth,
    /// A moon or another planet. Longitudes and latitudes are then its own, and not WGS 84.
    Other(Ellipsoid),
}

impl Body {
    /// Tells the body from the size of its ellipsoid. Venus, the nearest in size, is 5% smaller
    /// than the Earth.
    pub fn with_ellipsoid(ellipsoid: Ellipsoid) -> Self {
        let is_earth = (ellipsoid.radius_m / Ellipsoid::WGS84.radius_m - 1.0).abs() < 0.01;
        if is_earth { Self::Earth } else { Self::Other(ellipsoid) }
    }

    /// Returns the ellipsoid to which longitudes and latitudes refer.
    pub fn ellipsoid(self) -> Ellipsoid {
        match self {
            Self::Earth => Ellipsoid::WGS84,
            Self::Other(ellipsoid) => ellipsoid,
        }
    }
}

/// A horizontal coordinate reference system.
#[derive(Debug, Clone, PartialEq)]
pub struct Crs {
    /// Its code in the EPSG registry, if it is known to have one.
    pub epsg: Option<u32>,
    /// Its definition as a PROJ string. This is empty if only the code is known.
    pub proj: String,
    pub body: Body,
}

impl Crs {
    /// Returns longitude and latitude in WGS 84.
    pub fn wgs84() -> Self {
        Self { epsg: Some(4326), proj: "+proj=longlat +datum=WGS84".into(), body: Body::Earth }
    }

    /// Returns the system of web maps.
    pub fn web_mercator() -> Self {
        let proj = "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null".into();
        Self { epsg: Some(3857), proj, body: Body::Earth }
    }

    /// Returns the system as the `crs` setting takes it: `EPSG:CODE`, or else a PROJ string.
    pub fn label(&self) -> String {
        self.epsg.map_or_else(|| self.proj.clone(), |code| format!("EPSG:{code}"))
    }
}
