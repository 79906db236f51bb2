//! Converts a camera's pose between a terrain's local frame and the globe.

use super::{Georeference, LonLat};
use crate::settings::{GeographicPose, Pose};

impl Georeference {
    /// Returns a pose in the local frame, or `None` if the terrain's system does not reach it.
    pub fn local_pose(&self, pose: GeographicPose) -> Option<Pose> {
        let GeographicPose { longitude, latitude, y, heading, pitch, roll } = pose;
        let local @ [x, z] = self.local(LonLat::new(longitude, latitude))?;
        Some(Pose { position: [x, y, z], yaw: heading + self.north_yaw(local)?, pitch, roll })
    }

    /// Reverses [`Self::local_pose`]. The heading is from 0 up to 360 degrees.
    pub fn geographic_pose(&self, pose: Pose) -> Option<GeographicPose> {
        let Pose { position: [x, y, z], yaw, pitch, roll } = pose;
        let LonLat { longitude, latitude } = self.lonlat([x, z])?;
        // Rounding keeps due north from reading as just under 360.
        let heading = ((yaw - self.north_yaw([x, z])?) * 1e6).round().rem_euclid(360e6) / 1e6;
        Some(GeographicPose { longitude, latitude, y, heading, pitch, roll })
    }
}
