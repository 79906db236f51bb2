//! How far each coarser lattice lies from the true surface.
//!
//! The lattice of level `L` keeps every `2^L`-th sample and cuts each of its cells from north-west
//! to south-east. Each lattice's triangles are unions of the finer ones', so the largest distance
//! is at a sample. Measuring every sample against every level gives the exact error, well below
//! the sum of the steps between levels that the thesis uses.

use super::strip::{BLOCK, BLOCK_LEVEL, Strip};
use super::{Area, Heights, Layer, Node};
use wide::f32x4;

/// The largest tile is `2^7` cells a side, and Geomipmapping takes it down to one.
const MIN_LEVELS: u32 = 7;

#[derive(Debug, Clone, PartialEq)]
pub struct Errors {
    /// From level 1 up, each over nodes of a block or of one lattice cell, whichever is larger.
    pub(super) layers: Vec<Layer<f32>>,
}

impl Errors {
    pub(super) fn blank(heights: &Heights) -> Self {
        let root = Node::around(Area { min: [0, 0], max: heights.last() });
        let levels = root.level.saturating_sub(BLOCK_LEVEL).max(MIN_LEVELS);
        let layer = |level: u32| Layer::new(heights.last(), level.max(BLOCK_LEVEL), |_| 0.0);
        Self { layers: (1..=levels).map(layer).collect() }
    }

    /// The error in metres of the lattice of `level` within a node. The node is at least 16 cells
    /// and one lattice cell a side, and the lattice has at least 16 cells across the root or is of
    /// level 7 at most.
    pub fn within(&self, node: Node, level: u32) -> f32 {
        let Some(layer) = level.checked_sub(1).map(|index| &self.layers[index as usize]) else {
            return 0.0;
        };
        let shift = node.level - level.max(BLOCK_LEVEL);
        let [columns, rows] = [0, 1].map(|axis| {
            node.at[axis] << shift..((node.at[axis] + 1) << shift).min(layer.size()[axis])
        });
        rows.flat_map(|y| columns.clone().map(move |x| layer[[x, y]])).fold(0.0, f32::max)
    }

    pub(super) fn measure_strip(&mut self, heights: &Heights, strip: &Strip) {
        for (level, layer) in (1u32..).zip(&mut self.layers) {
            let shift = level.saturating_sub(BLOCK_LEVEL);
            let mut raise = |block: usize, error: f32| {
                if let Some(most) = layer.get_mut([block as u32 >> shift, strip.index >> shift]) {
                    *most = most.max(error);
                }
            };
            for (block, groups) in strip.groups.chunks(BLOCK / 4).enumerate() {
                let errors = |group: usize| match level {
                    1 => halved_errors(strip, block * BLOCK / 4 + group),
                    _ => lattice_errors(heights, strip, block * BLOCK / 4 + group, level),
                };
                let first = errors(0);
                // A block's west edge is also the east edge of the block before it.
                if block > 0 {
                    raise(block - 1, first.to_array()[0]);
                }
                if groups.len() > 1 {
                    let most = (1..groups.len()).map(errors).fold(first, f32x4::fast_max);
                    raise(block, most.fast_reduce_max());
                }
            }
        }
    }
}

/// The largest error of level 1 in each of a group's four columns.
#[inline]
fn halved_errors(strip: &Strip, group: usize) -> f32x4 {
    let rows = &strip.groups[group];
    let next = strip.groups.get(group + 1).unwrap_or(rows);
    // For each lane, the lattice vertex at or before it, and the one at or after it.
    let ends = |row: usize| {
        let [a, _, b, _] = rows[row].to_array();
        let c = next[row].to_array()[0];
        (f32x4::from_array([a, a, b, b]), f32x4::from_array([a, b, b, c]))
    };
    let error = |row: usize, from: f32x4, to: f32x4| (rows[row] - (from + to) * 0.5).abs();
    let (mut before, after) = ends(0);
    let mut most = error(0, before, after);
    for row in (2..=BLOCK).step_by(2) {
        let (west, east) = ends(row);
        most = most.fast_max(error(row - 1, before, east)).fast_max(error(row, west, east));
        before = west;
    }
    most
}

/// The same for a level from 2 up, where the four columns share their lattice cells.
#[inline]
fn lattice_errors(heights: &Heights, strip: &Strip, group: usize, level: u32) -> f32x4 {
    let step = 1u32 << level;
    let per_sample = 1.0 / step as f32;
    let column = 4 * group as u32;
    let west = column & !(step - 1);
    let u = (f32x4::from_array([0.0, 1.0, 2.0, 3.0]) + (column - west) as f32) * per_sample;
    let band = (step as usize).min(BLOCK);
    let mut most = f32x4::ZERO;
    for first in (0..BLOCK).step_by(band) {
        let top = strip.index * BLOCK as u32 + first as u32;
        let north = top & !(step - 1);
        let [a, b] = [heights.at(west, north), heights.at(west + step, north)];
        let [c, d] = [heights.at(west, north + step), heights.at(west + step, north + step)];
        let along = u * (b - a) + a;
        let down = f32x4::splat(c - a);
        let twist = f32x4::splat((d - c) - (b - a));
        let mut v = f32x4::splat((top - north) as f32 * per_sample);
        for &samples in &strip.groups[group][first..=first + band] {
            most = most.fast_max((samples - along - v * down - twist * u.fast_min(v)).abs());
            v += per_sample;
        }
    }
    most
}
