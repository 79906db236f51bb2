//! Occlusion culling from beside the terrain.
//!
//! The cullers argue that a ray under the ground has already hit it. From beside the terrain, that
//! holds only for the rays that come in over its edge, and not for those that pass beneath. So
//! whatever a culler hides is kept unless every ray to it clears the edge.

use crate::lod::{DrawList, ViewContext};
use crate::terrain::{CellRect, Terrain};
use crate::view::{Aabb, Camera};

/// A side of the terrain is divided into this many stretches, each with its own height.
const STRETCHES: usize = 64;

/// The one or two sides of the terrain that face an eye beside it.
pub struct EdgeClearance {
    sides: [Option<FacingSide>; 2],
}

/// A side of the terrain, in metres from the eye.
struct FacingSide {
    /// The index in a position of the axis that crosses it, and of the one that runs along it.
    across: usize,
    along: usize,
    /// Its coordinate on the axis that crosses it.
    offset_m: f32,
    /// Where its first stretch starts, and the length of each.
    start_m: f32,
    stretch_m: f32,
    /// The greatest height of the true and of the drawn surface in each stretch.
    tops_m: [f32; STRETCHES],
}

/// Returns whether the eye and its near plane are beyond one of the terrain's sides.
pub fn is_eye_beside(terrain: &Terrain, view: &ViewContext) -> bool {
    let reach_m = Camera::NEAR_M / view.metric.corner_cosine;
    let Aabb { min, max } = view.bounds(terrain.extent().area(), [0.0; 2]);
    min.x.max(min.z) > reach_m || max.x.min(max.z) < -reach_m
}

impl EdgeClearance {
    /// Measures the sides that face the eye. It returns `None` if the eye is over the terrain.
    pub fn new(terrain: &Terrain, view: &ViewContext, list: &DrawList) -> Option<Self> {
        let sides = || [0, 1].map(|axis| FacingSide::new(terrain, view, list, axis));
        (!list.eye_above_surface).then(|| Self { sides: sides() })
    }

    /// Returns whether every ray from the eye to a box comes in over the terrain's edge.
    pub fn is_cleared_toward(&self, bounds: &Aabb) -> bool {
        self.sides.iter().flatten().all(|side| side.is_cleared_toward(bounds))
    }
}

impl FacingSide {
    /// Measures the side that faces the eye across an axis of the grid, if either does.
    fn new(terrain: &Terrain, view: &ViewContext, list: &DrawList, axis: usize) -> Option<Self> {
        let whole = terrain.extent().area();
        let Aabb { min, max } = view.bounds(whole, [0.0; 2]);
        let across = 2 * axis;
        let along = 2 - across;
        let other = 1 - axis;
        let mut strip = whole;
        let offset_m = if min[across] > 0.0 {
            strip.max[axis] = 1;
            min[across]
        } else if max[across] < 0.0 {
            strip.min[axis] = whole.max[axis] - 1;
            max[across]
        } else {
            return None;
        };

        let cells = whole.max[other].div_ceil(STRETCHES as u32);
        let mut tops_m = [f32::MIN; STRETCHES];
        let mut raise = |area: CellRect, range_m| {
            let top_m = view.bounds(area, range_m).max.y;
            for stretch in area.min[other] / cells..area.max[other].div_ceil(cells) {
                tops_m[stretch as usize] = tops_m[stretch as usize].max(top_m);
            }
        };
        // Where the frustum left a patch out, no ray is within its box, and the truth decides.
        for start in (0..whole.max[other]).step_by(cells as usize) {
            let mut area = strip;
            area.min[other] = start;
            area.max[other] = whole.max[other].min(start + cells);
            raise(area, terrain.range_over_m(area));
        }
        for patch in &list.patches {
            if let Some(area) = patch.area.intersect(strip) {
                raise(area, patch.range_m);
            }
        }
        let stretch_m = cells as f32 * view.scale_m[along];
        Some(Self { across, along, offset_m, start_m: min[along], stretch_m, tops_m })
    }

    /// Returns whether those rays to a box that cross this side are all above it there.
    fn is_cleared_toward(&self, Aabb { min, max }: &Aabb) -> bool {
        // A ray crosses the side's plane at a fraction of its length between these two.
        let fractions = [min[self.across], max[self.across]].map(|end| self.offset_m / end);
        if fractions.iter().any(|fraction| !(0.0..1.0).contains(fraction)) {
            return false;
        }
        let least = |end_m: f32| (fractions[0] * end_m).min(fractions[1] * end_m);
        let stretch = |at_m: f32| (at_m - self.start_m) / self.stretch_m;
        let first = stretch(least(min[self.along])) as usize;
        let end = stretch(-least(-max[self.along])).ceil() as usize;
        let lowest_m = least(min.y);
        self.tops_m.iter().take(end).skip(first).all(|&top_m| top_m < lowest_m)
    }
}
