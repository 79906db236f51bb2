//! Makes a grid of heights from scattered points, contours, break lines and faces.
//!
//! A survey is triangulated (constrained Delaunay), and the triangles are sampled on a grid whose
//! cell follows the spacing of the data. A large cloud of points is binned instead, which takes
//! linear time. What lies outside the data is void.

mod binning;
mod flats;
mod grid;
mod spacing;
mod tin;

use super::coordinate_system::CoordinateSystem;
use super::error::{Result, refused};
use super::georeference::{CoordinateUnits, GeoTransform};
use super::raster::{Assumption, RasterMetadata, ReadProgress, StoredRaster};
use super::sentinels;
use crate::settings::{NoData, Settings};
use grid::{SurveyFrame, SurveyGrid};
use tin::Tin;

/// The maximum number of points in a survey, the vertices of its lines and faces included.
pub const MAX_POINTS: u64 = 50_000_000;
/// More points than this are binned rather than triangulated.
const MAX_TRIANGULATED_POINTS: usize = 250_000;
/// A gap at the edge of the data is void if it is wider than this many times the data's spacing.
const MAX_GAP_SPACINGS: f64 = 12.0;

/// A position: east, north and height.
pub type SurveyPoint = [f64; 3];

/// The surface that a survey's points are to give.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum SurveySurface {
    /// Every point lies on the surface.
    #[default]
    Through,
    /// The surface rests on the highest points, as on the trees and roofs of a lidar scan.
    Top,
}

/// Heights that lie on no grid, in a file's own coordinates and units.
#[derive(Default)]
pub struct Survey {
    pub points: Vec<SurveyPoint>,
    /// Contours and break lines. No triangle crosses one.
    pub lines: Vec<Vec<SurveyPoint>>,
    /// Triangles that are part of the surface as they are.
    pub faces: Vec<[SurveyPoint; 3]>,
    pub surface: SurveySurface,
}

/// Fails if a survey of `count` points is too large.
pub fn check_point_count(count: u64) -> Result<()> {
    if count > MAX_POINTS {
        return Err(refused(format!(
            "it has more than the limit of {MAX_POINTS} points; split or thin it first"
        )));
    }
    Ok(())
}

/// Takes the units from the coordinate system now, since the cell size depends on them.
fn resolve_units(metadata: &mut RasterMetadata, settings: &Settings) {
    let transform = Some(GeoTransform::north_up([0.0; 2], [1.0; 2]));
    let mut resolved = RasterMetadata { transform, ..metadata.clone() };
    CoordinateSystem::resolve(&mut resolved, settings.crs.as_deref());
    metadata.units = resolved.units;
    metadata.vertical_unit_m = resolved.vertical_unit_m;
    metadata.is_depth = resolved.is_depth;
}

impl Survey {
    fn vertices(&self) -> impl Iterator<Item = &SurveyPoint> + Clone {
        self.points.iter().chain(self.lines.iter().flatten()).chain(self.faces.iter().flatten())
    }

    fn vertices_mut(&mut self) -> impl Iterator<Item = &mut SurveyPoint> {
        let lines = self.lines.iter_mut().flatten();
        self.points.iter_mut().chain(lines).chain(self.faces.iter_mut().flatten())
    }

