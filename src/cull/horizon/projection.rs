//! The upright camera for which a horizon is kept, and the two operations on a horizon line:
//! testing against it and raising it.

use crate::view::Camera;
use glam::DVec3;
use wide::f32x4;

/// The furthest that the horizon reaches to each side, as the tangent of 70°.
const MAX_TANGENT: f32 = 2.75;
const PIXELS_PER_COLUMN: f32 = 2.0;
pub const MAX_COLUMNS: usize = 2048;
/// How far the rasteriser's rounding can move the edges of an occluder and an occludee toward each
/// other.
pub const ROUNDING_PX: f32 = 0.15;
const LANES: f32x4 = f32x4::from_array([0.0, 1.0, 2.0, 3.0]);

/// The projection of a camera with the real one's eye and yaw, but no pitch or roll. Its screen
/// coordinates are tangents: distance to the right, or height, over forward distance.
#[derive(Default)]
pub struct HorizonProjection {
    /// The x and z of the forward direction.
    pub forward: [f32; 2],
    /// The tangent at the left end of the horizon.
    pub left: f32,
    /// The number of columns in a unit of tangent.
    pub columns_per_unit: f32,
    /// The number of columns, which is a multiple of four.
    pub columns: f32,
    /// Whether the horizon spans the whole picture, so that nothing past its ends can be seen.
    spans_picture: bool,
    /// The tangent at the bottom of the picture, which is the horizon's initial height.
    pub bottom: f32,
}

impl HorizonProjection {
    /// Fits the horizon's columns to a camera's picture.
    pub fn new(camera: &Camera) -> Self {
        let (sin, cos) = camera.pose.yaw.to_radians().sin_cos();
        let right = DVec3::new(cos, 0.0, sin);
        let forward = DVec3::new(sin, 0.0, -cos);
        let rays = camera.corner_rays();
        let lanes = |axis: DVec3| f32x4::from_array(rays.map(|ray| ray.dot(axis) as f32));
        let depth = lanes(forward);
        let x = lanes(right) / depth;
        let y = lanes(DVec3::Y) / depth;
        let spans_picture = depth.reduce_min() > 0.0 && x.abs().reduce_max() < MAX_TANGENT;

        let left = if spans_picture { x.reduce_min() } else { -MAX_TANGENT };
        let right = if spans_picture { x.reduce_max() } else { MAX_TANGENT };
        let bottom = if spans_picture { y.reduce_min() } else { f32::MIN };
        let wanted = (right - left) * camera.focal_px() as f32 / PIXELS_PER_COLUMN;
        let columns = (wanted as usize).clamp(64, MAX_COLUMNS).next_multiple_of(4) as f32;
        let forward = [sin as f32, -cos as f32];
        let columns_per_unit = columns / (right - left);
        Self { forward, left, columns_per_unit, columns, spans_picture, bottom }
    }

    /// Returns whether `top` is under a horizon line in every column from `first` to `last`.
    #[inline]
    pub fn is_under(&self, line: &[f32x4], first: f32, last: f32, top: f32) -> bool {
        let columns = self.columns;
        if !self.spans_picture && (first < 0.0 || last >= columns) {
            return false;
        }
        let first = first.max(0.0);
        let last = last.min(columns - 0.5);
        if first > last {
            return true;
        }

        let start = first as usize / 4;
        let after = f32x4::splat(first - 1.0);
        let last = f32x4::splat(last);
        let top = f32x4::splat(top);
        let mut column = LANES + (4 * start) as f32;
        line[start..=last.to_array()[0] as usize / 4].iter().all(|horizon| {
            let open = horizon.simd_le(top) & column.simd_gt(after) & column.simd_le(last);
            column += 4.0;
            open.none()
        })
    }

    /// Raises a horizon line to the top of a convex quadrilateral, in the columns that it spans
    /// wholly. That top is the minimum of the lines through its upper edges.
    ///
    /// `x` holds the corners' columns, which range from `first` to `last`, and `y` their heights.
    #[inline]
    pub fn raise(&self, line: &mut [f32x4], x: f32x4, y: f32x4, first: f32, last: f32) {
        // Edges narrower than this are left out, and so are the columns that they might be over.
        const NARROW: f32 = 0.01;
        let first = (first + 3.0 * NARROW).max(0.0);
        let last = (last - 1.0 - 3.0 * NARROW).min(self.columns - 1.0);
        if first > last {
            return;
        }

        let next = |lanes: f32x4| {
            let [a, b, c, d] = lanes.to_array();
            f32x4::from_array([b, c, d, a])
        };
        let run = next(x) - x;
        let rise = next(y) - y;
        // Taking the lower edges for the upper ones, when it is seen edge-on, only raises less.
        let [r0, r1, r2, r3] = run.to_array();
        let [s0, s1, s2, s3] = rise.to_array();
        let clockwise = (r0 - r2) * (s1 - s3) < (r1 - r3) * (s0 - s2);
        let upper = if clockwise { run } else { -run }.simd_gt(f32x4::splat(NARROW));
        let slope = (rise / run) & upper;

        let start = first as usize / 4;
        let lowest = y + slope * ((4 * start) as f32 - x) + slope.fast_min(f32x4::ZERO);
        let lowest = upper.select(lowest, f32x4::splat(f32::MAX)).to_array();
        let slope = slope.to_array();

        let from = f32x4::splat(first - (4 * start) as f32);
        let to = f32x4::splat(last - (4 * start) as f32);
        let mut column = LANES;
        for horizon in &mut line[start..=last as usize / 4] {
            let edge = |n: usize| column * slope[n] + lowest[n];
            let top = edge(0).fast_min(edge(1)).fast_min(edge(2).fast_min(edge(3)));
            *horizon =
                (column.simd_ge(from) & column.simd_le(to)).select(horizon.fast_max(top), *horizon);
            column += 4.0;
        }
    }
}
