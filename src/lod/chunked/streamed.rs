//! Chunked LOD on streamed terrain, where a chunk is simplified when the view first needs it.
//!
//! The finest samples are not loaded then. So a chunk is cut from a mip with 64 or 128 cells across
//! it, and may have the error of a mip four times coarser: the simplification gets whatever its own
//! mip leaves of that error. It keeps every vertex of its parent, so here too it has exactly the
//! parent's shape when fully morphed.

use super::builder::{ChunkDescriptor, ParentSurface};
use crate::lod::morph::MorphRule;
use crate::lod::rtin_mesh::RtinMesher;
use crate::lod::wedgies::{self, WedgieTree};
use crate::lod::{DrawList, Lod, MeshPiece, NodeBounds, Patch, PatchMesh, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use crate::terrain::{Heights, Node, Terrain, TileCache};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The number of levels from the mip that a chunk is cut from, up to the mip whose error it has.
const SOURCE_MIP_OFFSET: u32 = 2;
/// Idle chunks are dropped when there are this many more than the view has.
const SPARE_CHUNKS: usize = 1024;

/// The Chunked LOD algorithm for a streamed terrain, with its cache of meshes.
pub struct StreamedChunked {
    /// The quadtree level of the leaves, which have no error. A chunk at level `n` has the error of
    /// mip `n - leaf_level`.
    leaf_level: u32,
    morph: MorphRule,
    skirts: bool,
    chunks: FxHashMap<Node, CachedChunk>,
    /// The number of calls to `catch_up` so far.
    update: u64,
    /// The height tiles that chunks with excess error asked for in the last update.
    requested_tiles: Vec<Node>,
    mesher: RtinMesher,
}

/// The mesh of one node, as the cache keeps it.
struct CachedChunk {
    mesh: Arc<PatchMesh>,
    /// How much more error it has than it was simplified to: see [`diagonal_error_m`].
    excess_m: f32,
    /// The last update in which the view wanted it.
    last_wanted: u64,
}

impl StreamedChunked {
    pub fn new(_terrain: &Terrain, settings: &Settings) -> Self {
        Self {
            leaf_level: (crate::lod::tile_level(settings) - 1).clamp(4, 5),
            morph: MorphRule::new(settings),
            skirts: settings.cracks != Cracks::None,
            chunks: FxHashMap::default(),
            update: 0,
            requested_tiles: Vec::new(),
            mesher: RtinMesher::default(),
        }
    }

    /// Returns the mip level that a node's chunk is cut from.
    fn mip(&self, node: Node) -> u32 {
        node.level.saturating_sub(self.leaf_level + SOURCE_MIP_OFFSET)
    }

    /// Returns the error of a chunk that has been built. It may have all of that error anywhere.
    fn error_m(&self, tile_cache: &TileCache, node: Node) -> f32 {
        tile_cache.morph_error_m(node, node.level - self.leaf_level, self.morph.gap)
            + self.chunks[&node].excess_m
    }

    /// Returns the height tile that a chunk's children are cut from, which is the root tile at
    /// most.
    fn children_tile(&self, tile_cache: &TileCache, node: Node) -> Node {
        let level = (self.mip(node.child(0)) + HEIGHT_TILE_LEVEL).min(tile_cache.top().level);
        Node { level, coords: node.origin().map(|at| at >> level) }
    }

    /// Builds and stores a node's chunk. Its parent's chunk must exist, unless the node is the
    /// root.
    fn build_chunk(&mut self, terrain: &Terrain, tile_cache: &TileCache, node: Node) {
        // Copy the node's samples into a heightfield of their own, and compute its wedgies.
        let mip = self.mip(node);
        let origin = node.origin();
        let square = Node { level: node.level - mip, coords: [0, 0] };
        let side = (1 << square.level) + 1;
        let own = terrain.mips(mip, origin).own;
        let remaining =
            |axis: usize| own.heights.size()[axis] - ((origin[axis] - own.origin[axis]) >> mip);
        let size @ [across, down] = [0, 1].map(|axis| side.min(remaining(axis)));
        let sample =
            |at: u32| [origin[0] + ((at % across) << mip), origin[1] + ((at / across) << mip)];
        let samples = (0..across * down).map(|at| own.at(sample(at))).collect();
        let heights = Heights::new(size, [1.0; 2], samples).expect("the node touches the terrain");
        let mut wedgies = WedgieTree::new(square.level, 0.0);
        while wedgies.prepare(&heights) < 1.0 {}

        // List the parent's vertices within the node.
        let mut parent_m = vec![f32::NAN; (side * side) as usize];
        if let Some(CachedChunk { mesh: parent, .. }) = self.chunks.get(&node.parent()) {
            let parent_mip = terrain.mips(parent.mip_level.into(), parent.origin).own;
            for sample in parent.vertices.iter().map(|vertex| parent.sample(vertex.at)) {
                let [x, y] = [0, 1].map(|axis| sample[axis].wrapping_sub(origin[axis]) >> mip);
                if x < side && y < side {
                    parent_m[(y * side + x) as usize] = parent_mip.at(sample);
                }
            }
        }

        // These are the errors that the height tiles arrived with, so that a chunk is the same
        // whenever it is built.
        let error_m = |level| tile_cache.finest_tile(level, origin).error_m(node);
        let descriptor = ChunkDescriptor {
            heights: &heights,
            wedgies: &wedgies,
            node: square,
            has_falling_diagonal: wedgies::has_falling_diagonal(node),
            error_m: (error_m(node.level - self.leaf_level) - error_m(mip)).max(0.0),
            parent: ParentSurface::Listed(&parent_m),
            skirts: if self.skirts {
                Sides::inner(node.area(), terrain.extent().area())
            } else {
                Sides::NONE
            },
        };
        let mut mesh = descriptor.build(&mut self.mesher);
        let excess_m = if mip == 0 {
            0.0
        } else {
            (diagonal_error_m(&mesh, &heights) - descriptor.error_m).max(0.0)
        };
        mesh.origin = origin;
        mesh.mip_level = mip as u8;
        self.chunks
            .insert(node, CachedChunk { mesh: Arc::new(mesh), excess_m, last_wanted: self.update });
    }
}

/// Returns the maximum distance between a mesh and its mip's surface where the mesh cuts a cell
/// along the other diagonal, which the wedgies do not measure. On the finest mip, both diagonals
/// count as the true surface.
fn diagonal_error_m(mesh: &PatchMesh, heights: &Heights) -> f32 {
    let position = |index: u32| mesh.vertices[index as usize].at.map(u32::from);
    let edges = mesh
        .triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]].map(|edge| edge.map(position)));
    let rising = edges.filter(|&[from, to]| from[0] < to[0] && from[1] > to[1]);
    let errors_m = rising.flat_map(|[[x, y], [end_x, end_y]]| {
        let from_m = heights.at(x, y);
        let to_m = heights.at(end_x, end_y);
        let cells = end_x - x;
        (0..cells).map(move |n| {
            let drawn_m = from_m + (to_m - from_m) * (n as f32 + 0.5) / cells as f32;
            (drawn_m - 0.5 * (heights.at(x + n, y - n - 1) + heights.at(x + n + 1, y - n))).abs()
        })
    });
    errors_m.fold(0.0, f32::max)
}