    /// Drops the vertices whose heights are missing, since they would be blended into the others.
    fn drop_voids(&mut self, metadata: &mut RasterMetadata, settings: &Settings) {
        let mut heights: Vec<f32> = self.vertices().map(|vertex| vertex[2] as f32).collect();
        if let Some(NoData::Value(nodata)) = settings.nodata {
            sentinels::void_where(&mut heights, |height| height == nodata as f32);
        }
        if settings.nodata != Some(NoData::None) {
            sentinels::remove(&mut heights, &mut metadata.assumptions);
        }
        if let Some([lowest, highest]) = settings.valid {
            // Heights that name no unit are in that of the coordinates.
            let horizontal_m = match metadata.units {
                Some(CoordinateUnits::Linear(unit_m)) => unit_m,
                _ => 1.0,
            };
            let unit_m = metadata.vertical_unit_m.unwrap_or(horizontal_m);
            let scale =
                settings.z_scale.unwrap_or(if metadata.is_depth { -unit_m } else { unit_m });
            let metres = |height| f64::from(height) * scale + settings.z_offset.unwrap_or(0.0);
            sentinels::void_where(&mut heights, |it| !(lowest..=highest).contains(&metres(it)));
        }
        for (vertex, height) in self.vertices_mut().zip(heights) {
            if !height.is_finite() {
                vertex[2] = f64::NAN;
            }
        }

        let is_known = |vertex: &SurveyPoint| vertex.iter().all(|value| value.is_finite());
        self.points.retain(is_known);
        self.lines.iter_mut().for_each(|line| line.retain(is_known));
        self.lines.retain(|line| !line.is_empty());
        self.faces.retain(|face| face.iter().all(is_known));
    }

    /// Says what the survey holds, as in "102 lines and 5 points".
    fn describe(&self) -> String {
        let counts =
            [(self.lines.len(), "line"), (self.points.len(), "point"), (self.faces.len(), "face")];
        let present = counts.into_iter().filter(|&(count, _)| count > 0);
        let parts = present
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        parts.collect::<Vec<_>>().join(" and ")
    }

    /// Grids the survey. The `cell` setting replaces the cell size that follows from the data.
    pub fn grid(
        mut self,
        format: &'static str,
        mut metadata: RasterMetadata,
        settings: &Settings,
        progress: ReadProgress,
    ) -> Result<StoredRaster> {
        resolve_units(&mut metadata, settings);
        self.drop_voids(&mut metadata, settings);
        let count = self.vertices().count();
        check_point_count(count as u64)?;
        let frame = SurveyFrame::new(self.vertices(), count, &mut metadata)?;
        self.vertices_mut().for_each(|vertex| frame.localise(vertex));
        progress(0.1);

        let is_cloud = self.lines.is_empty() && self.faces.is_empty();
        let is_binned =
            is_cloud && (count > MAX_TRIANGULATED_POINTS || self.surface == SurveySurface::Top);
        let spacing_m = spacing::spacing_m(&self, frame.extent_m);
        let cell_m = settings.cell.unwrap_or_else(|| {
            let ideal_m = match self.surface {
                SurveySurface::Top => 1.5 * spacing_m,
                _ if is_binned => 2.0 * spacing_m,
                _ => spacing::triangulated_cell_m(&self, spacing_m, frame.extent_m),
            };
            [spacing::round_cell_m(ideal_m, frame.extent_m); 2]
        });
        let mut grid = SurveyGrid::new(frame.extent_m, cell_m)?;
        let text = format!(
            "The ground is {} from {}, on a grid of {} m.",
            if is_binned { "binned" } else { "triangulated" },
            self.describe(),
            cell_m[0]
        );
        if settings.cell.is_none() {
            metadata.assumptions.push(Assumption::new("cell", cell_m[0], text));
        }
        progress(0.2);

        let max_gap_m = MAX_GAP_SPACINGS * spacing_m;
        let progress = &mut |done| progress(0.2 + 0.8 * done);
        if is_binned {
            binning::bin(&self.points, self.surface, max_gap_m, &mut grid, progress)?;
        } else {
            self.faces.iter().try_for_each(|face| grid.paint(*face))?;
            grid.keep_painted();
            let max_segment_m = (spacing_m / 2.0).max(cell_m[0]);
            let mut tin = Tin::new(&self.points, &self.lines, max_segment_m, progress)?;
            flats::shape_flats(&mut tin);
            progress(0.9);
            tin.triangles(max_gap_m).try_for_each(|triangle| grid.paint(triangle))?;
        }
        if grid.samples.iter().all(|sample| sample.is_nan()) {
            return Err(refused("its points lie on one line, or cover less than a cell"));
        }
        metadata.transform = Some(frame.transform(grid.cell_m));
        Ok(StoredRaster::uncropped(format, grid.size, grid.samples, metadata))
    }
}
