//! Hierarchical occlusion maps (Hansong Zhang, Dinesh Manocha, Tom Hudson and Kenneth Hoff, 1997).
//!
//! First, occluders are drawn into a map of what they cover, and the map is averaged into a
//! pyramid of opacities. Beside it, a coarse buffer estimates how far away the occluders are.
//! Then a part is hidden if its rectangle is opaque in the pyramid and it is behind the estimate.
//!
//! An occluder here is a curtain that hangs from a diagonal of a node's lower plane. That is
//! under the drawn surface, so a ray that reaches it has been stopped. A texel counts only if one
//! curtain covers all of it, and only full opacity hides, so the picture never changes.

mod occlusion_map;

use super::parts::{self, PartMask};
use super::{DebugOccluders, OcclusionCuller, Prism};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Node, Terrain};
use crate::view::{Camera, PlaneMask};
use glam::Vec3A;
use occlusion_map::{MapRect, OcclusionMap};
use wide::f32x4;

/// The occlusion culler of `culling=hom`, which holds the occlusion map and its settings.
#[derive(Default)]
pub struct HomCuller {
    /// A node is split while its two planes are further apart on screen than this.
    error_px: f32,
    /// The quadtree level of the smallest nodes that become occluders.
    leaf_level: u32,
    map: OcclusionMap,
    /// Storage that is reused, so that a steady frame allocates nothing.
    scratch: Vec<Patch>,
}

impl HomCuller {
    /// Creates a culler from the `horizon_error` and `leaf` settings.
    pub fn new(settings: &Settings) -> Self {
        let error_px = settings.horizon_error as f32;
        let leaf_level = (settings.leaf - 1).ilog2();
        Self { error_px, leaf_level, ..Self::default() }
    }
}

impl OcclusionCuller for HomCuller {
    fn cull(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        self.map.clear(view.camera.size);
        let max_thickness_per_m = self.error_px / view.camera.focal_px() as f32;
        let pass = HomPass::new(terrain, view, self.map.size(), max_thickness_per_m);

        for patch in &list.patches {
            let leaf_level = self.leaf_level.max(patch.level.max(patch.mip_level).into());
            pass.draw_occluders(&mut self.map, patch, patch.node(), leaf_level);
        }
        self.map.build_pyramid();

        parts::cull_parts(terrain, view, list, &mut self.scratch, |patch, parts| {
            pass.cull_node(&self.map, patch, parts.root(), parts);
        });
    }

    fn occluders(&self) -> DebugOccluders {
        DebugOccluders::Map { size: self.map.size(), nearness: self.map.inverse_depths() }
    }
}

/// One frame's projection into the occlusion map, with which occluders are drawn and patches are
/// tested.
struct HomPass<'a> {
    terrain: &'a Terrain,
    view: &'a ViewContext,
    /// The rows of a matrix that takes a position relative to the eye to its column times its
    /// depth, its row times its depth, and its depth.
    map_from_world: [Vec3A; 3],
    /// The focal length, in texels of the map.
    texels_per_unit: f32,
    /// A node is split while its planes are further apart than this, for each metre of depth.
    max_thickness_per_m: f32,
}

/// Four points projected into the occlusion map, one in each lane. `x` and `y` are in texels.
#[derive(Clone, Copy)]
struct ProjectedQuad {
    x: f32x4,
    y: f32x4,
    depth_m: f32x4,
}

/// A prism's bounding rectangle in the occlusion map, and its minimum depth.
struct ProjectedBounds {
    rect: MapRect,
    nearest_m: f32,
}

impl<'a> HomPass<'a> {
    fn new(
        terrain: &'a Terrain,
        view: &'a ViewContext,
        size: [u32; 2],
        max_thickness_per_m: f32,
    ) -> Self {
        let [right, up, forward] = view.camera.axes();
        let half = view.camera.half_extent();
        let [across, down] = size.map(|side| 0.5 * f64::from(side));
        let rows = [(forward + right / half.x) * across, (forward - up / half.y) * down, forward];
        let texels_per_unit = (down / half.y) as f32;
        Self {
            terrain,
            view,
            map_from_world: rows.map(|row| row.as_vec3a()),
            texels_per_unit,
            max_thickness_per_m,
        }
    }

    /// Projects four points, or returns `None` if any is beside or behind the eye.
    #[inline]
    fn project(&self, x: f32x4, y: f32x4, z: f32x4) -> Option<ProjectedQuad> {
        let [column, row, depth_m] =
            self.map_from_world.map(|row| x * row.x + y * row.y + z * row.z);
        let ahead =
            depth_m.fast_reduce_min() > Camera::NEAR_M.max(1e-3 * depth_m.fast_reduce_max());
        ahead.then(|| ProjectedQuad { x: column / depth_m, y: row / depth_m, depth_m })
    }

