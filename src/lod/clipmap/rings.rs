//! Where the rings lie, and how each is laid out. Places are in cells of the ring's own lattice.
//!
//! Across a ring come two blocks, a fix-up two cells wide that has the eye, and two more blocks.
//! The next finer ring fills the middle three of these but for one cell each way, the trim.

use crate::terrain::Area;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use std::ops::Range;

pub type Span = Range<i64>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rings {
    /// Differs from one terrain to another.
    pub stamp: u64,
    /// Cells along a block.
    pub block: u32,
    /// The finest level that is drawn, and the coarsest, which covers the whole terrain.
    pub levels: [u32; 2],
    /// The eye's column and row, which may be off the terrain.
    pub eye: [i64; 2],
    /// The terrain's cells.
    pub cells: [u32; 2],
}

impl Rings {
    /// Vertices along a ring.
    pub fn side(&self) -> u32 {
        4 * self.block + 3
    }

    /// The terrain along an axis, out to a vertex that the next level has too.
    pub fn terrain(&self, level: u32, axis: usize) -> Span {
        0..i64::from(2 * self.cells[axis].div_ceil(2 << level))
    }

    fn fix_up(&self, level: u32, axis: usize) -> Span {
        let start = self.eye[axis] >> level & !1;
        start..start + 2
    }

    /// The fix-up and so many blocks on each side of it.
    pub fn middle(&self, level: u32, axis: usize, blocks: u32) -> Span {
        let fix_up = self.fix_up(level, axis);
        let reach = i64::from(blocks * self.block);
        fix_up.start - reach..fix_up.end + reach
    }

    /// What the next finer ring covers, and the trim beside that.
    pub fn finer(&self, level: u32, axis: usize) -> [Span; 2] {
        let Range { start, end } = self.middle(level, axis, 1);
        match self.eye[axis] >> level & 1 {
            0 => [start..end - 1, end - 1..end],
            _ => [start + 1..end, start..start + 1],
        }
    }

    /// The fix-up, and then on each side the blocks from the eye outward, in even pieces of at most
    /// `longest` cells. The coarsest level also has whatever is left of the terrain.
    pub fn spans(
        &self,
        level: u32,
        axis: usize,
        longest: u32,
    ) -> impl Iterator<Item = Span> + use<> {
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

    /// The vertices of a ring that are on the terrain, up to but without `max`.
    pub fn window(&self, level: u32) -> Option<Area> {
        let [x, y] = [0, 1].map(|axis| match self.terrain(level, axis) {
            terrain if level == self.levels[1] => Some(terrain),
            terrain => meet(&terrain, &self.middle(level, axis, 2)),
        });
        let x = x?;
        let y = y?;
        Some(Area {
            min: [x.start as u32, y.start as u32],
            max: [x.end as u32 + 1, y.end as u32 + 1],
        })
    }

    /// The north-west sample of each sheet that a ring's vertices are read from.
    pub fn sheets(&self, level: u32) -> impl Iterator<Item = [u32; 2]> + use<> {
        self.window(level).into_iter().flat_map(move |Area { min, max }| {
            let along = move |axis: usize| {
                let sheets = min[axis] >> HEIGHT_TILE_LEVEL..=(max[axis] - 1) >> HEIGHT_TILE_LEVEL;
                sheets.map(move |at| at << (HEIGHT_TILE_LEVEL + level))
            };
            along(1).flat_map(move |y| along(0).map(move |x| [x, y]))
        })
    }
}

pub fn meet(a: &Span, b: &Span) -> Option<Span> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| !both.is_empty())
}
