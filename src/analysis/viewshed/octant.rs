//! Sweeps one eighth of the directions around the eye, a rank of samples at a time.
//!
//! A *rank* is a column or a row that lies across the octant's axis, and a *file* is one that runs
//! along it. Every cell edge that a line of sight crosses before a rank is in the ranks before it,
//! or between those. So a sample is seen if it is not below the horizon of those edges, and then its
//! own edges raise that horizon. Blocks that are wholly below the horizon are skipped, and from near the
//! ground those are most.

use super::Viewshed;
use super::horizon::{Horizon, ROUNDING, SkyLine};
use crate::analysis::AnalysisError;
use crate::terrain::Heights;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};

/// The side of a block, in cells.
const BLOCK: usize = 8;

/// The highest sample of each block of cells, with those on its edges.
pub struct BlockMaxima {
    /// The number of blocks in a row.
    across: usize,
    highest_m: Vec<f32>,
}

impl BlockMaxima {
    pub fn new(heights: &Heights) -> Self {
        let higher = |a: f32, b: f32| if a > b { a } else { b };
        let [across, down] = heights.last().map(|cells| (cells as usize).div_ceil(BLOCK));
        let mut highest_m = Vec::with_capacity(across * down);
        let mut columns_m = Vec::new();
        for first_row in (0..heights.last()[1]).step_by(BLOCK) {
            heights.row(first_row).clone_into(&mut columns_m);
            for row in first_row + 1..=first_row + BLOCK as u32 {
                for (column_m, &sample_m) in columns_m.iter_mut().zip(heights.row(row)) {
                    *column_m = higher(*column_m, sample_m);
                }
            }
            highest_m.extend((0..across).map(|block| {
                columns_m[block * BLOCK..].iter().take(BLOCK + 1).copied().fold(f32::MIN, higher)
            }));
        }
        Self { across, highest_m }
    }
}

/// What all eight sweeps share.
pub struct SweepInput<'a> {
    pub heights: &'a Heights,
    pub maxima: BlockMaxima,
    /// The eye's fractional column and row.
    pub eye: [f64; 2],
    /// The eye's height above the datum.
    pub eye_height_m: f64,
    pub target_m: f64,
    /// The metres that the ground drops for each square metre of squared distance.
    pub drop_per_m2: f64,
}

/// The columns or the rows on one side of the eye, numbered outward. Line 0 is at the eye or just
/// behind it.
struct OutwardLines {
    /// The column or row of line 0.
    first: usize,
    /// It is 1 or -1.
    direction: isize,
    /// How far line 0 is behind the eye, in cells.
    behind: f64,
    /// The number of the last line on the terrain.
    last: usize,
    cell_m: f64,
    /// The steps between two lines' samples, and between two lines of blocks, in their arrays.
    sample_stride: usize,
    block_stride: usize,
}

impl OutwardLines {
    fn new(input: &SweepInput, axis: usize, direction: isize) -> Self {
        let eye = input.eye[axis];
        let first = if direction > 0 { eye.floor() } else { eye.ceil() } as usize;
        let edge = if direction > 0 { input.heights.last()[axis] as usize } else { 0 };
        Self {
            first,
            direction,
            behind: (eye - first as f64).abs(),
            last: edge.abs_diff(first),
            cell_m: input.heights.cell_m()[axis],
            sample_stride: [1, input.heights.size()[0] as usize][axis],
            block_stride: [1, input.maxima.across][axis],
        }
    }

    /// Returns a line's column or row. Lines past the terrain repeat the last.
    #[inline]
    fn on_grid(&self, line: usize) -> usize {
        self.first.wrapping_add_signed(self.direction * line.min(self.last) as isize)
    }

    /// Returns a line's distance from the eye, in cells.
    #[inline]
    fn offset(&self, line: usize) -> f64 {
        line as i32 as f64 - self.behind
    }

    /// Returns the cells between line 0 and the last line, block by block.
    fn spans(&self) -> impl Iterator<Item = BlockSpan> {
        let span_from = move |start: usize| {
            let cell = self.on_grid(start).min(self.on_grid(start + 1));
            let room = if self.direction > 0 { BLOCK - cell % BLOCK } else { cell % BLOCK + 1 };
            let block = cell / BLOCK * self.block_stride;
            (start < self.last).then(|| BlockSpan {
                start,
                end: self.last.min(start + room),
                block,
            })
        };
        std::iter::successors(span_from(0), move |span| span_from(span.end))
    }
}

/// The lines on the two sides of a block, and that axis's part of the block's index.
#[derive(Clone, Copy)]
struct BlockSpan {
    start: usize,
    end: usize,
    block: usize,
}

/// The sweep of the samples that are no further beside an axis than along it.
pub struct Octant<'a> {
    input: &'a SweepInput<'a>,
    ranks: OutwardLines,
    files: OutwardLines,
    horizon: Horizon,
}

/// One rank's constants, with which its samples are read.
struct Rank<'a> {
    samples: &'a [f32],
    /// The index of its sample in column or row 0.
    start: usize,
    /// Its distance from the eye, in cells.
    depth: f64,
    /// The height that is level with the eye at the octant's axis.
    level_m: f64,
}

impl<'a> Octant<'a> {
    pub const COUNT: usize = 8;

    /// Returns the octant of an index under [`Self::COUNT`].
    pub fn new(input: &'a SweepInput<'a>, index: usize) -> Self {
        let axis = index / 4;
        Self {
            input,
            ranks: OutwardLines::new(input, axis, [1, -1][index / 2 % 2]),
            files: OutwardLines::new(input, 1 - axis, [1, -1][index % 2]),
            horizon: Horizon::new(),
        }
    }