impl Lod for StreamedChunked {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let Some(tile_cache) = terrain.tile_cache() else { return };
        if self.chunks.is_empty() {
            self.build_chunk(terrain, tile_cache, tile_cache.top());
        }
        let mut meshes = std::mem::take(&mut list.meshes);
        view.traverse(terrain, tile_cache.top(), list, &mut |node_bounds| {
            let node = node_bounds.node;
            let children_built =
                || terrain.extent().children(node).all(|child| self.chunks.contains_key(&child));
            let own_m = self.error_m(tile_cache, node);
            let allowed_m = view.allowed_error_m(&node_bounds.aabb);
            if allowed_m < own_m
                && tile_cache.get(self.children_tile(tile_cache, node)).is_some()
                && children_built()
            {
                return None;
            }

            let parent_m = if node == tile_cache.top() {
                own_m
            } else {
                self.error_m(tile_cache, node.parent())
            };
            let morph = if node == tile_cache.top() {
                0.0
            } else if allowed_m >= parent_m {
                1.0
            } else {
                self.morph.factor(own_m, parent_m, allowed_m)
            };
            let piece = MeshPiece::whole(&mut meshes, &self.chunks[&node].mesh, node);
            let patch =
                piece.patch(node_bounds, morph, own_m + morph * (parent_m - own_m).max(0.0));
            Some(Patch { mip_level: self.mip(node) as u8, ..patch })
        });
        list.meshes = meshes;
    }

    fn tile_priority(
        &self,
        terrain: &Terrain,
        view: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        let priority = self.morph.load_priority(
            terrain.tile_cache()?,
            view,
            quarter,
            level + SOURCE_MIP_OFFSET,
        );
        priority.or_else(|| self.requested_tiles.contains(&quarter.node).then_some(1.0))
    }

    /// Builds the chunks that the view wants, coarsest first, and evicts idle ones.
    fn catch_up(&mut self, terrain: &Terrain, view: &ViewContext, deadline_ms: f64) -> bool {
        let Some(tile_cache) = terrain.tile_cache() else { return false };
        let mut queue = VecDeque::from([tile_cache.top()]);
        let mut wanted = 0;
        let mut built_any = false;
        let mut requested_tiles = Vec::new();
        self.update += 1;
        while let Some(node) = queue.pop_front() {
            if let Some(chunk) = self.chunks.get_mut(&node) {
                chunk.last_wanted = self.update;
            } else if built_any && (view.clock)() > deadline_ms {
                return true;
            } else {
                self.build_chunk(terrain, tile_cache, node);
                built_any = true;
            }
            wanted += 1;

            let Some(node_bounds) = view.node_bounds(terrain, node) else { continue };
            if !view.is_near_frustum(&node_bounds.aabb) {
                continue;
            }
            if view.allowed_error_m(&node_bounds.aabb) < self.error_m(tile_cache, node) {
                let tile = self.children_tile(tile_cache, node);
                if self.chunks[&node].excess_m > 0.0 {
                    requested_tiles.push(tile);
                }
                if tile_cache.get(tile).is_some() {
                    queue.extend(terrain.extent().children(node));
                }
            }
        }

        if self.chunks.len() > wanted + SPARE_CHUNKS {
            self.chunks.retain(|_, chunk| chunk.last_wanted == self.update);
        }
        let requests_more = requested_tiles.iter().any(|tile| !self.requested_tiles.contains(tile));
        self.requested_tiles = requested_tiles;
        built_any || requests_more
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        self.morph = MorphRule::new(after);
        before.tile == after.tile && self.skirts == (after.cracks != Cracks::None)
    }
}
