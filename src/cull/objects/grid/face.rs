//! One of the four sides of the shells around the eye, as far as it is in the frustum.
//!
//! A direction in it has a *bearing*, its way across over its way ahead, and a *rise*, its way up
//! over that and its way ahead together, so that straight up is 1. The frustum's range of each is
//! cut into the strips and rows in which occlusion volumes are rasterised.

use super::super::cells::Cells;
use super::tenants::Layers;
use crate::view::{Aabb, Camera};
use glam::{Vec3, Vec3A};
use std::ops::Range;

pub const STRIPS: usize = 192;
pub const ROWS: usize = u128::BITS as usize;
/// What the rasteriser's rounding can move an edge by.
const ROUNDING_PX: f32 = 0.3;

pub struct Face {
    /// The axis that is ahead, 0 or 2, and which way along it.
    pub axis: usize,
    sign: f32,
    /// The grid, with its origin relative to the eye.
    cells: Cells,
    bearings: [f32; 2],
    lowest_rise: f32,
    strips_per_unit: f32,
    rows_per_unit: f32,
    margin: f32,
}

/// The columns at one distance ahead.
pub struct Slice {
    pub index: u32,
    pub near_m: f32,
    pub far_m: f32,
}

impl Face {
    pub fn all(camera: &Camera, mut cells: Cells) -> impl Iterator<Item = Self> {
        cells.origin = (cells.origin.as_dvec3() - camera.eye()).as_vec3a();
        let rays = camera.corner_rays();
        let margin = 2.0 * ROUNDING_PX / camera.focal_px() as f32;
        [(0, 1.0), (0, -1.0), (2, 1.0), (2, -1.0)].into_iter().filter_map(move |(axis, sign)| {
            // Ahead, up and across.
            let rays = rays
                .map(|ray| Vec3::new(ray[axis] as f32 * sign, ray.y as f32, ray[2 - axis] as f32));
            let mut polygon = [Vec3::ZERO; 8];
            let mut count = 4;
            polygon[..4].copy_from_slice(&rays);
            for side in [1.0, -1.0] {
                (polygon, count) = clip(&polygon[..count], Vec3::new(1.0, 0.0, side));
            }
            let mut least = glam::Vec2::MAX;
            let mut most = glam::Vec2::MIN;
            for ray in &polygon[..count] {
                let ahead = ray.x.max(1e-12);
                let at = glam::Vec2::new((ray.z / ahead).clamp(-1.0, 1.0), rise(ray.y, ahead));
                least = least.min(at - margin);
                most = most.max(at + margin);
            }
            (count > 0).then(|| Self {
                axis,
                sign,
                cells,
                bearings: [least.x, most.x],
                lowest_rise: least.y,
                strips_per_unit: STRIPS as f32 / (most.x - least.x),
                rows_per_unit: ROWS as f32 / (most.y - least.y),
                margin,
            })
        })
    }

    /// From near to far.
    pub fn slices(&self) -> impl Iterator<Item = Slice> {
        let Cells { origin, size_m, count } = self.cells;
        let start_m = origin[self.axis];
        let size_m = size_m[self.axis];
        let count = count[self.axis];
        let sign = self.sign;
        (0..count).filter_map(move |step| {
            let index = if sign > 0.0 { step } else { count - 1 - step };
            let middle_m = (start_m + (index as f32 + 0.5) * size_m) * sign;
            let near_m = (middle_m - 0.5 * size_m).max(1e-9);
            let far_m = middle_m + 0.5 * size_m;
            (far_m > near_m).then_some(Slice { index, near_m, far_m })
        })
    }

    #[inline]
    fn across(&self, metres: f32) -> f32 {
        (metres - self.cells.origin[2 - self.axis]) / self.cells.size_m[2 - self.axis]
    }

    pub fn columns_in(&self, slice: &Slice) -> Range<u32> {
        let [left, right] =
            self.bearings.map(|bearing| [bearing * slice.near_m, bearing * slice.far_m]);
        let end = (self.across(right[0].max(right[1])) + 1.0) as u32;
        self.across(left[0].min(left[1])) as u32..end.min(self.cells.count[2 - self.axis])
    }

    /// For each strip, the columns that it crosses at a slice's near side, unless it leaves the grid.
    #[inline]
    pub fn columns_of_strips(&self, slice: &Slice) -> impl Iterator<Item = Option<Range<u32>>> {
        let per_unit = slice.near_m / self.cells.size_m[2 - self.axis];
        let step = per_unit / self.strips_per_unit;
        let margin = per_unit * self.margin;
        let start = self.across(self.bearings[0] * slice.near_m);
        let count = self.cells.count[2 - self.axis] as f32;
        (0..STRIPS).map(move |strip| {
            let left = start + strip as f32 * step;
            let (left, right) = (left - margin, left + step + margin);
            (left >= 0.0 && right < count).then_some(left as u32..right as u32 + 1)
        })
    }

    /// A column's x and z.
    #[inline]
    pub fn place(&self, slice: &Slice, across: u32) -> (u32, u32) {
        if self.axis == 0 { (slice.index, across) } else { (across, slice.index) }
    }

