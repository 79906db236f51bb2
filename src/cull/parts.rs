//! Culling within a patch. A patch is divided into at most 8 by 8 parts, which are quadtree nodes,
//! and is replaced by the fewest smaller patches that draw its visible parts.

use super::edge_clearance::EdgeClearance;
use crate::lod::{DrawList, Patch, ViewContext};
use crate::terrain::{Node, Terrain};
use crate::view::PlaneMask;

/// A bit mask of the hidden parts of one patch.
#[derive(Clone, Copy)]
pub struct PartMask {
    /// The quadtree level of the smallest parts.
    level: u32,
    /// The node that covers the whole patch.
    root: Node,
    /// A bit for each part, in Morton order, so that the parts of any node are consecutive bits.
    hidden: u64,
}

impl PartMask {
    /// Creates the mask of a patch, with nothing hidden.
    #[inline]
    pub fn new(patch: &Patch) -> Self {
        Self { level: patch.part_level(), root: patch.node(), hidden: 0 }
    }

    /// Returns the node that covers the whole patch.
    pub fn root(&self) -> Node {
        self.root
    }

    /// Returns the quadtree level of the smallest parts.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// Returns the bits of the parts that lie within a node.
    #[inline]
    fn bits(&self, node: Node) -> u64 {
        let spread_bits = |n: u32| (n & 1) | (n & 2) << 1 | (n & 4) << 2;
        let coordinate_mask = (1 << (self.root.level - self.level)) - 1;
        let [x, y] = node.origin().map(|side| spread_bits(side >> self.level & coordinate_mask));
        u64::MAX >> (64 - (1 << (2 * (node.level - self.level)))) << (x | y << 1)
    }

    /// Records that nothing of the patch is visible within a node. Nodes smaller than a part are
    /// ignored.
    #[inline]
    pub fn hide(&mut self, node: Node) {
        if node.level >= self.level {
            self.hidden |= self.bits(node);
        }
    }

    /// Shows again the hidden parts within `node` that a ray could reach from beneath the
    /// terrain's edge.
    fn reveal_under_edge(
        &mut self,
        terrain: &Terrain,
        view: &ViewContext,
        edge: &EdgeClearance,
        patch: &Patch,
        node: Node,
    ) {
        let bits = self.bits(node);
        if self.hidden & bits == 0 {
            return;
        }
        let Some(part) = patch.part(terrain, node) else { return };
        let bounds = view.skirts.patch_bounds(patch, &view.bounds(part.area, part.range_m));
        if edge.is_cleared_toward(&bounds) {
            return;
        }
        if node.level == self.level {
            self.hidden &= !bits;
        } else {
            for quadrant in 0..4 {
                self.reveal_under_edge(terrain, view, edge, patch, node.child(quadrant));
            }
        }
    }

    /// Appends the visible parts within `node` to the list's patches, from near to far, and the
    /// hidden ones to its occluded areas.
    fn emit(
        &self,
        terrain: &Terrain,
        eye_sample: [u32; 2],
        patch: &Patch,
        node: Node,
        list: &mut DrawList,
    ) {
        let bits = self.bits(node);
        if self.hidden & bits == 0 {
            list.patches.extend(patch.part(terrain, node));
        } else if self.hidden & bits == bits {
            list.occluded.extend(patch.area.intersect(node.area()));
        } else {
            for child in node.children_front_to_back(eye_sample) {
                self.emit(terrain, eye_sample, patch, child, list);
            }
        }
    }
}

/// Replaces each patch of the list, in order, by the parts of it that `find_hidden` does not hide.
/// `scratch` is any vector, kept so that a steady frame allocates nothing.
pub fn cull_parts(
    terrain: &Terrain,
    view: &ViewContext,
    list: &mut DrawList,
    scratch: &mut Vec<Patch>,
    mut find_hidden: impl FnMut(&Patch, &mut PartMask),
) {
    let edge = EdgeClearance::new(terrain, view, list);
    scratch.clear();
    scratch.append(&mut list.patches);
    for patch in scratch.iter() {
        let mut parts = PartMask::new(patch);
        find_hidden(patch, &mut parts);
        if let Some(edge) = &edge {
            parts.reveal_under_edge(terrain, view, edge, patch, parts.root);
        }
        parts.emit(terrain, view.eye_sample, patch, parts.root, list);
    }
}

/// Replaces each patch of the list by its smallest parts within the frustum, for the GPU to cull.
pub fn split_into_parts(
    terrain: &Terrain,
    view: &ViewContext,
    list: &mut DrawList,
    scratch: &mut Vec<Patch>,
) {
    fn descend(
        terrain: &Terrain,
        view: &ViewContext,
        patch: &Patch,
        level: u32,
        node: Node,
        planes: PlaneMask,
        list: &mut DrawList,
    ) {
        let Some(part) = patch.part(terrain, node) else { return };
        let bounds = view.skirts.patch_bounds(patch, &view.bounds(part.area, part.range_m));
        match view.frustum.test(&bounds, planes) {
            None => list.frustum_culled.push(part.area),
            Some(_) if node.level == level => list.patches.push(part),
            Some(planes) => {
                for child in node.children_front_to_back(view.eye_sample) {
                    descend(terrain, view, patch, level, child, planes, list);
                }
            }
        }
    }

    scratch.clear();
    scratch.append(&mut list.patches);
    for patch in scratch.iter() {
        descend(terrain, view, patch, patch.part_level(), patch.node(), PlaneMask::ALL, list);
    }
}
