//! A pinhole camera. Its position is in f64; everything drawn is relative to it, in f32.

use crate::settings::Pose;
use glam::{DMat4, DVec2, DVec3, DVec4, Mat4};

/// A perspective camera: a pose, a field of view and a picture size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub pose: Pose,
    /// Vertical field of view in degrees.
    pub fov: f64,
    /// Width and height in pixels.
    pub size: [u32; 2],
}

impl Camera {
    /// The distance to the near plane. Reversed Z in f32 loses nothing by having it this close.
    pub const NEAR_M: f32 = 0.01;

    /// The picture's size where nothing else decides it.
    pub const DEFAULT_SIZE: [u32; 2] = [1024, 768];

    /// Returns the camera's position in the world.
    pub fn eye(&self) -> DVec3 {
        self.pose.position.into()
    }

    /// Returns the unit vectors that point to the picture's right, to its top, and into it.
    pub fn axes(&self) -> [DVec3; 3] {
        let (sin_yaw, cos_yaw) = self.pose.yaw.to_radians().sin_cos();
        let (sin_pitch, cos_pitch) = self.pose.pitch.to_radians().sin_cos();
        let (sin_roll, cos_roll) = self.pose.roll.to_radians().sin_cos();
        let forward = DVec3::new(sin_yaw * cos_pitch, sin_pitch, -cos_yaw * cos_pitch);
        let level = DVec3::new(cos_yaw, 0.0, sin_yaw);
        let upright = level.cross(forward);
        [level * cos_roll - upright * sin_roll, upright * cos_roll + level * sin_roll, forward]
    }

    /// Returns the focal length in pixels: the pixels that one metre covers at a depth of one
    /// metre.
    pub fn focal_px(&self) -> f64 {
        0.5 * f64::from(self.size[1]) / (0.5 * self.fov).to_radians().tan()
    }

    /// Returns half the picture's width and height at a depth of one metre.
    pub fn half_extent(&self) -> DVec2 {
        0.5 * DVec2::from(self.size.map(f64::from)) / self.focal_px()
    }

    /// Returns the unit vector through a point of the picture, which is to the right and down from
    /// its middle in heights of the picture.
    pub fn ray_through(&self, point: DVec2) -> DVec3 {
        let [right, up, forward] = self.axes();
        let height_at_one_metre = 2.0 * (0.5 * self.fov).to_radians().tan();
        (forward + (right * point.x - up * point.y) * height_at_one_metre).normalize()
    }

    /// Returns the ray through the centre of a pixel's column and row, to a depth of one metre.
    pub fn pixel_ray(&self, pixel: [u32; 2]) -> DVec3 {
        let [right, up, forward] = self.axes();
        let middle = DVec2::from(self.size.map(f64::from)) / 2.0;
        let offset = DVec2::from(pixel.map(f64::from)) + 0.5 - middle;
        forward + (right * offset.x - up * offset.y) / self.focal_px()
    }

    /// Returns the rays through the picture's corners, clockwise from its top left, at a depth of
    /// one metre.
    pub fn corner_rays(&self) -> [DVec3; 4] {
        let [right, up, forward] = self.axes();
        let half = self.half_extent();
        [(-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)]
            .map(|(x, y)| forward + right * (x * half.x) + up * (y * half.y))
    }

    /// Returns the matrix from eye-relative positions to clip space, with reversed Z and no far
    /// plane: the depth buffer holds `NEAR_M` divided by the distance along the view axis.
    pub fn clip_from_world(&self) -> Mat4 {
        let [right, up, forward] = self.axes();
        let half = self.half_extent();
        let rows = DMat4::from_cols(
            (right / half.x).extend(0.0),
            (up / half.y).extend(0.0),
            DVec4::W * f64::from(Self::NEAR_M),
            forward.extend(0.0),
        );
        rows.transpose().as_mat4()
    }
}
