//! The geometric error of each mip level: how far its surface lies from the true one.
//!
//! Mip level `L` keeps every `2^L`-th sample and cuts each of its cells from north-west to
//! south-east. Each level's triangles are unions of the finer levels' triangles, so the largest
//! distance is at a sample. Measuring every sample against every level yields the exact error, well
//! below the sum of the steps between levels that Leitão's thesis uses.

use super::strip::{BLOCK, BLOCK_LEVEL, BlockStrip};
use super::{CellRect, Heights, Node, NodeLayer};
use wide::f32x4;

/// The minimum number of levels measured. The largest patch is `2^7` cells a side, and
/// Geomipmapping reduces it to one cell.
const MIN_LEVELS: u32 = 7;

/// The maximum vertical error of each mip level, in metres, for each region of a heightfield.
#[derive(Debug, Clone, PartialEq)]
pub struct GeometricErrors {
    /// One layer for each mip level from 1 up. A layer's nodes are the size of a block or of one
    /// cell of that level, whichever is larger.
    pub(super) layers: Vec<NodeLayer<f32>>,
}

impl GeometricErrors {
    /// Returns zeroed layers of the right sizes, for [`Self::measure_strip`] to fill.
    pub(super) fn blank(heights: &Heights) -> Self {
        let root = Node::enclosing(CellRect { min: [0, 0], max: heights.last() });
        let levels = root.level.saturating_sub(BLOCK_LEVEL).max(MIN_LEVELS);
        let layer = |level: u32| NodeLayer::new(heights.last(), level.max(BLOCK_LEVEL), |_| 0.0);
        Self { layers: (1..=levels).map(layer).collect() }
    }

    /// Returns the error in metres of a mip level within a node.
    ///
    /// The node must be at least 16 cells and at least one cell of that level a side. The level
    /// must have at least 16 cells across the root node, or be at most 7.
    pub fn within(&self, node: Node, level: u32) -> f32 {
        if level == 0 {
            return 0.0;
        }
        let layer = &self.layers[level as usize - 1];
        let shift = node.level - level.max(BLOCK_LEVEL);
        let [columns, rows] = [0, 1].map(|axis| {
            node.coords[axis] << shift..((node.coords[axis] + 1) << shift).min(layer.size()[axis])
        });
        rows.flat_map(|y| columns.clone().map(move |x| layer[[x, y]])).fold(0.0, f32::max)
    }

    /// Raises every level's errors to cover the samples of one strip.
    pub(super) fn measure_strip(&mut self, heights: &Heights, strip: &BlockStrip) {
        for (level, layer) in (1u32..).zip(&mut self.layers) {
            let shift = level.saturating_sub(BLOCK_LEVEL);
            let mut raise = |block: usize, error: f32| {
                if let Some(max_error) =
                    layer.get_mut([block as u32 >> shift, strip.index >> shift])
                {
                    *max_error = max_error.max(error);
                }
            };
            for (block, groups) in strip.groups.chunks(BLOCK / 4).enumerate() {
                let errors = |group: usize| match level {
                    1 => level_1_errors(strip, block * BLOCK / 4 + group),
                    _ => coarse_level_errors(heights, strip, block * BLOCK / 4 + group, level),
                };
                let first = errors(0);
                // A block's west edge is also the east edge of the block before it.
                if block > 0 {
                    raise(block - 1, first.to_array()[0]);
                }
                if groups.len() > 1 {
                    let max_error = (1..groups.len()).map(errors).fold(first, f32x4::fast_max);
                    raise(block, max_error.fast_reduce_max());
                }
            }
        }
    }
}

/// Returns the largest error of mip level 1 in each of a group's four columns.
#[inline]
fn level_1_errors(strip: &BlockStrip, group: usize) -> f32x4 {
    let rows = &strip.groups[group];
    let next = strip.groups.get(group + 1).unwrap_or(rows);
    // For each lane, the level-1 vertex at or before it, and the one at or after it.
    let ends = |row: usize| {
        let [a, _, b, _] = rows[row].to_array();
        let c = next[row].to_array()[0];
        (f32x4::from_array([a, a, b, b]), f32x4::from_array([a, b, b, c]))
    };
    let error = |row: usize, from: f32x4, to: f32x4| (rows[row] - (from + to) * 0.5).abs();
    let (mut before, after) = ends(0);
    let mut max_error = error(0, before, after);
    for row in (2..=BLOCK).step_by(2) {
        let (west, east) = ends(row);
        max_error =
            max_error.fast_max(error(row - 1, before, east)).fast_max(error(row, west, east));
        before = west;
    }
    max_error
}

/// Returns the largest error of a mip level from 2 up in each of a group's four columns. At these
/// levels the four columns lie in the same cells.
#[inline]
fn coarse_level_errors(heights: &Heights, strip: &BlockStrip, group: usize, level: u32) -> f32x4 {
    let step = 1u32 << level;
    let per_sample = 1.0 / step as f32;
    let column = 4 * group as u32;
    let west = column & !(step - 1);
    let u = (f32x4::from_array([0.0, 1.0, 2.0, 3.0]) + (column - west) as f32) * per_sample;

    let band = (step as usize).min(BLOCK);
    let mut max_error = f32x4::ZERO;
    for first in (0..BLOCK).step_by(band) {
        let top = strip.index * BLOCK as u32 + first as u32;
        let north = top & !(step - 1);
        let a = heights.at(west, north);
        let b = heights.at(west + step, north);
        let c = heights.at(west, north + step);
        let d = heights.at(west + step, north + step);

        let along = u * (b - a) + a;
        let down = f32x4::splat(c - a);
        let twist = f32x4::splat((d - c) - (b - a));
        let mut v = f32x4::splat((top - north) as f32 * per_sample);
        for &samples in &strip.groups[group][first..=first + band] {
            max_error =
                max_error.fast_max((samples - along - v * down - twist * u.fast_min(v)).abs());
            v += per_sample;
        }
    }
    max_error
}
