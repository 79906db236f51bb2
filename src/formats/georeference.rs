//! Converts a file's coordinates to metres on the ground.

pub use crate::geo::{AxisFlips, Ellipsoid, FOOT_M, GeoTransform, SURVEY_FOOT_M};
use crate::settings::Crop;
use libm::{atan, cos, hypot, sinh};

/// The units of a file's horizontal coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CoordinateUnits {
    /// Projected coordinates. The value is the metres in one unit.
    Linear(f64),
    /// Longitude and latitude on an ellipsoid. The value is the degrees in one unit.
    Angular(f64, Ellipsoid),
    /// Web Mercator's metres, which are true to scale only at the equator.
    Mercator,
}

impl CoordinateUnits {
    pub const METRES: Self = Self::Linear(1.0);
    pub const DEGREES: Self = Self::Angular(1.0, Ellipsoid::WGS84);

    /// Returns the metres on the ground in one unit eastward and one northward, at coordinate `y`.
    fn metres_per_unit(self, y: f64) -> [f64; 2] {
        match self {
            Self::Linear(metres) => [metres; 2],
            Self::Angular(degrees, ellipsoid) => ellipsoid
                .metres_per_radian((y * degrees).to_radians())
                .map(|radian| radian * degrees.to_radians()),
            Self::Mercator => {
                let radius = Ellipsoid::WGS84.radius_m;
                let latitude = atan(sinh(y / radius));
                let [east, north] = Ellipsoid::WGS84.metres_per_radian(latitude);
                [east / radius, north * cos(latitude) / radius]
            }
        }
    }
}

impl GeoTransform {
    /// Returns the spacing of columns and of rows on the ground, in the middle of `region`.
    pub fn cell_m(&self, units: CoordinateUnits, region: Crop) -> [f64; 2] {
        let middle = |start: u32, count: u32| f64::from(start) + f64::from(count - 1) / 2.0;
        let [_, y] =
            self.at(middle(region.column, region.width), middle(region.row, region.height));
        let [east, north] = units.metres_per_unit(y);
        [self.column_step, self.row_step].map(|step| hypot(step[0] * east, step[1] * north))
    }

    /// Guesses whether coordinates that name no unit are degrees. Degrees must fit on the globe. A
    /// small local grid in metres also fits, but it has a coarse cell or a corner at 0, 0.
    pub fn looks_like_degrees(&self, size: [u32; 2]) -> bool {
        let cell = hypot(self.column_step[0], self.column_step[1]);
        let [right, bottom] = size.map(|side| f64::from(side - 1));
        let corners = [(0.0, 0.0), (right, 0.0), (0.0, bottom), (right, bottom)]
            .map(|(column, row)| self.at(column, row).map(f64::abs));
        let fits_globe = corners.iter().all(|&[x, y]| x <= 360.0 + cell && y <= 90.0 + cell);
        let touches_origin = corners.iter().any(|&[x, y]| x <= cell && y <= cell);
        let spans_globe = (cell * f64::from(size[0]) - 360.0).abs() <= 1.5 * cell;
        fits_globe
            && (cell < 0.01
                || (cell <= 0.25 && !touches_origin)
                || (cell <= 2.0 && spans_globe && !touches_origin))
    }
}

/// Returns the metres in a unit of length, given any of the names that files use for it.
pub fn named_unit_m(name: &str) -> Option<f64> {
    let name = name.trim().to_ascii_lowercase();
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    if has(&["foot", "feet", "ft"]) {
        return Some(if has(&["us", "survey"]) { SURVEY_FOOT_M } else { FOOT_M });
    }
    let prefix = ["metres", "meters", "metre", "meter", "m"]
        .iter()
        .find_map(|end| name.strip_suffix(end))?;
    match prefix {
        "" => Some(1.0),
        "k" | "kilo" => Some(1000.0),
        "d" | "deci" => Some(0.1),
        "c" | "centi" => Some(0.01),
        "m" | "milli" => Some(0.001),
        _ => None,
    }
}
