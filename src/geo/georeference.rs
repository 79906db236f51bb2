//! Converts between a terrain's local metres, its file's coordinates, and longitude and latitude.

use super::control_grid::ControlGrid;
use super::{Body, Crs, Ellipsoid, GeoTransform, LonLat, web_mercator};
use glam::{DVec2, DVec3};
use std::f64::consts::TAU;

/// How far a control grid reaches beyond the terrain, for a camera that stands outside.
const MARGIN_M: f64 = 100_000.0;
/// The error of a control grid, as a fraction of a cell and at most in metres.
const TOLERANCE_CELLS: f64 = 0.01;
const TOLERANCE_M: f64 = 0.05;

/// Where a terrain lies. Local positions are `[x, z]`: metres east and south of the north-west
/// sample, along the terrain's own rows and columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Georeference {
    /// The system of the file's coordinates, if it names one.
    pub crs: Option<Crs>,
    /// The EPSG code of the system of the heights, if the file names one.
    pub vertical_epsg: Option<u32>,
    /// The map from the terrain's columns and rows, after any crop, to the file's coordinates.
    pub transform: GeoTransform,
    /// The numbers of columns and rows, without any synthesised detail.
    pub size: [u32; 2],
    /// The local metres between those columns, and between those rows.
    pub cell_m: [f64; 2],
    mapping: GlobeMapping,
}

/// How a terrain's samples map to longitude and latitude.
#[derive(Debug, Clone, PartialEq)]
enum GlobeMapping {
    Unknown,
    /// The file's coordinates are the degrees themselves.
    Degrees,
    WebMercator,
    /// The grid's plane is that of the terrain's columns and rows.
    Interpolated(ControlGrid),
}

impl Georeference {
    /// Creates the georeference of a grid that has coordinates, but no known place on a globe.
    pub fn unplaced(transform: GeoTransform, size: [u32; 2], cell_m: [f64; 2]) -> Self {
        let mapping = GlobeMapping::Unknown;
        Self { crs: None, vertical_epsg: None, transform, size, cell_m, mapping }
    }

    /// Places a grid whose coordinates are longitude and latitude, and need no datum shift.
    pub fn in_degrees(self, crs: Crs) -> Self {
        Self { crs: Some(crs), mapping: GlobeMapping::Degrees, ..self }
    }

    /// Places a grid whose coordinates are the metres of Web Mercator.
    pub fn in_web_mercator(self) -> Self {
        Self { crs: Some(Crs::web_mercator()), mapping: GlobeMapping::WebMercator, ..self }
    }

    /// Places a grid in any system. `unproject` converts the file's coordinates, and is sampled
    /// here and not kept.
    pub fn in_system(self, crs: Crs, unproject: &dyn Fn([f64; 2]) -> Option<LonLat>) -> Self {
        let cell_m = DVec2::from(self.cell_m);
        let tolerance_m = (TOLERANCE_CELLS * cell_m.min_element()).min(TOLERANCE_M);
        let tolerance = tolerance_m / crs.body.ellipsoid().radius_m;
        let exact = |sample: DVec2| unproject(self.transform.at(sample.x, sample.y));
        let fit = |margin: DVec2| {
            ControlGrid::fit(-margin, self.last_sample() + margin, tolerance, &exact)
        };

        // A margin may reach where the projection ends. The terrain itself matters more.
        let mut fitted = fit(MARGIN_M / cell_m);
        if !fitted.is_accurate {
            fitted = fit(DVec2::ZERO);
        }
        Self { crs: Some(crs), mapping: GlobeMapping::Interpolated(fitted.grid), ..self }
    }

    /// Returns the body that the terrain is on, or `None` if it has no longitude and latitude.
    pub fn body(&self) -> Option<Body> {
        self.crs.as_ref().filter(|_| self.mapping != GlobeMapping::Unknown).map(|crs| crs.body)
    }

    /// Returns whether the terrain has a known place in WGS 84.
    pub fn is_on_earth(&self) -> bool {
        self.body() == Some(Body::Earth)
    }