    /// Marks the samples that are seen. `report` is given the fraction that is done.
    pub fn sweep(
        mut self,
        values: &[AtomicU8],
        report: &mut dyn FnMut(f64) -> Result<(), AnalysisError>,
    ) -> Result<(), AnalysisError> {
        let strips: Vec<BlockSpan> = self.ranks.spans().collect();
        let mut runs = Vec::new();
        for (index, strip) in strips.iter().enumerate() {
            if index % 32 == 0 {
                report((index as f64 / strips.len() as f64).powi(2))?;
            }
            self.find_runs(strip, &mut runs);
            for rank in strip.start + 1..=strip.end {
                for run in &runs {
                    self.sweep_run(rank, run.clone(), values);
                }
                self.horizon.finish_pass();
            }
        }
        Ok(())
    }

    /// Lists the runs of files in which something in a strip of ranks may reach the horizon. A file
    /// stands for its own samples and for the cells between it and the next.
    fn find_runs(&self, strip: &BlockSpan, runs: &mut Vec<Range<usize>>) {
        runs.clear();
        let far = self.ranks.offset(strip.end);
        let mut add = |files: Range<usize>| match runs.last_mut() {
            Some(run) if run.end == files.start => run.end = files.end,
            _ => runs.push(files),
        };
        for span in self.files.spans() {
            if self.files.offset(span.start) > far {
                return;
            }
            if !self.is_hidden(strip, &span) {
                add(span.start..span.end);
            }
        }
        add(self.files.last..self.files.last + 1);
    }

    /// Returns whether a block, with the targets over it, is wholly below the horizon.
    fn is_hidden(&self, strip: &BlockSpan, span: &BlockSpan) -> bool {
        let SweepInput { maxima, eye_height_m, target_m, drop_per_m2, .. } = self.input;
        let near = self.ranks.offset(strip.start);
        let far = self.ranks.offset(strip.end);
        if near <= 0.0 {
            return false;
        }
        let inner = self.files.offset(span.start).max(0.0);
        let outer = self.files.offset(span.end);

        let nearest_m2 = (near * self.ranks.cell_m).powi(2) + (inner * self.files.cell_m).powi(2);
        let highest_m = f64::from(maxima.highest_m[strip.block + span.block]) + target_m;
        let rise_m = highest_m - eye_height_m - drop_per_m2 * nearest_m2;
        let elevation = rise_m / if rise_m > 0.0 { near } else { far };
        elevation < self.horizon.lowest(inner / far, (outer / near).min(1.0)) - ROUNDING
    }

    fn rank(&self, line: usize) -> Rank<'a> {
        let depth = self.ranks.offset(line);
        let drop_m = self.input.drop_per_m2 * (depth * self.ranks.cell_m).powi(2);
        Rank {
            samples: self.input.heights.samples(),
            start: self.ranks.on_grid(line) * self.ranks.sample_stride,
            depth,
            level_m: self.input.eye_height_m + drop_m,
        }
    }

    /// Returns the index of a sample in the heights, and in the values.
    #[inline]
    fn index(&self, rank: &Rank, file: usize) -> usize {
        rank.start + self.files.on_grid(file) * self.files.sample_stride
    }

    /// Returns a sample's height above the eye, after the ground's drop.
    #[inline]
    fn rise_m(&self, rank: &Rank, file: usize) -> f64 {
        let side_m = self.files.offset(file) * self.files.cell_m;
        let drop_m = self.input.drop_per_m2 * side_m * side_m;
        f64::from(rank.samples[self.index(rank, file)]) - rank.level_m - drop_m
    }

    /// Judges a run of one rank's samples, and raises the horizon to their edges.
    fn sweep_run(&mut self, line: usize, files: Range<usize>, values: &[AtomicU8]) {
        let rank = self.rank(line);
        let before = self.rank(line - 1);
        let depth = rank.depth;
        let per_depth = depth.recip();
        // A division keeps the bearings of samples that are in line with the eye exactly equal.
        let mut bearing = (self.files.offset(files.start) / depth).max(0.0);
        let mut rise_m = self.rise_m(&rank, files.start);
        if bearing <= 1.0 {
            self.horizon.skip_to(bearing);
        }

        for file in files {
            let side = self.files.offset(file);
            if side > depth {
                return;
            }
            let target = (rise_m + self.input.target_m) * per_depth;
            if side >= 0.0 && target >= self.horizon.at(bearing) - ROUNDING {
                values[self.index(&rank, file)].store(Viewshed::SEEN, Ordering::Relaxed);
            }

            // Two edges leave the sample toward higher bearings: one across to the next file, and a
            // shorter one back to the rank before.
            let next_rise_m = self.rise_m(&rank, file + 1);
            let next_bearing = (self.files.offset(file + 1) / depth).min(1.0);
            let step_m = next_rise_m - rise_m;
            let across = SkyLine { base: (rise_m - step_m * side) * per_depth, slope: step_m };
            let gain_m = rise_m - self.rise_m(&before, file);
            let back_slope_times_side = rise_m - gain_m * depth;
            if side > 0.0 && back_slope_times_side > step_m * side {
                let back = SkyLine { base: gain_m, slope: back_slope_times_side / side };
                let end = (side / before.depth.max(side)).min(next_bearing);
                self.horizon.raise(back, bearing, end);
                bearing = end;
            }
            self.horizon.raise(across, bearing, next_bearing);
            bearing = next_bearing;
            rise_m = next_rise_m;
        }
    }
}