    #[inline]
    pub fn column(&self, slice: &Slice, across: u32) -> usize {
        let (x, z) = self.place(slice, across);
        self.cells.column(x, z)
    }

    /// The strips that a column touches.
    #[inline]
    pub fn span(&self, slice: &Slice, across: u32) -> Range<usize> {
        let size_m = self.cells.size_m[2 - self.axis];
        let left_m = self.cells.origin[2 - self.axis] + across as f32 * size_m;
        self.strips(slice, [left_m, left_m + size_m])
    }

    /// The same for a box, with its part from a slice on as a slice of its own.
    #[inline]
    pub fn span_of_box(&self, slice: &Slice, bounds: &Aabb) -> (Slice, Range<usize>) {
        let [a, b] = [bounds.min, bounds.max].map(|corner: Vec3A| corner[self.axis] * self.sign);
        let near_m = a.min(b).max(slice.near_m);
        let own = Slice { index: slice.index, near_m, far_m: a.max(b).max(near_m) };
        let strips = self.strips(&own, [bounds.min[2 - self.axis], bounds.max[2 - self.axis]]);
        (own, strips)
    }

    #[inline]
    fn strips(&self, slice: &Slice, [left_m, right_m]: [f32; 2]) -> Range<usize> {
        let left = left_m / if left_m < 0.0 { slice.near_m } else { slice.far_m };
        let right = right_m / if right_m > 0.0 { slice.near_m } else { slice.far_m };
        let strip = |bearing: f32| (bearing - self.bearings[0]) * self.strips_per_unit;
        let end = ((strip(right) + 1.0) as usize).min(STRIPS);
        (strip(left) as usize).min(end)..end
    }

    /// Above the eye, from the bottom of the lowest layer to the top of the highest.
    #[inline]
    pub fn heights_m(&self, layers: Layers, slack_m: f32) -> [f32; 2] {
        [
            self.height_m(layers.low.into()) - slack_m,
            self.height_m(u32::from(layers.high) + 1) + slack_m,
        ]
    }

    #[inline]
    pub fn height_m(&self, layer: u32) -> f32 {
        self.cells.origin.y + layer as f32 * self.cells.size_m.y
    }

    /// What rounding can move an edge by in a slice.
    pub fn margin_m(&self, slice: &Slice) -> f32 {
        self.margin * slice.near_m
    }

    /// The rows that anything between two heights in a slice touches.
    #[inline]
    pub fn rows_touched(&self, slice: &Slice, [low_m, high_m]: [f32; 2]) -> Range<usize> {
        let low = rise(low_m, if low_m < 0.0 { slice.near_m } else { slice.far_m });
        let high = rise(high_m, if high_m > 0.0 { slice.near_m } else { slice.far_m });
        self.row(low) as usize..(self.row(high) + 1.0) as usize
    }

    /// Each strip that a ball touches, with its rows there, if all of it is ahead.
    #[inline]
    pub fn outline(
        &self,
        middle: Vec3A,
        radius_m: f32,
    ) -> Option<impl Iterator<Item = (usize, Range<usize>)>> {
        let ahead = middle[self.axis] * self.sign;
        let up = middle.y;
        let across = middle[2 - self.axis];
        let depths = Slice { index: 0, near_m: ahead - radius_m, far_m: ahead + radius_m };
        let rows = move |strip: usize| {
            // What is in the strip is in a smaller ball, around the strip's point nearest the middle.
            let left = self.bearings[0] + strip as f32 / self.strips_per_unit;
            let bearing = (across / ahead).clamp(left, left + self.strips_per_unit.recip());
            let [along, off] = [ahead + bearing * across, across - bearing * ahead];
            let squares = 1.0 + bearing * bearing;
            let ahead = along / squares;
            let square = radius_m * radius_m - off * off / squares;
            let radius = square.sqrt();
            let tangent = (ahead * ahead + up * up - square).max(0.0).sqrt();
            let [low, high] = [-radius, radius].map(|side| {
                self.row(rise(
                    up * tangent + ahead * side,
                    (ahead * tangent - up * side).max(1e-12),
                ))
            });
            (square >= 0.0).then_some((strip, low as usize..(high + 1.0) as usize))
        };
        let strips = || self.strips(&depths, [across - radius_m, across + radius_m]);
        (depths.near_m > 0.0).then(|| strips().filter_map(rows))
    }

    /// The rows that lie wholly between two heights at its near side.
    #[inline]
    pub fn rows_covered(&self, slice: &Slice, low_m: Option<f32>, high_m: f32) -> Range<usize> {
        let first =
            low_m.map_or(0.0, |low_m| self.row(rise(low_m, slice.near_m) + self.margin) + 1.0);
        first as usize..self.row(rise(high_m, slice.near_m) - self.margin) as usize
    }

    #[inline]
    fn row(&self, rise: f32) -> f32 {
        (rise - self.lowest_rise) * self.rows_per_unit
    }
}

#[inline]
fn rise(up: f32, ahead: f32) -> f32 {
    up / (ahead + up.abs())
}

/// The part of a convex polygon on the side of a plane through the origin that its normal is on.
fn clip(polygon: &[Vec3], normal: Vec3) -> ([Vec3; 8], usize) {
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
    (kept, count)
}
