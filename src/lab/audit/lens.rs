//! Between pixels and places, in f64, and how far a rasteriser may blur the two.

use crate::view::Camera;
use glam::{DVec2, DVec3};

/// A rasteriser rounds each vertex to a grid of at least 4 bits below the pixel. So what it draws
/// at a pixel's centre is a point of the triangle, at that depth, up to this far away on each axis.
pub const SNAP_PX: f64 = 1.0 / 32.0;

/// The share of a distance that the f32 steps from a vertex to a depth can lose.
pub const ROUNDING: f64 = 1.0 / (1 << 18) as f64;

#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub eye: DVec3,
    pub size: [u32; 2],
    pub focal_px: f64,
    /// To the right, to the top and into the picture.
    axes: [DVec3; 3],
    /// Half the sides of the box that a drawn point may really lie in, for each metre of depth.
    pub blur: DVec3,
}

impl Lens {
    pub const NEAR_M: f64 = Camera::NEAR_M as f64;

    pub fn new(camera: &Camera) -> Self {
        let axes @ [right, up, _] = camera.axes();
        let focal_px = camera.focal_px();
        let longest_ray = camera.half_extent().extend(1.0).length();
        let blur = (right.abs() + up.abs()) * (SNAP_PX / focal_px) + ROUNDING * longest_ray;
        Self { eye: camera.eye(), size: camera.size, focal_px, axes, blur }
    }

    /// The same, for places that are measured from another origin.
    #[inline]
    pub fn around(&self, origin: DVec3) -> Self {
        Self { eye: self.eye - origin, ..*self }
    }

    /// From the eye through the centre of a pixel, counted in rows from the top, to a depth of 1 m.
    #[inline]
    pub fn ray(&self, pixel: usize) -> DVec3 {
        let [right, up, forward] = self.axes;
        let [width, height] = self.size;
        let x = f64::from(pixel as u32 % width) + 0.5 - 0.5 * f64::from(width);
        let y = f64::from(pixel as u32 / width) + 0.5 - 0.5 * f64::from(height);
        forward + (right * x - up * y) / self.focal_px
    }

    /// A direction as seen: to the right, to the top, and in depth.
    #[inline]
    pub fn turn(&self, direction: DVec3) -> DVec3 {
        let [right, up, forward] = self.axes;
        DVec3::new(right.dot(direction), up.dot(direction), forward.dot(direction))
    }

    /// Pixels from the picture's middle. A place behind the near plane is held on it.
    #[inline]
    fn project(&self, place: DVec3) -> DVec2 {
        let seen = self.turn(place - self.eye);
        seen.truncate() * (self.focal_px / seen.z.max(Self::NEAR_M))
    }

    /// How far apart two places are in the picture.
    #[inline]
    pub fn apart_px(&self, one: DVec3, other: DVec3) -> f64 {
        self.project(one).distance(self.project(other))
    }

    /// Pixels that a point at the end of a [`Self::ray`] moves for each metre that it is lifted.
    #[inline]
    pub fn lift_px(&self, ray: DVec3) -> f64 {
        let lift = self.turn(DVec3::Y);
        let at = self.turn(ray);
        (lift.truncate() - at.truncate() * lift.z).length() * self.focal_px
    }

    /// How far inside each side of the view a place is: negative when outside, and linear.
    #[inline]
    pub fn insides(&self, place: DVec3) -> [f64; 4] {
        let seen = self.turn(place - self.eye);
        let reach = seen.z * 0.5 / self.focal_px;
        let x = reach * f64::from(self.size[0]);
        let y = reach * f64::from(self.size[1]);
        [x - seen.x, x + seen.x, y - seen.y, y + seen.y]
    }
}
