//! Height ranges and errors over any rectangle of a mip level. Clipmaps and CDLOD choose their
//! detail by distance alone, but culling still has to know where their surface can be.

use crate::terrain::{CellRect, Node, NodeLayer, Terrain};

/// One error is kept for each block of `2^BLOCK_LEVEL` mip cells a side.
const BLOCK_LEVEL: u32 = 4;

/// The geometric error of each mip level, block by block.
pub struct MipErrors {
    /// A layer for each mip level from 1 up, as far as the terrain has measured them. It is empty
    /// on streamed terrain, where the height tiles carry the errors.
    errors_m: Vec<NodeLayer<f32>>,
}

impl MipErrors {
    pub fn new(terrain: &Terrain) -> Self {
        let layer = |level: u32| {
            let error_m = |at| {
                terrain
                    .resident()
                    .errors
                    .within(Node { level: level + BLOCK_LEVEL, coords: at }, level)
            };
            NodeLayer::new(terrain.extent().last, level + BLOCK_LEVEL, error_m)
        };
        let levels = if terrain.tile_cache().is_some() {
            0
        } else {
            terrain.root(BLOCK_LEVEL).level - BLOCK_LEVEL
        };
        Self { errors_m: (1..=levels).map(layer).collect() }
    }

    /// Returns an upper bound on the error of mip `level` over an area of the terrain.
    pub fn error_m(&self, terrain: &Terrain, area: CellRect, level: u32) -> f32 {
        if let Some(tile_cache) = terrain.tile_cache() {
            let errors_m = covering_nodes(area, level + BLOCK_LEVEL)
                .map(|node| tile_cache.error_m(node, level));
            return errors_m.fold(0.0, f32::max);
        }
        let Some(index) = level.checked_sub(1) else { return 0.0 };
        let Some(layer) = self.errors_m.get(index as usize) else { return f32::INFINITY };
        covering_nodes(area, level + BLOCK_LEVEL).map(|node| layer[node.coords]).fold(0.0, f32::max)
    }
}

/// Returns a height range that contains mip `level` and the next coarser one over an area.
pub fn range_m(terrain: &Terrain, area: CellRect, level: u32) -> [f32; 2] {
    let ranges = covering_nodes(area, level + BLOCK_LEVEL).map(|node| terrain.slab(node).range_m);
    ranges.fold([f32::MAX, f32::MIN], |all, [low, high]| [all[0].min(low), all[1].max(high)])
}

/// Returns the nodes of a level that overlap an area.
fn covering_nodes(area: CellRect, level: u32) -> impl Iterator<Item = Node> {
    let along = move |axis: usize| area.min[axis] >> level..((area.max[axis] - 1) >> level) + 1;
    along(1).flat_map(move |y| along(0).map(move |x| Node { level, coords: [x, y] }))
}

/// Returns the priority of loading the mip below `level`. A missing height tile holds back all
/// finer levels, so coarser ones come first.
pub fn load_priority(level: u32) -> f32 {
    1.0 + level as f32
}

/// Returns the distance from the eye, in its own cells, at which a mip level may begin. These
/// algorithms never look at heights, so this assumes mountains, where a mip's error is about a
/// quarter of its spacing.
pub fn onset_cells(focal_px: f64, error_px: f64) -> f64 {
    (0.25 * focal_px / error_px).min(1e9)
}
