//! Ground below the data's resolution, after section 4.7.6 of Leitão's thesis: Kobbelt's
//! interpolation, plus noise.
//!
//! Each level keeps the samples of the one above, so the real ones stay. The noise is a hash of the
//! place, scaled by the slope there, so it is the same on every visit and lakes stay flat. A new
//! sample may stand only so far off the coarser surface, which bounds every lattice's error without
//! anyone having to make the finer ones.

use crate::terrain::Extent;
use crate::terrain::tiles::{APRON, Draft, HEIGHT_TILE_LEVEL, Order, SIDE};

/// How many lattices are added, each twice as fine.
pub const LEVELS: u32 = 4;
/// The furthest that a new sample stands off, as a share of the edge that it halves.
const MAX_OFF: f32 = 0.1;
/// The noise, as a share of that edge's rise and of how far the interpolation bends it.
const BY_RISE: f32 = 0.09;
const BY_BEND: f32 = 0.5;

fn limit_m(extent: Extent, level: u32) -> f32 {
    MAX_OFF * extent.cell_m[0].min(extent.cell_m[1]) as f32 * (2u32 << level) as f32
}

/// The furthest that the finest surface is from the lattice of `level`.
pub fn furthest_m(extent: Extent, level: u32) -> f32 {
    (0..level).map(|finer| limit_m(extent, finer)).sum()
}

/// From -1 to 1.
#[inline]
fn noise([x, y]: [u32; 2]) -> f32 {
    let mixed = (u64::from(y) << 32 | u64::from(x)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 40;
    bits as f32 / (1 << 23) as f32 - 1.0
}

pub fn draft(extent: Extent, order: &Order) -> Draft {
    let coarser = order.coarser.as_ref().expect("an invented sheet has a parent");
    let level = order.sheet.level - HEIGHT_TILE_LEVEL;
    let origin = order.sheet.origin();
    let mut window = coarser.smooth();
    let limit_m = limit_m(extent, level);
    let line = |axis: usize, at: usize| {
        origin[axis].wrapping_add((at as u32).wrapping_sub(APRON as u32) << level)
    };
    for (y, row) in window.0.chunks_exact_mut(SIDE).enumerate() {
        for (x, sample) in row.iter_mut().enumerate() {
            let [from, to] = coarser.ends(x, y);
            let flat_m = 0.5 * (from + to);
            let bend_m = *sample - flat_m;
            let rough_m = BY_RISE * (to - from).abs() + BY_BEND * bend_m.abs();
            *sample = flat_m
                + (bend_m + rough_m * noise([line(0, x), line(1, y)])).clamp(-limit_m, limit_m);
        }
    }
    Draft { finer_m: furthest_m(extent, level), ..Draft::new(Some(window.ranges()), window) }
}
