//! The true surface, from the full-resolution heights alone. Nothing here is shared with level of
//! detail, culling or the quadtree, so a fault in those cannot hide itself.
//!
//! The surface passes through the samples, and inside a cell any height between its two
//! triangulations is true.

use super::projection::AuditProjection;
use crate::terrain::Heights;
use glam::{BVec3, DVec2, DVec3, Vec3Swizzles};
use std::ops::Range;

/// A min-max pyramid: the lowest and highest sample in square blocks of cells, with each level's
/// blocks twice as wide as the last's.
pub struct TruthPyramid {
    /// The levels, from the finest to a single block.
    levels: Vec<TruthPyramidLevel>,
}

/// One level of a [`TruthPyramid`].
struct TruthPyramidLevel {
    /// The number of blocks in a row.
    across: usize,
    /// The minimum and maximum height of each block, in rows.
    ranges: Vec<[f32; 2]>,
}

impl TruthPyramid {
    /// The smallest blocks are `2^FINEST` cells a side.
    const FINEST: usize = 2;

    pub fn new(heights: &Heights) -> Self {
        const EMPTY: [f32; 2] = [f32::MAX, f32::MIN];
        let union = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let side = 1 << Self::FINEST;
        let [across, down] = heights.last().map(|cells| (cells as usize).div_ceil(side));
        let mut ranges = vec![EMPTY; across * down];
        for (y, blocks) in ranges.chunks_mut(across).enumerate() {
            for row in (y * side..=(y + 1) * side).map(|row| heights.row(row as u32)) {
                for (x, block) in blocks.iter_mut().enumerate() {
                    let samples = row[x * side..].iter().take(side + 1);
                    *block = samples.fold(*block, |range, &sample| union(range, [sample; 2]));
                }
            }
        }

        let coarser = |TruthPyramidLevel { across, ranges: finer }: &TruthPyramidLevel| {
            let half = across.div_ceil(2);
            let mut ranges = vec![EMPTY; half * (finer.len() / across).div_ceil(2)];
            for (index, &range) in finer.iter().enumerate() {
                let block = &mut ranges[index / across / 2 * half + index % across / 2];
                *block = union(*block, range);
            }
            (finer.len() > 1).then_some(TruthPyramidLevel { across: half, ranges })
        };
        let finest = TruthPyramidLevel { across, ranges };
        Self { levels: std::iter::successors(Some(finest), coarser).collect() }
    }

    /// Returns the level whose one block is the whole terrain.
    fn top(&self) -> usize {
        Self::FINEST + self.levels.len() - 1
    }

    /// Returns the range of heights in the block, `2^level` cells a side, that contains a cell.
    #[inline]
    fn range(&self, level: usize, x: i64, z: i64) -> [f32; 2] {
        let TruthPyramidLevel { across, ranges } = &self.levels[level - Self::FINEST];
        ranges[(z >> level) as usize * across + (x >> level) as usize]
    }
}

/// A side of the terrain's surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SurfaceSide {
    Above,
    Below,
}

/// A segment of a ray from the eye, to be tested against the true surface. Its parameter is depth
/// along the view axis.
#[derive(Clone, Copy)]
pub struct RayProbe<'a> {
    /// The ray's direction, scaled to a depth of 1 m.
    pub ray: DVec3,
    pub start_m: f64,
    pub end_m: f64,
    /// How far the drawn surface may be from the true one, for each metre of depth.
    pub leeway: f64,
    /// Returns the height of the drawn surface at an x and z, where it may be further off than the
    /// leeway allows. It returns `None` if that is not to be checked.
    pub drawn_m: &'a dyn Fn(DVec2) -> Option<f64>,
}

