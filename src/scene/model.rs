//! Models: the triangle meshes that objects share.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// A flat-coloured triangle.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Triangle {
    /// The corners, clockwise when seen from the front.
    pub corners: [Vec3; 3],
    /// Red, green and blue as displayed before lighting, and then opacity.
    pub colour: [u8; 4],
}

impl Triangle {
    /// Returns the normal out of its front, whose length is twice the triangle's area.
    #[inline]
    pub fn normal(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (c - a).cross(b - a)
    }
}

/// A list of triangles in the model's own units.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    pub triangles: Vec<Triangle>,
    /// A convex, closed and opaque part of the model, which culling may use as an occluder.
    pub solid: Option<ModelOccluder>,
}

/// An occluder inside a model, in the model's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ModelOccluder {
    /// An axis-aligned box.
    Block { min: Vec3, max: Vec3 },
    /// A sphere around the origin. The model itself must lie within a radius of one.
    Sphere { radius: f32 },
}

impl Model {
    /// Adds a convex polygon, clockwise from its front.
    pub fn polygon(&mut self, corners: &[Vec3], colour: [u8; 4]) -> &mut Self {
        let fan = corners.windows(2).skip(1).map(|pair| [corners[0], pair[0], pair[1]]);
        self.triangles.extend(fan.map(|corners| Triangle { corners, colour }));
        self
    }

    /// Adds a box that faces outward.
    pub fn block(&mut self, min: Vec3, max: Vec3, colour: [u8; 4]) -> &mut Self {
        let faces =
            [[0, 2, 6, 4], [1, 5, 7, 3], [0, 4, 5, 1], [2, 3, 7, 6], [0, 1, 3, 2], [4, 6, 7, 5]];
        let corner = |bits: u32| {
            Vec3::select(glam::BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), max, min)
        };
        for face in faces {
            self.polygon(&face.map(corner), colour);
        }
        self
    }

    /// Returns a box that is its own occluder.
    pub fn solid_block(min: Vec3, max: Vec3, colour: [u8; 4]) -> Self {
        let mut model =
            Self { triangles: Vec::new(), solid: Some(ModelOccluder::Block { min, max }) };
        model.block(min, max, colour);
        model
    }

    /// Returns the minimum and maximum corner of its bounding box.
    pub fn bounds(&self) -> [Vec3; 2] {
        let corners = self.triangles.iter().flat_map(|triangle| triangle.corners);
        corners.fold([Vec3::MAX, Vec3::MIN], |[min, max], at| [min.min(at), max.max(at)])
    }
}
