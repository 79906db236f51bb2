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

mod builder;
mod streamed;

pub use streamed::StreamedChunked;

use super::morph::MorphRule;
use super::rtin_mesh::RtinMesher;
use super::wedgies::{self, Bf16, WedgieTree};
use super::{DrawList, Lod, MeshPiece, PatchMesh, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Node, NodeLayer, Terrain};
use builder::{ChunkDescriptor, ParentSurface};
use std::sync::Arc;

/// A vertex's position in its chunk has 16 bits, so a wider terrain has several roots.
const MAX_ROOT_LEVEL: u32 = 15;
/// Chunks are built ahead of time from the root down until they take this much memory. On a large
/// terrain the finer ones are built when first drawn, where Ulrich reads them from disk.
const PREBUILT_BYTES: usize = 128 << 20;
/// Each time that this much has been built on demand, the on-demand chunks that are no longer drawn
/// are evicted.
const ON_DEMAND_BYTES: usize = 32 << 20;

/// The two meshes that a node can be drawn with.
#[derive(Clone, Copy, PartialEq)]
enum ChunkDetail {
    /// The node's own chunk.
    Own,
    /// The node's quarter of its parent's chunk, which is the fully morphed shape in fewer
    /// triangles.
    Parent,
}

/// The Chunked LOD algorithm for a resident terrain, with its cache of meshes.
pub struct Chunked {
    /// The level of the leaves, which have no error.
    leaf_level: u32,
    morph: MorphRule,
    skirts: bool,
    wedgies: WedgieTree,
    /// The error to which the leaves' parents are simplified.
    first_error_m: f32,
    /// A layer for each level from the leaves up, with each chunk's error and its parent's error
    /// within it. It is empty until the next selection after the settings change.
    errors_m: Vec<NodeLayer<[f32; 2]>>,
    /// A layer for each level from the leaves up, with the meshes built so far by [`ChunkDetail`].
    chunks: Vec<NodeLayer<[Option<Arc<PatchMesh>>; 2]>>,
    /// The number of chunks built ahead of time.
    prebuilt_count: usize,
    /// The meshes built since then, which may be evicted.
    on_demand: Vec<(Node, ChunkDetail)>,
    /// The memory that all meshes take.
    bytes: usize,
    /// The value of `bytes` above which the next eviction happens.
    eviction_bytes: usize,
    mesher: RtinMesher,
}

impl Chunked {
    /// Builds the variant of Chunked LOD that suits a terrain: [`StreamedChunked`] if it is
    /// streamed, and otherwise this one.
    pub fn for_terrain(terrain: &Terrain, settings: &Settings) -> Box<dyn Lod> {
        match terrain.tile_cache() {
            Some(_) => Box::new(StreamedChunked::new(terrain, settings)),
            None => Box::new(Self::new(terrain, settings)),
        }
    }

    /// Creates the algorithm for a terrain, which must be resident.
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        // Smaller chunks follow the distance more closely, until their skirts outweigh that.
        let leaf_level = super::tile_level(settings) - 2;
        let root_level = terrain.root(leaf_level).level.min(MAX_ROOT_LEVEL);
        let layer = |level| NodeLayer::new(terrain.extent().last, level, |_| [None, None]);
        Self {
            leaf_level,
            morph: MorphRule::new(settings),
            skirts: settings.cracks != Cracks::None,
            wedgies: WedgieTree::new(root_level, 0.0),
            first_error_m: 0.0,
            errors_m: Vec::new(),
            chunks: (leaf_level..=root_level).map(layer).collect(),
            prebuilt_count: 0,
            on_demand: Vec::new(),
            bytes: 0,
            eviction_bytes: PREBUILT_BYTES + ON_DEMAND_BYTES,
            mesher: RtinMesher::default(),
        }
    }

    fn root_level(&self) -> u32 {
        self.leaf_level + self.chunks.len() as u32 - 1
    }

    /// Returns the error to which chunks of a level are simplified.
    fn target_error_m(&self, level: u32) -> f32 {
        self.first_error_m * (1u32 << (level - self.leaf_level) >> 1) as f32
    }

    /// Chooses `first_error_m`. Ulrich leaves the errors to the user. Here the first one removes
    /// most of the smallest diamonds wherever the terrain is not flat.
    fn choose_first_error(&mut self) {
        const FRACTION: f32 = 0.75;
        let mut errors: Vec<Bf16> =
            self.wedgies.smallest(4096).filter(|&error| error > Bf16::ZERO).collect();
        errors.sort_unstable();
        self.first_error_m =
            errors.get((FRACTION * errors.len() as f32) as usize).map_or(0.0, |error| error.get());
    }

    /// Fills `errors_m`. A chunk that is smoother than its level's target error counts only the
    /// error that it has.
    fn compute_errors(&mut self, terrain: &Terrain) {
        for level in self.leaf_level..=self.root_level() {
            let layer = NodeLayer::new(terrain.extent().last, level, |at| {
                let node = Node { level, coords: at };
                let own_m = self.errors_m.last().map_or(0.0, |below| {
                    let children =
                        (0..4).filter_map(|quadrant| below.get(node.child(quadrant).coords));
                    children.map(|[_, parent_m]| *parent_m).fold(0.0, f32::max)
                });
                let within_m = self.wedgies.at(node.child(3).origin()).error.get();
                [own_m, self.morph.coarser_m(own_m, within_m.min(self.target_error_m(level + 1)))]
            });
            self.errors_m.push(layer);
        }
    }

    /// Builds and stores one of a node's meshes.
    fn build_chunk(&mut self, terrain: &Terrain, node: Node, detail: ChunkDetail) {
        let parent_m = self.target_error_m(node.level + 1);
        let error_m = match detail {
            ChunkDetail::Own => self.target_error_m(node.level),
            ChunkDetail::Parent => parent_m,
        };
        let descriptor = ChunkDescriptor {
            heights: terrain.heights(),
            wedgies: &self.wedgies,
            node,
            has_falling_diagonal: wedgies::has_falling_diagonal(node),
            error_m,
            parent: ParentSurface::Coarser(parent_m),
            skirts: if self.skirts {
                Sides::inner(node.area(), terrain.extent().area())
            } else {
                Sides::NONE
            },
        };
        let chunk = descriptor.build(&mut self.mesher);
        self.bytes += chunk.bytes();
        self.chunks[(node.level - self.leaf_level) as usize][node.coords][detail as usize] =
            Some(Arc::new(chunk));
    }

    /// Returns the node with an index, counting level by level from the root down.
    fn nth_node(&self, mut index: usize) -> Option<Node> {
        for (layer, level) in self.chunks.iter().rev().zip((0..=self.root_level()).rev()) {
            if index < layer.values().len() {
                let across = layer.size()[0];
                return Some(Node {
                    level,
                    coords: [index as u32 % across, index as u32 / across],
                });
            }
            index -= layer.values().len();
        }
        None
    }

    /// Drops the on-demand meshes that no draw list holds.
    fn evict(&mut self) {
        self.on_demand.retain(|&(node, detail)| {
            let chunk = &mut self.chunks[(node.level - self.leaf_level) as usize][node.coords]
                [detail as usize];
            let idle = chunk.take_if(|chunk| Arc::strong_count(chunk) == 1);
            self.bytes -= idle.map_or(0, |chunk| chunk.bytes());
            chunk.is_some()
        });
        self.eviction_bytes = self.bytes + ON_DEMAND_BYTES;
    }
}

