//! The upright camera that a horizon is kept for, and the two things that are done with its line.

use crate::view::Camera;
use glam::DVec3;
use wide::f32x4;

/// The widest that the line reaches to each side, as a tangent: 70°.
const WIDEST: f32 = 2.75;
const PIXELS_PER_COLUMN: f32 = 2.0;
pub const MAX_COLUMNS: usize = 2048;
const LANES: f32x4 = f32x4::from_array([0.0, 1.0, 2.0, 3.0]);

#[derive(Default)]
pub struct Lens {
    /// The x and z of its forward direction.
    pub forward: [f32; 2],
    /// The left end of the line and the columns in a unit, as rightward over forward distance.
    pub left: f32,
    pub columns_per_unit: f32,
    pub columns: f32,
    /// Whether the line spans the whole picture, so that what is past its ends cannot be seen.
    spans_picture: bool,
    /// The picture's bottom, where the line starts.
    pub bottom: f32,
}

impl Lens {
    pub fn new(camera: &Camera) -> Self {
        let (sin, cos) = camera.pose.yaw.to_radians().sin_cos();
        let right = DVec3::new(cos, 0.0, sin);
        let forward = DVec3::new(sin, 0.0, -cos);
        let rays = camera.corner_rays();
        let lanes = |axis: DVec3| f32x4::from_array(rays.map(|ray| ray.dot(axis) as f32));
        let depth = lanes(forward);
        let x = lanes(right) / depth;
        let y = lanes(DVec3::Y) / depth;
        let spans_picture = depth.reduce_min() > 0.0 && x.abs().reduce_max() < WIDEST;
        let (left, right, bottom) = match spans_picture {
            true => (x.reduce_min(), x.reduce_max(), y.reduce_min()),
            false => (-WIDEST, WIDEST, f32::MIN),
        };
        let wanted = (right - left) * camera.focal_px() as f32 / PIXELS_PER_COLUMN;
        let columns = (wanted as usize).clamp(64, MAX_COLUMNS).next_multiple_of(4) as f32;
        let forward = [sin as f32, -cos as f32];
        let columns_per_unit = columns / (right - left);
        Self { forward, left, columns_per_unit, columns, spans_picture, bottom }
    }

    /// Whether a line is above `top` all the way between two places along it.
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
        let mut at = LANES + (4 * start) as f32;
        line[start..=last.to_array()[0] as usize / 4].iter().all(|reached| {
            let open = reached.simd_le(top) & at.simd_gt(after) & at.simd_le(last);
            at += 4.0;
            open.none()
        })
    }

    /// Raises a line to the top of a convex quadrilateral, in the columns that it spans wholly.
    /// That top is the least of the lines through its upper edges.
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
        let mut at = LANES;
        for reached in &mut line[start..=last as usize / 4] {
            let edge = |n: usize| at * slope[n] + lowest[n];
            let top = edge(0).fast_min(edge(1)).fast_min(edge(2).fast_min(edge(3)));
            *reached = (at.simd_ge(from) & at.simd_le(to)).select(reached.fast_max(top), *reached);
            at += 4.0;
        }
    }
}
