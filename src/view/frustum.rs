//! Bounding boxes, and the four side planes of the view frustum. Positions are relative to the eye,
//! unless they are said to be in the world.

use super::Camera;
use glam::{Vec3A, Vec4};

/// An axis-aligned bounding box.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Aabb {
    /// Returns the box enlarged by a margin on every side.
    #[inline]
    pub fn grown(self, margin: Vec3A) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Returns the smallest box that contains both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Returns whether two boxes overlap or touch.
    pub fn intersects(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Converts a box in the world to one relative to an eye.
    #[inline]
    pub fn relative_to(&self, eye: glam::DVec3) -> Self {
        Self { min: self.min - eye.as_vec3a(), max: self.max - eye.as_vec3a() }
    }

    /// Returns the distance from the eye to the box's nearest point.
    #[inline]
    pub fn nearest_m(&self) -> f32 {
        self.min.max(-self.max).max(Vec3A::ZERO).length()
    }

    /// Returns the distance from the eye to the box's furthest point.
    #[inline]
    pub fn furthest_m(&self) -> f32 {
        self.max.max(-self.min).length()
    }
}

/// The frustum planes that a box crosses, a bit each. Whatever the box contains is inside the other
/// planes, and need not be tested against them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PlaneMask(u32);

impl PlaneMask {
    pub const ALL: Self = Self(0b1111);
    pub const NONE: Self = Self(0);
}

/// The view frustum, as four side planes through the eye. It has no near or far plane.
#[derive(Debug, Clone, Copy)]
pub struct Frustum {
    /// The x, y and z components of the inward normals, with one plane in each SIMD lane.
    normals: [Vec4; 3],
}

impl Frustum {
    pub fn new(camera: &Camera) -> Self {
        let rays = camera.corner_rays();
        let inward = [0, 1, 2, 3].map(|at| rays[at].cross(rays[(at + 1) % 4]).normalize());
        Self { normals: [0, 1, 2].map(|axis| inward.map(|normal| normal[axis] as f32).into()) }
    }

    /// Returns the x, y and z components of the inward normals, with one plane in each SIMD lane.
    pub fn normals(&self) -> [Vec4; 3] {
        self.normals
    }

    /// Returns which of `planes` the box crosses, or `None` if it is wholly outside one of them.
    #[inline]
    pub fn test(&self, bounds: &Aabb, planes: PlaneMask) -> Option<PlaneMask> {
        if planes == PlaneMask::NONE {
            return Some(planes);
        }

        let mut max_distance = Vec4::ZERO;
        let mut min_distance = Vec4::ZERO;
        for (axis, normal) in self.normals.into_iter().enumerate() {
            let low = normal * bounds.min[axis];
            let high = normal * bounds.max[axis];
            max_distance += low.max(high);
            min_distance += low.min(high);
        }

        let behind = |distance: Vec4| distance.cmplt(Vec4::ZERO).bitmask() & planes.0;
        (behind(max_distance) == 0).then(|| PlaneMask(behind(min_distance)))
    }
}
