//! The frame in which a survey is gridded, and the grid that triangles are sampled on.

use super::SurveyPoint;
use crate::formats::error::{Result, refused};
use crate::formats::georeference::CoordinateUnits;
use crate::formats::raster::{Assumption, RasterMetadata, checked_size, full_crop};
use crate::geo::GeoTransform;

/// Triangles may cover the grid this many times over.
const MAX_OVERDRAW: u64 = 64;
/// A sample this close to a triangle, in cells, is on it. So neighbours leave no crack.
const EDGE_TOLERANCE: f64 = 1e-6;

/// Metres east and north of a survey's south-west corner.
pub struct SurveyFrame {
    /// That corner in the file's coordinates.
    origin: [f64; 2],
    /// The metres in a unit of each coordinate.
    unit_m: [f64; 2],
    /// The size of the survey's bounding box.
    pub extent_m: [f64; 2],
}

impl SurveyFrame {
    /// Returns the frame of `count` vertices.
    pub fn new<'a>(
        vertices: impl Iterator<Item = &'a SurveyPoint>,
        count: usize,
        metadata: &mut RasterMetadata,
    ) -> Result<Self> {
        let mut min = [f64::INFINITY; 2];
        let mut max = [f64::NEG_INFINITY; 2];
        for vertex in vertices {
            min = [0, 1].map(|axis| min[axis].min(vertex[axis]));
            max = [0, 1].map(|axis| max[axis].max(vertex[axis]));
        }
        let span = [0, 1].map(|axis| max[axis] - min[axis]);
        if count < 3 || span.contains(&0.0) {
            return Err(refused("it needs three points with heights that are not on one line"));
        }

        // The units are judged as for a grid with as many samples as there are vertices.
        let side = count.isqrt().max(2) as u32;
        let step = span.map(|span| span / f64::from(side - 1));
        let transform = GeoTransform::north_up([min[0], max[1]], step);
        let is_degrees = || transform.looks_like_degrees([side; 2]);
        let units = metadata.units.or_else(|| is_degrees().then_some(CoordinateUnits::DEGREES));
        let step_m =
            transform.cell_m(units.unwrap_or(CoordinateUnits::METRES), full_crop([side; 2]));
        let unit_m = [0, 1].map(|axis| step_m[axis] / step[axis]);
        if metadata.units.is_none() {
            let unit = if units.is_some() { "degrees" } else { "metres" };
            let text =
                format!("The file names no unit for its coordinates, so they are taken as {unit}.");
            metadata.assumptions.push(Assumption::new("crs", "", text));
            metadata.units = units.or(Some(CoordinateUnits::METRES));
        }

        let extent_m = [0, 1].map(|axis| span[axis] * unit_m[axis]);
        if !extent_m.iter().all(|side| (1e-3..1e9).contains(side)) {
            let [east, north] = extent_m;
            return Err(refused(format!("its points span {east:.3e} by {north:.3e} m")));
        }
        Ok(Self { origin: min, unit_m, extent_m })
    }

    /// Moves a vertex from the file's coordinates into this frame. It is rounded to a micrometre,
    /// so that vertices which were meant to coincide do.
    pub fn localise(&self, vertex: &mut SurveyPoint) {
        for (axis, coordinate) in vertex[..2].iter_mut().enumerate() {
            let metres = (*coordinate - self.origin[axis]) * self.unit_m[axis];
            *coordinate = (metres * 1e6 + 0.5) as u64 as f64 / 1e6;
        }
    }

    /// Returns the geotransform of a [`SurveyGrid`] with this cell size.
    pub fn transform(&self, cell_m: [f64; 2]) -> GeoTransform {
        GeoTransform {
            origin: self.origin,
            column_step: [cell_m[0] / self.unit_m[0], 0.0],
            row_step: [0.0, cell_m[1] / self.unit_m[1]],
        }
    }
}

