//! Culling with a potentially visible set (PVS): leaves out the nodes that a bake found hidden from
//! the eye's view cell.
//!
//! The bake holds for any closed surface that keeps within its tolerance of the true one and is
//! seen from above. Each frame checks this of its own patches, so any LOD algorithm may make them.

use super::parts::{self, PartMask};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::pvs::BakedPvs;
use crate::settings::Settings;
use crate::terrain::{Node, Terrain};
use glam::Vec3A;

/// If ground that is too coarse for the bake lies nearer to the horizontal than this rise over run,
/// too little is left to cull.
const MAX_COARSE_SLOPE: f32 = -0.1;

/// Culls the list, or leaves it unchanged and returns the reason. The terrain must have passed
/// [`Baked::check`]. `scratch` is any vector, kept so that a steady frame allocates nothing.
pub fn cull(
    baked: &BakedPvs,
    terrain: &Terrain,
    settings: &Settings,
    view: &ViewContext,
    list: &mut DrawList,
    scratch: &mut Vec<Patch>,
) -> Option<&'static str> {
    let is_compatible = |baked_terrain: &&crate::pvs::TerrainViewCells| {
        baked_terrain.extent.last == terrain.extent().last
            && baked_terrain.exaggeration == settings.exaggeration
    };
    let Some(ground) = baked.terrain_cells().filter(is_compatible) else {
        return Some(
            "Culling by the frustum alone: the bake is for another terrain or exaggeration.",
        );
    };
    let cell = match baked.cell_for_camera(&view.camera) {
        Ok(cell) => cell,
        Err(reason) => return Some(reason),
    };

    let too_coarse = |patch: &Patch| {
        let nearest_m = view.bounds(patch.area, patch.range_m).nearest_m();
        f64::from(patch.deviation_m * view.scale_m.y)
            > ground.tolerance.deviation_per_m * f64::from(nearest_m)
    };
    // Ground that is seen from steeply above is allowed more error. The bake still holds for the
    // rays that pass over all such ground.
    let coarse = list.patches.iter().filter(|patch| too_coarse(patch));
    let coarse_slope = coarse.map(|patch| highest_slope(view, patch)).reduce(f32::max);
    if let Some(reason) = super::disabled_reason(settings, list) {
        return Some(reason);
    } else if f64::from(1.5 * view.skirts.flare_per_m) > ground.tolerance.margin_per_m {
        return Some(
            "Culling by the frustum alone: the pixels are larger than the bake allows for.",
        );
    } else if coarse_slope.is_some_and(|slope| slope > MAX_COARSE_SLOPE) {
        return Some(
            "Culling by the frustum alone: with this lod and error, the ground may be drawn more coarsely than the bake tolerates.",
        );
    }

    let is_visible = |[x, y]: [u32; 2]| {
        baked.is_visible(cell, ground.node_index_at([x << ground.level, y << ground.level]))
    };
    parts::cull_parts(terrain, view, list, scratch, |patch, parts| {
        if coarse_slope.is_none_or(|slope| is_above_slope(view, patch, slope)) {
            hide_invisible(patch, parts.root(), ground.level, &is_visible, parts);
        }
    });
    None
}

/// Returns the greatest rise over run from the eye to a patch, or 0 unless it is wholly lower.
fn highest_slope(view: &ViewContext, patch: &Patch) -> f32 {
    let bounds = view.bounds(patch.area, patch.range_m);
    bounds.max.y.min(0.0) / bounds.max.max(-bounds.min).with_y(0.0).length()
}

/// Returns whether every ray to a patch or its skirts rises by more than a negative slope.
fn is_above_slope(view: &ViewContext, patch: &Patch, slope: f32) -> bool {
    let bounds = view.skirts.patch_bounds(patch, &view.bounds(patch.area, patch.range_m));
    let to_nearest = bounds.min.max(-bounds.max).max(Vec3A::ZERO);
    bounds.min.y > slope * to_nearest.with_y(0.0).length()
}

/// Hides the parts of a patch within `node` that overlap no visible node of the bake. The bake's
/// nodes are at `level`, and `is_visible` takes a node's column and row there.
fn hide_invisible(
    patch: &Patch,
    node: Node,
    level: u32,
    is_visible: &impl Fn([u32; 2]) -> bool,
    parts: &mut PartMask,
) {
    let Some(area) = patch.area.intersect(node.area()) else { return parts.hide(node) };
    let along = |axis: usize| area.min[axis] >> level..=(area.max[axis] - 1) >> level;
    if !along(1).any(|y| along(0).any(|x| is_visible([x, y]))) {
        parts.hide(node);
    } else if node.level > level.max(parts.level()) {
        (0..4).for_each(|quadrant| {
            hide_invisible(patch, node.child(quadrant), level, is_visible, parts)
        });
    }
}
