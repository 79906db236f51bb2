//! Chunked LOD (Thatcher Ulrich, 2002).
//!
//! Each quadtree node is a *chunk*: a mesh of its own, simplified ahead of time to an error that
//! halves from each level to the next. A frame only walks down the tree until a chunk's error does
//! not show. Skirts close the gaps, and each vertex knows the height of the parent's surface, to
//! which the whole chunk morphs by one factor.
//!
//! As in Ulrich's own tool, the meshes are cut from one hierarchy of right triangles. So a chunk's
//! triangles subdivide its parent's, and wholly morphed it has exactly the parent's shape.
//! Until it has begun to morph, it is drawn with just the parent's triangles.

mod build;
mod streamed;

pub use streamed::Streamed;

use super::morph::Morph;
use super::wedgies::{self, Short, Wedgies};
use super::{DrawList, Lod, Mesh, Piece, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Layer, Node, Terrain};
use build::{Parent, Recipe, Workshop};
use std::sync::Arc;

/// A vertex's place in its chunk has 16 bits. A wider terrain has several roots.
const TOP_LEVEL: u32 = 15;
/// Chunks are made from the root down until they take this much. On a large terrain the finer
/// ones are made when first drawn, where Ulrich reads them from disk.
const KEPT_BYTES: usize = 128 << 20;
/// When this much more has been made, what is no longer drawn of that is dropped.
const LATE_BYTES: usize = 32 << 20;

pub struct Chunked {
    /// The level of the leaves, which have no error.
    leaf_level: u32,
    morph: Morph,
    skirts: bool,
    wedgies: Wedgies,
    /// The error to which the leaves' parents are simplified.
    first_error_m: f32,
    /// From the leaves up, the error counted for each chunk, and for its parent within it.
    errors_m: Vec<Layer<[f32; 2]>>,
    /// Each chunk's own mesh, and its quarter of its parent's.
    chunks: Vec<Layer<[Option<Arc<Mesh>>; 2]>>,
    /// How many chunks were made ahead of time, and which were made since.
    early: usize,
    late: Vec<(Node, bool)>,
    /// What all of them take, and what that may grow to before some are dropped.
    bytes: usize,
    most_bytes: usize,
    workshop: Workshop,
}

impl Chunked {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        // Smaller chunks follow the distance more closely, until their skirts outweigh that.
        let leaf_level = super::tile_level(settings) - 2;
        let top = terrain.root(leaf_level).level.min(TOP_LEVEL);
        let layer = |level| Layer::new(terrain.extent().last, level, |_| [None, None]);
        Self {
            leaf_level,
            morph: Morph::new(settings),
            skirts: settings.cracks != Cracks::None,
            wedgies: Wedgies::new(top, 0.0),
            first_error_m: 0.0,
            errors_m: Vec::new(),
            chunks: (leaf_level..=top).map(layer).collect(),
            early: 0,
            late: Vec::new(),
            bytes: 0,
            most_bytes: KEPT_BYTES + LATE_BYTES,
            workshop: Workshop::default(),
        }
    }

    fn top(&self) -> u32 {
        self.leaf_level + self.chunks.len() as u32 - 1
    }

    /// The error to which chunks of a level are simplified.
    fn target_m(&self, level: u32) -> f32 {
        self.first_error_m * (1u32 << (level - self.leaf_level) >> 1) as f32
    }

    /// Ulrich leaves the errors to the user. Here the first one takes out most of the smallest
    /// diamonds wherever the ground is not flat.
    fn choose_first_error(&mut self) {
        const SHARE: f32 = 0.75;
        let mut errors: Vec<Short> =
            self.wedgies.smallest(4096).filter(|&error| error > Short::ZERO).collect();
        errors.sort_unstable();
        self.first_error_m =
            errors.get((SHARE * errors.len() as f32) as usize).map_or(0.0, |error| error.get());
    }

    /// A chunk whose whole square is smoother than its level's error counts only what it has.
    fn count_errors(&mut self, terrain: &Terrain) {
        for level in self.leaf_level..=self.top() {
            let layer = Layer::new(terrain.extent().last, level, |at| {
                let node = Node { level, at };
                let own_m = self.errors_m.last().map_or(0.0, |below| {
                    let children = (0..4).filter_map(|quadrant| below.get(node.child(quadrant).at));
                    children.map(|[_, parent_m]| *parent_m).fold(0.0, f32::max)
                });
                let within_m = self.wedgies.at(node.child(3).origin()).error.get();
                [own_m, self.morph.coarser_m(own_m, within_m.min(self.target_m(level + 1)))]
            });
            self.errors_m.push(layer);
        }
    }

    /// Makes a chunk's own mesh, or its quarter of its parent's.
    fn make(&mut self, terrain: &Terrain, node: Node, quarter: bool) {
        let [error_m, parent_m] = [u32::from(quarter), 1].map(|up| self.target_m(node.level + up));
        let recipe = Recipe {
            heights: terrain.heights(),
            wedgies: &self.wedgies,
            node,
            falls: wedgies::falls(node),
            error_m,
            parent: Parent::Coarser(parent_m),
            skirts: if self.skirts {
                Sides::inner(node.area(), terrain.extent().area())
            } else {
                Sides::NONE
            },
        };
        let chunk = recipe.build(&mut self.workshop);
        self.bytes += chunk.bytes();
        self.chunks[(node.level - self.leaf_level) as usize][node.at][usize::from(quarter)] =
            Some(Arc::new(chunk));
    }

    /// Counts the chunks from the root down.
    fn nth(&self, mut index: usize) -> Option<Node> {
        for (layer, level) in self.chunks.iter().rev().zip((0..=self.top()).rev()) {
            if index < layer.values().len() {
                let across = layer.size()[0];
                return Some(Node { level, at: [index as u32 % across, index as u32 / across] });
            }
            index -= layer.values().len();
        }
        None
    }

    /// Drops the late chunks that no list draws.
    fn evict(&mut self) {
        self.late.retain(|&(node, quarter)| {
            let chunk = &mut self.chunks[(node.level - self.leaf_level) as usize][node.at]
                [usize::from(quarter)];
            let idle = chunk.take_if(|chunk| Arc::strong_count(chunk) == 1);
            self.bytes -= idle.map_or(0, |chunk| chunk.bytes());
            chunk.is_some()
        });
        self.most_bytes = self.bytes + LATE_BYTES;
    }
}

