//! The height range and the error of each block of a tile, measured from the finest samples upward.

use super::{APRON, BLOCKS_PER_SIDE, BLOCKS_PER_TILE, HEIGHT_TILE_LEVEL, TILE_CELLS, TileWindow};
use crate::terrain::Node;
use bytemuck::{Pod, Zeroable};

/// The height range and the geometric error of one block of 16 by 16 cells of a tile.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct BlockBounds {
    /// The minimum and maximum of all the full-resolution samples in the block. The range is
    /// inverted if all are missing.
    pub range_m: [f32; 2],
    /// The maximum distance of one of those samples from the tile's surface.
    pub error_m: f32,
}

/// One value for each block of a tile, in row-major order.
pub type BlockGrid<T = BlockBounds> = [T; BLOCKS_PER_TILE];

impl BlockBounds {
    /// Bounds that enclose nothing, from which a union starts.
    pub const EMPTY: Self = Self { range_m: [f32::MAX, f32::MIN], error_m: 0.0 };

    /// Grows these bounds to the union of both.
    #[inline]
    pub fn merge(&mut self, other: Self) {
        let [low, high] = self.range_m;
        let [other_low, other_high] = other.range_m;
        self.range_m = [low.min(other_low), high.max(other_high)];
        self.error_m = self.error_m.max(other.error_m);
    }

    /// Returns the size of the height range, or 0 if it is empty.
    pub fn relief_m(&self) -> f32 {
        (self.range_m[1] - self.range_m[0]).max(0.0)
    }

    /// Returns bounds for a surface that may be `by_m` further from the samples.
    pub fn widened(self, by_m: f32) -> Self {
        let [low, high] = self.range_m;
        Self { range_m: [low - by_m, high + by_m], error_m: self.error_m + by_m }
    }

    /// Returns each block's range, with zero error, from a square of samples that covers a tile and
    /// is `cells` cells a side.
    pub fn ranges<'a>(cells: usize, rows: impl Iterator<Item = &'a [f32]> + Clone) -> BlockGrid {
        let maxima = |sign: f32| {
            let mut rows = rows.clone();
            block_maxima(cells, |_, out| {
                for (out, sample) in out.iter_mut().zip(rows.next().unwrap_or_default()) {
                    *out = sign * sample;
                }
            })
        };
        let negated_low = maxima(-1.0);
        let high = maxima(1.0);
        std::array::from_fn(|at| Self { range_m: [-negated_low[at], high[at]], error_m: 0.0 })
    }

    /// Returns each block's maximum distance between a sample and the surface through every
    /// `step`-th sample. `row` returns a row of a square that covers a tile and is `cells` cells a
    /// side.
    pub fn errors_m<'a>(
        cells: usize,
        step: usize,
        row: impl Fn(usize) -> &'a [f32],
    ) -> BlockGrid<f32> {
        // For each column, about the coarse cell that it is in: the height on the cell's north
        // edge, the height change down its west edge, its twist, and the column's fraction of the
        // way across it.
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
                    let a = upper[west];
                    let b = upper[west + step];
                    let c = lower[west];
                    let d = lower[west + step];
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

/// Returns each block's largest value that is not NaN, borders included. `fill` is called with each
/// row's number in order, and writes that row's values.
pub(super) fn block_maxima(
    cells: usize,
    mut fill: impl FnMut(usize, &mut [f32]),
) -> BlockGrid<f32> {
    let side = cells / BLOCKS_PER_SIDE;
    let mut maxima = [f32::MIN; BLOCKS_PER_TILE];
    let mut values = vec![0.0; cells + 1];
    let mut columns = vec![f32::MIN; cells + 1];
    for y in 0..=cells {
        fill(y, &mut values);
        let raise = |columns: &mut [f32]| {
            for (max, &value) in columns.iter_mut().zip(&values) {
                *max = if value > *max { value } else { *max };
            }
        };
        raise(&mut columns);
        if y > 0 && y % side == 0 {
            for (x, max) in
                maxima[(y / side - 1) * BLOCKS_PER_SIDE..][..BLOCKS_PER_SIDE].iter_mut().enumerate()
            {
                *max = columns[x * side..=(x + 1) * side].iter().copied().fold(*max, f32::max);
            }
            columns.fill(f32::MIN);
            raise(&mut columns);
        }
    }
    maxima
}

/// Returns the index of the parent tile's block that contains a block of `tile`.
#[inline]
pub(super) fn in_parent(tile: Node, block: usize) -> usize {
    let [west, north] = tile.coords.map(|at| at as usize % 2 * BLOCKS_PER_SIDE);
    (north + block / BLOCKS_PER_SIDE) / 2 * BLOCKS_PER_SIDE + (west + block % BLOCKS_PER_SIDE) / 2
}

impl TileWindow {
    /// Returns the range of the window's own samples in each block, with zero error.
    pub fn ranges(&self) -> BlockGrid {
        BlockBounds::ranges(TILE_CELLS, (0..=TILE_CELLS).map(|row| &self.row(row)[APRON..]))
    }

    /// Returns each block's error when only every `step`-th sample of the window is kept.
    pub fn errors_m(&self, step: usize) -> BlockGrid<f32> {
        BlockBounds::errors_m(TILE_CELLS, step, |row| &self.row(row)[APRON..])
    }

    /// Returns whether each block has a missing sample.
    pub fn void_blocks(&self) -> BlockGrid<bool> {
        let missing = block_maxima(TILE_CELLS, |y, out| {
            let row = &self.row(y)[APRON..];
            out.iter_mut().zip(row).for_each(|(out, at)| *out = f32::from(at.is_nan()));
        });
        missing.map(|missing| missing > 0.0)
    }
}

/// A tile's exact block bounds, and the errors that its ancestors need to compute theirs.
pub struct TileMeasures {
    pub blocks: BlockGrid,
    /// For each coarser mip level in order, its error within each of this tile's blocks.
    coarser_m: Vec<BlockGrid<f32>>,
}

impl TileMeasures {
    /// Measures a tile from its samples and its children's measures. `children` is empty at the
    /// finest mip level.
    pub fn new(window: &TileWindow, children: &[(Node, Self)]) -> Self {
        let mut blocks = window.ranges();
        let inherited_levels = children.first().map_or(0, |(_, child)| child.coarser_m.len() - 1);
        let mut coarser_m = vec![[0f32; BLOCKS_PER_TILE]; inherited_levels];
        for (node, child) in children {
            for (block, &BlockBounds { range_m, .. }) in child.blocks.iter().enumerate() {
                let above = in_parent(*node, block);
                blocks[above].merge(BlockBounds { range_m, error_m: child.coarser_m[0][block] });
                for (own, theirs) in coarser_m.iter_mut().zip(&child.coarser_m[1..]) {
                    own[above] = own[above].max(theirs[block]);
                }
            }
        }

        if coarser_m.is_empty() {
            // Eight levels up, the errors so far are small enough to be simply added.
            let has_voids = window.void_blocks();
            let below_m = |at: usize| {
                if has_voids[at] && !children.is_empty() {
                    blocks[at].relief_m()
                } else {
                    blocks[at].error_m
                }
            };
            let errors_m = (1..=HEIGHT_TILE_LEVEL).map(|up| window.errors_m(1 << up));
            coarser_m.extend(errors_m.map(|own| std::array::from_fn(|at| own[at] + below_m(at))));
        }
        Self { blocks, coarser_m }
    }
}
