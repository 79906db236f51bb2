//! The default flight of a small scene: one circle around it.

use crate::settings::Pose;
use crate::terrain::Flight;
use glam::DVec3;

/// A circular camera path that looks at its centre all the way.
pub struct Orbit {
    /// The distance from the camera to the centre.
    pub distance_m: f64,
    /// The camera's yaw at the start, in degrees.
    pub yaw: f64,
    /// The camera's pitch, in degrees.
    pub pitch: f64,
}

impl Orbit {
    /// Returns the flight once around `centre`.
    pub fn around(self, centre: DVec3) -> Flight {
        let Self { distance_m, pitch, .. } = self;
        let poses = (0..=72).map(|step| {
            let yaw = self.yaw + 5.0 * f64::from(step);
            let (east, north) = yaw.to_radians().sin_cos();
            let (up, level) = pitch.to_radians().sin_cos();
            let forward = DVec3::new(east * level, up, -north * level);
            Pose { position: (centre - distance_m * forward).into(), yaw, pitch, roll: 0.0 }
        });
        Flight::through(poses.collect(), Flight::SECONDS).expect("it has poses")
    }
}
