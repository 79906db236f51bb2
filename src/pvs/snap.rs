//! Welds the vertices of a polygon scene by snapping them to a fine grid.

use super::polygon::{Bounds, bounds_of};
use crate::scene::{Object, World};
use glam::{DVec3, Vec3};

/// Snaps vertices to a grid whose step is about a millionth of the scene's size. Models are scaled
/// in `f32`, which leaves hairline gaps between walls that are meant to touch, and snapping closes
/// them.
#[derive(Clone, Copy)]
pub(super) struct GridSnapper {
    step_m: f64,
}

impl GridSnapper {
    /// Chooses the grid for a scene.
    pub fn of(world: &World) -> Self {
        let corners = world.objects.iter().flat_map(|object| {
            let triangles = &world.models[object.model as usize].triangles;
            triangles
                .iter()
                .flat_map(|triangle| triangle.corners)
                .map(|corner| to_world(object, corner))
        });
        let [min, max] = bounds_of(corners);
        let side_m = (max - min).max_element().clamp(1e-9, 1e30);
        // Clearing the mantissa rounds the side down to a power of two.
        Self { step_m: f64::from_bits(side_m.to_bits() >> 52 << 52) / f64::from(1 << 19) }
    }

    /// Returns the snapped world position of a corner of an object's model.
    pub fn position(self, object: &Object, corner: Vec3) -> DVec3 {
        // Adding zero makes a negative zero positive.
        (to_world(object, corner) / self.step_m).round() * self.step_m + 0.0
    }

    /// Returns the object's solid block, if it has one and it is axis-aligned.
    pub fn block(self, world: &World, object: &Object) -> Option<Bounds> {
        match world.models[object.model as usize].solid? {
            crate::scene::ModelOccluder::Block { min, max } if object.heading.contains(&0.0) => {
                Some(bounds_of([min, max].map(|corner| self.position(object, corner))))
            }
            _ => None,
        }
    }
}

fn to_world(object: &Object, corner: Vec3) -> DVec3 {
    object.position + object.offset(corner).as_dvec3()
}
