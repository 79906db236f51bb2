//! The perspective projection from metres relative to the eye into the image, with clipping.

use super::geometry::{self, AffineFn};
use super::meter::{MAX_SIDE_PX, SurfaceError};
use crate::view::Camera;
use glam::{DMat3, DVec2, DVec3};

/// Scenes with round coordinates put edges exactly through pixel centres, where rounding would open
/// cracks between the pieces of a polygon. So the whole image is shifted by this irregular amount.
const NUDGE_PX: DVec2 = DVec2::new(4.123e-5, 2.718e-5);
pub const NEAR_M: f64 = Camera::NEAR_M as f64;

/// Converts between metres relative to the eye and the image. A homogeneous image point is its
/// column and row, each times its depth, and then its depth.
pub struct ImageProjection {
    image_from_ray: DMat3,
    pub ray_from_image: DMat3,
    /// The unit vector along the view axis.
    pub forward: DVec3,
    /// The image's width and height in pixels.
    pub size: DVec2,
}

impl ImageProjection {
    pub fn new(camera: &Camera) -> Result<Self, SurfaceError> {
        if !camera.size.iter().all(|side| (1..=MAX_SIDE_PX).contains(side)) {
            return Err(SurfaceError::Size);
        }
        let [right, up, forward] = camera.axes();
        let focal_px = camera.focal_px();
        if !(camera.fov > 0.0 && camera.fov < 180.0 && (right * focal_px + forward).is_finite()) {
            return Err(SurfaceError::Camera);
        }

        let size = DVec2::from(camera.size.map(f64::from));
        let middle = size / 2.0 + NUDGE_PX;
        let across = right / focal_px;
        let down = -up / focal_px;
        let corner = forward - across * middle.x - down * middle.y;
        let rows = [right * focal_px + forward * middle.x, forward * middle.y - up * focal_px];
        let image_from_ray = DMat3::from_cols(rows[0], rows[1], forward).transpose();
        let ray_from_image = DMat3::from_cols(across, down, corner);
        Ok(Self { image_from_ray, ray_from_image, forward, size })
    }

    /// Returns the ray through a point of the image, scaled to a depth of one metre.
    #[inline]
    pub fn ray(&self, point: DVec2) -> DVec3 {
        self.ray_from_image * point.extend(1.0)
    }

    /// Returns the dot product of a vector with [`Self::ray`], as a function of the image point.
    #[inline]
    pub fn dot_with_ray(&self, vector: DVec3) -> AffineFn {
        let DMat3 { x_axis, y_axis, z_axis } = self.ray_from_image;
        let slope = DVec2::new(vector.dot(x_axis), vector.dot(y_axis));
        AffineFn { slope, offset: vector.dot(z_axis) }
    }

    /// Returns how far a homogeneous image point is inside the near plane and each side of the
    /// view.
    #[inline]
    fn margins(&self, DVec3 { x, y, z }: DVec3) -> [f64; 5] {
        [z - NEAR_M, x, y, self.size.x * z - x, self.size.y * z - y]
    }

    /// Clips a convex polygon to the view, and returns its corners as homogeneous image points.
    pub fn clip(&self, corners: &[DVec3]) -> Vec<DVec3> {
        let points = corners.iter().map(|&corner| self.image_from_ray * corner).collect();
        (0..5).fold(points, |points: Vec<_>, side| {
            geometry::clip(&points, |point| self.margins(point)[side])
        })
    }

    /// Fills `outline` with the part of a convex polygon that is in view. Returns its minimum and
    /// maximum inverse depth.
    #[inline]
    pub fn project<const N: usize>(
        &self,
        corners: &[DVec3; N],
        outline: &mut Vec<DVec2>,
    ) -> [f64; 2] {
        let points = corners.map(|corner| self.image_from_ray * corner);
        let outside = points.map(|point| {
            self.margins(point)
                .iter()
                .fold(0, |sides, &margin| sides << 1 | u32::from(margin < 0.0))
        });

        outline.clear();
        let mut range = [f64::MAX, 0.0];
        let mut add = |point: &DVec3| {
            let inverse_depth = 1.0 / if point.z > NEAR_M { point.z } else { NEAR_M };
            outline.push((point.truncate() * inverse_depth).max(DVec2::ZERO).min(self.size));
            // These comparisons avoid `f64::min`, which is a function call in wasm.
            range[0] = if inverse_depth < range[0] { inverse_depth } else { range[0] };
            range[1] = if inverse_depth > range[1] { inverse_depth } else { range[1] };
        };
        if outside == [0; N] {
            points.iter().for_each(add);
        } else if outside.iter().fold(!0, |all, sides| all & sides) == 0 {
            self.clip(corners).iter().for_each(&mut add);
        }
        geometry::weld(outline);
        range
    }

    /// Returns the part of a convex polygon or a segment that is in view, with its winding
    /// unchanged.
    pub fn outline(&self, corners: &[DVec3]) -> Vec<DVec2> {
        self.clip(corners).iter().map(|point| point.truncate() / point.z.max(NEAR_M)).collect()
    }
}
