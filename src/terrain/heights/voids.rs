//! Fills missing samples by pull-push (Gortler et al., "The Lumigraph", 1996).
//!
//! Known heights are averaged into a grid of half the size, which is filled in the same way and
//! then interpolated into the gaps. A few relaxation sweeps at each level pull the fill onto the
//! ground around it, like a membrane. Every step is an average, so no filled height lies outside
//! the range of the known ones, and the levels sum to 4/3 of the grid.

use std::ops::Range;

/// The number of relaxation sweeps at each level.
const SWEEPS: usize = 8;

/// A run of missing samples in one row.
struct VoidRun {
    row: u32,
    columns: Range<u32>,
}

/// Replaces each NaN with an interpolated height. At least one sample must be a number. Returns the
/// bit mask that [`super::Heights::voids`] describes.
pub fn fill(samples: &mut [f32], width: usize) -> Vec<u32> {
    let gaps = fill_level(samples, width);
    let words = width.div_ceil(32);
    let mut bits = vec![0; if gaps.is_empty() { 0 } else { words * (samples.len() / width) }];
    for VoidRun { row, columns } in gaps {
        for column in columns {
            bits[row as usize * words + column as usize / 32] |= 1 << (column % 32);
        }
    }
    bits
}

/// Fills one level from the next coarser one, and returns the runs that were missing.
fn fill_level(samples: &mut [f32], width: usize) -> Vec<VoidRun> {
    let gaps = find_gaps(samples, width);
    if !gaps.is_empty() {
        let mut coarse = pull(samples, width);
        fill_level(&mut coarse, width.div_ceil(2));
        push(&coarse, samples, width, &gaps);
        for _ in 0..SWEEPS {
            relax(samples, width, &gaps);
        }
    }
    gaps
}

fn find_gaps(samples: &[f32], width: usize) -> Vec<VoidRun> {
    let mut gaps = Vec::new();
    for (row, line) in (0..).zip(samples.chunks_exact(width)) {
        // Without an early exit this test is vectorised, and most rows have no gap.
        if !line.iter().fold(false, |any, sample| any | sample.is_nan()) {
            continue;
        }
        let mut start = 0;
        for run in line.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            let end = start + run.len() as u32;
            if run[0].is_nan() {
                gaps.push(VoidRun { row, columns: start..end });
            }
            start = end;
        }
    }
    gaps
}

/// Returns a grid of half the size with the mean of the known samples in each 2x2 block, or NaN (0
/// / 0) where none is known.
fn pull(samples: &[f32], width: usize) -> Vec<f32> {
    let mut coarse = Vec::with_capacity(width.div_ceil(2) * (samples.len() / width).div_ceil(2));
    for rows in samples.chunks(2 * width) {
        let north = &rows[..width];
        let south = &rows[rows.len() - width..];
        coarse.extend(north.chunks(2).zip(south.chunks(2)).map(|(north, south)| {
            let known = north.iter().chain(south).filter(|sample| !sample.is_nan());
            let (sum, count) = known.fold((0.0, 0.0), |(sum, count), at| (sum + at, count + 1.0));
            sum / count
        }));
    }
    coarse
}

/// Fills the gaps bilinearly from the coarse grid. A sample lies a quarter of the way from its
/// block's centre to the next.
fn push(coarse: &[f32], samples: &mut [f32], width: usize, gaps: &[VoidRun]) {
    let coarse_width = width.div_ceil(2);
    let blocks = |at: u32, count: usize| {
        let own = at as usize / 2;
        [own, if at.is_multiple_of(2) { own.saturating_sub(1) } else { (own + 1).min(count - 1) }]
    };
    let blend = |[own, next]: [f32; 2]| own + (next - own) * 0.25;
    for gap in gaps {
        let rows = blocks(gap.row, coarse.len() / coarse_width);
        for column in gap.columns.clone() {
            let columns = blocks(column, coarse_width);
            let along = |row: usize| blend(columns.map(|at| coarse[row * coarse_width + at]));
            samples[gap.row as usize * width + column as usize] = blend(rows.map(along));
        }
    }
}

/// Makes one Gauss-Seidel sweep of Laplace's equation over the gaps.
fn relax(samples: &mut [f32], width: usize, gaps: &[VoidRun]) {
    let count = samples.len();
    for gap in gaps {
        let here = gap.row as usize * width;
        let north = here.saturating_sub(width);
        let south = (here + width).min(count - width);
        for column in gap.columns.start as usize..gap.columns.end as usize {
            let west = column.saturating_sub(1);
            let east = (column + 1).min(width - 1);
            let across = samples[here + west] + samples[here + east];
            let along = samples[north + column] + samples[south + column];
            samples[here + column] = (across + along) * 0.25;
        }
    }
}
