//! Synthesised detail below the data's resolution, after section 4.7.6 of Leitão's thesis:
//! Kobbelt's interpolation, plus noise.
//!
//! Each level keeps the samples of the one above, so the real ones stay. The noise is a hash of the
//! position, scaled by the slope there, so it is the same on every visit and lakes stay flat. A new
//! sample's offset from the coarser surface is limited, which bounds every mip level's error
//! without generating the finer levels.

use crate::terrain::Extent;
use crate::terrain::tiles::{APRON, HEIGHT_TILE_LEVEL, TileData, TileRequest, WINDOW_SIDE};

/// The number of mip levels that are added, each twice as fine as the last.
pub const LEVELS: u32 = 4;
/// A new sample's maximum offset from the coarser surface, as a fraction of the length of the edge
/// that it halves.
const MAX_OFFSET: f32 = 0.1;
/// The noise's amplitude, as a fraction of that edge's rise.
const NOISE_PER_RISE: f32 = 0.09;
/// Further amplitude, as a fraction of how far the interpolation bends the edge.
const NOISE_PER_BEND: f32 = 0.5;

/// Returns the maximum offset of a new sample of mip `level`.
fn max_offset_m(extent: Extent, level: u32) -> f32 {
    MAX_OFFSET * extent.cell_m[0].min(extent.cell_m[1]) as f32 * (2u32 << level) as f32
}

/// Returns the maximum distance between the finest surface and mip `level`.
pub fn max_error_m(extent: Extent, level: u32) -> f32 {
    (0..level).map(|finer| max_offset_m(extent, finer)).sum()
}

/// Hashes a sample's position to a number from -1 to 1.
#[inline]
fn noise([x, y]: [u32; 2]) -> f32 {
    let mixed = (u64::from(y) << 32 | u64::from(x)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 40;
    bits as f32 / (1 << 23) as f32 - 1.0
}

/// Synthesises a tile from its parent's samples.
pub fn tile_data(extent: Extent, request: &TileRequest) -> TileData {
    let coarser = request.coarser.as_ref().expect("a synthesised tile has a parent");
    let level = request.node.level - HEIGHT_TILE_LEVEL;
    let origin = request.node.origin();
    let mut window = coarser.upsample_smooth();
    let max_offset_m = max_offset_m(extent, level);
    let line = |axis: usize, at: usize| {
        origin[axis].wrapping_add((at as u32).wrapping_sub(APRON as u32) << level)
    };

    for (y, row) in window.0.chunks_exact_mut(WINDOW_SIDE).enumerate() {
        for (x, sample) in row.iter_mut().enumerate() {
            let [from, to] = coarser.edge_ends(x, y);
            let flat_m = 0.5 * (from + to);
            let bend_m = *sample - flat_m;
            let amplitude_m = NOISE_PER_RISE * (to - from).abs() + NOISE_PER_BEND * bend_m.abs();
            *sample = flat_m
                + (bend_m + amplitude_m * noise([line(0, x), line(1, y)]))
                    .clamp(-max_offset_m, max_offset_m);
        }
    }
    TileData {
        detail_margin_m: max_error_m(extent, level),
        ..TileData::new(Some(window.ranges()), window)
    }
}