impl RayProbe<'_> {
    /// Creates a probe from the near plane to `end_m`, for a drawn surface that is within
    /// `error_px` of the true one.
    pub fn new(projection: &AuditProjection, ray: DVec3, end_m: f64, error_px: f64) -> Self {
        // Looking straight down, no height shows as an error, but the drawn surface must still be
        // near the true one.
        Self {
            ray,
            start_m: AuditProjection::NEAR_M,
            drawn_m: &|_| None,
            end_m,
            leeway: error_px / projection.lift_px(ray).max(0.25 * projection.focal_px),
        }
    }
}

/// The true surface of one grid of heights, which answers distance and ray queries.
pub struct TrueSurface<'a> {
    heights: &'a Heights,
    pyramid: &'a TruthPyramid,
    exaggeration: f64,
    /// The number of columns and of rows in a metre.
    per_m: [f64; 2],
    /// The number of cells along x and z.
    cells: [f64; 2],
    /// The world position of the first sample, at height 0.
    origin: DVec3,
}

/// The range of a triangle's plane over a rectangle within its cell.
struct PlaneRange {
    min: f64,
    max: f64,
}

impl<'a> TrueSurface<'a> {
    pub fn new(heights: &'a Heights, pyramid: &'a TruthPyramid, exaggeration: f64) -> Self {
        let per_m = heights.cell_m().map(f64::recip);
        let cells = heights.last().map(f64::from);
        Self { heights, pyramid, exaggeration, per_m, cells, origin: DVec3::ZERO }
    }

    /// Moves the surface to `origin`, for heights that are one tile of a terrain.
    pub fn at(self, origin: DVec3) -> Self {
        Self { origin, ..self }
    }

    /// Returns the lowest and highest true height within `reach` of a position, or at the terrain's
    /// nearest edge.
    fn height_range_m(&self, position: DVec3, reach: DVec3) -> [f64; 2] {
        let bound = |at: f64, axis: usize| (at * self.per_m[axis]).max(0.0).min(self.cells[axis]);
        let west = bound(position.x - reach.x, 0);
        let east = bound(position.x + reach.x, 0);
        let north = bound(position.z - reach.z, 1);
        let south = bound(position.z + reach.z, 1);
        let cell = |at: f64, axis: usize| at.min(self.cells[axis] - 1.0) as u32;

        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for row in cell(north, 1)..cell(south, 1) + 1 {
            let v0 = (north - f64::from(row)).max(0.0);
            let v1 = (south - f64::from(row)).min(1.0);
            let upper = self.heights.row(row);
            let lower = self.heights.row(row + 1);
            for column in cell(west, 0) as usize..cell(east, 0) as usize + 1 {
                let u0 = (west - column as f64).max(0.0);
                let u1 = (east - column as f64).min(1.0);
                let a = f64::from(upper[column]);
                let b = f64::from(upper[column + 1]);
                let c = f64::from(lower[column]);
                let d = f64::from(lower[column + 1]);

                // Returns the minimum and the maximum of a plane over the rectangle.
                let plane = |base: f64, per_u: f64, per_v: f64| {
                    let middle = base + 0.5 * (per_u * (u0 + u1) + per_v * (v0 + v1));
                    let half = 0.5 * (per_u.abs() * (u1 - u0) + per_v.abs() * (v1 - v0));
                    PlaneRange { min: middle - half, max: middle + half }
                };
                // One triangulation is a ridge, the lower of its planes; the other is a valley.
                let falling = [plane(a, b - a, d - b), plane(a, d - c, c - a)];
                let rising = [plane(a, b - a, c - a), plane(b + c - d, d - c, d - b)];
                let (ridge, valley) =
                    if a + d > b + c { (falling, rising) } else { (rising, falling) };
                low = low.min(valley[0].min.max(valley[1].min));
                high = high.max(ridge[0].max.min(ridge[1].max));
            }
        }
        [low * self.exaggeration, high * self.exaggeration]
    }

