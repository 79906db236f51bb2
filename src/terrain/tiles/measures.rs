//! The range and the error of each block of a sheet, measured from the finest samples upward.

use super::{ACROSS, CELLS, HEIGHT_TILE_LEVEL, Window};
use crate::terrain::Node;
use bytemuck::{Pod, Zeroable};

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Block {
    /// The lowest and the highest of all the terrain's samples in it; inverted if all are missing.
    pub range_m: [f32; 2],
    /// The furthest that one of them is from the sheet's lattice.
    pub error_m: f32,
}

/// Row after row.
pub type Blocks<T = Block> = [T; ACROSS * ACROSS];

impl Block {
    pub const EMPTY: Self = Self { range_m: [f32::MAX, f32::MIN], error_m: 0.0 };

    #[inline]
    pub fn join(&mut self, other: Self) {
        let [low, high] = self.range_m;
        let [other_low, other_high] = other.range_m;
        self.range_m = [low.min(other_low), high.max(other_high)];
        self.error_m = self.error_m.max(other.error_m);
    }

    pub fn relief_m(&self) -> f32 {
        (self.range_m[1] - self.range_m[0]).max(0.0)
    }

    /// For a surface that may be so much further from the samples.
    pub fn widened(self, by_m: f32) -> Self {
        let [low, high] = self.range_m;
        Self { range_m: [low - by_m, high + by_m], error_m: self.error_m + by_m }
    }

    /// Each block's range in a square of samples that covers a sheet, with no error.
    pub fn ranges<'a>(cells: usize, rows: impl Iterator<Item = &'a [f32]> + Clone) -> Blocks {
        let most = |sign: f32| {
            let mut rows = rows.clone();
            block_maxima(cells, |_, out| {
                out.iter_mut()
                    .zip(rows.next().unwrap_or_default())
                    .for_each(|(out, at)| *out = sign * at);
            })
        };
        let low = most(-1.0);
        let high = most(1.0);
        std::array::from_fn(|at| Self { range_m: [-low[at], high[at]], error_m: 0.0 })
    }

    /// Each block's furthest sample from the lattice of every `step`-th, in such a square.
    pub fn errors_m<'a>(
        cells: usize,
        step: usize,
        row: impl Fn(usize) -> &'a [f32],
    ) -> Blocks<f32> {
        // For each column: its lattice cell's north edge, the way down from it, the cell's twist,
        // and how far across the cell it is.
        let mut columns = [(); 4].map(|()| vec![0.0; cells + 1]);
        let per_sample = 1.0 / step as f32;
        let maxima = block_maxima(cells, |y, out| {
            let north = (y / step * step).min(cells - step);
            let [along, down, twist, across] = &mut columns;
            if y == north {
                let upper = row(north);
                let lower = row(north + step);
                for x in 0..=cells {
                    let west = (x & !(step - 1)).min(cells - step);
                    let [a, b, c, d] =
                        [upper[west], upper[west + step], lower[west], lower[west + step]];
                    let u = (x - west) as f32 * per_sample;
                    along[x] = a + u * (b - a);
                    down[x] = c - a;
                    twist[x] = (d - c) - (b - a);
                    across[x] = u;
                }
            }
            let v = (y - north) as f32 * per_sample;
            let count = out.len();
            let [samples, along, down, twist, across] =
                [row(y), along, down, twist, across].map(|each| &each[..count]);
            for x in 0..count {
                let bend = if across[x] < v { across[x] } else { v };
                out[x] = (samples[x] - along[x] - v * down[x] - twist[x] * bend).abs();
            }
        });
        maxima.map(|error_m| error_m.max(0.0))
    }
}

/// Each block's largest value that is not NaN, borders included. `fill` is given each row in turn.
pub(super) fn block_maxima(cells: usize, mut fill: impl FnMut(usize, &mut [f32])) -> Blocks<f32> {
    let side = cells / ACROSS;
    let mut maxima = [f32::MIN; ACROSS * ACROSS];
    let mut values = vec![0.0; cells + 1];
    let mut columns = vec![f32::MIN; cells + 1];
    for y in 0..=cells {
        fill(y, &mut values);
        let raise = |columns: &mut [f32]| {
            for (most, &value) in columns.iter_mut().zip(&values) {
                *most = if value > *most { value } else { *most };
            }
        };
        raise(&mut columns);
        if y > 0 && y % side == 0 {
            for (x, most) in maxima[(y / side - 1) * ACROSS..][..ACROSS].iter_mut().enumerate() {
                *most = columns[x * side..=(x + 1) * side].iter().copied().fold(*most, f32::max);
            }
            columns.fill(f32::MIN);
            raise(&mut columns);
        }
    }
    maxima
}

/// The block of a sheet's parent that one of its own lies in.
#[inline]
pub(super) fn in_parent(sheet: Node, block: usize) -> usize {
    let [west, north] = sheet.at.map(|at| at as usize % 2 * ACROSS);
    (north + block / ACROSS) / 2 * ACROSS + (west + block % ACROSS) / 2
}

impl Window {
    /// The blocks of its own samples, with no error.
    pub fn ranges(&self) -> Blocks {
        Block::ranges(CELLS, (0..=CELLS).map(|row| &self.row(row)[super::APRON..]))
    }

    pub fn errors_m(&self, step: usize) -> Blocks<f32> {
        Block::errors_m(CELLS, step, |row| &self.row(row)[super::APRON..])
    }

    /// Whether each block has a missing sample.
    pub fn gaps(&self) -> Blocks<bool> {
        let missing = block_maxima(CELLS, |y, out| {
            let row = &self.row(y)[super::APRON..];
            out.iter_mut().zip(row).for_each(|(out, at)| *out = f32::from(at.is_nan()));
        });
        missing.map(|missing| missing > 0.0)
    }
}

/// A sheet's exact blocks, and what its ancestors need to have theirs.
pub struct Measures {
    pub blocks: Blocks,
    /// For the next lattices in turn, their errors within each of these blocks.
    coarser_m: Vec<Blocks<f32>>,
}

impl Measures {
    /// `children` is empty for the finest lattice.
    pub fn new(window: &Window, children: &[(Node, Self)]) -> Self {
        let mut blocks = window.ranges();
        let passed_on = children.first().map_or(0, |(_, child)| child.coarser_m.len() - 1);
        let mut coarser_m = vec![[0f32; ACROSS * ACROSS]; passed_on];
        for (node, child) in children {
            for (block, &Block { range_m, .. }) in child.blocks.iter().enumerate() {
                let above = in_parent(*node, block);
                blocks[above].join(Block { range_m, error_m: child.coarser_m[0][block] });
                for (own, theirs) in coarser_m.iter_mut().zip(&child.coarser_m[1..]) {
                    own[above] = own[above].max(theirs[block]);
                }
            }
        }
        if coarser_m.is_empty() {
            // Eight levels up, the errors so far are small enough to be simply added.
            let gaps = window.gaps();
            let below_m = |at: usize| match gaps[at] && !children.is_empty() {
                true => blocks[at].relief_m(),
                false => blocks[at].error_m,
            };
            let errors_m = (1..=HEIGHT_TILE_LEVEL).map(|up| window.errors_m(1 << up));
            coarser_m.extend(errors_m.map(|own| std::array::from_fn(|at| own[at] + below_m(at))));
        }
        Self { blocks, coarser_m }
    }
}
