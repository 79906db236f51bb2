//! Where a clipmap's rings lie, and how each is laid out. Positions are in cells of the ring's own
//! mip.
//!
//! Across a ring come two blocks, a fix-up two cells wide that contains the eye, and two more
//! blocks. The next finer ring fills the middle three of these, except for a strip one cell wide
//! along each axis, the trim.

use crate::terrain::CellRect;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use std::ops::Range;

/// A range of cells along one axis, which may reach off the terrain.
pub type CellSpan = Range<i64>;

/// How the hole in a ring is filled along one axis.
pub struct RingHole {
    /// The cells that the next finer ring covers.
    pub finer_ring: CellSpan,
    /// The one cell that is left over.
    pub trim: CellSpan,
}

/// The position and size of a clipmap's nested rings in one view.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClipmapRings {
    /// A number that differs from one terrain to another, so that stale textures are recognised.
    pub stamp: u64,
    /// The number of cells along a block.
    pub block: u32,
    /// The finest level that is drawn, and the coarsest, which covers the whole terrain.
    pub levels: [u32; 2],
    /// The eye's column and row, which may be off the terrain.
    pub eye: [i64; 2],
    /// The number of the terrain's cells to the east and to the south.
    pub cells: [u32; 2],
}

impl ClipmapRings {
    /// Returns the number of vertices along a ring.
    pub fn side(&self) -> u32 {
        4 * self.block + 3
    }

    /// Returns the terrain's cells along an axis, out to a vertex that the next coarser level has
    /// too.
    pub fn terrain(&self, level: u32, axis: usize) -> CellSpan {
        0..i64::from(2 * self.cells[axis].div_ceil(2 << level))
    }

    /// Returns the two cells in the middle of a ring, which contain the eye.
    fn fix_up(&self, level: u32, axis: usize) -> CellSpan {
        let start = self.eye[axis] >> level & !1;
        start..start + 2
    }

    /// Returns the fix-up together with `blocks` blocks on each side of it.
    pub fn middle(&self, level: u32, axis: usize, blocks: u32) -> CellSpan {
        let fix_up = self.fix_up(level, axis);
        let reach = i64::from(blocks * self.block);
        fix_up.start - reach..fix_up.end + reach
    }

    /// Returns how the next finer ring and the trim divide the middle of a ring.
    pub fn hole(&self, level: u32, axis: usize) -> RingHole {
        let Range { start, end } = self.middle(level, axis, 1);
        match self.eye[axis] >> level & 1 {
            0 => RingHole { finer_ring: start..end - 1, trim: end - 1..end },
            _ => RingHole { finer_ring: start + 1..end, trim: start..start + 1 },
        }
    }

    /// Returns the fix-up, and then on each side the blocks from the eye outward, in equal pieces
    /// of at most `longest` cells. The coarsest level also gets whatever is left of the terrain.
    pub fn spans(
        &self,
        level: u32,
        axis: usize,
        longest: u32,
    ) -> impl Iterator<Item = CellSpan> + use<> {
        let Range { start, end } = self.fix_up(level, axis);
        let block = i64::from(self.block);
        let pieces = i64::from(self.block.div_ceil(longest));
        let rest = i64::from(level == self.levels[1]);
        let reach = move |piece: i64| {
            if piece > 2 * pieces { i64::MAX / 4 } else { piece * block / pieces }
        };
        let outward = (0..2 * pieces + rest).map(move |piece| (reach(piece), reach(piece + 1)));
        let before = outward.clone().map(move |(near, far)| start - far..start - near);
        std::iter::once(start..end)
            .chain(before)
            .chain(outward.map(move |(near, far)| end + near..end + far))
    }

    /// Returns the vertices of a ring that are on the terrain. The area's `max` is exclusive.
    pub fn window(&self, level: u32) -> Option<CellRect> {
        let [x, y] = [0, 1].map(|axis| match self.terrain(level, axis) {
            terrain if level == self.levels[1] => Some(terrain),
            terrain => intersect(&terrain, &self.middle(level, axis, 2)),
        });
        let x = x?;
        let y = y?;
        Some(CellRect {
            min: [x.start as u32, y.start as u32],
            max: [x.end as u32 + 1, y.end as u32 + 1],
        })
    }

    /// Returns the north-west sample of each height tile that a ring's vertices are read from.
    pub fn height_tiles(&self, level: u32) -> impl Iterator<Item = [u32; 2]> + use<> {
        self.window(level).into_iter().flat_map(move |CellRect { min, max }| {
            let along = move |axis: usize| {
                let tiles = min[axis] >> HEIGHT_TILE_LEVEL..=(max[axis] - 1) >> HEIGHT_TILE_LEVEL;
                tiles.map(move |at| at << (HEIGHT_TILE_LEVEL + level))
            };
            along(1).flat_map(move |y| along(0).map(move |x| [x, y]))
        })
    }
}

/// Returns the cells that two spans share, if there are any.
pub fn intersect(a: &CellSpan, b: &CellSpan) -> Option<CellSpan> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| !both.is_empty())
}
