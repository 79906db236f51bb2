//! Serialises a scene that was read from a file into flat buffers, for another instance of the same
//! build, such as a worker.

use super::{Model, Object, Triangle, World};
use crate::settings::Pose;
use crate::terrain::Flight;
use bytemuck::pod_collect_to_vec;

impl World {
    /// Returns three buffers: each model's triangle count, all triangles, and the flight's poses.
    /// Objects are not stored, so there must be one [`Object::as_modelled`] for each model.
    pub fn buffers(&self) -> Vec<Vec<u32>> {
        let counts = self.models.iter().map(|model| model.triangles.len() as u32).collect();
        let triangles: Vec<Triangle> =
            self.models.iter().flat_map(|model| model.triangles.iter().copied()).collect();
        let numbers = |&Pose { position: [x, y, z], yaw, pitch, roll }| [x, y, z, yaw, pitch, roll];
        let poses: Vec<[f64; 6]> = self.flight.poses().iter().map(numbers).collect();
        vec![counts, pod_collect_to_vec(&triangles), pod_collect_to_vec(&poses)]
    }

    /// Rebuilds a scene from [`Self::buffers`], or returns `None` if the buffers are inconsistent.
    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        let [counts, triangles, poses] = <[_; 3]>::try_from(buffers).ok()?;
        let mut triangles: &[Triangle] = bytemuck::try_cast_slice(&triangles).ok()?;
        let model = |&count: &u32| {
            Some(Model { triangles: triangles.split_off(..count as usize)?.to_vec(), solid: None })
        };
        let models = counts.iter().map(model).collect::<Option<_>>()?;

        let pose =
            |[x, y, z, yaw, pitch, roll]: [f64; 6]| Pose { position: [x, y, z], yaw, pitch, roll };
        let flight = Flight::through(
            pod_collect_to_vec(&poses).into_iter().map(pose).collect(),
            Flight::SECONDS,
        )?;
        Some(Self {
            models,
            objects: (0..counts.len() as u32).map(Object::untransformed).collect(),
            flight,
        })
    }
}
