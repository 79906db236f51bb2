//! The screen-space error metric: converts an error in pixels to the error in metres that a box of
//! terrain may have.
//!
//! In view space, let `u` be the world's up and `s` a point's position on the image plane. Lifting
//! that point, at depth `z`, by `e` moves it `f·e·|u.xy − s·u.z| / (z + e·u.z)` pixels. The usual
//! "error over distance" misses both that depth is less than distance and that the middle factor
//! grows toward the corners. Here that factor takes its maximum over the picture, and `z` its
//! minimum over the part of the box that can be seen.

use super::{Aabb, Camera};
use glam::{DVec2, Vec3A};

/// The constants of the screen-space error metric for one camera.
#[derive(Debug, Clone, Copy)]
pub struct ErrorMetric {
    /// The unit vector along the view axis.
    pub forward: Vec3A,
    /// Depth divided by distance at the picture's corners, where that ratio is smallest.
    pub corner_cosine: f32,
    /// Metres of height error allowed for each metre of depth.
    pub tolerance: f32,
}

impl ErrorMetric {
    pub fn new(camera: &Camera, error_px: f64) -> Self {
        let [right, up, forward] = camera.axes();
        let half = camera.half_extent();
        // Looking straight down the factor is below 1, but then heights would swim as the view tilts.
        let gain = (DVec2::new(right.y, up.y).abs() + half * forward.y.abs()).length().max(1.0);
        Self {
            forward: forward.as_vec3a(),
            corner_cosine: (1.0 + half.length_squared()).sqrt().recip() as f32,
            tolerance: (error_px / (camera.focal_px() * gain + error_px * forward.y.abs())) as f32,
        }
    }

    /// Returns the error allowed anywhere in the box. It is continuous in the camera, and never
    /// less for a box than for one that contains it.
    #[inline]
    pub fn allowed_error_m(&self, bounds: &Aabb) -> f32 {
        let depth = (self.forward * bounds.min).min(self.forward * bounds.max).element_sum();
        depth.max(bounds.nearest_m() * self.corner_cosine) * self.tolerance
    }
}
