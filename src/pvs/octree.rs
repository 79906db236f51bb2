//! Finds the occluders in a shaft with an octree, which becomes a quadtree where the scene is flat
//! (Šaltenis).
//!
//! An occluder is listed in every leaf that its box intersects. So wherever the shaft intersects
//! the occluder, there is a leaf that lists it, and the shaft intersects that leaf and all of its
//! ancestors.

use super::polygon::{Bounds, bounds_of};
use super::shaft::Shaft;
use glam::{BVec3, DVec3};
use std::ops::Range;

/// A node with no more occluders than this is not divided.
const MAX_LEAF_SIZE: usize = 16;
const MAX_DEPTH: u32 = 10;

/// An octree over the bounding boxes of occluders.
pub struct OccluderOctree {
    /// Each occluder's bounding box.
    boxes: Vec<Bounds>,
    /// The nodes, with the root first. A node's children are adjacent.
    nodes: Vec<OccluderNode>,
    /// The occluder indices of all leaves, one leaf after another.
    leaf_items: Vec<u32>,
}

/// A node of the octree. It has either children or items.
#[derive(Clone, Default)]
struct OccluderNode {
    /// The bounding box of its occluders, clipped to its region.
    bounds: Bounds,
    /// A range of the tree's `nodes`.
    children: Range<usize>,
    /// A range of the tree's `leaf_items`.
    leaf_items: Range<usize>,
}

impl OccluderOctree {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let region = bounds_of(boxes.concat());
        let all = (0..boxes.len() as u32).collect();
        let mut tree = Self { boxes, nodes: vec![OccluderNode::default()], leaf_items: Vec::new() };
        tree.build(0, region, all, MAX_DEPTH);
        tree
    }

    /// Builds the subtree of a node from the occluders in its region, at most `depth` levels deep.
    fn build(&mut self, node: usize, region: Bounds, members: Vec<u32>, depth: u32) {
        let [low, high] = bounds_of(members.iter().flat_map(|&member| self.boxes[member as usize]));
        let min = low.max(region[0]);
        let max = high.min(region[1]);
        self.nodes[node].bounds = [min, max];

        // A side shorter than half of the longest is not divided, which makes a quadtree of a flat
        // scene.
        let halved = (max - min).cmpgt(DVec3::splat(0.5 * (max - min).max_element()));
        let middle = DVec3::select(halved, min.midpoint(max), DVec3::INFINITY);
        let child = |octant: u32| {
            let upper = BVec3::new(octant & 1 > 0, octant & 2 > 0, octant & 4 > 0);
            let within = |&member: &u32| {
                let [low, high] = self.boxes[member as usize];
                let above = high.cmpgt(middle) | low.cmpge(middle);
                (upper & above | !upper & low.cmplt(middle)).all()
            };
            let region = [DVec3::select(upper, middle, min), DVec3::select(upper, max, middle)];
            (region, members.iter().copied().filter(within).collect::<Vec<_>>())
        };
        let mut children = Vec::new();
        if members.len() > MAX_LEAF_SIZE && depth > 0 && halved.any() {
            children.extend((0..8).map(child).filter(|(_, members)| !members.is_empty()));
        }

        // Dividing would only duplicate occluders that are as large as the region.
        let copies: usize = children.iter().map(|(_, members)| members.len()).sum();
        if children.is_empty() || copies > 5 * members.len() / 2 {
            self.nodes[node].leaf_items =
                self.leaf_items.len()..self.leaf_items.len() + members.len();
            self.leaf_items.extend(members);
            return;
        }

        let first = self.nodes.len();
        self.nodes[node].children = first..first + children.len();
        self.nodes.resize(first + children.len(), OccluderNode::default());
        for (index, (region, members)) in children.into_iter().enumerate() {
            self.build(first + index, region, members, depth - 1);
        }
    }

    /// Replaces the contents of `found` with the sorted indices of all boxes that intersect the
    /// shaft, and perhaps some that do not.
    pub fn search(&self, shaft: &Shaft, found: &mut Vec<u32>) {
        let mut found_bits = vec![0u64; self.boxes.len().div_ceil(64)];
        self.mark(&self.nodes[0], shaft, &mut found_bits);
        found.clear();
        for (word, mut bits) in (0..).zip(found_bits) {
            while bits != 0 {
                found.push(64 * word + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }

    /// Sets the bit of each box under a node that may intersect the shaft.
    fn mark(&self, node: &OccluderNode, shaft: &Shaft, found_bits: &mut [u64]) {
        for &index in &self.leaf_items[node.leaf_items.clone()] {
            let hit = shaft.intersects(&self.boxes[index as usize]);
            found_bits[index as usize / 64] |= u64::from(hit) << (index % 64);
        }
        for child in
            self.nodes[node.children.clone()].iter().filter(|child| shaft.intersects(&child.bounds))
        {
            self.mark(child, shaft, found_bits);
        }
    }

    /// Like [`Self::search`], but tests every box without using the tree.
    pub fn scan(&self, shaft: &Shaft, found: &mut Vec<u32>) {
        found.clear();
        let hits = (0..).zip(&self.boxes).filter(|(_, bounds)| shaft.intersects(bounds));
        found.extend(hits.map(|(index, _)| index));
    }
}