    /// Returns the file's coordinates at a local position.
    pub fn coordinates(&self, [x, z]: [f64; 2]) -> [f64; 2] {
        self.transform.at(x / self.cell_m[0], z / self.cell_m[1])
    }

    /// Reverses [`Self::coordinates`]. Eastings that go round the globe may be on any turn, and the
    /// one nearest to the terrain's middle is taken.
    pub fn local_from_coordinates(&self, [mut x, y]: [f64; 2]) -> [f64; 2] {
        if let Some(turn) = self.turn() {
            let middle = self.last_sample() / 2.0;
            let [middle_x, _] = self.transform.at(middle.x, middle.y);
            x += turn * ((middle_x - x) / turn).round();
        }
        let [column, row] = self.transform.sample_at([x, y]);
        [column * self.cell_m[0], row * self.cell_m[1]]
    }

    /// Returns the eastings in one turn of the globe, if they repeat.
    fn turn(&self) -> Option<f64> {
        match self.mapping {
            GlobeMapping::Degrees => Some(360.0),
            GlobeMapping::WebMercator => Some(TAU * Ellipsoid::WGS84.radius_m),
            GlobeMapping::Unknown | GlobeMapping::Interpolated(_) => None,
        }
    }

    /// Returns the columns in one turn of the globe, if the rows run along parallels.
    pub fn columns_per_turn(&self) -> Option<f64> {
        let [east, north] = self.transform.column_step;
        self.turn().filter(|_| north == 0.0).map(|turn| turn / east)
    }

    /// Returns the longitude and latitude of a local position, which may be outside the terrain.
    pub fn lonlat(&self, local: [f64; 2]) -> Option<LonLat> {
        let coordinates @ [x, y] = self.coordinates(local);
        match &self.mapping {
            GlobeMapping::Unknown => None,
            GlobeMapping::Degrees => {
                (y.abs() <= 90.0 + 1e-6).then(|| LonLat::new(x, y.clamp(-90.0, 90.0)))
            }
            GlobeMapping::WebMercator => Some(web_mercator::unproject(coordinates)),
            GlobeMapping::Interpolated(grid) => {
                grid.lonlat(DVec2::from(local) / DVec2::from(self.cell_m))
            }
        }
    }

    /// Reverses [`Self::lonlat`]. The result may be outside the terrain: see [`Self::contains`].
    pub fn local(&self, position: LonLat) -> Option<[f64; 2]> {
        let local = match &self.mapping {
            GlobeMapping::Unknown => return None,
            GlobeMapping::Degrees => self.local_from_coordinates(position.to_array()),
            GlobeMapping::WebMercator => {
                self.local_from_coordinates(web_mercator::project(position))
            }
            GlobeMapping::Interpolated(grid) => {
                (grid.point(position)? * DVec2::from(self.cell_m)).into()
            }
        };
        DVec2::from(local).is_finite().then_some(local)
    }

    /// Returns whether a local position is on the terrain, or within half a cell of it.
    pub fn contains(&self, local: [f64; 2]) -> bool {
        let sample = DVec2::from(local) / DVec2::from(self.cell_m);
        sample.min_element() >= -0.5 && (self.last_sample() - sample).min_element() >= -0.5
    }

    /// Returns the local yaw in degrees that faces true north at a local position. A heading from
    /// true north is a local yaw less this.
    pub fn north_yaw(&self, local: [f64; 2]) -> Option<f64> {
        let here = self.lonlat(local)?;
        // Step toward the equator, so as never to cross a pole.
        let step = -1e-5_f64.copysign(here.latitude);
        let there = self.local(LonLat { latitude: here.latitude + step, ..here })?;
        let north = (DVec2::from(there) - DVec2::from(self.local(here)?)) / step;
        Some(libm::atan2(north.x, -north.y).to_degrees())
    }

