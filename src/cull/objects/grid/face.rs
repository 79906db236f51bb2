//! One of the four sides of the shells around the eye, clipped to the frustum.
//!
//! A direction within a face has two coordinates. Its *bearing* is `across / ahead`. Its *rise* is
//! `up / (ahead + |up|)`, so that straight up is 1. The frustum's range of bearings is cut into
//! *strips* and its range of rises into *rows*, in which occlusion volumes are rasterised.

use super::super::cells::CellGrid;
use super::identifier_matrix::LayerRange;
use crate::view::{Aabb, Camera};
use glam::{Vec3, Vec3A};
use std::ops::Range;

pub const STRIPS: usize = 192;
pub const ROWS: usize = u128::BITS as usize;
/// How far the rasteriser's rounding can move an edge.
const ROUNDING_PX: f32 = 0.3;

/// The quarter of the grid that lies ahead of the eye along +x, -x, +z or -z, and the mapping from
/// directions in it to strips and rows.
pub struct ShellFace {
    /// The axis that points ahead: 0 for x or 2 for z.
    pub axis: usize,
    /// The direction along that axis: 1 or -1.
    sign: f32,
    /// The grid, with its origin relative to the eye.
    cells: CellGrid,
    /// The minimum and maximum bearing within the frustum.
    bearings: [f32; 2],
    lowest_rise: f32,
    strips_per_unit: f32,
    rows_per_unit: f32,
    /// [`ROUNDING_PX`] in units of bearing and rise.
    margin: f32,
}

/// The row of columns at one distance ahead of the eye.
pub struct ShellSlice {
    /// The slice's cell coordinate along the face's axis.
    pub index: u32,
    /// The distances ahead of the eye at which it starts and ends.
    pub near_m: f32,
    pub far_m: f32,
}

impl ShellFace {
    /// Returns the faces that the camera's frustum reaches into.
    pub fn all(camera: &Camera, mut cells: CellGrid) -> impl Iterator<Item = Self> {
        cells.origin = (cells.origin.as_dvec3() - camera.eye()).as_vec3a();
        let rays = camera.corner_rays();
        let margin = 2.0 * ROUNDING_PX / camera.focal_px() as f32;
        [(0, 1.0), (0, -1.0), (2, 1.0), (2, -1.0)].into_iter().filter_map(move |(axis, sign)| {
            // In the face's frame, x is ahead, y is up and z is across.
            let rays = rays
                .map(|ray| Vec3::new(ray[axis] as f32 * sign, ray.y as f32, ray[2 - axis] as f32));
            let mut polygon = FrustumSection { corners: [Vec3::ZERO; 8], count: 4 };
            polygon.corners[..4].copy_from_slice(&rays);
            for side in [1.0, -1.0] {
                polygon = clip(polygon.corners(), Vec3::new(1.0, 0.0, side));
            }

            let mut min = glam::Vec2::MAX;
            let mut max = glam::Vec2::MIN;
            for ray in polygon.corners() {
                let ahead = ray.x.max(1e-12);
                let at = glam::Vec2::new((ray.z / ahead).clamp(-1.0, 1.0), rise(ray.y, ahead));
                min = min.min(at - margin);
                max = max.max(at + margin);
            }
            (polygon.count > 0).then(|| Self {
                axis,
                sign,
                cells,
                bearings: [min.x, max.x],
                lowest_rise: min.y,
                strips_per_unit: STRIPS as f32 / (max.x - min.x),
                rows_per_unit: ROWS as f32 / (max.y - min.y),
                margin,
            })
        })
    }

    /// Returns the slices that are ahead of the eye, from near to far.
    pub fn slices(&self) -> impl Iterator<Item = ShellSlice> {
        let CellGrid { origin, size_m, count } = self.cells;
        let start_m = origin[self.axis];
        let size_m = size_m[self.axis];
        let count = count[self.axis];
        let sign = self.sign;
        (0..count).filter_map(move |step| {
            let index = if sign > 0.0 { step } else { count - 1 - step };
            let middle_m = (start_m + (index as f32 + 0.5) * size_m) * sign;
            let near_m = (middle_m - 0.5 * size_m).max(1e-9);
            let far_m = middle_m + 0.5 * size_m;
            (far_m > near_m).then_some(ShellSlice { index, near_m, far_m })
        })
    }

