//! Longer skirts for streamed terrain.
//!
//! A skirt relies on its neighbour keeping the error bound. A neighbour that is waiting for its
//! height tile does not, and where errors are estimates no patch is sure to. So here each patch
//! finds its neighbours, and both lengthen their skirts by as much as they can be apart.
//!
//! A patch above the frustum may then reach into it with its skirt. So selection keeps every node
//! with any of the frustum beneath it, and those that turn out not to reach are dropped here.

use super::{DrawList, Patch, ViewContext};
use crate::settings::Cracks;
use crate::terrain::{Node, Terrain};
use crate::view::PlaneMask;
use rustc_hash::FxHashMap;

/// Closes the seams between streamed patches. It holds only scratch memory, which is reused from
/// frame to frame.
#[derive(Default)]
pub struct SeamCloser {
    /// The index in the draw list of each node that may be in view.
    indices: FxHashMap<Node, usize>,
    /// The length to add to each patch's skirts.
    extra_m: Vec<f32>,
}

impl SeamCloser {
    /// Lengthens the skirts, and removes the patches that still do not reach the frustum. Call it
    /// after [`super::Skirts::hang`]. Each patch must be a quadtree node.
    pub fn close(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let Some(tile_cache) = terrain.tile_cache() else { return };
        if view.skirts.kind == Cracks::None {
            return;
        }

        let bounds = |patch: &Patch| view.bounds(patch.area, patch.range_m);
        // Only patches that frustum culling would keep count, so that skirts are the same without
        // it.
        let kept = list.patches.iter().enumerate().filter(|(_, patch)| {
            view.frustum
                .test(&view.skirts.conservative_bounds(&bounds(patch)), PlaneMask::ALL)
                .is_some()
        });
        self.indices.clear();
        self.indices.extend(kept.map(|(index, patch)| (Node::from_id(patch.id), index)));
        self.extra_m.clear();
        self.extra_m.resize(list.patches.len(), 0.0);

        for (&node, &index) in &self.indices {
            for [east, south] in [[0, -1], [1, 0], [0, 1], [-1, 0]] {
                let at = [
                    node.coords[0].wrapping_add_signed(east),
                    node.coords[1].wrapping_add_signed(south),
                ];
                let Some(other) = self.find_neighbour(node, at, tile_cache.top().level) else {
                    continue;
                };
                let both = [&list.patches[index], &list.patches[other]];
                let [own, theirs] = both.map(|patch| u32::from(patch.mip_level));
                let drift_m = tile_cache.drift_m(node, [own.min(theirs), own.max(theirs) + 1]);
                for (to, from) in [(index, both[1]), (other, both[0])] {
                    self.extra_m[to] = self.extra_m[to].max(from.deviation_m + drift_m);
                }
            }
        }

        let mut extra_m = self.extra_m.iter();
        list.patches.retain_mut(|patch| {
            patch.skirt_m += extra_m.next().unwrap_or(&0.0);
            let with_skirts = view.skirts.patch_bounds(patch, &bounds(patch));
            let reaches = view.frustum.test(&with_skirts, view.planes).is_some();
            if !reaches {
                list.frustum_culled.push(patch.area);
            }
            reaches
        });
    }

    /// Returns the index of the patch that covers `at`, the position of a node next to `node`, if
    /// that patch is as large as `node` or larger. Smaller neighbours find `node` themselves.
    fn find_neighbour(&self, mut node: Node, at: [u32; 2], root_level: u32) -> Option<usize> {
        let mut neighbour = Node { coords: at, ..node };
        while node != neighbour && node.level < root_level {
            if let Some(&index) = self.indices.get(&neighbour) {
                return Some(index);
            }
            node = node.parent();
            neighbour = neighbour.parent();
        }
        None
    }
}
