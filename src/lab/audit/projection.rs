//! Converts between pixels and world positions in `f64`, and bounds the rasteriser's imprecision.

use crate::view::Camera;
use glam::{DVec2, DVec3};
use std::ops::Range;

/// A rasteriser rounds each vertex to a grid of at least 4 bits below the pixel. So what it draws
/// at a pixel's centre is a point of the triangle, at that depth, up to this far away on each axis.
pub const SNAP_PX: f64 = 1.0 / 32.0;

/// The fraction of a distance that the `f32` steps from a vertex to a depth can lose.
pub const ROUNDING: f64 = 1.0 / (1 << 18) as f64;

/// A camera's perspective projection, in `f64`.
#[derive(Debug, Clone, Copy)]
pub struct AuditProjection {
    pub eye: DVec3,
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
    pub focal_px: f64,
    /// The unit vectors to the right, to the top and into the picture.
    axes: [DVec3; 3],
    /// The half extents of the box in which a drawn point may really lie, for each metre of depth.
    pub blur: DVec3,
}

impl AuditProjection {
    pub const NEAR_M: f64 = Camera::NEAR_M as f64;

    pub fn new(camera: &Camera) -> Self {
        let axes @ [right, up, _] = camera.axes();
        let focal_px = camera.focal_px();
        let longest_ray = camera.half_extent().extend(1.0).length();
        let blur = (right.abs() + up.abs()) * (SNAP_PX / focal_px) + ROUNDING * longest_ray;
        Self { eye: camera.eye(), size: camera.size, focal_px, axes, blur }
    }

    /// Returns the same projection for positions that are measured from `origin`.
    #[inline]
    pub fn relative_to(&self, origin: DVec3) -> Self {
        Self { eye: self.eye - origin, ..*self }
    }

    /// Returns the ray from the eye through the centre of a pixel, scaled to a depth of 1 m. Pixels
    /// are counted in rows from the top.
    #[inline]
    pub fn ray(&self, pixel: usize) -> DVec3 {
        let [right, up, forward] = self.axes;
        let [width, height] = self.size;
        let x = f64::from(pixel as u32 % width) + 0.5 - 0.5 * f64::from(width);
        let y = f64::from(pixel as u32 / width) + 0.5 - 0.5 * f64::from(height);
        forward + (right * x - up * y) / self.focal_px
    }

    /// Returns the ray through the centre of a pixel in view space, scaled to a depth of 1 m.
    #[inline]
    pub fn ray_in_view_space(&self, column: usize, row: usize) -> DVec3 {
        let x = column as f64 + 0.5 - 0.5 * f64::from(self.size[0]);
        let y = row as f64 + 0.5 - 0.5 * f64::from(self.size[1]);
        DVec3::new(x / self.focal_px, -y / self.focal_px, 1.0)
    }

    /// Returns the columns and the rows of the pixels that the convex hull of some points may
    /// cover. The points are in view space, and each may be `rounding_m` out of place.
    #[inline]
    pub fn pixels_around(&self, points: &[DVec3], rounding_m: f64) -> [Range<usize>; 2] {
        let clip_m = 0.5 * Self::NEAR_M;
        let mut low = DVec2::MAX;
        let mut high = DVec2::MIN;
        let mut include = |point: DVec3| {
            let per_m = self.focal_px / point.z;
            let at = DVec2::new(point.x, -point.y) * per_m;
            let margin = 2.0 * SNAP_PX + rounding_m * (per_m + at.abs() / point.z);
            low = low.min(at - margin);
            high = high.max(at + margin);
        };
        for &point in points.iter().filter(|point| point.z >= clip_m) {
            include(point);
            for &behind in points.iter().filter(|other| other.z < clip_m) {
                include(point.lerp(behind, (point.z - clip_m) / (point.z - behind.z)));
            }
        }
        let span = |low: f64, high: f64, side: u32| {
            let first_past = |at: f64| (at + 0.5 * f64::from(side) + 0.5) as usize;
            first_past(low)..first_past(high).min(side as usize)
        };
        [span(low.x, high.x, self.size[0]), span(low.y, high.y, self.size[1])]
    }

    /// Rotates a direction into view space: x to the right, y to the top and z in depth.
    #[inline]
    pub fn in_view_space(&self, direction: DVec3) -> DVec3 {
        let [right, up, forward] = self.axes;
        DVec3::new(right.dot(direction), up.dot(direction), forward.dot(direction))
    }

    /// Returns a position's depth along the view axis.
    #[inline]
    pub fn depth_m(&self, position: DVec3) -> f64 {
        self.in_view_space(position - self.eye).z
    }

    /// Projects a position to pixels from the picture's centre. A position behind the near plane is
    /// clamped to it.
    #[inline]
    fn project(&self, position: DVec3) -> DVec2 {
        let in_view = self.in_view_space(position - self.eye);
        in_view.truncate() * (self.focal_px / in_view.z.max(Self::NEAR_M))
    }

    /// Returns the distance between two positions on screen.
    #[inline]
    pub fn screen_distance_px(&self, one: DVec3, other: DVec3) -> f64 {
        self.project(one).distance(self.project(other))
    }

    /// Returns how many pixels the point at the end of a [`Self::ray`] moves for each metre that it
    /// is lifted.
    #[inline]
    pub fn lift_px(&self, ray: DVec3) -> f64 {
        let lift = self.in_view_space(DVec3::Y);
        let at = self.in_view_space(ray);
        (lift.truncate() - at.truncate() * lift.z).length() * self.focal_px
    }

    /// Returns how far a position is inside each of the frustum's four sides. The values are
    /// negative outside, and linear in the position.
    #[inline]
    pub fn side_distances(&self, position: DVec3) -> [f64; 4] {
        let in_view = self.in_view_space(position - self.eye);
        let reach = in_view.z * 0.5 / self.focal_px;
        let x = reach * f64::from(self.size[0]);
        let y = reach * f64::from(self.size[1]);
        [x - in_view.x, x + in_view.x, y - in_view.y, y + in_view.y]
    }
}
