//! Recognises points that lie on a regular grid. They may come in any order, and some may be
//! missing.

use crate::formats::raster::checked_size;
use crate::geo::GeoTransform;

/// How far a point may lie from its grid position, in cells. Coordinates are often rounded.
const MAX_OFF_GRID_CELLS: f64 = 0.25;
/// A grid has at most this many samples for each point.
const MAX_SPARSENESS: u64 = 20;

/// The evenly spaced values that one coordinate takes on a grid.
struct RegularAxis {
    min: f64,
    step: f64,
    count: u64,
}

impl RegularAxis {
    /// Fits an axis to the coordinates of all points. Steps are counted in units of the median gap,
    /// because some gaps are rounded and some span missing rows or columns.
    fn fit(mut values: Vec<f64>) -> Self {
        values.dedup();
        values.sort_unstable_by(f64::total_cmp);
        let min = values[0];
        let span = values[values.len() - 1] - values[0];
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let mut gaps: Vec<_> = gaps.filter(|&gap| gap > span * 1e-6).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let Some(&median) = gaps.get(gaps.len().saturating_sub(1) / 2) else {
            return Self { min, step: 1.0, count: 1 };
        };
        let steps: f64 = gaps.iter().map(|gap| (gap / median).round()).sum();
        Self { min, step: span / steps, count: (steps + 1.0) as u64 }
    }

    /// Returns the column or row at this coordinate, or `None` if it is off the grid.
    fn index(&self, value: f64) -> Option<usize> {
        let steps = (value - self.min) / self.step;
        let index = (steps + 0.5) as usize;
        ((steps - index as f64).abs() <= MAX_OFF_GRID_CELLS && (index as u64) < self.count)
            .then_some(index)
    }
}

/// How a table's points are arranged.
pub enum PointArrangement {
    Grid {
        size: [u32; 2],
        transform: GeoTransform,
        samples: Vec<f32>,
    },
    /// They lie on a grid, but the point with this index contradicts an earlier one.
    Contradiction(usize),
    Scattered,
}

/// Fits axes to every `stride`th point. Returns `None` if their grid would be nearly empty, as it
/// is when each point makes a row and a column of its own.
fn fit_axes(points: &[[f64; 3]], stride: usize) -> Option<[RegularAxis; 2]> {
    let values = |axis: usize| points.iter().step_by(stride).map(|point| point[axis]).collect();
    let axes = [0, 1].map(|axis| RegularAxis::fit(values(axis)));
    let samples = axes[0].count.saturating_mul(axes[1].count);
    (samples / MAX_SPARSENESS <= points.len() as u64).then_some(axes)
}

/// Judges the arrangement of one or more points.
pub fn arrange(points: &[[f64; 3]]) -> PointArrangement {
    // A sample shows a large cloud to be scattered, and saves sorting all of it.
    let axes = fit_axes(points, points.len() / 50_000 + 1).and_then(|_| fit_axes(points, 1));
    let Some([x, y]) = axes else { return PointArrangement::Scattered };
    let Ok(size) = checked_size(x.count, y.count) else { return PointArrangement::Scattered };

    let width = size[0] as usize;
    let mut samples = vec![f32::NAN; width * size[1] as usize];
    let mut is_given = vec![false; samples.len()];
    let mut contradictions = Vec::new();
    for (index, &[east, north, height]) in points.iter().enumerate() {
        let (Some(column), Some(row)) = (x.index(east), y.index(north)) else {
            return PointArrangement::Scattered;
        };
        let at = row * width + column;
        is_given[at] = true;
        if samples[at].is_nan() {
            samples[at] = height as f32;
        } else if !height.is_nan() && samples[at] != height as f32 {
            contradictions.push(index);
        }
    }

    // Scattered points with rounded coordinates fit a fine grid, but few have a neighbour on it.
    let given = is_given.iter().filter(|&&given| given).count();
    let pairs = is_given.windows(2).filter(|pair| pair[0] && pair[1]).count();
    let repeats_at_random =
        contradictions.len() > 2 + points.len() / 100 && !points.len().is_multiple_of(given);
    if (samples.len() > 9 && 10 * pairs < 7 * given && 10 * given < 7 * samples.len())
        || repeats_at_random
    {
        return PointArrangement::Scattered;
    }
    if let Some(&index) = contradictions.first() {
        return PointArrangement::Contradiction(index);
    }
    let transform = GeoTransform {
        origin: [x.min, y.min],
        column_step: [x.step, 0.0],
        row_step: [0.0, y.step],
    };
    PointArrangement::Grid { size, transform, samples }
}