impl Lod for Chunked {
    fn prepare(&mut self, terrain: &Terrain) -> f32 {
        const WEDGIES_SHARE: f32 = 0.5;
        const BYTES_PER_SLICE: usize = 1 << 20;
        let done = self.wedgies.prepare(terrain.heights());
        if done < 1.0 {
            return WEDGIES_SHARE * done;
        }
        if self.early == 0 {
            self.choose_first_error();
        }
        let until = self.bytes + BYTES_PER_SLICE;
        while self.bytes < until {
            let Some(node) = self.nth(self.early).filter(|_| self.bytes < KEPT_BYTES) else {
                return 1.0;
            };
            self.make(terrain, node, false);
            self.early += 1;
        }
        let all: usize = self.chunks.iter().map(|layer| layer.values().len()).sum();
        let done = (self.early as f32 / all as f32).max(self.bytes as f32 / KEPT_BYTES as f32);
        (WEDGIES_SHARE + (1.0 - WEDGIES_SHARE) * done).min(0.999)
    }

    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        if self.errors_m.is_empty() {
            self.count_errors(terrain);
        }
        let mut meshes = std::mem::take(&mut list.meshes);
        let top = self.top();
        sight.walk(terrain, terrain.root(top), list, &mut |seen| {
            let node = seen.node;
            let index = (seen.node.level - self.leaf_level) as usize;
            let [own_m, parent_m] = self.errors_m.get(index)?[node.at];
            let allowed_m = sight.allowed_m(&seen.bounds);
            if allowed_m < own_m {
                return None;
            }
            let quarter = node.level < top && allowed_m >= parent_m;
            if self.chunks[index][node.at][usize::from(quarter)].is_none() {
                self.make(terrain, node, quarter);
                self.late.push((node, quarter));
            }
            let mesh = self.chunks[index][node.at][usize::from(quarter)].as_ref()?;
            let morph = match quarter {
                true => 1.0,
                false if node.level == top => 0.0,
                false => self.morph.factor(own_m, parent_m, allowed_m),
            };
            Some(Piece::whole(&mut meshes, mesh, node).patch(
                seen,
                morph,
                own_m + morph * (parent_m - own_m),
            ))
        });
        list.meshes = meshes;
        if self.bytes > self.most_bytes {
            self.evict();
        }
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        if (before.error, before.morph) != (after.error, after.morph) {
            self.morph = Morph::new(after);
            self.errors_m.clear();
        }
        before.tile == after.tile && self.skirts == (after.cracks != Cracks::None)
    }
}
