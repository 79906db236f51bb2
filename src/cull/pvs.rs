//! Leaves out the nodes that a bake found hidden from the eye's cell.
//!
//! The bake holds for any closed surface that keeps within its tolerance of the true one and is
//! seen from above. Each frame checks that of its own patches, so any algorithm may make them.

use super::parts::{self, Parts};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::pvs::Baked;
use crate::settings::Settings;
use crate::terrain::{Node, Terrain};

/// Thins the list, or leaves it whole and says why. The terrain must have passed [`Baked::check`].
/// `spare` is any vector, kept so that a steady frame allocates nothing.
pub fn thin(
    baked: &Baked,
    terrain: &Terrain,
    settings: &Settings,
    sight: &ViewContext,
    list: &mut DrawList,
    spare: &mut Vec<Patch>,
) -> Option<&'static str> {
    let fits = |it: &&crate::pvs::Ground| {
        (it.extent.last, it.exaggeration) == (terrain.extent().last, settings.exaggeration)
    };
    let Some(ground) = baked.ground().filter(fits) else {
        return Some(
            "Culling by the frustum alone: the bake is for another terrain or exaggeration.",
        );
    };
    let cell = match baked.cell_for(&sight.camera) {
        Ok(cell) => cell,
        Err(reason) => return Some(reason),
    };
    let too_coarse = |patch: &Patch| {
        let nearest_m = sight.bounds(patch.area, patch.range_m).nearest_m();
        f64::from(patch.deviation_m * sight.scale_m.y)
            > ground.tolerance.deviation_per_m * f64::from(nearest_m)
    };
    if let Some(obstacle) = super::obstacle(settings, list) {
        return Some(obstacle);
    } else if f64::from(1.5 * sight.skirts.flare_per_m) > ground.tolerance.margin_per_m {
        return Some(
            "Culling by the frustum alone: the pixels are larger than the bake allows for.",
        );
    } else if list.patches.iter().any(too_coarse) {
        return Some(
            "Culling by the frustum alone: with this lod and error, the ground may be drawn more coarsely than the bake tolerates.",
        );
    }
    let seen = |[x, y]: [u32; 2]| {
        baked.sees(cell, ground.index_at([x << ground.level, y << ground.level]))
    };
    parts::thin(terrain, sight.eye_sample, list, spare, |patch, parts| {
        hide(patch, parts.root(), ground.level, &seen, parts);
    });
    None
}

/// Hides the parts of a patch within a node that lie over no `seen` node of `level`.
fn hide(
    patch: &Patch,
    node: Node,
    level: u32,
    seen: &impl Fn([u32; 2]) -> bool,
    parts: &mut Parts,
) {
    let Some(area) = patch.area.meet(node.area()) else { return parts.hide(node) };
    let along = |axis: usize| area.min[axis] >> level..=(area.max[axis] - 1) >> level;
    if !along(1).any(|y| along(0).any(|x| seen([x, y]))) {
        parts.hide(node);
    } else if node.level > level.max(parts.level()) {
        (0..4).for_each(|quadrant| hide(patch, node.child(quadrant), level, seen, parts));
    }
}
