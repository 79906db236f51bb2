//! The height tiles that are in memory.
//!
//! When a tile arrives, its bounds and errors are merged into its ancestors' blocks. So ranges and
//! errors are always nested, as selection and culling need, even where they began as estimates.

use super::measures::in_parent;
use super::{
    BLOCK_LEVEL, BlockBounds, BlockGrid, HEIGHT_TILE_LEVEL, HeightTile, TileLoader, TilesetInfo,
};
use crate::terrain::{Node, Slab};
use glam::Vec4;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Morphing needs a gap between two levels' errors, as a fraction of the coarser one. Errors are
/// precomputed for these four fractions.
const MORPH_GAPS: Vec4 = Vec4::new(0.125, 0.25, 0.5, 1.0);

/// A block's bounds, merged with those of every finer tile that has been loaded under it.
#[derive(Clone, Copy)]
struct MergedBlock {
    block: BlockBounds,
    /// The block's error, raised to leave each of [`MORPH_GAPS`] above the finer level's.
    morph_errors_m: Vec4,
}

/// A tile in the cache. The tile is immutable, while its merged blocks grow as descendants arrive.
#[derive(Clone)]
struct CachedTile {
    tile: Arc<HeightTile>,
    merged: Arc<BlockGrid<MergedBlock>>,
}

/// The tiles of a streamed terrain that are in memory, with the loader that makes more. A clone
/// shares the tiles' data, but later insertions and removals do not affect it.
#[derive(Clone)]
pub struct TileCache {
    tileset: TilesetInfo,
    loader: Arc<dyn TileLoader>,
    tiles: FxHashMap<Node, CachedTile>,
    top: Node,
    /// The mip level at which the whole terrain is one block.
    coarsest: u32,
    /// For each mip level, the largest height range of any block loaded so far.
    tallest_m: [f32; 32],
}

impl TileCache {
    /// Creates a cache that holds the tileset's initial tiles.
    pub(in crate::terrain) fn new(tileset: TilesetInfo, loader: Arc<dyn TileLoader>) -> Self {
        let coarsest = tileset.initial_tiles[0].level();
        let top = Node { level: coarsest + BLOCK_LEVEL, coords: [0, 0] };
        let initial_tiles = tileset.initial_tiles.clone();
        let tiles = FxHashMap::default();
        let mut cache = Self { tileset, loader, tiles, top, coarsest, tallest_m: [0.0; 32] };
        for tile in initial_tiles {
            cache.insert(tile);
        }
        cache
    }

    pub fn tileset(&self) -> &TilesetInfo {
        &self.tileset
    }

    pub fn loader(&self) -> &Arc<dyn TileLoader> {
        &self.loader
    }