/// Samples in rows from the south, with the first at the origin of the [`SurveyFrame`].
pub struct SurveyGrid {
    pub size: [u32; 2],
    pub cell_m: [f64; 2],
    /// The heights, with NaN where there is none yet.
    pub samples: Vec<f32>,
    /// Which samples [`Self::paint`] must leave alone. It is empty if there are none.
    kept: Vec<bool>,
    /// How many more samples may be painted.
    budget: u64,
}

impl SurveyGrid {
    pub fn new(extent_m: [f64; 2], cell_m: [f64; 2]) -> Result<Self> {
        let [width, height] =
            [0, 1].map(|axis| (extent_m[axis] / cell_m[axis] + EDGE_TOLERANCE) as u64 + 1);
        let size = checked_size(width, height).map_err(|_| {
            refused(format!("a grid of {width}x{height} samples is too large; set a larger cell"))
        })?;
        let samples = vec![f32::NAN; (width * height) as usize];
        let budget = MAX_OVERDRAW * width * height;
        Ok(Self { size, cell_m, samples, kept: Vec::new(), budget })
    }

    /// Protects the samples that have heights from later triangles.
    pub fn keep_painted(&mut self) {
        self.kept = self.samples.iter().map(|sample| !sample.is_nan()).collect();
    }

    /// Gives the samples under a triangle its heights, unless they are higher already.
    pub fn paint(&mut self, triangle: [SurveyPoint; 3]) -> Result<()> {
        let corners = triangle.map(|[x, y, z]| [x / self.cell_m[0], y / self.cell_m[1], z]);
        let [width, height] = self.size.map(f64::from);
        let south = corners.iter().map(|corner| corner[1]).fold(f64::INFINITY, f64::min);
        let north = corners.iter().map(|corner| corner[1]).fold(0.0, f64::max);
        let indices = |low: f64, high: f64, count: f64| {
            let end = (high + EDGE_TOLERANCE + 1.0).min(count);
            (low - EDGE_TOLERANCE).ceil() as usize..end as usize
        };

        for row in indices(south, north, height) {
            let [west, east] = row_ends(corners, (row as f64).clamp(south, north));
            let columns = indices(west.x, east.x, width);
            self.budget = self.budget.checked_sub(columns.len() as u64).ok_or_else(|| {
                refused(format!("its faces overlap more than {MAX_OVERDRAW} deep"))
            })?;
            for column in columns {
                let at = row * self.size[0] as usize + column;
                if self.kept.get(at) != Some(&true) {
                    let along = (column as f64 - west.x) / (east.x - west.x).max(EDGE_TOLERANCE);
                    let z = west.z + along.clamp(0.0, 1.0) * (east.z - west.z);
                    self.samples[at] = self.samples[at].max(z as f32);
                }
            }
        }
        Ok(())
    }
}

/// A point where a row of the grid meets an edge of a triangle.
#[derive(Clone, Copy)]
struct RowCrossing {
    x: f64,
    z: f64,
}

/// Returns the western and the eastern end of a triangle's section at `y`.
fn row_ends(corners: [SurveyPoint; 3], y: f64) -> [RowCrossing; 2] {
    let mut west = RowCrossing { x: f64::INFINITY, z: 0.0 };
    let mut east = RowCrossing { x: f64::NEG_INFINITY, z: 0.0 };
    for index in 0..3 {
        let from = corners[index];
        let to = corners[(index + 1) % 3];
        if (from[1] - y) * (to[1] - y) > 0.0 {
            continue;
        }
        let along = if from[1] == to[1] { 0.0 } else { (y - from[1]) / (to[1] - from[1]) };
        let [x, z] = [0, 2].map(|axis| from[axis] + along * (to[axis] - from[axis]));
        if x < west.x {
            west = RowCrossing { x, z };
        }
        if x > east.x {
            east = RowCrossing { x, z };
        }
    }
    [west, east]
}