    /// Converts a distance across the face from the eye to a coordinate in cells.
    #[inline]
    fn across(&self, metres: f32) -> f32 {
        (metres - self.cells.origin[2 - self.axis]) / self.cells.size_m[2 - self.axis]
    }

    /// Returns the columns of a slice that are within the frustum's range of bearings.
    pub fn columns_in(&self, slice: &ShellSlice) -> Range<u32> {
        let [left, right] =
            self.bearings.map(|bearing| [bearing * slice.near_m, bearing * slice.far_m]);
        let end = (self.across(right[0].max(right[1])) + 1.0) as u32;
        self.across(left[0].min(left[1])) as u32..end.min(self.cells.count[2 - self.axis])
    }

    /// Returns, for each strip, the columns that it crosses at a slice's near side, or `None` if it
    /// leaves the grid there.
    #[inline]
    pub fn columns_of_strips(
        &self,
        slice: &ShellSlice,
    ) -> impl Iterator<Item = Option<Range<u32>>> {
        let per_unit = slice.near_m / self.cells.size_m[2 - self.axis];
        let step = per_unit / self.strips_per_unit;
        let margin = per_unit * self.margin;
        let start = self.across(self.bearings[0] * slice.near_m);
        let count = self.cells.count[2 - self.axis] as f32;
        (0..STRIPS).map(move |strip| {
            let edge = start + strip as f32 * step;
            let left = edge - margin;
            let right = edge + step + margin;
            (left >= 0.0 && right < count).then_some(left as u32..right as u32 + 1)
        })
    }

    /// Returns the x and z of a column of a slice.
    #[inline]
    pub fn column_xz(&self, slice: &ShellSlice, across: u32) -> (u32, u32) {
        if self.axis == 0 { (slice.index, across) } else { (across, slice.index) }
    }

    /// Returns the grid's index for a column of a slice.
    #[inline]
    pub fn column(&self, slice: &ShellSlice, across: u32) -> usize {
        let (x, z) = self.column_xz(slice, across);
        self.cells.column(x, z)
    }

    /// Returns the strips that a column touches.
    #[inline]
    pub fn column_strips(&self, slice: &ShellSlice, across: u32) -> Range<usize> {
        let size_m = self.cells.size_m[2 - self.axis];
        let left_m = self.cells.origin[2 - self.axis] + across as f32 * size_m;
        self.strips(slice, [left_m, left_m + size_m])
    }

    /// Returns the part of a box in `slice` and beyond as a slice of its own, and the strips that
    /// this part touches.
    #[inline]
    pub fn box_strips(&self, slice: &ShellSlice, bounds: &Aabb) -> (ShellSlice, Range<usize>) {
        let [a, b] = [bounds.min, bounds.max].map(|corner: Vec3A| corner[self.axis] * self.sign);
        let near_m = a.min(b).max(slice.near_m);
        let box_slice = ShellSlice { index: slice.index, near_m, far_m: a.max(b).max(near_m) };
        let strips =
            self.strips(&box_slice, [bounds.min[2 - self.axis], bounds.max[2 - self.axis]]);
        (box_slice, strips)
    }

    /// Returns the strips that a slice touches between two distances across the face.
    #[inline]
    fn strips(&self, slice: &ShellSlice, [left_m, right_m]: [f32; 2]) -> Range<usize> {
        let left = left_m / if left_m < 0.0 { slice.near_m } else { slice.far_m };
        let right = right_m / if right_m > 0.0 { slice.near_m } else { slice.far_m };
        let strip = |bearing: f32| (bearing - self.bearings[0]) * self.strips_per_unit;
        let end = ((strip(right) + 1.0) as usize).min(STRIPS);
        (strip(left) as usize).min(end)..end
    }

    /// Returns the bottom and the top of some layers as heights above the eye, widened by
    /// `deviation_m`.
    #[inline]
    pub fn heights_m(&self, layers: LayerRange, deviation_m: f32) -> [f32; 2] {
        [
            self.height_m(layers.low.into()) - deviation_m,
            self.height_m(u32::from(layers.high) + 1) + deviation_m,
        ]
    }

    /// Returns the height of a layer's bottom above the eye.
    #[inline]
    pub fn height_m(&self, layer: u32) -> f32 {
        self.cells.origin.y + layer as f32 * self.cells.size_m.y
    }

