//! Bounds and errors over any rectangle of a lattice. Clipmaps and CDLOD choose their detail by
//! distance alone, but culling still has to know where their surface can be.

use crate::terrain::{Area, Layer, Node, Terrain};

/// An error is kept for each square of `2^SQUARE` lattice cells a side.
const SQUARE: u32 = 4;

pub struct Lattices {
    /// From level 1 up, as far as the terrain has measured them. Sheets have their own.
    errors_m: Vec<Layer<f32>>,
}

impl Lattices {
    pub fn new(terrain: &Terrain) -> Self {
        let layer = |level: u32| {
            let error_m =
                |at| terrain.whole().errors.within(Node { level: level + SQUARE, at }, level);
            Layer::new(terrain.extent().last, level + SQUARE, error_m)
        };
        let levels =
            if terrain.sheets().is_some() { 0 } else { terrain.root(SQUARE).level - SQUARE };
        Self { errors_m: (1..=levels).map(layer).collect() }
    }

    /// No less than the error of the lattice of `level` over an area of the terrain.
    pub fn error_m(&self, terrain: &Terrain, area: Area, level: u32) -> f32 {
        if let Some(sheets) = terrain.sheets() {
            let errors_m = covering(area, level + SQUARE).map(|node| sheets.error_m(node, level));
            return errors_m.fold(0.0, f32::max);
        }
        let Some(index) = level.checked_sub(1) else { return 0.0 };
        let Some(layer) = self.errors_m.get(index as usize) else { return f32::INFINITY };
        covering(area, level + SQUARE).map(|node| layer[node.at]).fold(0.0, f32::max)
    }
}

/// Heights between which lie the lattice of `level` and the next one, over an area of the terrain.
pub fn range_m(terrain: &Terrain, area: Area, level: u32) -> [f32; 2] {
    let ranges = covering(area, level + SQUARE).map(|node| terrain.slab(node).range_m);
    ranges.fold([f32::MAX, f32::MIN], |all, [low, high]| [all[0].min(low), all[1].max(high)])
}

fn covering(area: Area, level: u32) -> impl Iterator<Item = Node> {
    let along = move |axis: usize| area.min[axis] >> level..((area.max[axis] - 1) >> level) + 1;
    along(1).flat_map(move |y| along(0).map(move |x| Node { level, at: [x, y] }))
}

/// How urgently the lattice below `level` is needed. A missing sheet holds back all finer levels,
/// so the coarser come first.
pub fn urgency(level: u32) -> f32 {
    1.0 + level as f32
}

/// How many of its own cells from the eye a lattice must begin. These algorithms never look at
/// heights, so this supposes mountains, where a lattice is off by about a quarter of its spacing.
pub fn onset_cells(focal_px: f64, error_px: f64) -> f64 {
    (0.25 * focal_px / error_px).min(1e9)
}