    /// Returns the true spacing on the ground of the columns and of the rows, at a column and row.
    pub fn ground_cell_m(&self, sample: [f64; 2]) -> Option<[f64; 2]> {
        let cell_m = DVec2::from(self.cell_m);
        let position =
            |offset: DVec2| self.lonlat(((DVec2::from(sample) + offset) * cell_m).into());
        let here = position(DVec2::ZERO)?;
        let [east_m, north_m] =
            self.body()?.ellipsoid().metres_per_radian(here.latitude.to_radians());
        // Differences of n-vectors, unlike those of angles, are good at the poles.
        let (sin, cos) = libm::sincos(here.longitude.to_radians());
        let east = DVec3::new(-sin, cos, 0.0);
        let north = here.normal().cross(east);
        let prime_vertical_m = east_m / libm::cos(here.latitude.to_radians());
        let spacing_m = |axis: DVec2| {
            const STEP: f64 = 0.25;
            let change = position(STEP * axis)?.normal() - position(-STEP * axis)?.normal();
            let metres =
                DVec2::new(change.dot(east) * prime_vertical_m, change.dot(north) * north_m);
            Some(metres.length() / (2.0 * STEP))
        };
        Some([spacing_m(DVec2::X)?, spacing_m(DVec2::Y)?])
    }

    /// Returns the north-west, north-east, south-east and south-west samples' positions.
    pub fn corners(&self) -> Option<[LonLat; 4]> {
        let [x, z] = (self.last_sample() * DVec2::from(self.cell_m)).to_array();
        let [a, b, c, d] = [[0.0, 0.0], [x, 0.0], [x, z], [0.0, z]].map(|at| self.lonlat(at));
        Some([a?, b?, c?, d?])
    }

    fn last_sample(&self) -> DVec2 {
        self.size.map(|side| f64::from(side.max(2) - 1)).into()
    }

    /// Serialises the georeference for [`Self::from_words`] in another instance of the same build.
    pub fn to_words(&self) -> Vec<u32> {
        let GeoTransform { origin, column_step, row_step } = self.transform;
        let body = self.crs.as_ref().map_or(Body::Earth, |crs| crs.body).ellipsoid();
        let shape = [body.radius_m, body.flattening];
        let mut numbers = [origin, column_step, row_step, self.cell_m, shape].concat();
        let mapping = match &self.mapping {
            GlobeMapping::Unknown => 0,
            GlobeMapping::Degrees => 1,
            GlobeMapping::WebMercator => 2,
            GlobeMapping::Interpolated(grid) => {
                numbers.extend(grid.numbers());
                3
            }
        };

        let epsg = self.crs.as_ref().and_then(|crs| crs.epsg).unwrap_or(0);
        let vertical = self.vertical_epsg.unwrap_or(0);
        let count = 2 * numbers.len() as u32;
        let mut words = vec![self.size[0], self.size[1], mapping, epsg, vertical, count];
        words.extend_from_slice(bytemuck::cast_slice(&numbers));
        words.extend(self.crs.iter().flat_map(|crs| crs.proj.chars()).map(u32::from));
        words
    }

    /// Reverses [`Self::to_words`]. Returns `None` if they are inconsistent, or there are none.
    pub fn from_words(words: &[u32]) -> Option<Self> {
        let (&[width, height, mapping, epsg, vertical, count], rest) = words.split_first_chunk()?;
        let (numbers, text) = rest.split_at_checked(count as usize)?;
        let numbers: Vec<f64> = bytemuck::pod_collect_to_vec(numbers);
        let (pairs, grid) = numbers.split_at_checked(10)?;
        let [origin, column_step, row_step, cell_m, [radius_m, flattening]] =
            pairs.as_chunks().0.try_into().ok()?;

        let crs = Crs {
            epsg: (epsg != 0).then_some(epsg),
            proj: text.iter().filter_map(|&word| char::from_u32(word)).collect(),
            body: Body::with_ellipsoid(Ellipsoid { radius_m, flattening }),
        };
        Some(Self {
            crs: (epsg != 0 || !text.is_empty()).then_some(crs),
            vertical_epsg: (vertical != 0).then_some(vertical),
            transform: GeoTransform { origin, column_step, row_step },
            size: [width, height],
            cell_m,
            mapping: match mapping {
                0 => GlobeMapping::Unknown,
                1 => GlobeMapping::Degrees,
                2 => GlobeMapping::WebMercator,
                _ => GlobeMapping::Interpolated(ControlGrid::from_numbers(grid)?),
            },
        })
    }
}
