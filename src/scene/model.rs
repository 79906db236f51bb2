//! Shapes that objects share.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Triangle {
    /// Clockwise, seen from the front.
    pub corners: [Vec3; 3],
    /// As displayed, before lighting, and then opacity.
    pub colour: [u8; 4],
}

impl Triangle {
    /// Out of its front, and twice as long as its area is large.
    #[inline]
    pub fn normal(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (c - a).cross(b - a)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    pub triangles: Vec<Triangle>,
    /// A convex part of it that is closed and opaque, if it has one.
    pub solid: Option<Solid>,
}

/// In the model's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solid {
    Block {
        min: Vec3,
        max: Vec3,
    },
    /// The model must lie within a radius of one.
    Ball {
        radius: f32,
    },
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

    /// A box that is solid throughout.
    pub fn solid_block(min: Vec3, max: Vec3, colour: [u8; 4]) -> Self {
        let mut model = Self { triangles: Vec::new(), solid: Some(Solid::Block { min, max }) };
        model.block(min, max, colour);
        model
    }

    /// The corners of the box around it.
    pub fn bounds(&self) -> [Vec3; 2] {
        let corners = self.triangles.iter().flat_map(|triangle| triangle.corners);
        corners.fold([Vec3::MAX, Vec3::MIN], |[min, max], at| [min.min(at), max.max(at)])
    }
}