    /// Returns the node of the finest tile that covers the whole terrain. That tile and the few
    /// above it are always cached.
    pub fn top(&self) -> Node {
        self.top
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Arc<HeightTile>> {
        self.tiles.values().map(|cached| &cached.tile)
    }

    pub fn get(&self, node: Node) -> Option<&Arc<HeightTile>> {
        self.tiles.get(&node).map(|cached| &cached.tile)
    }

    /// Returns whether mip `level` is in memory around the cell to the south-east of a sample.
    #[inline]
    pub fn has_mip(&self, level: u32, sample: [u32; 2]) -> bool {
        self.tiles.contains_key(&self.node_of(level.min(self.coarsest), sample))
    }

    /// Returns the tile of mip `level` at a sample, or else the finest coarser one in memory.
    #[inline]
    pub fn finest_tile(&self, level: u32, sample: [u32; 2]) -> &Arc<HeightTile> {
        &self.finest(level, sample).tile
    }

    /// Returns the node of the tile of mip `level` that contains a sample.
    #[inline]
    fn node_of(&self, level: u32, sample: [u32; 2]) -> Node {
        let cell = self.tileset.extent.nearest_cell(sample);
        let level = level + HEIGHT_TILE_LEVEL;
        Node { level, coords: cell.map(|at| at >> level) }
    }

    #[inline]
    fn finest(&self, level: u32, sample: [u32; 2]) -> &CachedTile {
        (level.min(self.coarsest)..=self.coarsest)
            .find_map(|level| self.tiles.get(&self.node_of(level, sample)))
            .expect("the coarsest tile covers the terrain")
    }

    /// Returns the range of the true surface over a node, as far as it is known.
    #[inline]
    pub fn range_m(&self, node: Node) -> [f32; 2] {
        let cached = self.finest(node.level.saturating_sub(BLOCK_LEVEL), node.origin());
        cached.merged[cached.tile.block_at(node.origin())].block.range_m
    }

    /// Returns an upper bound on the height range of any node of this level loaded so far.
    pub fn tallest_m(&self, level: u32) -> f32 {
        self.tallest_m[level.saturating_sub(BLOCK_LEVEL).min(self.coarsest) as usize]
    }

    /// Returns the bounds of a node's samples at mip `level` and the next coarser one.
    #[inline]
    pub(in crate::terrain) fn mip_slab(&self, node: Node, level: u32) -> Slab {
        let tile = self.finest_tile(level, node.origin());
        let fits = (tile.level()..=tile.node.level).contains(&node.level);
        if fits { tile.slab(node) } else { Slab::horizontal(self.range_m(node)) }
    }

    /// Returns the maximum of `value` over the blocks of mip `level` that a node overlaps.
    #[inline]
    fn max_over_blocks(&self, node: Node, level: u32, value: impl Fn(&MergedBlock) -> f32) -> f32 {
        let cached = self.finest(level, node.origin());
        cached.tile.blocks_in(node).map(|block| value(&cached.merged[block])).fold(0.0, f32::max)
    }

    /// Returns the error of mip `level` within a node that is no larger than a tile of that level.
    pub fn error_m(&self, node: Node, level: u32) -> f32 {
        if level > self.coarsest {
            return self.tallest_m[self.coarsest as usize];
        }
        self.max_over_blocks(node, level, |merged| merged.block.error_m)
    }

    /// Returns [`Self::error_m`], raised until it exceeds the finer level's by the fraction `gap`
    /// of itself. That leaves room to morph between the two.
    #[inline]
    pub fn morph_error_m(&self, node: Node, level: u32, gap: f32) -> f32 {
        let lane = MORPH_GAPS.cmplt(Vec4::splat(gap)).bitmask().count_ones().min(3) as usize;
        self.max_over_blocks(node, level, |merged| merged.morph_errors_m[lane])
    }

    /// Returns how far two mip levels can be apart within a node, beyond what their errors allow.
    /// That is zero unless errors are estimates or voids have been filled.
    pub fn drift_m(&self, node: Node, [finer, coarser]: [u32; 2]) -> f32 {
        (finer..coarser).map(|level| self.finest_tile(level, node.origin()).drift_m(node)).sum()
    }

    /// Adds a tile, and merges its blocks into its ancestors'. Its parent must be in the cache.
    pub fn insert(&mut self, tile: Arc<HeightTile>) {
        let merged = tile
            .blocks
            .map(|block| MergedBlock { block, morph_errors_m: Vec4::splat(block.error_m) });
        let mut node = tile.node;
        self.tiles.insert(node, CachedTile { tile, merged: Arc::new(merged) });

        loop {
            let CachedTile { tile, merged } = self.tiles[&node].clone();
            let tallest_m = &mut self.tallest_m[tile.level() as usize];
            let reliefs_m = merged.iter().map(|merged| merged.block.relief_m());
            *tallest_m = reliefs_m.fold(*tallest_m, f32::max);

            let Some(parent) = self.tiles.get_mut(&node.parent()) else { break };
            merge_into_parent(&tile, &merged, Arc::make_mut(&mut parent.merged));
            node = node.parent();
        }
    }

    /// Evicts a tile, none of whose children may be in the cache. What was merged into its
    /// ancestors stays.
    pub fn remove(&mut self, node: Node) {
        self.tiles.remove(&node);
    }
}

/// Grows a parent's ranges and errors to cover those of its child `tile`, whose blocks are `own`.
fn merge_into_parent(
    tile: &HeightTile,
    own: &BlockGrid<MergedBlock>,
    parent: &mut BlockGrid<MergedBlock>,
) {
    for index in tile.blocks_in(tile.node) {
        let BlockBounds { range_m, error_m } = own[index].block;
        let drift_m = tile.drifts_m[index];
        let error_m = (error_m * error_m + drift_m * drift_m).sqrt();
        parent[in_parent(tile.node, index)].block.merge(BlockBounds { range_m, error_m });
    }

    // This needs the parent's final errors, so it is a second pass.
    for index in tile.blocks_in(tile.node) {
        let above = &mut parent[in_parent(tile.node, index)];
        let error_m = above.block.error_m;
        let with_gaps_m = own[index].morph_errors_m + MORPH_GAPS * error_m;
        above.morph_errors_m = above.morph_errors_m.max(Vec4::splat(error_m)).max(with_gaps_m);
    }
}
