//! The draw list: the patches that a frame draws. Every LOD algorithm fills it, and every culling
//! mode removes from it.

use super::{ClipmapRings, GridBlend, Patch, PatchGrid, PatchMesh, PatchShape, ViewContext};
use crate::terrain::{CellRect, Terrain};
use crate::view::Camera;
use std::sync::Arc;

/// The terrain patches selected for one view, with the shared data needed to draw them.
#[derive(Debug, Clone, Default)]
pub struct DrawList {
    /// The patches in front-to-back order: none comes before one that could hide it.
    pub patches: Vec<Patch>,
    /// The areas that frustum culling left out, a whole subtree at a time.
    pub frustum_culled: Vec<CellRect>,
    /// The areas that occlusion culling found to be hidden.
    pub occluded: Vec<CellRect>,
    /// Whether the eye is known to be over the terrain and above the drawn surface. Then no ray
    /// hits the back of a triangle first, and a ray that is under the surface has already hit it.
    pub eye_above_surface: bool,
    /// The meshes that the patches of [`Shape::Mesh`] refer to.
    pub meshes: Vec<Arc<PatchMesh>>,
    /// The view in which distances are measured, for algorithms that morph each vertex by its own
    /// distance. It belongs to the list, so a list has the same surface whichever camera looks at
    /// it.
    pub morph_view: Option<ViewContext>,
    /// The layout of the rings, if the algorithm is a clipmap.
    pub rings: Option<ClipmapRings>,
}

impl DrawList {
    /// Empties the list and keeps its memory.
    pub fn clear(&mut self) {
        self.patches.clear();
        self.frustum_culled.clear();
        self.occluded.clear();
        self.meshes.clear();
        self.morph_view = None;
        self.rings = None;
    }

    pub fn triangle_count(&self) -> u64 {
        self.patches.iter().map(|patch| u64::from(patch.triangle_count())).sum()
    }

    /// Sets [`Self::from_above`].
    pub fn locate_eye(&mut self, terrain: &Terrain, view: &ViewContext) {
        self.eye_above_surface = self.is_eye_above_surface(terrain, view);
    }

    /// Returns whether the eye and its near plane are over the terrain and above the drawn surface.
    /// If the frustum left out the patch under the eye, the eye is not in that patch's box, so the
    /// true surface decides.
    fn is_eye_above_surface(&self, terrain: &Terrain, view: &ViewContext) -> bool {
        let extent = terrain.extent();
        let eye = view.camera.eye();
        // The near plane may cut open whatever is nearer than its corners.
        let reach_m = f64::from(Camera::NEAR_M / view.metric.corner_cosine);
        let inside = |at: f64, extent_m: f64| at > reach_m && at < extent_m - reach_m;
        let [east_m, south_m] = extent.sides_m();
        if !(inside(eye.x, east_m) && inside(eye.z, south_m)) {
            return false;
        }

        let cell = view.eye_sample;
        let under = self.patches.iter().find(|patch| patch.area.contains_cell(cell));
        let levels = terrain.mips(under.map_or(0, |patch| patch.mip_level.into()), cell);
        let morphs = under.is_some_and(|patch| patch.morph > 0.0);
        let offsets = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [0.0, 0.0]];
        let ceilings_m = offsets.map(|[x, z]| {
            let position_m = [eye.x + x * reach_m, eye.z + z * reach_m];
            let position = [0, 1].map(|axis| position_m[axis] / extent.cell_m[axis]);
            let own_m = levels.own.ceiling_m(position);
            if morphs { own_m.max(levels.coarser.ceiling_m(position)) } else { own_m }
        });

        let mut ground_m = ceilings_m.into_iter().fold(f32::MIN, f32::max);
        if let Some(under) = under {
            // A streamed patch may be far from the true surface, but a plain grid equals its mip.
            let plain = matches!(
                under.shape,
                PatchShape::Grid(PatchGrid { blend: GridBlend::Uniform, .. })
            );
            let margin_m =
                if plain && levels.own.level > 0 { 0.0 } else { under.slab_margin_m(terrain) };
            ground_m = (ground_m + margin_m).min(under.range_m[1].max(ground_m));
        }
        f64::from(view.position(cell, ground_m).y) < -2.0 * reach_m
    }
}
