//! Grids a dense cloud of points in linear time, by giving each point to its nearest sample.

use super::grid::SurveyGrid;
use super::tin::Tin;
use super::{SurveyPoint, SurveySurface};
use crate::formats::error::Result;
use crate::formats::raster::ReadProgress;

/// The points nearest to one sample.
#[derive(Clone, Copy, Default)]
struct PointBin {
    count: u32,
    /// Their mean offset from the sample, in cells.
    offset: [f32; 2],
    /// Their mean height, or for the top surface their greatest.
    height: f32,
}

/// Fills `grid` from the points. Holes among them are triangulated, and so are gaps at their edge
/// up to `max_gap_m` wide.
pub fn bin(
    points: &[SurveyPoint],
    surface: SurveySurface,
    max_gap_m: f64,
    grid: &mut SurveyGrid,
    progress: ReadProgress,
) -> Result<()> {
    let [width, height] = grid.size.map(|side| side as usize);
    let mut bins = vec![PointBin::default(); width * height];
    for (index, point) in points.iter().enumerate() {
        let [x, y] = [0, 1].map(|axis| point[axis] / grid.cell_m[axis]);
        let column = ((x + 0.5) as usize).min(width - 1);
        let row = ((y + 0.5) as usize).min(height - 1);
        let bin = &mut bins[row * width + column];
        bin.count += 1;
        let z = point[2] as f32;
        if surface == SurveySurface::Top {
            bin.height = if bin.count == 1 { z } else { bin.height.max(z) };
        } else {
            let weight = 1.0 / bin.count as f32;
            bin.height += (z - bin.height) * weight;
            bin.offset[0] += ((x - column as f64) as f32 - bin.offset[0]) * weight;
            bin.offset[1] += ((y - row as f64) as f32 - bin.offset[1]) * weight;
        }
        if index % (1 << 18) == 0 {
            progress(0.6 * index as f32 / points.len() as f32);
        }
    }

    for (sample, bin) in grid.samples.iter_mut().zip(&bins) {
        *sample = if bin.count > 0 { bin.height } else { f32::NAN };
    }
    if surface == SurveySurface::Through {
        // The slopes come from heights that are themselves corrected, so a second pass improves them.
        for _ in 0..2 {
            grid.samples = centred(&bins, grid);
        }
    }
    drop(bins);
    progress(0.7);
    fill_pinholes(grid);
    fill_gaps(grid, max_gap_m)
}

/// Returns the heights of a sample's neighbours: west and east, then south and north. One that is
/// beyond the grid is NaN.
fn neighbours(grid: &SurveyGrid, at: usize) -> [[f32; 2]; 2] {
    let width = grid.size[0] as usize;
    let column = at % width;
    let get = |index: usize| grid.samples.get(index).copied().unwrap_or(f32::NAN);
    let west = if column > 0 { get(at - 1) } else { f32::NAN };
    let east = if column + 1 < width { get(at + 1) } else { f32::NAN };
    [[west, east], [get(at.wrapping_sub(width)), get(at + width)]]
}

/// Returns each bin's height moved along the slope from its points' centre to its sample. Without
/// this an even hillside would come out rough.
fn centred(bins: &[PointBin], grid: &SurveyGrid) -> Vec<f32> {
    let corrected = |(at, bin): (usize, &PointBin)| {
        let own = grid.samples[at];
        let slopes = neighbours(grid, at).map(|[before, after]| {
            let choices = [(after - before) / 2.0, after - own, own - before];
            choices.into_iter().find(|slope| !slope.is_nan()).unwrap_or(0.0)
        });
        let height = bin.height - slopes[0] * bin.offset[0] - slopes[1] * bin.offset[1];
        if bin.count > 0 { height } else { f32::NAN }
    };
    bins.iter().enumerate().map(corrected).collect()
}

/// Fills each empty sample that lies between two known ones. Chance leaves many of these, and they
/// would swell the triangulation.
fn fill_pinholes(grid: &mut SurveyGrid) {
    let filled = |at: usize| {
        let [across, along] = neighbours(grid, at).map(|[before, after]| (before + after) / 2.0);
        let choices = [grid.samples[at], (across + along) / 2.0, across, along];
        choices.into_iter().find(|height| !height.is_nan()).unwrap_or(f32::NAN)
    };
    grid.samples = (0..grid.samples.len()).map(filled).collect();
}

/// Triangulates the samples that border empty ones, and fills those from the triangles.
fn fill_gaps(grid: &mut SurveyGrid, max_gap_m: f64) -> Result<()> {
    let width = grid.size[0] as usize;
    let is_on_rim = |&at: &usize| {
        !grid.samples[at].is_nan()
            && neighbours(grid, at).as_flattened().iter().any(|it| it.is_nan())
    };
    let point = |at: usize| {
        let east = (at % width) as f64 * grid.cell_m[0];
        let north = (at / width) as f64 * grid.cell_m[1];
        [east, north, f64::from(grid.samples[at])]
    };
    let rim: Vec<_> = (0..grid.samples.len()).filter(is_on_rim).map(point).collect();
    let tin = Tin::new(&rim, &[], f64::INFINITY, &mut |_| ())?;
    grid.keep_painted();
    let max_gap_m = max_gap_m.max(2.0 * grid.cell_m[0].max(grid.cell_m[1]));
    tin.triangles(max_gap_m).try_for_each(|triangle| grid.paint(triangle))
}
