//! Longer skirts for streamed terrain.
//!
//! A skirt counts on its neighbour keeping the error bound. One that waits for its sheet does not,
//! and where errors are estimates no patch is sure to. So here each patch finds its neighbours, and
//! both hang their skirts as far as they can be apart.
//!
//! A patch above the frustum may then reach into it with its skirt. So selection keeps every node
//! with any of the frustum beneath it, and those that turn out not to reach are dropped here.

use super::{DrawList, Patch, ViewContext};
use crate::settings::Cracks;
use crate::terrain::{Node, Terrain};
use crate::view::Planes;
use rustc_hash::FxHashMap;

/// Memory that one frame leaves to the next.
#[derive(Default)]
pub struct Seams {
    /// The place in the list of each node that may be in view.
    places: FxHashMap<Node, usize>,
    more_m: Vec<f32>,
}

impl Seams {
    /// Comes after [`super::Skirts::hang`]. Each patch must be a quadtree node.
    pub fn close(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let Some(sheets) = terrain.sheets().filter(|_| sight.skirts.kind != Cracks::None) else {
            return;
        };
        let bounds = |patch: &Patch| sight.bounds(patch.area, patch.range_m);
        // Only those that culling would keep count, so that skirts are the same without it.
        let kept = list.patches.iter().enumerate().filter(|(_, patch)| {
            sight.frustum.test(&sight.skirts.widest(&bounds(patch)), Planes::ALL).is_some()
        });
        self.places.clear();
        self.places.extend(kept.map(|(place, patch)| (Node::from_id(patch.id), place)));
        self.more_m.clear();
        self.more_m.resize(list.patches.len(), 0.0);

        for (&node, &place) in &self.places {
            for [east, south] in [[0, -1], [1, 0], [0, 1], [-1, 0]] {
                let at =
                    [node.at[0].wrapping_add_signed(east), node.at[1].wrapping_add_signed(south)];
                // The neighbour of the same size or larger. Smaller ones find this patch.
                let pairs =
                    std::iter::successors(Some((node, Node { at, ..node })), |(own, other)| {
                        Some((own.parent(), other.parent()))
                    });
                let mut pairs =
                    pairs.take_while(|(own, other)| own != other && own.level < sheets.top().level);
                let Some(&other) = pairs.find_map(|(_, other)| self.places.get(&other)) else {
                    continue;
                };
                let both = [&list.patches[place], &list.patches[other]];
                let [own, theirs] = both.map(|patch| u32::from(patch.lattice));
                let drift_m = sheets.drift_m(node, [own.min(theirs), own.max(theirs) + 1]);
                for (to, from) in [(place, both[1]), (other, both[0])] {
                    self.more_m[to] = self.more_m[to].max(from.deviation_m + drift_m);
                }
            }
        }

        let mut more_m = self.more_m.iter();
        list.patches.retain_mut(|patch| {
            patch.skirt_m += more_m.next().unwrap_or(&0.0);
            let hung = sight.skirts.around(patch, &bounds(patch));
            let reaches = sight.frustum.test(&hung, sight.planes).is_some();
            list.outside.extend((!reaches).then_some(patch.area));
            reaches
        });
    }
}
