//! Noise synthesis, a sheet at a time.
//!
//! A sheet's error cannot be measured against all the samples under it, of which there may be a
//! trillion. So it is measured two levels down, and the rest holds by construction: each sample is
//! kept within a limit of the next coarser surface. The limits are well above anything that a survey
//! of the noise finds, so they hardly ever change a height.

use super::Source;
use crate::terrain::synth::Noise;
use crate::terrain::tiles::{
    APRON, Block, Blocks, CELLS, Draft, HEIGHT_TILE_LEVEL, Order, SIDE, Window,
};
use futures_util::future::LocalBoxFuture;

/// How many levels down an error is measured.
const MEASURED: u32 = 2;
/// Places along each side of the survey, and how far above its largest step the limit is.
const SURVEY: u32 = 64;
const MARGIN: f32 = 1.25;

pub struct Synthetic {
    noise: Noise,
    /// The noise's sample that is the terrain's first.
    origin: [u32; 2],
    /// For each lattice, the furthest that its samples are from the next one's surface.
    limits_m: Vec<f32>,
    /// What every height is kept within.
    range_m: [f32; 2],
}

impl Synthetic {
    pub fn new(noise: Noise, origin: [u32; 2], levels: u32, relief_m: f32) -> Self {
        let limit_m = |level: u32| {
            let apart = (3 << level) + 7919;
            let lines: Vec<u32> =
                (0..3 * SURVEY).map(|at| at / 3 * apart + ((at % 3) << level)).collect();
            let samples = noise.heights([&lines; 2], &mut |_| ());
            let at = |x: usize, y: usize| samples[y * lines.len() + x];
            let corners = (0..lines.len())
                .step_by(3)
                .flat_map(|y| (0..lines.len()).step_by(3).map(move |x| (x, y)));
            let steps_m = corners.flat_map(|(x, y)| {
                [(1, 0), (0, 1), (1, 1)].map(|(east, south)| {
                    (at(x + east, y + south) - 0.5 * (at(x, y) + at(x + 2 * east, y + 2 * south)))
                        .abs()
                })
            });
            MARGIN * steps_m.fold(0.0, f32::max)
        };
        let limits_m = (0..levels).map(limit_m).collect();
        Self { noise, origin, limits_m, range_m: [-0.5 * relief_m, 1.5 * relief_m] }
    }

    /// The furthest that the true surface is from the lattice of `level`.
    fn furthest_m(&self, level: u32) -> f32 {
        self.limits_m[..level as usize].iter().sum::<f32>().min(self.range_m[1] - self.range_m[0])
    }

    /// A square of the noise on a lattice, from `before` samples ahead of `corner`. It goes on past
    /// the terrain's east and south edges.
    fn square(&self, corner: [u32; 2], level: u32, before: usize, side: usize) -> Vec<f32> {
        let [columns, rows] = [0, 1].map(|axis| {
            let line = |at: usize| {
                (self.origin[axis] + corner[axis] + ((at as u32) << level))
                    .saturating_sub((before as u32) << level)
            };
            (0..side).map(line).collect::<Vec<_>>()
        });
        let mut samples = self.noise.heights([&columns, &rows], &mut |_| ());
        samples
            .iter_mut()
            .for_each(|sample| *sample = sample.clamp(self.range_m[0], self.range_m[1]));
        samples
    }

    /// The height of a sample that halves an edge of the coarser lattice.
    #[inline]
    fn limited(&self, level: u32, noise_m: f32, [from, to]: [f32; 2]) -> f32 {
        let flat_m = 0.5 * (from + to);
        let limit_m = self.limits_m[level as usize];
        noise_m.max(flat_m - limit_m).min(flat_m + limit_m)
    }

    fn window(&self, order: &Order) -> Window {
        let level = order.sheet.level - HEIGHT_TILE_LEVEL;
        let mut samples = self.square(order.sheet.origin(), level, APRON, SIDE);
        if let Some(coarser) = &order.coarser {
            for (at, sample) in samples.iter_mut().enumerate() {
                let x = at % SIDE;
                let y = at / SIDE;
                let ends = coarser.ends(x, y);
                *sample =
                    if (x | y) % 2 == 0 { ends[0] } else { self.limited(level, *sample, ends) };
            }
        }
        Window(samples)
    }

    fn blocks(&self, order: &Order, window: &Window) -> Blocks {
        let level = order.sheet.level - HEIGHT_TILE_LEVEL;
        let down = level.min(MEASURED);
        // Where the bound below is most of the whole range anyway, measuring gains nothing.
        let futile = self.furthest_m(level - down) > 0.5 * self.furthest_m(level);
        if down == 0 || futile || !order.measured {
            return window
                .ranges()
                .map(|block| self.within_range(block.widened(self.furthest_m(level))));
        }
        let cells = CELLS << down;
        let step = 1 << down;
        let side = cells + 1;
        let mut samples = self.square(order.sheet.origin(), level - down, 0, side);
        for (y, row) in window.inner_rows().enumerate() {
            samples[y * step * side..]
                .iter_mut()
                .step_by(step)
                .zip(row)
                .for_each(|(fine, own)| *fine = *own);
        }
        for finer in (0..down).rev() {
            let half = 1 << finer;
            for y in (0..side).step_by(half) {
                for x in (0..side).step_by(half).filter(|x| (x | y) & half != 0) {
                    let at = y * side + x;
                    let way = (y & half) * side + (x & half);
                    samples[at] = self.limited(
                        level - down + finer,
                        samples[at],
                        [samples[at - way], samples[at + way]],
                    );
                }
            }
        }
        let errors_m = Block::errors_m(cells, step, |y| &samples[y * side..][..side]);
        let ranges = Block::ranges(cells, samples.chunks_exact(side));
        let below_m = self.furthest_m(level - down);
        std::array::from_fn(|at| {
            self.within_range(Block { error_m: errors_m[at], ..ranges[at] }.widened(below_m))
        })
    }

    fn within_range(&self, block: Block) -> Block {
        let range_m =
            block.range_m.map(|height_m| height_m.clamp(self.range_m[0], self.range_m[1]));
        Block { range_m, error_m: block.error_m.min(range_m[1] - range_m[0]) }
    }
}

impl Source for Synthetic {
    fn fetches(&self) -> bool {
        false
    }

    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>> {
        Box::pin(async {
            let window = self.window(order);
            Ok(Draft::new(Some(self.blocks(order, &window)), window))
        })
    }
}
