//! The true surface, from the full heights alone. Nothing here is shared with level of detail,
//! culling or the quadtree, so a fault in those cannot hide itself.
//!
//! The surface passes through the samples, and inside a cell any height between its two
//! triangulations is true.

use super::lens::Lens;
use crate::terrain::Heights;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// The lowest and highest sample in square blocks of cells, each level's twice as wide as the last.
pub struct Pyramid {
    /// Blocks across, and their ranges in rows.
    levels: Vec<(usize, Vec<[f32; 2]>)>,
}

impl Pyramid {
    /// The smallest blocks are `2^FINEST` cells a side.
    const FINEST: usize = 2;

    pub fn new(heights: &Heights) -> Self {
        const EMPTY: [f32; 2] = [f32::MAX, f32::MIN];
        let join = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let side = 1 << Self::FINEST;
        let [across, down] = heights.last().map(|cells| (cells as usize).div_ceil(side));
        let mut ranges = vec![EMPTY; across * down];
        for (y, blocks) in ranges.chunks_mut(across).enumerate() {
            for row in (y * side..=(y + 1) * side).map(|row| heights.row(row as u32)) {
                for (x, block) in blocks.iter_mut().enumerate() {
                    let samples = row[x * side..].iter().take(side + 1);
                    *block = samples.fold(*block, |range, &sample| join(range, [sample; 2]));
                }
            }
        }
        let coarser = |(across, finer): &(usize, Vec<[f32; 2]>)| {
            let half = across.div_ceil(2);
            let mut ranges = vec![EMPTY; half * (finer.len() / across).div_ceil(2)];
            for (index, &range) in finer.iter().enumerate() {
                let block = &mut ranges[index / across / 2 * half + index % across / 2];
                *block = join(*block, range);
            }
            (finer.len() > 1).then_some((half, ranges))
        };
        Self { levels: std::iter::successors(Some((across, ranges)), coarser).collect() }
    }

    /// The level whose one block is the whole terrain.
    fn top(&self) -> usize {
        Self::FINEST + self.levels.len() - 1
    }

    /// The range in the block of `2^level` cells a side that has this cell.
    #[inline]
    fn range(&self, level: usize, x: i64, z: i64) -> [f32; 2] {
        let (across, ranges) = &self.levels[level - Self::FINEST];
        ranges[(z >> level) as usize * across + (x >> level) as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Side {
    Above,
    Below,
}

/// A ray from the eye, with depth along the view axis as its parameter.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub ray: DVec3,
    pub start_m: f64,
    pub end_m: f64,
    /// How far the drawn surface may be from the true one, for each metre of depth.
    pub leeway: f64,
    /// The height of the drawn surface at a place, where it may be further off than that.
    pub drawn_m: &'a dyn Fn(DVec2) -> Option<f64>,
}

impl Probe<'_> {
    /// For a drawn surface within `error_px` of the true one.
    pub fn new(lens: &Lens, ray: DVec3, end_m: f64, error_px: f64) -> Self {
        // Straight down no height shows as an error, but a surface must still be near its own.
        Self {
            ray,
            start_m: Lens::NEAR_M,
            drawn_m: &|_| None,
            end_m,
            leeway: error_px / lens.lift_px(ray).max(0.25 * lens.focal_px),
        }
    }
}

pub struct Truth<'a> {
    heights: &'a Heights,
    pyramid: &'a Pyramid,
    exaggeration: f64,
    /// Columns and rows in a metre, and how many cells there are of each.
    per_m: [f64; 2],
    cells: [f64; 2],
    /// Where the first sample is.
    origin: DVec3,
}

impl<'a> Truth<'a> {
    pub fn new(heights: &'a Heights, pyramid: &'a Pyramid, exaggeration: f64) -> Self {
        let per_m = heights.cell_m().map(f64::recip);
        let cells = heights.last().map(f64::from);
        Self { heights, pyramid, exaggeration, per_m, cells, origin: DVec3::ZERO }
    }

    /// For heights that are one part of a terrain.
    pub fn at(self, origin: DVec3) -> Self {
        Self { origin, ..self }
    }

