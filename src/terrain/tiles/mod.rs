//! What is in memory of a streamed terrain.
//!
//! A *sheet* has 256 by 256 cells of one lattice, and is named by the quadtree node that it covers.
//! The top sheet covers the whole terrain, and no other is held without its parent. Each *block* of
//! 16 by 16 cells knows the range of the true surface there, and how far its lattice is from it.
//!
//! When a sheet arrives, what it shows is added to its ancestors' blocks. So ranges and errors are
//! always nested, as selection and culling need, even where they began as estimates.

mod measures;
mod sheet;
mod supply;
mod window;

pub use measures::{Block, Blocks, Measures};
pub use sheet::{Draft, HeightTile, NORMAL_GAIN};
pub use supply::{Delivery, Order, TileError, TileLoader, TilesetInfo};
pub use window::{APRON, Quarter, SIDE, Window};

use super::{Node, Slab};
use glam::Vec4;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A sheet is `2^HEIGHT_TILE_LEVEL` cells a side, and a block `2^BLOCK_LEVEL`.
pub const HEIGHT_TILE_LEVEL: u32 = 8;
pub const BLOCK_LEVEL: u32 = 4;
pub const CELLS: usize = 1 << HEIGHT_TILE_LEVEL;
/// Blocks along a sheet.
pub const ACROSS: usize = 1 << (HEIGHT_TILE_LEVEL - BLOCK_LEVEL);

/// Morphing needs a gap between two levels' errors, as a share of the coarser. These are kept ready.
const GAPS: Vec4 = Vec4::new(0.125, 0.25, 0.5, 1.0);

/// A block, with what the finer sheets that have been seen add to it.
#[derive(Clone, Copy)]
struct Known {
    block: Block,
    /// The error to count under each of [`GAPS`].
    counted_m: Vec4,
}

#[derive(Clone)]
struct Held {
    sheet: Arc<HeightTile>,
    known: Arc<[Known; ACROSS * ACROSS]>,
}

/// A clone shares the sheets, and goes its own way from then on.
#[derive(Clone)]
pub struct TileCache {
    opening: TilesetInfo,
    supplier: Arc<dyn TileLoader>,
    held: FxHashMap<Node, Held>,
    top: Node,
    /// The lattice on which the whole terrain is one block.
    coarsest: u32,
    /// For each lattice, the height of the tallest block seen.
    tallest_m: [f32; 32],
}

impl TileCache {
    pub(super) fn new(opening: TilesetInfo, supplier: Arc<dyn TileLoader>) -> Self {
        let coarsest = opening.sheets[0].level();
        let top = Node { level: coarsest + BLOCK_LEVEL, at: [0, 0] };
        let first = opening.sheets.clone();
        let held = FxHashMap::default();
        let mut sheets = Self { opening, supplier, held, top, coarsest, tallest_m: [0.0; 32] };
        first.into_iter().for_each(|sheet| sheets.insert(sheet));
        sheets
    }

    pub fn opening(&self) -> &TilesetInfo {
        &self.opening
    }

    pub fn supplier(&self) -> &Arc<dyn TileLoader> {
        &self.supplier
    }