    /// Projects a prism, or returns `None` if it reaches beside or behind the eye.
    #[inline]
    fn project_prism(&self, prism: &Prism) -> Option<ProjectedBounds> {
        let [x, z, rises] = prism.corners();
        let low = self.project(x, rises + prism.middle.min.y, z)?;
        let high = self.project(x, rises + prism.middle.max.y, z)?;
        let span =
            |a: f32x4, b: f32x4| [a.fast_min(b).fast_reduce_min(), a.fast_max(b).fast_reduce_max()];
        Some(ProjectedBounds {
            rect: MapRect { x: span(low.x, high.x), y: span(low.y, high.y) },
            nearest_m: span(low.depth_m, high.depth_m)[0],
        })
    }

    /// Draws a node's curtain, or its children's while its planes are too far apart. A node that
    /// would add nothing to the map is passed over.
    fn draw_occluders(&self, map: &mut OcclusionMap, patch: &Patch, node: Node, leaf_level: u32) {
        let Some(area) = patch.area.intersect(node.area()) else { return };
        let prism = Prism::new(self.terrain, self.view, patch, node, area);
        let coarse = match self.project_prism(&prism) {
            Some(ProjectedBounds { rect, .. }) if map.is_covered(rect) => return,
            Some(ProjectedBounds { nearest_m, .. }) => {
                // The crest behind a slope that faces the eye covers what its curtain misses.
                let thickness_m = prism.middle.max.y - prism.middle.min.y;
                let allowance = if prism.faces_eye() { 4.0 } else { 1.0 };
                thickness_m > self.max_thickness_per_m * nearest_m * allowance
            }
            None if self.view.frustum.test(&prism.bounds(), PlaneMask::ALL).is_none() => return,
            None => true,
        };
        if coarse && node.level > leaf_level {
            for child in node.children_front_to_back(self.view.eye_sample) {
                self.draw_occluders(map, patch, child, leaf_level);
            }
            return;
        }

        // The curtain hangs from the diagonal that lies most across the view.
        let middle = 0.5 * (prism.middle.min + prism.middle.max);
        let [from, to] = if middle.x * middle.z < 0.0 { [0, 2] } else { [1, 3] };
        let ends = |lanes: f32x4| {
            f32x4::from_array([from, to, to, from].map(|corner| lanes.to_array()[corner]))
        };
        let [x, z, rises] = prism.corners().map(ends);

        // It hangs low enough to meet the curtains in front of it.
        let size = prism.bounds().max - prism.bounds().min;
        let distance_m = middle.length();
        let horizontal_m = middle.with_y(0.0).length().max(size.x);
        let drop_m = 2.0 * size.y
            + 1.5 * (size.x + size.z) * middle.y.abs() / horizontal_m
            + 6.0 * distance_m / self.texels_per_unit;
        let y = rises + prism.middle.min.y - f32x4::from_array([0.0, 0.0, drop_m, drop_m]);
        if let Some(quad) = self.project(x, y, z) {
            map.draw(quad.x, quad.y, quad.depth_m.fast_reduce_max());
        }
    }

    /// Marks the hidden parts within a node, and returns whether any of it may be visible.
    fn cull_node(
        &self,
        map: &OcclusionMap,
        patch: &Patch,
        node: Node,
        parts: &mut PartMask,
    ) -> bool {
        let visible =
            !self.is_hidden(map, patch, node) && self.cull_children(map, patch, node, parts);
        if !visible {
            parts.hide(node);
        }
        visible
    }

    /// Returns whether a test of the node as a whole finds nothing of the patch visible in it.
    #[inline]
    fn is_hidden(&self, map: &OcclusionMap, patch: &Patch, node: Node) -> bool {
        let Some(area) = patch.area.intersect(node.area()) else { return true };
        let prism =
            Prism::new(self.terrain, self.view, patch, node, area).with_skirts(self.view, patch);
        match self.project_prism(&prism) {
            Some(ProjectedBounds { rect, nearest_m }) => map.hides(rect, nearest_m),
            None => self.view.frustum.test(&prism.bounds(), PlaneMask::ALL).is_none(),
        }
    }

    /// Culls a node's children, down to one level below the parts for a tighter fit, and returns
    /// whether any of them may be visible.
    #[inline]
    fn cull_children(
        &self,
        map: &OcclusionMap,
        patch: &Patch,
        node: Node,
        parts: &mut PartMask,
    ) -> bool {
        let part_level = parts.level();
        let children = || node.children_front_to_back(self.view.eye_sample);
        let mut cull = |child| self.cull_node(map, patch, child, parts);
        if node.level > part_level {
            // Every child is visited, since each has parts of its own to mark.
            children().fold(false, |visible, child| cull(child) | visible)
        } else if node.level == part_level && node.level > patch.level.max(patch.mip_level).into() {
            children().any(cull)
        } else {
            true
        }
    }
}
