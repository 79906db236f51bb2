//! The front-to-back, frustum-culled quadtree traversal on which most LOD algorithms build.

use super::{DrawList, NodeBounds, Patch, ViewContext};
use crate::terrain::{Node, Terrain};
use crate::view::PlaneMask;

impl ViewContext {
    /// Traverses the quadtree within the frustum from near to far. `choose` returns a node's patch,
    /// or `None` to go on to its children.
    pub fn traverse(
        &self,
        terrain: &Terrain,
        root: Node,
        list: &mut DrawList,
        choose: &mut impl FnMut(&NodeBounds) -> Option<Patch>,
    ) {
        self.descend(terrain, root, self.planes, list, choose);
    }

    /// Adds a patch for each node of `level` within the frustum, from near to far.
    pub fn traverse_level(
        &self,
        terrain: &Terrain,
        level: u32,
        list: &mut DrawList,
        mut patch: impl FnMut(&NodeBounds) -> Patch,
    ) {
        let mut choose = |node_bounds: &NodeBounds| {
            (node_bounds.node.level == level).then(|| patch(node_bounds))
        };
        self.traverse(terrain, terrain.root(level), list, &mut choose);
    }

    /// Visits a node and its subtree. `planes` are the frustum planes that its parent crosses.
    fn descend(
        &self,
        terrain: &Terrain,
        node: Node,
        mut planes: PlaneMask,
        list: &mut DrawList,
        choose: &mut impl FnMut(&NodeBounds) -> Option<Patch>,
    ) {
        let Some(node_bounds) = self.node_bounds(terrain, node) else { return };
        if planes != PlaneMask::NONE {
            match self.frustum.test(&self.skirts.conservative_bounds(&node_bounds.aabb), planes) {
                Some(crossed) => planes = crossed,
                None => return list.frustum_culled.push(node_bounds.area),
            }
        }
        match choose(&node_bounds) {
            Some(patch) => list.patches.push(patch),
            None => {
                for child in node.children_front_to_back(self.eye_sample) {
                    self.descend(terrain, child, planes, list, choose);
                }
            }
        }
    }
}