impl Lod for Chunked {
    fn prepare(&mut self, terrain: &Terrain) -> f32 {
        const WEDGIES_FRACTION: f32 = 0.5;
        const BYTES_PER_SLICE: usize = 1 << 20;
        let done = self.wedgies.prepare(terrain.heights());
        if done < 1.0 {
            return WEDGIES_FRACTION * done;
        }
        if self.prebuilt_count == 0 {
            self.choose_first_error();
        }

        let until = self.bytes + BYTES_PER_SLICE;
        while self.bytes < until {
            if self.bytes >= PREBUILT_BYTES {
                return 1.0;
            }
            let Some(node) = self.nth_node(self.prebuilt_count) else { return 1.0 };
            self.build_chunk(terrain, node, ChunkDetail::Own);
            self.prebuilt_count += 1;
        }

        let total: usize = self.chunks.iter().map(|layer| layer.values().len()).sum();
        let done = (self.prebuilt_count as f32 / total as f32)
            .max(self.bytes as f32 / PREBUILT_BYTES as f32);
        (WEDGIES_FRACTION + (1.0 - WEDGIES_FRACTION) * done).min(0.999)
    }

    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        if self.errors_m.is_empty() {
            self.compute_errors(terrain);
        }
        let mut meshes = std::mem::take(&mut list.meshes);
        let root_level = self.root_level();
        view.traverse(terrain, terrain.root(root_level), list, &mut |node_bounds| {
            let node = node_bounds.node;
            let index = (node_bounds.node.level - self.leaf_level) as usize;
            let [own_m, parent_m] = self.errors_m.get(index)?[node.coords];
            let allowed_m = view.allowed_error_m(&node_bounds.aabb);
            if allowed_m < own_m {
                return None;
            }

            let has_parent = node.level < root_level;
            let detail = if has_parent && allowed_m >= parent_m {
                ChunkDetail::Parent
            } else {
                ChunkDetail::Own
            };
            if self.chunks[index][node.coords][detail as usize].is_none() {
                self.build_chunk(terrain, node, detail);
                self.on_demand.push((node, detail));
            }
            let mesh = self.chunks[index][node.coords][detail as usize].as_ref()?;

            let morph = match detail {
                ChunkDetail::Parent => 1.0,
                ChunkDetail::Own if node.level == root_level => 0.0,
                ChunkDetail::Own => self.morph.factor(own_m, parent_m, allowed_m),
            };
            let deviation_m = own_m + morph * (parent_m - own_m);
            Some(MeshPiece::whole(&mut meshes, mesh, node).patch(node_bounds, morph, deviation_m))
        });
        list.meshes = meshes;
        if self.bytes > self.eviction_bytes {
            self.evict();
        }
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        if (before.error, before.morph) != (after.error, after.morph) {
            self.morph = MorphRule::new(after);
            self.errors_m.clear();
        }
        before.tile == after.tile && self.skirts == (after.cracks != Cracks::None)
    }
}