    /// The finest sheet that covers the whole terrain. It and the few above it are always held.
    pub fn top(&self) -> Node {
        self.top
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Arc<HeightTile>> {
        self.held.values().map(|held| &held.sheet)
    }

    pub fn get(&self, node: Node) -> Option<&Arc<HeightTile>> {
        self.held.get(&node).map(|held| &held.sheet)
    }

    /// Whether the lattice of `level` is at hand around the cell to the south-east of a sample.
    #[inline]
    pub fn has(&self, level: u32, sample: [u32; 2]) -> bool {
        self.held.contains_key(&self.node_of(level.min(self.coarsest), sample))
    }

    /// The sheet that has that lattice, or else the finest there is.
    #[inline]
    pub fn sheet(&self, level: u32, sample: [u32; 2]) -> &Arc<HeightTile> {
        &self.finest(level, sample).sheet
    }

    #[inline]
    fn node_of(&self, level: u32, sample: [u32; 2]) -> Node {
        let cell = self.opening.extent.nearest_cell(sample);
        let level = level + HEIGHT_TILE_LEVEL;
        Node { level, at: cell.map(|at| at >> level) }
    }

    #[inline]
    fn finest(&self, level: u32, sample: [u32; 2]) -> &Held {
        (level.min(self.coarsest)..=self.coarsest)
            .find_map(|level| self.held.get(&self.node_of(level, sample)))
            .expect("the coarsest sheet covers the terrain")
    }

    /// The range of the true surface over a node, as far as it is known.
    #[inline]
    pub fn range_m(&self, node: Node) -> [f32; 2] {
        let held = self.finest(node.level.saturating_sub(BLOCK_LEVEL), node.origin());
        held.known[held.sheet.block_at(node.origin())].block.range_m
    }

    /// No less than the height of any node of this level that has been seen.
    pub fn tallest_m(&self, level: u32) -> f32 {
        self.tallest_m[level.saturating_sub(BLOCK_LEVEL).min(self.coarsest) as usize]
    }

    #[inline]
    pub(super) fn lattice_slab(&self, node: Node, level: u32) -> Slab {
        let sheet = self.sheet(level, node.origin());
        let fits = (sheet.level()..=sheet.node.level).contains(&node.level);
        if fits { sheet.slab(node) } else { Slab::level(self.range_m(node)) }
    }

    /// The largest of some value in the blocks of the lattice of `level` over a node.
    #[inline]
    fn most(&self, node: Node, level: u32, of: impl Fn(&Known) -> f32) -> f32 {
        let held = self.finest(level, node.origin());
        held.sheet.blocks_in(node).map(|block| of(&held.known[block])).fold(0.0, f32::max)
    }

    /// The error of the lattice of `level` within a node of at most a sheet of it.
    pub fn error_m(&self, node: Node, level: u32) -> f32 {
        match level > self.coarsest {
            true => self.tallest_m[self.coarsest as usize],
            false => self.most(node, level, |known| known.block.error_m),
        }
    }

    /// The same, raised so that it is a share `gap` of itself above that of the finer lattice.
    #[inline]
    pub fn counted_m(&self, node: Node, level: u32, gap: f32) -> f32 {
        let lane = GAPS.cmplt(Vec4::splat(gap)).bitmask().count_ones().min(3) as usize;
        self.most(node, level, |known| known.counted_m[lane])
    }

    /// How far two lattices can be apart within a node, beyond what their errors allow. That is
    /// nothing, unless errors are estimates or voids have been filled.
    pub fn drift_m(&self, node: Node, [finer, coarser]: [u32; 2]) -> f32 {
        (finer..coarser).map(|level| self.sheet(level, node.origin()).drift_m(node)).sum()
    }

    /// Its parent must be held.
    pub fn insert(&mut self, sheet: Arc<HeightTile>) {
        let known =
            sheet.blocks.map(|block| Known { block, counted_m: Vec4::splat(block.error_m) });
        let mut node = sheet.node;
        self.held.insert(node, Held { sheet, known: Arc::new(known) });
        loop {
            let Held { sheet, known } = self.held[&node].clone();
            let tallest_m = &mut self.tallest_m[sheet.level() as usize];
            let reliefs_m = known.iter().map(|known| known.block.relief_m());
            *tallest_m = reliefs_m.fold(*tallest_m, f32::max);
            let Some(parent) = self.held.get_mut(&node.parent()) else { break };
            add_to_parent(&sheet, &known, Arc::make_mut(&mut parent.known));
            node = node.parent();
        }
    }

    /// None of its children may be held. What it has shown of its ancestors stays known.
    pub fn remove(&mut self, node: Node) {
        self.held.remove(&node);
    }
}

fn add_to_parent(
    sheet: &HeightTile,
    own: &[Known; ACROSS * ACROSS],
    parent: &mut [Known; ACROSS * ACROSS],
) {
    let pairs = || {
        let blocks = sheet.blocks_in(sheet.node);
        blocks.map(|block| (block, measures::in_parent(sheet.node, block)))
    };
    for (block, above) in pairs() {
        let Block { range_m, error_m } = own[block].block;
        let drift_m = sheet.drifts_m[block];
        let error_m = (error_m * error_m + drift_m * drift_m).sqrt();
        parent[above].block.join(Block { range_m, error_m });
    }
    for (block, above) in pairs() {
        let Known { block: Block { error_m, .. }, counted_m } = &mut parent[above];
        *counted_m =
            counted_m.max(Vec4::splat(*error_m)).max(own[block].counted_m + GAPS * *error_m);
    }
}
