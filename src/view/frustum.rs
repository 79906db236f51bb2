//! Boxes, and the four side planes of the view. Places are relative to the eye, unless they are said to be in the world.

use super::Camera;
use glam::{Vec3A, Vec4};

/// An axis-aligned box.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Aabb {
    /// By a margin on every side.
    #[inline]
    pub fn grown(self, margin: Vec3A) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// One that is in the world, as seen from an eye.
    #[inline]
    pub fn from(&self, eye: glam::DVec3) -> Self {
        Self { min: self.min - eye.as_vec3a(), max: self.max - eye.as_vec3a() }
    }

    /// The distance from the eye to the nearest point.
    #[inline]
    pub fn nearest_m(&self) -> f32 {
        self.min.max(-self.max).max(Vec3A::ZERO).length()
    }

    /// The distance from the eye to the furthest point.
    #[inline]
    pub fn furthest_m(&self) -> f32 {
        self.max.max(-self.min).length()
    }
}

/// The planes that a box crosses, a bit each. Whatever it contains is inside the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Planes(u32);

impl Planes {
    pub const ALL: Self = Self(0b1111);
    pub const NONE: Self = Self(0);
}

/// The pyramid of sight, with its tip at the eye and no far end.
#[derive(Debug, Clone, Copy)]
pub struct Frustum {
    /// The x, y and z of the inward normals, a plane in each lane.
    normals: [Vec4; 3],
}

impl Frustum {
    pub fn new(camera: &Camera) -> Self {
        let rays = camera.corner_rays();
        let inward = [0, 1, 2, 3].map(|at| rays[at].cross(rays[(at + 1) % 4]).normalize());
        Self { normals: [0, 1, 2].map(|axis| inward.map(|normal| normal[axis] as f32).into()) }
    }

    /// The x, y and z of the inward normals, a plane in each lane.
    pub fn normals(&self) -> [Vec4; 3] {
        self.normals
    }

    /// Which of `planes` the box crosses, or `None` if it is wholly outside one of them.
    #[inline]
    pub fn test(&self, bounds: &Aabb, planes: Planes) -> Option<Planes> {
        if planes == Planes::NONE {
            return Some(planes);
        }
        let mut most = Vec4::ZERO;
        let mut least = Vec4::ZERO;
        for (axis, normal) in self.normals.into_iter().enumerate() {
            let low = normal * bounds.min[axis];
            let high = normal * bounds.max[axis];
            most += low.max(high);
            least += low.min(high);
        }
        let behind = |distance: Vec4| distance.cmplt(Vec4::ZERO).bitmask() & planes.0;
        (behind(most) == 0).then(|| Planes(behind(least)))
    }
}
