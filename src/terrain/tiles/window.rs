//! A sheet's samples with an apron around them, and the ways to get from one lattice to the next.
//!
//! Whatever is computed for a sample on a sheet's border uses only samples along that border, so
//! the sheets on both sides agree on it to the bit.

use super::{CELLS, HEIGHT_TILE_LEVEL};
use crate::terrain::{Extent, Heights, Node};

/// Samples beyond each side. Normals need one, and Kobbelt's rule two.
pub const APRON: usize = 2;
pub const SIDE: usize = CELLS + 1 + 2 * APRON;
const QUARTER_SIDE: usize = CELLS / 2 + 1 + 2 * APRON;

/// Enough to pull a fill onto the ground around it, given the coarser level's.
const SWEEPS: usize = 8;

/// `SIDE` rows of `SIDE` samples. NaN is a missing one.
#[derive(Debug, Clone, PartialEq)]
pub struct Window(pub Vec<f32>);

/// The part of a window that lies under one of its sheet's children, with its own apron.
#[derive(Debug, Clone, PartialEq)]
pub struct Quarter(pub(super) Vec<f32>);

impl Window {
    /// The terrain's columns and rows that a sheet's window has. Those past an edge repeat it.
    pub fn lines(extent: Extent, sheet: Node) -> [Vec<u32>; 2] {
        [0, 1].map(|axis| {
            let line = |at: usize| {
                let from_origin = (at as i64 - APRON as i64) << (sheet.level - HEIGHT_TILE_LEVEL);
                (i64::from(sheet.origin()[axis]) + from_origin).clamp(0, extent.last[axis].into())
            };
            (0..SIDE).map(|at| line(at) as u32).collect()
        })
    }

    /// A row of the sheet itself, from the window's west side.
    #[inline]
    pub fn row(&self, row: usize) -> &[f32] {
        &self.0[(row + APRON) * SIDE..][..SIDE]
    }

    /// The sheet itself, with its borders.
    pub fn inner_rows(&self) -> impl Iterator<Item = &[f32]> {
        (0..=CELLS).map(|row| &self.row(row)[APRON..=APRON + CELLS])
    }

    pub fn quarter(&self, child: Node) -> Quarter {
        Quarter::new(child, |y| [&self.0[y * SIDE..][..SIDE], &[], &[]])
    }

    /// Gives each missing sample a height. It starts from the coarser surface, where there is one.
    pub fn fill(&mut self, coarser: Option<&Self>) {
        let voids: Vec<usize> = (0..self.0.len()).filter(|&at| self.0[at].is_nan()).collect();
        if voids.is_empty() {
            return;
        }
        let Some(coarser) = coarser else {
            let filled = Heights::with_voids([SIDE as u32; 2], [1.0; 2], self.0.clone());
            self.0 = filled.map_or(vec![0.0; SIDE * SIDE], |filled| filled.samples().to_vec());
            return;
        };
        let samples = &mut self.0;
        voids.iter().for_each(|&at| samples[at] = coarser.0[at]);
        let free = |at: usize| at > APRON && at < APRON + CELLS;
        let on_sheet = |at: usize| (APRON..=APRON + CELLS).contains(&at);
        for _ in 0..SWEEPS {
            for &at in &voids {
                let x = at % SIDE;
                let y = at / SIDE;
                let mean = |step: usize| samples[at - step].midpoint(samples[at + step]);
                samples[at] = match (free(x), free(y)) {
                    (true, true) => mean(1).midpoint(mean(SIDE)),
                    (true, false) if on_sheet(y) => mean(1),
                    (false, true) if on_sheet(x) => mean(SIDE),
                    _ => continue,
                };
            }
        }
    }
}

impl Quarter {
    /// `row` gives a row of the parent's window, in pieces.
    pub(super) fn new<'a>(child: Node, row: impl Fn(usize) -> [&'a [f32]; 3]) -> Self {
        let [west, north] = child.at.map(|at| at as usize % 2 * CELLS / 2);
        let mut samples = Vec::with_capacity(QUARTER_SIDE * QUARTER_SIDE);
        let mut whole = Vec::with_capacity(SIDE);
        for y in north..north + QUARTER_SIDE {
            whole.clear();
            row(y).into_iter().for_each(|piece| whole.extend_from_slice(piece));
            samples.extend_from_slice(&whole[west..west + QUARTER_SIDE]);
        }
        Self(samples)
    }

    /// The two samples whose edge a sample of the child's window halves, or twice the one that it is.
    #[inline]
    pub fn ends(&self, x: usize, y: usize) -> [f32; 2] {
        let at = |x: usize, y: usize| self.0[(y + APRON) / 2 * QUARTER_SIDE + (x + APRON) / 2];
        [at(x, y), at(x + 1, y + 1)]
    }

    /// The child's window on the triangles of this lattice.
    pub fn flat(&self) -> Window {
        let mut samples = Vec::with_capacity(SIDE * SIDE);
        for y in 0..SIDE {
            samples.extend((0..SIDE).map(|x| self.ends(x, y)).map(|[a, b]| 0.5 * (a + b)));
        }
        Window(samples)
    }

    /// The child's window by interpolatory subdivision (Leif Kobbelt, 1996), which on a regular
    /// grid is the four-point rule along rows and then along columns.
    pub fn smooth(&self) -> Window {
        #[inline]
        fn refined(at: usize, coarse: impl Fn(usize) -> f32) -> f32 {
            let before = (at + APRON) / 2;
            if at.is_multiple_of(2) {
                return coarse(before);
            }
            let inner = coarse(before) + coarse(before + 1);
            0.5 * inner + (inner - (coarse(before - 1) + coarse(before + 2))) / 16.0
        }
        let mut rows = Vec::with_capacity(QUARTER_SIDE * SIDE);
        for row in self.0.chunks_exact(QUARTER_SIDE) {
            rows.extend((0..SIDE).map(|x| refined(x, |at| row[at])));
        }
        let mut samples = Vec::with_capacity(SIDE * SIDE);
        for y in 0..SIDE {
            samples.extend((0..SIDE).map(|x| refined(y, |at| rows[at * SIDE + x])));
        }
        Window(samples)
    }
}
