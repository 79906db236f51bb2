//! Chunked LOD on streamed terrain, where a chunk is simplified when the view first needs it.
//!
//! The finest samples are not at hand then. So a chunk is cut from a lattice of 64 or 128 cells
//! across it, and may be as wrong as a lattice four times coarser is: the simplification has
//! whatever its own lattice leaves of that error. It keeps every vertex of its parent, so here too
//! it has exactly the parent's shape when wholly morphed.

use super::build::{Parent, Recipe, Workshop, inner_sides};
use crate::lod::morph::Morph;
use crate::lod::wedgies::{self, Wedgies};
use crate::lod::{DrawList, Lod, Mesh, Patch, Piece, Seen, Sides, Sight};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Heights, Node, Sheets, Terrain};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The levels from the lattice that a chunk is cut from, up to the one whose error it has.
const FINER: u32 = 2;
/// Idle chunks are dropped when there are this many more than the view has.
const SPARE_CHUNKS: usize = 1024;

pub struct Streamed {
    /// That of the leaves, which have no error. Any chunk has the error of a lattice with so many
    /// levels fewer than its node.
    leaf_level: u32,
    morph: Morph,
    skirts: bool,
    /// Each with the last look in which it was wanted.
    chunks: FxHashMap<Node, (Arc<Mesh>, u64)>,
    look: u64,
    workshop: Workshop,
}

impl Streamed {
    pub fn new(settings: &Settings) -> Self {
        Self {
            leaf_level: (crate::lod::tile_level(settings) - 1).clamp(4, 5),
            morph: Morph::new(settings),
            skirts: settings.cracks != Cracks::None,
            chunks: FxHashMap::default(),
            look: 0,
            workshop: Workshop::default(),
        }
    }

    fn lattice(&self, node: Node) -> u32 {
        node.level.saturating_sub(self.leaf_level + FINER)
    }

    /// Whether a chunk's error shows, and its children can be made.
    fn wants_children(&self, sheets: &Sheets, sight: &Sight, seen: &Seen) -> bool {
        let own_m = sheets.counted_m(seen.node, seen.node.level - self.leaf_level, self.morph.gap);
        sight.allowed_m(&seen.bounds) < own_m
            && sheets.has(self.lattice(seen.node.child(0)), seen.area.min)
    }

    /// Its parent's chunk must be there, unless it is the top.
    fn make(&mut self, terrain: &Terrain, sheets: &Sheets, node: Node) {
        let (lattice, origin) = (self.lattice(node), node.origin());
        let square = Node { level: node.level - lattice, at: [0, 0] };
        let (side, own) = ((1 << square.level) + 1, terrain.levels(lattice, origin).own);
        let left =
            |axis: usize| own.heights.size()[axis] - ((origin[axis] - own.origin[axis]) >> lattice);
        let size @ [across, down] = [0, 1].map(|axis| side.min(left(axis)));
        let sample = |at: u32| {
            [origin[0] + ((at % across) << lattice), origin[1] + ((at / across) << lattice)]
        };
        let samples = (0..across * down).map(|at| own.at(sample(at))).collect();
        let heights = Heights::new(size, [1.0; 2], samples).expect("the node touches the terrain");
        let mut wedgies = Wedgies::new(square.level, 0.0);
        while wedgies.prepare(&heights) < 1.0 {}

        let mut parent_m = vec![f32::NAN; (side * side) as usize];
        if let Some((parent, _)) = self.chunks.get(&node.parent()) {
            let theirs = terrain.levels(parent.lattice.into(), parent.origin).own;
            for sample in parent.vertices.iter().map(|vertex| parent.sample(vertex.at)) {
                let [x, y] = [0, 1].map(|axis| sample[axis].wrapping_sub(origin[axis]) >> lattice);
                if x < side && y < side {
                    parent_m[(y * side + x) as usize] = theirs.at(sample);
                }
            }
        }
        let recipe = Recipe {
            heights: &heights,
            wedgies: &wedgies,
            node: square,
            falls: wedgies::falls(node),
            error_m: (sheets.error_m(node, node.level - self.leaf_level)
                - sheets.error_m(node, lattice))
            .max(0.0),
            parent: Parent::Listed(&parent_m),
            skirts: if self.skirts { inner_sides(node, terrain.extent()) } else { Sides::NONE },
        };
        let mut mesh = recipe.build(&mut self.workshop);
        (mesh.origin, mesh.lattice) = (origin, lattice as u8);
        self.chunks.insert(node, (Arc::new(mesh), self.look));
    }
}

impl Lod for Streamed {
    fn select(&mut self, terrain: &Terrain, sight: &Sight, list: &mut DrawList) {
        let Some(sheets) = terrain.sheets() else { return };
        if self.chunks.is_empty() {
            self.make(terrain, sheets, sheets.top());
        }
        let mut meshes = std::mem::take(&mut list.meshes);
        sight.walk(terrain, sheets.top(), list, &mut |seen| {
            let node = seen.node;
            let made =
                || terrain.extent().children(node).all(|child| self.chunks.contains_key(&child));
            if self.wants_children(sheets, sight, seen) && made() {
                return None;
            }
            let [own_m, parent_m] =
                self.morph.counted_m(sheets, node, node.level - self.leaf_level);
            let morph = match sight.allowed_m(&seen.bounds) {
                _ if node == sheets.top() => 0.0,
                allowed_m if allowed_m >= parent_m => 1.0,
                allowed_m => self.morph.factor(own_m, parent_m, allowed_m),
            };
            let piece = Piece::whole(&mut meshes, &self.chunks[&node].0, node);
            let patch = piece.patch(seen, morph, own_m + morph * (parent_m - own_m));
            Some(Patch { lattice: self.lattice(node) as u8, ..patch })
        });
        list.meshes = meshes;
    }

    fn needs(&self, terrain: &Terrain, sight: &Sight, quarter: &Seen, level: u32) -> Option<f32> {
        self.morph.excess(terrain.sheets()?, sight, quarter, level + FINER)
    }

    /// Coarse first.
    fn catch_up(&mut self, terrain: &Terrain, sight: &Sight, deadline_ms: f64) -> bool {
        let Some(sheets) = terrain.sheets() else { return false };
        let (mut queue, mut wanted, mut made) = (VecDeque::from([sheets.top()]), 0, false);
        self.look += 1;
        while let Some(node) = queue.pop_front() {
            if let Some((_, look)) = self.chunks.get_mut(&node) {
                *look = self.look;
            } else if made && (sight.clock)() > deadline_ms {
                return true;
            } else {
                self.make(terrain, sheets, node);
                made = true;
            }
            wanted += 1;
            let splits = |seen: Seen| {
                sight.nearly_sees(&seen.bounds) && self.wants_children(sheets, sight, &seen)
            };
            if sight.see(terrain, node).is_some_and(splits) {
                queue.extend(terrain.extent().children(node));
            }
        }
        if self.chunks.len() > wanted + SPARE_CHUNKS {
            self.chunks.retain(|_, (_, look)| *look == self.look);
        }
        made
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        self.morph = Morph::new(after);
        before.tile == after.tile && self.skirts == (after.cracks != Cracks::None)
    }
}
