//! Objects, and the static world that they make up.

use super::{Model, Triangle};
use crate::terrain::Flight;
use glam::{DVec3, Vec3, Vec3A};

/// A model with a position, a scale, a heading and a tint.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Object {
    /// The model's index in [`World::models`].
    pub model: u32,
    /// The position of the model's origin in the world.
    pub position: DVec3,
    /// The metres in a unit of the model, along each of its axes. All are positive.
    pub scale_m: Vec3,
    /// The direction of the model's x axis, as a unit vector along the world's x and z.
    pub heading: [f32; 2],
    /// A colour that multiplies the model's colours.
    pub tint: [u8; 3],
}

impl Object {
    /// Returns an untransformed object, whose model's units are the world's metres.
    pub fn untransformed(model: u32) -> Self {
        Self {
            model,
            position: DVec3::ZERO,
            scale_m: Vec3::ONE,
            heading: [1.0, 0.0],
            tint: [255; 3],
        }
    }

    /// Returns the world offset from the object's position to a point of its model.
    #[inline]
    pub fn offset(&self, point: Vec3) -> Vec3A {
        let Vec3 { x, y, z } = point * self.scale_m;
        let [cos, sin] = self.heading;
        Vec3A::new(x * cos - z * sin, y, x * sin + z * cos)
    }
}

/// The static part of a scene: its models, the objects that stand still, and a camera path.
#[derive(Debug, Clone, PartialEq)]
pub struct World {
    pub models: Vec<Model>,
    pub objects: Vec<Object>,
    /// The camera's path where no `cam` is given.
    pub flight: Flight,
}

impl World {
    /// Returns an object's tinted triangles in metres from `origin`, as the vertex shader positions
    /// them.
    pub fn triangles(&self, object: &Object, origin: DVec3) -> impl Iterator<Item = Triangle> {
        let object = *object;
        let position = (object.position - origin).as_vec3a();
        self.models[object.model as usize].triangles.iter().map(move |triangle| {
            let mut colour = triangle.colour;
            for (channel, tint) in colour.iter_mut().zip(object.tint) {
                *channel = (u32::from(*channel) * u32::from(tint) / 255) as u8;
            }
            let corners = triangle.corners.map(|point| (position + object.offset(point)).into());
            Triangle { corners, colour }
        })
    }
}
