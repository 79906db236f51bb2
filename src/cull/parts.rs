//! Which parts of a patch may be seen, and the fewest patches that draw them.

use crate::lod::{DrawList, Patch, ViewContext};
use crate::terrain::{Node, Terrain};
use crate::view::Planes;

/// A bit for each part of a patch, such that the parts of any node are a run of bits.
#[derive(Clone, Copy)]
pub struct Parts {
    level: u32,
    root: Node,
    hidden: u64,
}

impl Parts {
    /// Nothing is hidden yet.
    #[inline]
    pub fn of(patch: &Patch) -> Self {
        Self { level: patch.part_level(), root: patch.node(), hidden: 0 }
    }

    /// The node that covers the patch, and the level of the smallest parts.
    pub fn root(&self) -> Node {
        self.root
    }

    pub fn level(&self) -> u32 {
        self.level
    }

    #[inline]
    fn bits(&self, node: Node) -> u64 {
        let spread = |n: u32| (n & 1) | (n & 2) << 1 | (n & 4) << 2;
        let within = (1 << (self.root.level - self.level)) - 1;
        let [x, y] = node.origin().map(|side| spread(side >> self.level & within));
        u64::MAX >> (64 - (1 << (2 * (node.level - self.level)))) << (x | y << 1)
    }

    /// Notes that nothing of the patch shows within a node. Nodes smaller than a part do not count.
    #[inline]
    pub fn hide(&mut self, node: Node) {
        if node.level >= self.level {
            self.hidden |= self.bits(node);
        }
    }

    fn keep(
        &self,
        terrain: &Terrain,
        eye: [u32; 2],
        patch: &Patch,
        node: Node,
        list: &mut DrawList,
    ) {
        let bits = self.bits(node);
        if self.hidden & bits == 0 {
            list.patches.extend(patch.part(terrain, node));
        } else if self.hidden & bits == bits {
            list.occluded.extend(patch.area.meet(node.area()));
        } else {
            for child in node.children_from(eye) {
                self.keep(terrain, eye, patch, child, list);
            }
        }
    }
}

/// Replaces each patch of the list, in order, by the parts of it that `find` does not hide.
/// `spare` is any vector, kept so that a steady frame allocates nothing.
pub fn thin(
    terrain: &Terrain,
    eye: [u32; 2],
    list: &mut DrawList,
    spare: &mut Vec<Patch>,
    mut find: impl FnMut(&Patch, &mut Parts),
) {
    spare.clear();
    spare.append(&mut list.patches);
    for patch in spare.iter() {
        let mut parts = Parts::of(patch);
        find(patch, &mut parts);
        parts.keep(terrain, eye, patch, parts.root, list);
    }
}

/// Replaces each patch of the list by its smallest parts within the frustum, for the GPU to cull.
pub fn cut(terrain: &Terrain, sight: &ViewContext, list: &mut DrawList, spare: &mut Vec<Patch>) {
    fn descend(
        terrain: &Terrain,
        sight: &ViewContext,
        (patch, level): (&Patch, u32),
        node: Node,
        planes: Planes,
        list: &mut DrawList,
    ) {
        let Some(part) = patch.part(terrain, node) else { return };
        let bounds = sight.skirts.around(patch, &sight.bounds(part.area, part.range_m));
        match sight.frustum.test(&bounds, planes) {
            None => list.outside.push(part.area),
            Some(_) if node.level == level => list.patches.push(part),
            Some(planes) => {
                for child in node.children_from(sight.eye_sample) {
                    descend(terrain, sight, (patch, level), child, planes, list);
                }
            }
        }
    }
    spare.clear();
    spare.append(&mut list.patches);
    for patch in spare.iter() {
        descend(terrain, sight, (patch, patch.part_level()), patch.node(), Planes::ALL, list);
    }
}
