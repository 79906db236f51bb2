//! The screen-space error metric: converts an error in pixels to the error in metres that a box of
//! terrain may have. `shaders/error_metric.wgsl` is its twin.
//!
//! In view space, let `u` be the world's up and `s` a point's position on the image plane. Lifting
//! that point, at depth `z`, by `e` moves it `f·e·|u.xy − s·u.z| / (z + e·u.z)` pixels. The middle
//! factor is the point's *gain*. It is near 1 at the horizon and 0 straight below the eye, where a
//! vertical step is seen end-on. The usual "error over distance" misses it, and also that depth is
//! less than distance.
//!
//! Here the gain takes its maximum, and `z` its minimum, over the part of the box that can be seen.
//! So the bound holds whichever end of the step is in the picture, the drawn one or the true one.

use super::{Aabb, Camera};
use glam::{DVec2, Vec3A, Vec4};

/// No ground is given a lower gain than this, or its heights would swim as the view tilts.
const MIN_GAIN: f64 = 1.0 / 3.0;

/// The constants of the screen-space error metric for one camera.
#[derive(Debug, Clone, Copy)]
pub struct ErrorMetric {
    /// The unit vector along the view axis.
    pub forward: Vec3A,
    /// Depth divided by distance at the picture's corners, where that ratio is smallest.
    pub corner_cosine: f32,
    /// Metres of height error allowed for each metre of depth, where the gain is largest.
    pub tolerance: f32,
    /// The smallest gain that any box is given.
    pub min_gain: f32,
    /// The largest gain in the picture.
    pub max_gain: f32,
    /// What is added to a gain because the far end of a step may be nearer than the box.
    pub gain_margin: f32,
}

impl ErrorMetric {
    pub fn new(camera: &Camera, error_px: f64) -> Self {
        let [right, up, forward] = camera.axes();
        let half = camera.half_extent();
        let middle = DVec2::new(right.y, up.y).abs();
        let spread = half * forward.y.abs();
        // Looking up there is little to save, and baked visibility relies on ground above the eye
        // having no more error than a gain of 1 allows. A level view has that gain everywhere.
        let floor = if forward.y > 0.0 { 1.0 } else { MIN_GAIN };
        let max_gain = (middle + spread).length().max(floor);
        let min_gain = (middle - spread).max(DVec2::ZERO).length().max(floor);
        let error_per_m = error_px / camera.focal_px();
        let gain_margin = error_per_m * forward.y.abs();
        Self {
            forward: forward.as_vec3a(),
            corner_cosine: (1.0 + half.length_squared()).sqrt().recip() as f32,
            tolerance: (error_per_m / (max_gain + gain_margin)) as f32,
            min_gain: min_gain as f32,
            max_gain: max_gain as f32,
            gain_margin: gain_margin as f32,
        }
    }

    /// Returns the error allowed anywhere in the box. It is continuous in the camera, and never
    /// less for a box than for one that contains it.
    #[inline]
    pub fn allowed_error_m(&self, bounds: &Aabb) -> f32 {
        self.visible_depth_m(bounds) * self.slack(self.gain(bounds)) * self.tolerance
    }

    /// Returns the minimum depth of a box, which is negative if it reaches behind the eye.
    #[inline]
    pub fn min_depth_m(&self, bounds: &Aabb) -> f32 {
        (self.forward * bounds.min).min(self.forward * bounds.max).element_sum()
    }

    /// Returns the minimum depth of the part of a box that can be in view.
    #[inline]
    pub fn visible_depth_m(&self, bounds: &Aabb) -> f32 {
        self.min_depth_m(bounds).max(bounds.nearest_m() * self.corner_cosine)
    }

    /// Returns the maximum gain of the part of a box that can be in view.
    ///
    /// The gain at `p` is `|forward × (p × up)|` over the depth. That is a convex function over a
    /// linear one, so it is largest at a corner; and of two corners on one vertical, at the nearer.
    #[inline]
    pub fn gain(&self, Aabb { min, max }: &Aabb) -> f32 {
        let forward = self.forward;
        let x = Vec4::new(min.x, max.x, min.x, max.x);
        let z = Vec4::new(min.z, min.z, max.z, max.z);
        let ahead = x * forward.x + z * forward.z;
        let depth = (ahead + (forward.y * min.y).min(forward.y * max.y)).max(Vec4::ZERO);
        let lever_squared = ahead * ahead + (x * x + z * z) * (forward.y * forward.y);
        let gain_squared = (lever_squared + 1e-12) / (depth * depth + 1e-18);
        gain_squared.max_element().sqrt().max(self.min_gain).min(self.max_gain)
    }

    /// Returns how many times [`Self::tolerance`] ground of a gain is allowed. It is at least 1.
    #[inline]
    pub fn slack(&self, gain: f32) -> f32 {
        (self.max_gain + self.gain_margin) / (gain + self.gain_margin)
    }

    /// Returns the largest [`Self::slack`] of any box.
    #[inline]
    pub fn max_slack(&self) -> f32 {
        self.slack(self.min_gain)
    }

    /// Returns the most metres of height error that any box is allowed for each metre of distance.
    #[inline]
    pub fn max_tolerance(&self) -> f32 {
        self.tolerance * self.max_slack()
    }
}
