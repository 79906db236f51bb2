//! The terrain as a set of occluders, called curtains.
//!
//! A curtain is a vertical rectangle along a row or column of samples, where the ground stands
//! above a given plane, the top plane. Both triangulations of a cell agree along rows and columns,
//! so a curtain is inside the true ground. Curtains are created on demand, as rays find them.
//!
//! Queries run in a sheared space, in which straight lines stay straight: x and z count samples,
//! and y is millimetres above the top plane.

use super::polygon::ConvexPolygon;
use super::query::OccluderSet;
use crate::terrain::Heights;
use glam::{DVec2, DVec3};

/// A curtain extends this far above the top plane, and equally far below it.
const CURTAIN_HALF_HEIGHT_M: f64 = 0.1;

/// A sloping plane on or above both ends of a query, as a height for each column and row. Heights
/// include the exaggeration.
#[derive(Debug, Clone, Copy)]
pub struct TopPlane {
    /// The height at column 0 and row 0.
    pub height_m: f64,
    /// The change in height for each column and for each row.
    pub gradient_m: DVec2,
}

impl TopPlane {
    #[inline]
    pub fn height_at(&self, position: DVec2) -> f64 {
        self.height_m + self.gradient_m.dot(position)
    }
}

/// Returns the point whose coordinate is `along` on `axis`, and `across` on the other axis.
#[inline]
pub fn point_on_axis(axis: usize, along: f64, across: f64) -> DVec2 {
    if axis == 0 { DVec2::new(along, across) } else { DVec2::new(across, along) }
}

/// Returns a vertical rectangle over a horizontal segment, with its front toward `facing`.
pub fn vertical_rectangle(
    [a, b]: [DVec2; 2],
    [low, high]: [f64; 2],
    facing: DVec2,
) -> Option<ConvexPolygon> {
    let corners = [(a, low), (a, high), (b, high), (b, low)];
    ConvexPolygon::facing(
        &corners.map(|(end, y)| DVec3::new(end.x, y, end.y)),
        DVec3::new(facing.x, 0.0, facing.y),
    )
}

/// Returns a point's x and z.
pub fn horizontal(point: DVec3) -> DVec2 {
    DVec2::new(point.x, point.z)
}

/// The point where a track passes under the ground, on a row or column of samples.
#[derive(Clone, Copy)]
struct GridCrossing {
    /// The index of the row or column.
    line: u32,
    /// The index along it of the higher of the two samples that the track passes between.
    sample: u32,
}

/// The curtains of one query. A track, here, is the horizontal projection of a segment.
pub struct CurtainOccluders<'a> {
    pub heights: &'a Heights,
    pub exaggeration: f64,
    pub top_plane: TopPlane,
    /// The minimum and maximum corners of the region that the query's lines can cross.
    pub region: [DVec2; 2],
    /// The curtains that have been created so far.
    pub created: Vec<ConvexPolygon>,
}

impl CurtainOccluders<'_> {
    /// Returns how far a sample is above the top of a curtain through it.
    #[inline]
    fn clearance_m(&self, axis: usize, line: u32, across: u32) -> f64 {
        let [column, row] = if axis == 0 { [line, across] } else { [across, line] };
        let plane_m = self.top_plane.height_at(DVec2::new(column.into(), row.into()));
        f64::from(self.heights.at(column, row)) * self.exaggeration
            - plane_m
            - CURTAIN_HALF_HEIGHT_M
    }

    /// Returns the deepest point at which a track passes under the ground, of those on the grid
    /// lines that are perpendicular to `axis`.
    fn deepest_crossing(&self, axis: usize, [start, end]: [DVec2; 2]) -> Option<GridCrossing> {
        let last = self.heights.last();
        let slope = (end - start)[1 - axis] / (end - start)[axis];
        let first = (start[axis].min(end[axis]) + 1e-6).ceil() as u32;
        let lines = first..((start[axis].max(end[axis]) - 1e-6).ceil() as u32).min(last[axis] + 1);

        let mut best = None;
        let mut max_depth_m = 1e-6;
        for line in lines {
            let across = start[1 - axis] + slope * (f64::from(line) - start[axis]);
            if across >= 0.0 && across < f64::from(last[1 - axis]) {
                let before = across as u32;
                let before_m = self.clearance_m(axis, line, before);
                let after_m = self.clearance_m(axis, line, before + 1);
                let depth_m = before_m + (after_m - before_m) * (across - f64::from(before));
                if depth_m > max_depth_m {
                    best =
                        Some(GridCrossing { line, sample: before + u32::from(after_m > before_m) });
                    max_depth_m = depth_m;
                }
            }
        }
        best
    }

    /// Returns whether the ground rises above the top plane anywhere along a track.
    pub fn blocks_track(&self, track: [DVec2; 2]) -> bool {
        (0..2).any(|axis| self.deepest_crossing(axis, track).is_some())
    }

    /// Returns the widest curtain through a sample that is above the top plane.
    fn build_curtain(
        &self,
        axis: usize,
        crossing: GridCrossing,
        facing: f64,
    ) -> Option<ConvexPolygon> {
        let GridCrossing { line, sample } = crossing;
        let [min, max] = self.region.map(|corner| corner[1 - axis]);
        let first = (min - 1.0) as u32;
        let last = (max as u32 + 2).min(self.heights.last()[1 - axis]);

        // Walks along the line until the ground drops below the curtain's top, or to the limit.
        let find_end = |step: i32, limit: u32| {
            let mut current = sample;
            let mut current_m = self.clearance_m(axis, line, sample);
            while current != limit {
                let next_m = self.clearance_m(axis, line, current.wrapping_add_signed(step));
                if next_m <= 0.0 {
                    return f64::from(current) + f64::from(step) * current_m / (current_m - next_m);
                }
                current = current.wrapping_add_signed(step);
                current_m = next_m;
            }
            f64::from(current)
        };
        let ends = [find_end(-1, first.min(sample)), find_end(1, last.max(sample))];
        let ends = ends.map(|across| point_on_axis(axis, line.into(), across));
        vertical_rectangle(
            ends,
            [-1e3 * CURTAIN_HALF_HEIGHT_M, 1e3 * CURTAIN_HALF_HEIGHT_M],
            point_on_axis(axis, facing, 0.0),
        )
    }
}

impl OccluderSet for CurtainOccluders<'_> {
    fn get(&self, index: usize) -> Option<&ConvexPolygon> {
        self.created.get(index)
    }

    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>) {
        let before = hits.len();
        let track = segment.map(horizontal);
        hits.extend(
            (0..self.created.len()).filter(|&index| self.created[index].blocks_segment(segment)),
        );
        if hits.len() > before {
            return;
        }

        // No existing curtain blocks the segment, so look for new ones.
        for axis in 0..2 {
            let facing = (track[0] - track[1])[axis];
            if let Some(crossing) = self.deepest_crossing(axis, track)
                && let Some(curtain) = self.build_curtain(axis, crossing, facing)
            {
                hits.push(self.created.len());
                self.created.push(curtain);
            }
        }
    }
}
