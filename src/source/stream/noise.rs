//! Noise synthesis, one height tile at a time.
//!
//! A tile's error cannot be measured against all the samples under it, of which there may be a
//! trillion. So it is measured two levels down, and the rest holds by construction: each sample is
//! kept within a limit of the next coarser surface. The limits are well above anything that a
//! survey of the noise finds, so they hardly ever change a height.

use super::tile_source::TileSource;
use crate::source::error::ReadError;
use crate::terrain::synth::FractalNoise;
use crate::terrain::tiles::{
    APRON, BlockBounds, BlockGrid, HEIGHT_TILE_LEVEL, TILE_CELLS, TileData, TileRequest,
    TileWindow, WINDOW_SIDE,
};
use futures_util::future::LocalBoxFuture;

/// How many levels down an error is measured.
const MEASURED_LEVELS: u32 = 2;
/// The number of positions along each side of the survey that sets the limits.
const SURVEY_SIDE: u32 = 64;
/// The ratio of a limit to the largest offset that the survey found.
const MARGIN: f32 = 1.25;

/// A tile source that generates fractal noise on demand.
pub struct NoiseSource {
    noise: FractalNoise,
    /// The noise's column and row at the terrain's north-west sample.
    origin: [u32; 2],
    /// For each mip level, the maximum distance of its samples from the next coarser surface.
    limits_m: Vec<f32>,
    /// The range to which every height is clamped.
    range_m: [f32; 2],
}

impl NoiseSource {
    /// Surveys the noise to set the limits of the finest `levels` mip levels.
    pub fn new(noise: FractalNoise, origin: [u32; 2], levels: u32, relief_m: f32) -> Self {
        let limit_m = |level: u32| {
            let spacing = (3 << level) + 7919;
            let lines: Vec<u32> =
                (0..3 * SURVEY_SIDE).map(|at| at / 3 * spacing + ((at % 3) << level)).collect();
            let samples = noise.heights([&lines; 2], &mut |_| ());
            let at = |x: usize, y: usize| samples[y * lines.len() + x];
            // Each group of 3x3 samples is one coarser cell. Its north edge, west edge and diagonal
            // each have a sample at their midpoint.
            let mut max_offset_m = 0.0f32;
            for y in (0..lines.len()).step_by(3) {
                for x in (0..lines.len()).step_by(3) {
                    for [east, south] in [[1, 0], [0, 1], [1, 1]] {
                        let flat_m = 0.5 * (at(x, y) + at(x + 2 * east, y + 2 * south));
                        max_offset_m = max_offset_m.max((at(x + east, y + south) - flat_m).abs());
                    }
                }
            }
            MARGIN * max_offset_m
        };
        let limits_m = (0..levels).map(limit_m).collect();
        Self { noise, origin, limits_m, range_m: [-0.5 * relief_m, 1.5 * relief_m] }
    }

    /// Returns the maximum distance between the true surface and mip `level`.
    fn max_error_m(&self, level: u32) -> f32 {
        self.limits_m[..level as usize].iter().sum::<f32>().min(self.range_m[1] - self.range_m[0])
    }

    /// Returns `side` by `side` samples of the noise at mip `level`, starting `before` samples
    /// north and west of `corner`. They continue past the terrain's east and south edges.
    fn square(&self, corner: [u32; 2], level: u32, before: usize, side: usize) -> Vec<f32> {
        let [columns, rows] = [0, 1].map(|axis| {
            let line = |at: usize| {
                (self.origin[axis] + corner[axis] + ((at as u32) << level))
                    .saturating_sub((before as u32) << level)
            };
            (0..side).map(line).collect::<Vec<_>>()
        });
        let mut samples = self.noise.heights([&columns, &rows], &mut |_| ());
        for sample in &mut samples {
            *sample = sample.clamp(self.range_m[0], self.range_m[1]);
        }
        samples
    }

    /// Clamps the noise at the midpoint of a coarser edge to within this level's limit of that
    /// edge.
    #[inline]
    fn limit_offset(&self, level: u32, noise_m: f32, [from, to]: [f32; 2]) -> f32 {
        let flat_m = 0.5 * (from + to);
        let limit_m = self.limits_m[level as usize];
        noise_m.max(flat_m - limit_m).min(flat_m + limit_m)
    }

    /// Generates a tile's window, which keeps the samples that it shares with its parent.
    fn window(&self, request: &TileRequest) -> TileWindow {
        let level = request.node.level - HEIGHT_TILE_LEVEL;
        let mut samples = self.square(request.node.origin(), level, APRON, WINDOW_SIDE);
        if let Some(coarser) = &request.coarser {
            for (at, sample) in samples.iter_mut().enumerate() {
                let x = at % WINDOW_SIDE;
                let y = at / WINDOW_SIDE;
                let ends = coarser.edge_ends(x, y);
                *sample = if (x | y).is_multiple_of(2) {
                    ends[0]
                } else {
                    self.limit_offset(level, *sample, ends)
                };
            }
        }
        TileWindow(samples)
    }

    /// Returns conservative bounds for a tile's blocks.
    fn blocks(&self, request: &TileRequest, window: &TileWindow) -> BlockGrid {
        let level = request.node.level - HEIGHT_TILE_LEVEL;
        let depth = level.min(MEASURED_LEVELS);
        // Where the bound below is most of the whole range anyway, measuring gains nothing.
        let futile = self.max_error_m(level - depth) > 0.5 * self.max_error_m(level);
        if depth == 0 || futile || !request.measure_errors {
            return window
                .ranges()
                .map(|block| self.clamp_block(block.widened(self.max_error_m(level))));
        }

        // Generate the finer samples as the descendants will: keep this tile's, and limit the rest
        // level by level.
        let cells = TILE_CELLS << depth;
        let step = 1 << depth;
        let side = cells + 1;
        let mut samples = self.square(request.node.origin(), level - depth, 0, side);
        for (y, row) in window.inner_rows().enumerate() {
            for (fine, own) in samples[y * step * side..].iter_mut().step_by(step).zip(row) {
                *fine = *own;
            }
        }
        for finer in (0..depth).rev() {
            let half = 1 << finer;
            for y in (0..side).step_by(half) {
                for x in (0..side).step_by(half).filter(|x| (x | y) & half != 0) {
                    let at = y * side + x;
                    let to_end = (y & half) * side + (x & half);
                    samples[at] = self.limit_offset(
                        level - depth + finer,
                        samples[at],
                        [samples[at - to_end], samples[at + to_end]],
                    );
                }
            }
        }

        let errors_m = BlockBounds::errors_m(cells, step, |y| &samples[y * side..][..side]);
        let ranges = BlockBounds::ranges(cells, samples.chunks_exact(side));
        let below_m = self.max_error_m(level - depth);
        std::array::from_fn(|at| {
            self.clamp_block(BlockBounds { error_m: errors_m[at], ..ranges[at] }.widened(below_m))
        })
    }

    /// Tightens a block's bounds to the range that every height is clamped to.
    fn clamp_block(&self, block: BlockBounds) -> BlockBounds {
        let range_m =
            block.range_m.map(|height_m| height_m.clamp(self.range_m[0], self.range_m[1]));
        BlockBounds { range_m, error_m: block.error_m.min(range_m[1] - range_m[0]) }
    }
}

impl TileSource for NoiseSource {
    fn fetches(&self) -> bool {
        false
    }

    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>> {
        Box::pin(async {
            let window = self.window(request);
            Ok(TileData::new(Some(self.blocks(request, &window)), window))
        })
    }
}