    /// Returns how far on screen a drawn point is from the true surface above or below it, beyond
    /// what the rasteriser's snapping explains. Past the terrain's edge, that is the distance to
    /// the edge.
    pub fn error_px(&self, projection: &AuditProjection, position: DVec3, depth_m: f64) -> f64 {
        let reach = projection.blur * depth_m;
        let projection = projection.relative_to(self.origin);
        let position = position - self.origin;
        let [low_m, high_m] = self.height_range_m(position, reach);
        let far = DVec3::new(self.cells[0] / self.per_m[0], high_m, self.cells[1] / self.per_m[1]);
        let nearest = position.max(DVec3::new(0.0, low_m, 0.0) - reach).min(far + reach);
        if nearest == position { 0.0 } else { projection.screen_distance_px(position, nearest) }
    }

    /// Returns the depths between which a ray is over the terrain and clear of its edges.
    fn over_terrain(&self, projection: &AuditProjection, probe: &RayProbe) -> Option<[f64; 2]> {
        let mut from_m = probe.start_m;
        let mut to_m = probe.end_m;
        for (axis, side) in [(0, 0), (2, 1)] {
            let eye = projection.eye[axis];
            let ray = probe.ray[axis];
            let blur = projection.blur[axis];
            let extent_m = self.cells[side] / self.per_m[side];
            for (room_m, gain) in [(eye, ray - blur), (extent_m - eye, -ray - blur)] {
                if gain > 0.0 {
                    from_m = from_m.max(-room_m / gain);
                } else if room_m > 0.0 {
                    to_m = to_m.min(room_m / gain.abs());
                } else {
                    return None;
                }
            }
        }
        (from_m < to_m).then_some([from_m, to_m])
    }

    /// Returns the columns and the rows of the pixels whose rays may pass through the surface's
    /// bounding box.
    pub fn pixel_bounds(&self, projection: &AuditProjection) -> [Range<usize>; 2] {
        let range = self.pyramid.range(self.pyramid.top(), 0, 0);
        let [low_m, high_m] = range.map(|stored| f64::from(stored) * self.exaggeration);
        let far = DVec3::new(self.cells[0] / self.per_m[0], high_m, self.cells[1] / self.per_m[1]);
        let corners = [0, 1, 2, 3, 4, 5, 6, 7].map(|corner| {
            let upper = BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
            let position = self.origin + DVec3::select(upper, far, DVec3::Y * low_m);
            projection.in_view_space(position - projection.eye)
        });
        projection.pixels_around(&corners, 0.0)
    }

