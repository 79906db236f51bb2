//! A tile's samples with an apron around them, and interpolation from one mip level to the next.
//!
//! Whatever is computed for a sample on a tile's border uses only samples along that border, so
//! the tiles on both sides agree on it to the bit.

use super::{HEIGHT_TILE_LEVEL, TILE_CELLS};
use crate::terrain::{Extent, Heights, Node};

/// The number of samples beyond each side of a tile. Normals need one, and Kobbelt's rule two.
pub const APRON: usize = 2;
/// The number of samples along a window's side.
pub const WINDOW_SIDE: usize = TILE_CELLS + 1 + 2 * APRON;
const QUADRANT_SIDE: usize = TILE_CELLS / 2 + 1 + 2 * APRON;

/// The number of relaxation sweeps that blend a filled void into the ground around it. Few are
/// needed, since the fill starts from the coarser level.
const SWEEPS: usize = 8;

/// A tile's samples and its apron, as `SIDE` rows of `SIDE` heights. NaN marks a missing sample.
#[derive(Debug, Clone, PartialEq)]
pub struct TileWindow(pub Vec<f32>);

/// The quadrant of a tile's window that covers one of the tile's children, with its own apron.
#[derive(Debug, Clone, PartialEq)]
pub struct ParentQuadrant(pub(super) Vec<f32>);

impl TileWindow {
    /// Returns the terrain's columns and rows that a tile's window samples. Those past an edge
    /// repeat the edge.
    pub fn lines(extent: Extent, tile: Node) -> [Vec<u32>; 2] {
        [0, 1].map(|axis| {
            let line = |at: usize| {
                let from_origin = (at as i64 - APRON as i64) << (tile.level - HEIGHT_TILE_LEVEL);
                (i64::from(tile.origin()[axis]) + from_origin).clamp(0, extent.last[axis].into())
            };
            (0..WINDOW_SIDE).map(|at| line(at) as u32).collect()
        })
    }

    /// Returns a row of the tile, with the apron at both ends. Row 0 is the tile's north edge.
    #[inline]
    pub fn row(&self, row: usize) -> &[f32] {
        &self.0[(row + APRON) * WINDOW_SIDE..][..WINDOW_SIDE]
    }

    /// Returns the tile's rows, including its edges but not the apron.
    pub fn inner_rows(&self) -> impl Iterator<Item = &[f32]> {
        (0..=TILE_CELLS).map(|row| &self.row(row)[APRON..=APRON + TILE_CELLS])
    }

    /// Returns the quadrant that covers a child tile.
    pub fn quadrant(&self, child: Node) -> ParentQuadrant {
        ParentQuadrant::new(child, |y| [&self.0[y * WINDOW_SIDE..][..WINDOW_SIDE], &[], &[]])
    }

    /// Replaces each missing sample with a height, starting from the `coarser` surface if there is
    /// one.
    pub fn fill_voids(&mut self, coarser: Option<&Self>) {
        let voids: Vec<usize> = (0..self.0.len()).filter(|&at| self.0[at].is_nan()).collect();
        if voids.is_empty() {
            return;
        }
        let Some(coarser) = coarser else {
            let filled = Heights::with_voids([WINDOW_SIDE as u32; 2], [1.0; 2], self.0.clone());
            self.0 = filled
                .map_or(vec![0.0; WINDOW_SIDE * WINDOW_SIDE], |filled| filled.samples().to_vec());
            return;
        };

        let samples = &mut self.0;
        voids.iter().for_each(|&at| samples[at] = coarser.0[at]);
        let is_interior = |at: usize| at > APRON && at < APRON + TILE_CELLS;
        let on_tile = |at: usize| (APRON..=APRON + TILE_CELLS).contains(&at);
        for _ in 0..SWEEPS {
            for &at in &voids {
                let x = at % WINDOW_SIDE;
                let y = at / WINDOW_SIDE;
                let mean = |step: usize| samples[at - step].midpoint(samples[at + step]);
                samples[at] = match (is_interior(x), is_interior(y)) {
                    (true, true) => mean(1).midpoint(mean(WINDOW_SIDE)),
                    (true, false) if on_tile(y) => mean(1),
                    (false, true) if on_tile(x) => mean(WINDOW_SIDE),
                    _ => continue,
                };
            }
        }
    }
}

impl ParentQuadrant {
    /// Copies the quadrant over `child`. `row` returns a row of the parent's window in three
    /// pieces.
    pub(super) fn new<'a>(child: Node, row: impl Fn(usize) -> [&'a [f32]; 3]) -> Self {
        let [west, north] = child.coords.map(|at| at as usize % 2 * TILE_CELLS / 2);
        let mut samples = Vec::with_capacity(QUADRANT_SIDE * QUADRANT_SIDE);
        let mut joined = Vec::with_capacity(WINDOW_SIDE);
        for y in north..north + QUADRANT_SIDE {
            joined.clear();
            row(y).into_iter().for_each(|piece| joined.extend_from_slice(piece));
            samples.extend_from_slice(&joined[west..west + QUADRANT_SIDE]);
        }
        Self(samples)
    }

    /// Returns the two parent samples at the ends of the edge whose midpoint is a sample of the
    /// child's window. Where the child's sample is one of the parent's, both are that sample.
    #[inline]
    pub fn edge_ends(&self, x: usize, y: usize) -> [f32; 2] {
        let at = |x: usize, y: usize| self.0[(y + APRON) / 2 * QUADRANT_SIDE + (x + APRON) / 2];
        [at(x, y), at(x + 1, y + 1)]
    }

    /// Returns the child's window, interpolated linearly on the parent's triangles.
    pub fn upsample_linear(&self) -> TileWindow {
        let mut samples = Vec::with_capacity(WINDOW_SIDE * WINDOW_SIDE);
        for y in 0..WINDOW_SIDE {
            samples
                .extend((0..WINDOW_SIDE).map(|x| self.edge_ends(x, y)).map(|[a, b]| 0.5 * (a + b)));
        }
        TileWindow(samples)
    }

    /// Returns the child's window by interpolatory subdivision (Leif Kobbelt, 1996), which on a
    /// regular grid is the four-point rule along rows and then along columns.
    pub fn upsample_smooth(&self) -> TileWindow {
        #[inline]
        fn refined(at: usize, coarse: impl Fn(usize) -> f32) -> f32 {
            let before = (at + APRON) / 2;
            if at.is_multiple_of(2) {
                return coarse(before);
            }
            let inner = coarse(before) + coarse(before + 1);
            0.5 * inner + (inner - (coarse(before - 1) + coarse(before + 2))) / 16.0
        }
        let mut rows = Vec::with_capacity(QUADRANT_SIDE * WINDOW_SIDE);
        for row in self.0.chunks_exact(QUADRANT_SIDE) {
            rows.extend((0..WINDOW_SIDE).map(|x| refined(x, |at| row[at])));
        }
        let mut samples = Vec::with_capacity(WINDOW_SIDE * WINDOW_SIDE);
        for y in 0..WINDOW_SIDE {
            samples.extend((0..WINDOW_SIDE).map(|x| refined(y, |at| rows[at * WINDOW_SIDE + x])));
        }
        TileWindow(samples)
    }
}
