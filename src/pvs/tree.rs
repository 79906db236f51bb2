//! Finds the occluders in a shaft through an octree, or a quadtree where the scene is flat (Šaltenis).
//!
//! An occluder is listed in every leaf that its box reaches into. So wherever the shaft meets it,
//! there is a leaf that lists it, and the shaft meets that leaf and all above it.

use super::polygon::{Bounds, bounds_of};
use super::shaft::Shaft;
use glam::{BVec3, DVec3};
use std::ops::Range;

const LEAF: usize = 16;
const DEPTH: u32 = 10;

pub struct Tree {
    boxes: Vec<Bounds>,
    /// The root first. A node's children are adjacent.
    nodes: Vec<Node>,
    listed: Vec<u32>,
}

#[derive(Clone, Default)]
struct Node {
    /// Around what its occluders have within its region.
    bounds: Bounds,
    children: Range<usize>,
    listed: Range<usize>,
}

impl Tree {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let region = bounds_of(boxes.concat());
        let all = (0..boxes.len() as u32).collect();
        let mut tree = Self { boxes, nodes: vec![Node::default()], listed: Vec::new() };
        tree.fill(0, region, all, DEPTH);
        tree
    }

    fn fill(&mut self, node: usize, region: Bounds, members: Vec<u32>, depth: u32) {
        let [low, high] = bounds_of(members.iter().flat_map(|&it| self.boxes[it as usize]));
        let [min, max] = [low.max(region[0]), high.min(region[1])];
        self.nodes[node].bounds = [min, max];
        // A side less than half of the longest stays whole, which makes a quadtree of a flat scene.
        let halved = (max - min).cmpgt(DVec3::splat(0.5 * (max - min).max_element()));
        let middle = DVec3::select(halved, min.midpoint(max), DVec3::INFINITY);
        let child = |octant: u32| {
            let upper = BVec3::new(octant & 1 > 0, octant & 2 > 0, octant & 4 > 0);
            let within = |&it: &u32| {
                let [low, high] = self.boxes[it as usize];
                let above = high.cmpgt(middle) | low.cmpge(middle);
                (upper & above | !upper & low.cmplt(middle)).all()
            };
            let region = [DVec3::select(upper, middle, min), DVec3::select(upper, max, middle)];
            (region, members.iter().copied().filter(within).collect::<Vec<_>>())
        };
        let octants = if members.len() > LEAF && depth > 0 && halved.any() { 0..8 } else { 0..0 };
        let children: Vec<_> = octants.map(child).filter(|it| !it.1.is_empty()).collect();
        // Occluders as large as the region would only be copied.
        let copies: usize = children.iter().map(|it| it.1.len()).sum();
        if children.is_empty() || copies > 5 * members.len() / 2 {
            self.nodes[node].listed = self.listed.len()..self.listed.len() + members.len();
            return self.listed.extend(members);
        }
        let first = self.nodes.len();
        self.nodes[node].children = first..first + children.len();
        self.nodes.resize(first + children.len(), Node::default());
        for (at, (region, members)) in children.into_iter().enumerate() {
            self.fill(first + at, region, members, depth - 1);
        }
    }

    /// Replaces `found` by the indices, in order, of no fewer than the boxes that reach into the shaft.
    pub fn search(&self, shaft: &Shaft, found: &mut Vec<u32>) {
        let mut marks = vec![0u64; self.boxes.len().div_ceil(64)];
        self.mark(&self.nodes[0], shaft, &mut marks);
        found.clear();
        for (word, mut bits) in (0..).zip(marks) {
            while bits != 0 {
                found.push(64 * word + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }

    fn mark(&self, node: &Node, shaft: &Shaft, marks: &mut [u64]) {
        for &index in &self.listed[node.listed.clone()] {
            let meets = shaft.meets(&self.boxes[index as usize]);
            marks[index as usize / 64] |= u64::from(meets) << (index % 64);
        }
        for child in self.nodes[node.children.clone()].iter().filter(|it| shaft.meets(&it.bounds)) {
            self.mark(child, shaft, marks);
        }
    }

    /// The same without the tree.
    pub fn scan(&self, shaft: &Shaft, found: &mut Vec<u32>) {
        found.clear();
        found.extend((0..).zip(&self.boxes).filter(|it| shaft.meets(it.1)).map(|it| it.0));
    }
}