    /// Returns whether some point of a ray is on this side of every surface within its leeway.
    pub fn reaches(
        &self,
        projection: &AuditProjection,
        probe: &RayProbe,
        side: SurfaceSide,
    ) -> bool {
        let sign = if side == SurfaceSide::Above { 1.0 } else { -1.0 };
        self.search(projection, probe, side, |depth_m| {
            // The ray must clear the drawn surface wherever snapping could have put that.
            let position = projection.eye + probe.ray * depth_m;
            let reach = 2.0 * projection.blur * depth_m;
            let offsets = [[0.0, 0.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
            offsets.into_iter().all(|offset| {
                (probe.drawn_m)(position.xz() + reach.xz() * DVec2::from(offset))
                    .is_none_or(|y| sign * (position.y - y) > reach.y)
            })
        })
    }

    /// Returns how far on screen a ray gets to this side of the surface, or 0 if it stays within
    /// its leeway. The search ends early once that exceeds `enough_px`.
    pub fn furthest_px(
        &self,
        projection: &AuditProjection,
        probe: &RayProbe,
        side: SurfaceSide,
        enough_px: f64,
    ) -> f64 {
        let mut furthest_px = 0.0;
        self.search(projection, probe, side, |depth_m| {
            let position = projection.eye + probe.ray * depth_m;
            furthest_px = self.error_px(projection, position, depth_m).max(furthest_px);
            furthest_px > enough_px
        });
        furthest_px
    }

    /// Offers `accept` the depths at which a ray is on this side by more than its leeway, from near
    /// to far, and returns whether it took one.
    ///
    /// Within a cell the higher triangulation is concave and the lower convex, so the ray is
    /// furthest from either where it enters or leaves. Those points are all that need testing,
    /// and the pyramid skips the blocks where none can pass.
    fn search(
        &self,
        projection: &AuditProjection,
        probe: &RayProbe,
        side: SurfaceSide,
        mut accept: impl FnMut(f64) -> bool,
    ) -> bool {
        let projection = &projection.relative_to(self.origin);
        let Some([mut depth_now_m, end_m]) = self.over_terrain(projection, probe) else {
            return false;
        };
        let &RayProbe { ray, leeway, .. } = probe;
        let eye = projection.eye;
        let top = self.pyramid.top();

        // With heights negated for `Below`, both sides are a search for a point above.
        let sign = if side == SurfaceSide::Above { 1.0 } else { -1.0 };
        // This indexes a range of heights at the end that faces the searched side.
        let outer = usize::from(side == SurfaceSide::Above);
        let signed_m = |stored: f32| sign * self.exaggeration * f64::from(stored);
        let summit_m = signed_m(self.pyramid.range(top, 0, 0)[outer]);
        let start_m = sign * eye.y;
        let climb = sign * ray.y - projection.blur.y;
        let clears = |depth_m: f64, ground_m: f64| {
            // However wide the leeway, no surface is far beyond the terrain's whole range.
            let limit_m = (ground_m + leeway * depth_m).min(summit_m + 0.5 * depth_m);
            start_m + climb * depth_m > limit_m
        };
        let mut passes = |depth_m: f64| {
            let position = eye + ray * depth_m;
            clears(depth_m, sign * self.height_range_m(position, projection.blur * depth_m)[outer])
                && accept(depth_m)
        };
        if passes(depth_now_m) {
            return true;
        }

        // Walk the ray through the pyramid's blocks, in units of cells.
        let x0 = eye.x * self.per_m[0];
        let z0 = eye.z * self.per_m[1];
        let dx = ray.x * self.per_m[0];
        let dz = ray.z * self.per_m[1];
        let per_x = dx.recip();
        let per_z = dz.recip();
        let last_x = self.cells[0] as i64 - 1;
        let last_z = self.cells[1] as i64 - 1;
        let mut x = ((x0 + dx * depth_now_m) as i64).clamp(0, last_x);
        let mut z = ((z0 + dz * depth_now_m) as i64).clamp(0, last_z);
        let mut level = top;
        loop {
            let west = x >> level << level;
            let north = z >> level << level;
            let width = 1 << level;
            let leave_m = |low: i64, from: f64, per: f64| match per {
                _ if per.is_infinite() => f64::MAX,
                0.0.. => ((low + width) as f64 - from) * per,
                _ => (low as f64 - from) * per,
            };
            let across_m = leave_m(west, x0, per_x);
            let down_m = leave_m(north, z0, per_z);
            let exit_m = across_m.min(down_m).min(end_m);

            if level > 0 {
                let lowest_m = signed_m(self.pyramid.range(level, x, z)[1 - outer]);
                if clears(depth_now_m, lowest_m) || clears(exit_m, lowest_m) {
                    level = if level == TruthPyramid::FINEST { 0 } else { level - 1 };
                    continue;
                }
            } else if passes(exit_m) {
                return true;
            }

            let next = |leaves: bool, low: i64, from: f64, step: f64| match leaves {
                true if step > 0.0 => low + width,
                true => low - 1,
                false => ((from + step * exit_m) as i64).max(low).min(low + width - 1),
            };
            let previous_x = x;
            let previous_z = z;
            x = next(across_m <= down_m, west, x0, dx);
            z = next(down_m <= across_m, north, z0, dz);
            if exit_m >= end_m || x < 0 || z < 0 || x > last_x || z > last_z {
                return false;
            }

            // Go on with the largest block that the ray has just entered.
            let entered = ((x ^ previous_x) | (z ^ previous_z)).ilog2() as usize;
            depth_now_m = exit_m;
            level = if entered < TruthPyramid::FINEST { 0 } else { entered };
        }
    }
}
