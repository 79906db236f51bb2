//! Traversal of a heightfield in strips of whole blocks, laid out for SIMD.
//!
//! Past the east and south edges the nearest sample is repeated, here as in the vertex shader.
//! So every block is whole, and what lies past the edge is cut away pixel by pixel when drawn.

use super::Heights;
use wide::f32x4;

/// A block is `2^BLOCK_LEVEL` cells a side.
pub const BLOCK_LEVEL: u32 = 4;
pub const BLOCK: usize = 1 << BLOCK_LEVEL;

/// The samples of one row of blocks, both edges included.
pub struct BlockStrip {
    /// The strip's number, counted from the north.
    pub index: u32,
    /// The rows of each group of four columns. One extra group holds the last block's east edge.
    pub groups: Vec<[f32x4; BLOCK + 1]>,
}

/// Calls `visit` with each strip, from north to south.
pub fn sweep(heights: &Heights, mut visit: impl FnMut(&BlockStrip)) {
    let [across, down] = heights.last().map(|cells| cells.div_ceil(BLOCK as u32));
    let groups = vec![[f32x4::ZERO; BLOCK + 1]; across as usize * BLOCK / 4 + 1];
    let mut strip = BlockStrip { index: 0, groups };
    for index in 0..down {
        strip.index = index;
        for row in 0..=BLOCK {
            let samples = heights.row(index * BLOCK as u32 + row as u32);
            let (full_groups, _) = samples.as_chunks::<4>();
            for (group, four) in strip.groups.iter_mut().zip(full_groups) {
                group[row] = f32x4::from_array(*four);
            }
            for (at, group) in strip.groups.iter_mut().enumerate().skip(full_groups.len()) {
                let lanes =
                    [0, 1, 2, 3].map(|lane| samples[(4 * at + lane).min(samples.len() - 1)]);
                group[row] = f32x4::from_array(lanes);
            }
        }
        visit(&strip);
    }
}
