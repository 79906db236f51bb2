//! Map projections and datum shifts. Only the code that reads and writes files may call this, since
//! it links the projection library and the EPSG table.

pub mod datums;
mod library;
pub mod methods;
mod nzmg;
mod proj_string;
pub mod registry;
pub mod wkt;

pub use proj_string::ProjString;

use super::{Body, Crs, GeoTransform, Georeference, LonLat};
use library::LibraryProjection;

/// Converts between the coordinates of one system, and longitude and latitude.
pub struct Projection {
    crs: Crs,
    definition: ProjString,
    library: LibraryProjection,
}

impl Projection {
    /// Prepares a system's conversions. The error is a clause that says why there are none.
    pub fn new(crs: &Crs) -> Result<Self, String> {
        if crs.proj.is_empty() {
            return Err("that code is not in Ridgeline's table".into());
        }
        let definition = ProjString::parse(&crs.proj);
        let mut for_library = definition.clone();
        match definition.method() {
            "geocent" => return Err("it is geocentric, and not a map".into()),
            // The library lacks this projection, and is left only the datum shift.
            "nzmg" => for_library = definition.geographic(),
            _ => {}
        }
        datums::replace_grids(&mut for_library);
        if crs.body != Body::Earth {
            for_library.remove(&["towgs84", "nadgrids"]);
        }
        let library = LibraryProjection::new(&for_library)?;
        Ok(Self { crs: crs.clone(), definition, library })
    }

    /// Returns the position at some coordinates, which in a geographic system are degrees. Returns
    /// `None` where the projection does not reach.
    pub fn unproject(&self, coordinates: [f64; 2]) -> Option<LonLat> {
        let is_nzmg = self.definition.method() == "nzmg";
        let coordinates = if is_nzmg { nzmg::unproject(coordinates) } else { coordinates };
        let [longitude, latitude] = self.library.inverse(coordinates)?;
        (longitude.is_finite() && latitude.abs() <= 90.0).then(|| LonLat::new(longitude, latitude))
    }

    /// Reverses [`Self::unproject`].
    pub fn project(&self, position: LonLat) -> Option<[f64; 2]> {
        let coordinates = self.library.forward(position.to_array())?;
        let is_nzmg = self.definition.method() == "nzmg";
        let coordinates = if is_nzmg { nzmg::project(coordinates) } else { coordinates };
        coordinates.iter().all(|number| number.is_finite()).then_some(coordinates)
    }

    /// Returns the georeference of a grid in this system.
    pub fn place(&self, transform: GeoTransform, size: [u32; 2], cell_m: [f64; 2]) -> Georeference {
        let unplaced = Georeference::unplaced(transform, size, cell_m);
        let is_unshifted = || {
            let probe = LonLat::new(10.0, 45.0);
            let found = self.unproject(probe.to_array());
            found.is_some_and(|found| found.normal().distance(probe.normal()) < 1e-10)
        };
        if self.crs.epsg == Some(3857) {
            unplaced.in_web_mercator()
        } else if self.definition.is_geographic() && is_unshifted() {
            unplaced.in_degrees(self.crs.clone())
        } else {
            unplaced.in_system(self.crs.clone(), &|coordinates| self.unproject(coordinates))
        }
    }
}