    /// Returns how far rounding can move an edge at a slice's near side.
    pub fn margin_m(&self, slice: &ShellSlice) -> f32 {
        self.margin * slice.near_m
    }

    /// Returns the rows that a slice touches between two heights above the eye.
    #[inline]
    pub fn rows_touched(&self, slice: &ShellSlice, [low_m, high_m]: [f32; 2]) -> Range<usize> {
        let low = rise(low_m, if low_m < 0.0 { slice.near_m } else { slice.far_m });
        let high = rise(high_m, if high_m > 0.0 { slice.near_m } else { slice.far_m });
        self.row(low) as usize..(self.row(high) + 1.0) as usize
    }

    /// Returns each strip that a sphere touches, with the rows that it touches there, or `None`
    /// unless the whole sphere is ahead of the eye.
    #[inline]
    pub fn sphere_outline(
        &self,
        centre: Vec3A,
        radius_m: f32,
    ) -> Option<impl Iterator<Item = (usize, Range<usize>)>> {
        let ahead = centre[self.axis] * self.sign;
        let up = centre.y;
        let across = centre[2 - self.axis];
        let depths = ShellSlice { index: 0, near_m: ahead - radius_m, far_m: ahead + radius_m };
        let rows = move |strip: usize| {
            // The sphere's part in the strip is inside a smaller sphere, around the strip's nearest
            // point to the centre.
            let left = self.bearings[0] + strip as f32 / self.strips_per_unit;
            let bearing = (across / ahead).clamp(left, left + self.strips_per_unit.recip());
            let along = ahead + bearing * across;
            let off = across - bearing * ahead;
            let length_squared = 1.0 + bearing * bearing;
            let ahead = along / length_squared;
            let radius_squared = radius_m * radius_m - off * off / length_squared;
            let radius = radius_squared.sqrt();
            let tangent = (ahead * ahead + up * up - radius_squared).max(0.0).sqrt();
            let [low, high] = [-radius, radius].map(|side| {
                self.row(rise(
                    up * tangent + ahead * side,
                    (ahead * tangent - up * side).max(1e-12),
                ))
            });
            (radius_squared >= 0.0).then_some((strip, low as usize..(high + 1.0) as usize))
        };
        let strips = || self.strips(&depths, [across - radius_m, across + radius_m]);
        (depths.near_m > 0.0).then(|| strips().filter_map(rows))
    }

    /// Returns the rows that lie wholly between two heights at a slice's near side. With no
    /// `low_m`, they start from the lowest row.
    #[inline]
    pub fn rows_covered(
        &self,
        slice: &ShellSlice,
        low_m: Option<f32>,
        high_m: f32,
    ) -> Range<usize> {
        let first =
            low_m.map_or(0.0, |low_m| self.row(rise(low_m, slice.near_m) + self.margin) + 1.0);
        first as usize..self.row(rise(high_m, slice.near_m) - self.margin) as usize
    }

    /// Converts a rise to a coordinate in rows.
    #[inline]
    fn row(&self, rise: f32) -> f32 {
        (rise - self.lowest_rise) * self.rows_per_unit
    }
}

/// Returns the rise of a direction, which is between -1 and 1.
#[inline]
fn rise(up: f32, ahead: f32) -> f32 {
    up / (ahead + up.abs())
}

/// A convex polygon of up to eight corners, stored without allocation.
struct FrustumSection {
    corners: [Vec3; 8],
    /// How many of the corners are in use.
    count: usize,
}

impl FrustumSection {
    fn corners(&self) -> &[Vec3] {
        &self.corners[..self.count]
    }
}

/// Clips a convex polygon to the side of a plane through the origin that `normal` points to.
fn clip(polygon: &[Vec3], normal: Vec3) -> FrustumSection {
    let mut kept = [Vec3::ZERO; 8];
    let mut count = 0;
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let before = from.dot(normal);
        let after = to.dot(normal);
        let crossing = (before * after < 0.0).then(|| from.lerp(to, before / (before - after)));
        for corner in (before >= 0.0).then_some(from).into_iter().chain(crossing) {
            kept[count.min(7)] = corner;
            count = (count + 1).min(8);
        }
    }
    FrustumSection { corners: kept, count }
}
