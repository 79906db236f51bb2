//! From a file's coordinates to metres on the ground.

use crate::settings::Crop;
use libm::{atan, cos, hypot, sin, sinh, sqrt};

pub const FOOT_M: f64 = 0.3048;
pub const SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellipsoid {
    pub radius_m: f64,
    pub flattening: f64,
}

impl Ellipsoid {
    pub const WGS84: Self = Self { radius_m: 6378137.0, flattening: 1.0 / 298.257223563 };

    /// An inverse flattening of 0 stands for a sphere.
    pub fn new(radius_m: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening > 1.0 { 1.0 / inverse_flattening } else { 0.0 };
        Self { radius_m, flattening }
    }

    /// Metres in a radian of longitude and of latitude.
    fn radian_m(self, latitude: f64) -> [f64; 2] {
        let eccentricity2 = self.flattening * (2.0 - self.flattening);
        let w2 = 1.0 - eccentricity2 * sin(latitude) * sin(latitude);
        let normal = self.radius_m / sqrt(w2);
        [normal * cos(latitude), normal * (1.0 - eccentricity2) / w2]
    }
}

/// What a file's horizontal coordinates count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Units {
    /// A projection close to true scale, in units of so many metres.
    Linear(f64),
    /// Longitude and latitude, in units of so many degrees.
    Angular(f64, Ellipsoid),
    /// Mercator metres, true at the equator.
    Mercator,
}

impl Units {
    pub const METRES: Self = Self::Linear(1.0);
    pub const DEGREES: Self = Self::Angular(1.0, Ellipsoid::WGS84);

    /// Metres on the ground in a unit eastward and a unit northward, at the coordinate `y`.
    fn unit_m(self, y: f64) -> [f64; 2] {
        match self {
            Self::Linear(metres) => [metres; 2],
            Self::Angular(degrees, body) => body
                .radian_m((y * degrees).to_radians())
                .map(|radian| radian * degrees.to_radians()),
            Self::Mercator => {
                let radius = Ellipsoid::WGS84.radius_m;
                let latitude = atan(sinh(y / radius));
                let [east, north] = Ellipsoid::WGS84.radian_m(latitude);
                [east / radius, north * cos(latitude) / radius]
            }
        }
    }
}

/// Where stored samples lie, in coordinates that grow east and north.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeoTransform {
    /// The first stored sample.
    pub first: [f64; 2],
    /// From a sample to the next in its row.
    pub across: [f64; 2],
    /// From a row to the next.
    pub down: [f64; 2],
}

impl GeoTransform {
    /// Rows from north to south, each from west to east.
    pub fn north_up(north_west: [f64; 2], [east, south]: [f64; 2]) -> Self {
        Self { first: north_west, across: [east, 0.0], down: [0.0, -south] }
    }

    pub fn at(&self, column: f64, row: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.first[axis] + column * self.across[axis] + row * self.down[axis])
    }

    /// Whether the columns, and whether the rows, must be reversed to be seen as on a map.
    pub fn flips(&self) -> [bool; 2] {
        let mirrored = self.across[0] < 0.0;
        let left_handed = self.across[0] * self.down[1] > self.across[1] * self.down[0];
        [mirrored, left_handed != mirrored]
    }

    /// Degrees by which the rows, once flipped, are turned anticlockwise from east.
    pub fn rotation(&self) -> f64 {
        atan(self.across[1] / self.across[0]).to_degrees()
    }

    /// The spacing of columns and of rows on the ground, in the middle of `part`.
    pub fn cell_m(&self, units: Units, part: Crop) -> [f64; 2] {
        let middle = |start: u32, count: u32| f64::from(start) + f64::from(count - 1) / 2.0;
        let [_, y] = self.at(middle(part.column, part.width), middle(part.row, part.height));
        let [east, north] = units.unit_m(y);
        [self.across, self.down].map(|step| hypot(step[0] * east, step[1] * north))
    }

    /// Whether coordinates that name no unit are degrees. They must fit on the globe; but so does
    /// a small local grid in metres, which gives itself away by a coarse cell or a corner at 0, 0.
    pub fn looks_like_degrees(&self, size: [u32; 2]) -> bool {
        let cell = hypot(self.across[0], self.across[1]);
        let [right, bottom] = size.map(|side| f64::from(side - 1));
        let corners = [(0.0, 0.0), (right, 0.0), (0.0, bottom), (right, bottom)]
            .map(|(column, row)| self.at(column, row).map(f64::abs));
        let fits = corners.iter().all(|&[x, y]| x <= 360.0 + cell && y <= 90.0 + cell);
        let local = corners.iter().any(|&[x, y]| x <= cell && y <= cell);
        let global = (cell * f64::from(size[0]) - 360.0).abs() <= 1.5 * cell;
        fits && (cell < 0.01 || (cell <= 0.25 && !local) || (cell <= 2.0 && global && !local))
    }
}

/// Metres in a unit of length, by any of the names that files give it.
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

/// Whether a coordinate system's name is that of a Mercator projection of the whole world.
pub fn names_mercator(name: &str) -> bool {
    let name = name.to_ascii_lowercase().replace(['_', '-', ' '], "");
    [
        "pseudomercator",
        "webmercator",
        "worldmercator",
        "googlemercator",
        "popularvisualisation",
        "mercatorauxiliary",
    ]
    .iter()
    .any(|known| name.contains(known))
}
