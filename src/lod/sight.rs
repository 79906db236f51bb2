//! One camera over one terrain: everything that selection and culling ask of the view.

use super::{DrawList, Patch, Skirts};
use crate::settings::{Culling, Settings};
use crate::terrain::{Area, Node, Terrain};
use crate::view::{Aabb, Camera, Frustum, Metric, Planes};
use glam::Vec3A;

/// Places are relative to the eye. They are found by subtracting whole samples first, so that
/// they are as exact 100 km from the origin as beside it.
#[derive(Debug, Clone, Copy)]
pub struct ViewContext {
    pub camera: Camera,
    pub frustum: Frustum,
    pub metric: Metric,
    pub skirts: Skirts,
    /// The planes that selection culls with: all, or none.
    pub planes: Planes,
    /// The sample to the north-west of the eye, or the nearest one on the terrain.
    pub eye_sample: [u32; 2],
    /// A stored height near the eye's.
    pub eye_height: f32,
    /// From that sample at that height to the eye.
    pub eye_offset_m: Vec3A,
    /// Metres in a column, in a stored metre of height, and in a row.
    pub scale_m: Vec3A,
    /// Milliseconds, for an algorithm with a budget of time.
    pub clock: fn() -> f64,
}

/// A node that touches the terrain.
#[derive(Debug, Clone, Copy)]
pub struct NodeBounds {
    pub node: Node,
    /// The part of it on the terrain.
    pub area: Area,
    pub range_m: [f32; 2],
    /// The box around its samples.
    pub bounds: Aabb,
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
        let metric = Metric::new(camera, settings.error);
        Self {
            camera: *camera,
            frustum: Frustum::new(camera),
            metric,
            skirts: Skirts::new(terrain, settings, camera, &metric),
            planes: if settings.culling == Culling::None { Planes::NONE } else { Planes::ALL },
            eye_sample,
            eye_height,
            eye_offset_m: (eye - anchor * scale_m).as_vec3a(),
            scale_m: scale_m.as_vec3a(),
            clock,
        }
    }

    /// Where a stored height at a sample is.
    #[inline]
    pub fn place(&self, sample: [u32; 2], height_m: f32) -> Vec3A {
        let from_eye = |axis: usize| sample[axis].wrapping_sub(self.eye_sample[axis]) as i32 as f32;
        Vec3A::new(from_eye(0), height_m - self.eye_height, from_eye(1)) * self.scale_m
            - self.eye_offset_m
    }

    #[inline]
    pub fn bounds(&self, area: Area, [low_m, high_m]: [f32; 2]) -> Aabb {
        Aabb { min: self.place(area.min, low_m), max: self.place(area.max, high_m) }
    }

    /// The error that the surface in this box may have, in stored metres.
    #[inline]
    pub fn allowed_m(&self, bounds: &Aabb) -> f32 {
        self.metric.allowed_m(bounds) / self.scale_m.y
    }

    #[inline]
    pub fn see(&self, terrain: &Terrain, node: Node) -> Option<NodeBounds> {
        let area = node.area().meet(terrain.extent().area())?;
        let range_m = terrain.slab(node).range_m;
        Some(NodeBounds { node, area, range_m, bounds: self.bounds(area, range_m) })
    }

    /// Whether a box is in view, or would be after a small turn.
    #[inline]
    pub fn nearly_sees(&self, bounds: &Aabb) -> bool {
        let margin_m = bounds.nearest_m() / 8.0 + bounds.furthest_m() / 256.0;
        let wider = Aabb { min: bounds.min - margin_m, max: bounds.max + margin_m };
        self.frustum.test(&wider, Planes::ALL).is_some()
    }

    /// Walks the quadtree within the frustum from near to far. `choose` gives a node's patch, or
    /// `None` to go on to its children.
    pub fn walk(
        &self,
        terrain: &Terrain,
        root: Node,
        list: &mut DrawList,
        choose: &mut impl FnMut(&NodeBounds) -> Option<Patch>,
    ) {
        self.descend(terrain, root, self.planes, list, choose);
    }

    /// Adds a patch for each node of `level` within the frustum, from near to far.
    pub fn tiles(
        &self,
        terrain: &Terrain,
        level: u32,
        list: &mut DrawList,
        mut patch: impl FnMut(&NodeBounds) -> Patch,
    ) {
        let mut choose = |seen: &NodeBounds| (seen.node.level == level).then(|| patch(seen));
        self.walk(terrain, terrain.root(level), list, &mut choose);
    }

    fn descend(
        &self,
        terrain: &Terrain,
        node: Node,
        mut planes: Planes,
        list: &mut DrawList,
        choose: &mut impl FnMut(&NodeBounds) -> Option<Patch>,
    ) {
        let Some(seen) = self.see(terrain, node) else { return };
        if planes != Planes::NONE {
            match self.frustum.test(&self.skirts.widest(&seen.bounds), planes) {
                Some(crossed) => planes = crossed,
                None => return list.outside.push(seen.area),
            }
        }
        match choose(&seen) {
            Some(patch) => list.patches.push(patch),
            None => {
                for child in node.children_from(self.eye_sample) {
                    self.descend(terrain, child, planes, list, choose);
                }
            }
        }
    }
}
