//! Objects, their motion, and scenes made of polygons.

mod classics;
mod model;
mod motion;
pub mod obj;
mod packed;
mod rooms;
mod scatter;
mod shapes;
mod spheres;
mod stage;
mod town;

pub use classics::{cycle, glass, pierce};
pub use model::{Model, Solid, Triangle};
pub use motion::{Mover, Path};
pub use obj::{ObjError, read_obj};
pub use rooms::rooms;
pub use stage::{ObjectInstance, Stage, built_in};
pub use town::town;

use crate::terrain::Flight;
use glam::{DVec3, Vec3, Vec3A};

/// A model in its place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Object {
    /// Its index in [`World::models`].
    pub model: u32,
    /// Where the model's origin is.
    pub place: DVec3,
    /// Metres in a unit of the model, along each of its axes. All are positive.
    pub scale_m: Vec3,
    /// The unit vector along x and z that the model's x axis is turned to.
    pub heading: [f32; 2],
    /// Multiplies the model's colours.
    pub tint: [u8; 3],
}

impl Object {
    /// A model whose units are the world's metres.
    pub fn as_modelled(model: u32) -> Self {
        Self { model, place: DVec3::ZERO, scale_m: Vec3::ONE, heading: [1.0, 0.0], tint: [255; 3] }
    }

    /// From its place to a point of its model.
    #[inline]
    pub fn offset(&self, point: Vec3) -> Vec3A {
        let Vec3 { x, y, z } = point * self.scale_m;
        let [cos, sin] = self.heading;
        Vec3A::new(x * cos - z * sin, y, x * sin + z * cos)
    }
}

/// What stands still in a scene.
#[derive(Debug, Clone, PartialEq)]
pub struct World {
    pub models: Vec<Model>,
    pub objects: Vec<Object>,
    /// The camera's path where no `cam` is given.
    pub flight: Flight,
}

impl World {
    /// An object's triangles, in metres from `origin`, as the vertex shader places them.
    pub fn triangles(&self, object: &Object, origin: DVec3) -> impl Iterator<Item = Triangle> {
        let (object, place) = (*object, (object.place - origin).as_vec3a());
        self.models[object.model as usize].triangles.iter().map(move |triangle| {
            let mut colour = triangle.colour;
            for (channel, tint) in colour.iter_mut().zip(object.tint) {
                *channel = (u32::from(*channel) * u32::from(tint) / 255) as u8;
            }
            let corners = triangle.corners.map(|point| (place + object.offset(point)).into());
            Triangle { corners, colour }
        })
    }
}