    /// The lowest and highest true height within `reach` of a place, or at the nearest edge.
    fn span_m(&self, place: DVec3, reach: DVec3) -> [f64; 2] {
        let bound = |at: f64, axis: usize| (at * self.per_m[axis]).max(0.0).min(self.cells[axis]);
        let west = bound(place.x - reach.x, 0);
        let east = bound(place.x + reach.x, 0);
        let north = bound(place.z - reach.z, 1);
        let south = bound(place.z + reach.z, 1);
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
                // The least and the most of a plane over the rectangle.
                let plane = |base: f64, per_u: f64, per_v: f64| {
                    let middle = base + 0.5 * (per_u * (u0 + u1) + per_v * (v0 + v1));
                    let half = 0.5 * (per_u.abs() * (u1 - u0) + per_v.abs() * (v1 - v0));
                    (middle - half, middle + half)
                };
                // One triangulation is a ridge, the lower of its planes; the other is a valley.
                let falling = (plane(a, b - a, d - b), plane(a, d - c, c - a));
                let rising = (plane(a, b - a, c - a), plane(b + c - d, d - c, d - b));
                let (ridge, valley) =
                    if a + d > b + c { (falling, rising) } else { (rising, falling) };
                low = low.min(valley.0.0.max(valley.1.0));
                high = high.max(ridge.0.1.min(ridge.1.1));
            }
        }
        [low * self.exaggeration, high * self.exaggeration]
    }

    /// How far on screen a drawn point is from the true surface above or below it, beyond what
    /// snapping explains. Past the terrain's edge, that is the distance to the edge.
    pub fn error_px(&self, lens: &Lens, place: DVec3, depth_m: f64) -> f64 {
        let reach = lens.blur * depth_m;
        let lens = lens.around(self.origin);
        let place = place - self.origin;
        let [low_m, high_m] = self.span_m(place, reach);
        let far = DVec3::new(self.cells[0] / self.per_m[0], high_m, self.cells[1] / self.per_m[1]);
        let nearest = place.max(DVec3::new(0.0, low_m, 0.0) - reach).min(far + reach);
        if nearest == place { 0.0 } else { lens.apart_px(place, nearest) }
    }

    /// The depths between which a ray is over the terrain, clear of its edges.
    fn over_terrain(&self, lens: &Lens, probe: &Probe) -> Option<(f64, f64)> {
        let mut from_m = probe.start_m;
        let mut to_m = probe.end_m;
        for (axis, side) in [(0, 0), (2, 1)] {
            let eye = lens.eye[axis];
            let ray = probe.ray[axis];
            let blur = lens.blur[axis];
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
        (from_m < to_m).then_some((from_m, to_m))
    }

    /// Whether some point of a ray is on this side of every surface within its leeway.
    ///
    /// Within a cell the higher triangulation is concave and the lower convex, so the ray is
    /// furthest from either where it enters or leaves. Those points are all that need testing,
    /// and the pyramid skips the blocks where none can pass.
    pub fn reaches(&self, lens: &Lens, probe: &Probe, side: Side) -> bool {
        let lens = &lens.around(self.origin);
        let Some((mut at_m, end_m)) = self.over_terrain(lens, probe) else { return false };
        let &Probe { ray, leeway, .. } = probe;
        let eye = lens.eye;
        let top = self.pyramid.top();
        // With heights negated for `Below`, both sides are a search for a point above.
        let (sign, outer) = if side == Side::Above { (1.0, 1) } else { (-1.0, 0) };
        let signed_m = |stored: f32| sign * self.exaggeration * f64::from(stored);
        let summit_m = signed_m(self.pyramid.range(top, 0, 0)[outer]);
        let start_m = sign * eye.y;
        let climb = sign * ray.y - lens.blur.y;
        let clears = |depth_m: f64, ground_m: f64| {
            // However wide the leeway, no surface is far beyond the terrain's whole range.
            let limit_m = (ground_m + leeway * depth_m).min(summit_m + 0.5 * depth_m);
            start_m + climb * depth_m > limit_m
        };
        let passes = |depth_m: f64| {
            let place = eye + ray * depth_m;
            clears(depth_m, sign * self.span_m(place, lens.blur * depth_m)[outer])
                && (probe.drawn_m)((place + self.origin).xz())
                    .is_none_or(|y| sign * (place.y - y) > 0.0)
        };
        if passes(at_m) {
            return true;
        }

        let x0 = eye.x * self.per_m[0];
        let z0 = eye.z * self.per_m[1];
        let dx = ray.x * self.per_m[0];
        let dz = ray.z * self.per_m[1];
        let per_x = dx.recip();
        let per_z = dz.recip();
        let last_x = self.cells[0] as i64 - 1;
        let last_z = self.cells[1] as i64 - 1;
        let mut x = ((x0 + dx * at_m) as i64).clamp(0, last_x);
        let mut z = ((z0 + dz * at_m) as i64).clamp(0, last_z);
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
                if clears(at_m, lowest_m) || clears(exit_m, lowest_m) {
                    level = if level == Pyramid::FINEST { 0 } else { level - 1 };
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
            let was_x = x;
            let was_z = z;
            x = next(across_m <= down_m, west, x0, dx);
            z = next(down_m <= across_m, north, z0, dz);
            if exit_m >= end_m || x < 0 || z < 0 || x > last_x || z > last_z {
                return false;
            }
            // Go on with the largest block that the ray has just entered.
            let entered = ((x ^ was_x) | (z ^ was_z)).ilog2() as usize;
            at_m = exit_m;
            level = if entered < Pyramid::FINEST { 0 } else { entered };
        }
    }
}
