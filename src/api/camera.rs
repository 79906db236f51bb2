//! The camera that a caller fills in, and its validation.

use super::error::{Error, ErrorKind};
use crate::settings::Pose;
use crate::view;

/// A pinhole camera. Its numbers are checked when it is used.
///
/// ```
/// // 500 m above the datum, facing east and a little downward.
/// let mut camera = ridgeline::Camera::new([0.0, 500.0, 2000.0], 90.0, -10.0, [1280, 720]);
/// camera.fov = 45.0;
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Metres east of the north-west sample, up from the datum, and south of that sample.
    pub position: [f64; 3],
    /// Degrees clockwise from north.
    pub yaw: f64,
    /// Degrees upward from level.
    pub pitch: f64,
    /// Degrees clockwise, as the viewer sees it.
    pub roll: f64,
    /// The vertical field of view in degrees, from 1 to 170.
    pub fov: f64,
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
}

impl Camera {
    /// Returns an upright camera with a field of view of 60°.
    pub fn new(position: [f64; 3], yaw: f64, pitch: f64, size: [u32; 2]) -> Self {
        Self { position, yaw, pitch, roll: 0.0, fov: 60.0, size }
    }

    /// Returns the engine's form of this camera, if all its numbers are in range.
    pub(super) fn checked(&self) -> Result<view::Camera, Error> {
        let Self { position, yaw, pitch, roll, fov, size } = *self;
        let pose_is_valid =
            position.iter().chain(&[yaw, pitch, roll]).all(|number| number.abs() <= 1e9);
        if !pose_is_valid || !(1.0..=170.0).contains(&fov) || size.contains(&0) {
            return Err(Error::new(
                ErrorKind::InvalidCamera,
                "a camera needs numbers within 1e9 of 0, a fov from 1 to 170, and a size above 0",
            ));
        }
        Ok(view::Camera { pose: Pose { position, yaw, pitch, roll }, fov, size })
    }
}
