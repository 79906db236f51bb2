//! One camera over one terrain: everything that selection and culling ask of the view.

use super::Skirts;
use crate::settings::{Culling, Settings};
use crate::terrain::{CellRect, Node, Terrain};
use crate::view::{Aabb, Camera, ErrorMetric, Frustum, PlaneMask};
use glam::Vec3A;

/// A camera over a terrain, with all that LOD selection and culling derive from the two.
///
/// Positions are relative to the eye. They are found by subtracting whole samples first, so that
/// they are as exact 100 km from the origin as beside it.
#[derive(Debug, Clone, Copy)]
pub struct ViewContext {
    pub camera: Camera,
    pub frustum: Frustum,
    pub metric: ErrorMetric,
    pub skirts: Skirts,
    /// The frustum planes that selection culls with: all, or none.
    pub planes: PlaneMask,
    /// The sample to the north-west of the eye, or the nearest one on the terrain.
    pub eye_sample: [u32; 2],
    /// The eye's height as a stored height, rounded to `f32`.
    pub eye_height: f32,
    /// The offset to the eye from `eye_sample` at `eye_height`.
    pub eye_offset_m: Vec3A,
    /// The world metres in a column, in a stored metre of height, and in a row.
    pub scale_m: Vec3A,
    /// Returns the time in milliseconds, for algorithms with a time budget.
    pub clock: fn() -> f64,
}

/// A quadtree node that touches the terrain, with its bounds in one view.
#[derive(Debug, Clone, Copy)]
pub struct NodeBounds {
    pub node: Node,
    /// The part of the node that is on the terrain.
    pub area: CellRect,
    /// The minimum and maximum stored height of its samples.
    pub range_m: [f32; 2],
    /// The eye-relative bounding box of its samples.
    pub aabb: Aabb,
}

impl ViewContext {
    pub fn new(
        terrain: &Terrain,
        settings: &Settings,
        camera: &Camera,
        clock: fn() -> f64,
    ) -> Self {
        let eye = camera.eye();
        let [east_m, south_m] = terrain.extent().cell_m;
        let scale_m = glam::DVec3::new(east_m, settings.exaggeration, south_m);
        let stored = eye / scale_m;
        let [column, row] = terrain.extent().last;
        let eye_sample = [(stored.x as u32).min(column), (stored.z as u32).min(row)];
        let eye_height = stored.y as f32;
        let anchor =
            glam::DVec3::new(eye_sample[0].into(), eye_height.into(), eye_sample[1].into());

        let metric = ErrorMetric::new(camera, settings.error);
        Self {
            camera: *camera,
            frustum: Frustum::new(camera),
            metric,
            skirts: Skirts::new(terrain, settings, camera, &metric),
            planes: if settings.culling == Culling::None {
                PlaneMask::NONE
            } else {
                PlaneMask::ALL
            },
            eye_sample,
            eye_height,
            eye_offset_m: (eye - anchor * scale_m).as_vec3a(),
            scale_m: scale_m.as_vec3a(),
            clock,
        }
    }

    /// Returns the eye-relative position of a sample at a stored height.
    #[inline]
    pub fn position(&self, sample: [u32; 2], height_m: f32) -> Vec3A {
        let from_eye = |axis: usize| sample[axis].wrapping_sub(self.eye_sample[axis]) as i32 as f32;
        Vec3A::new(from_eye(0), height_m - self.eye_height, from_eye(1)) * self.scale_m
            - self.eye_offset_m
    }

    /// Returns the eye-relative bounding box of an area between two stored heights.
    #[inline]
    pub fn bounds(&self, area: CellRect, [low_m, high_m]: [f32; 2]) -> Aabb {
        Aabb { min: self.position(area.min, low_m), max: self.position(area.max, high_m) }
    }

    /// Returns the error that the surface in a box may have, in stored metres.
    #[inline]
    pub fn allowed_error_m(&self, bounds: &Aabb) -> f32 {
        self.metric.allowed_error_m(bounds) / self.scale_m.y
    }

    /// Returns a node's bounds, or `None` if it does not touch the terrain.
    #[inline]
    pub fn node_bounds(&self, terrain: &Terrain, node: Node) -> Option<NodeBounds> {
        let area = node.area().intersect(terrain.extent().area())?;
        let range_m = terrain.slab(node).range_m;
        Some(NodeBounds { node, area, range_m, aabb: self.bounds(area, range_m) })
    }

    /// Returns whether a box is in view, or would be after a small turn of the camera.
    #[inline]
    pub fn is_near_frustum(&self, bounds: &Aabb) -> bool {
        let margin_m = bounds.nearest_m() / 8.0 + bounds.furthest_m() / 256.0;
        let wider = Aabb { min: bounds.min - margin_m, max: bounds.max + margin_m };
        self.frustum.test(&wider, PlaneMask::ALL).is_some()
    }
}
