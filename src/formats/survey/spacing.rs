//! Measures how far apart a survey's data is, and chooses a cell size to suit it.

use super::{Survey, SurveyPoint};

/// A chosen cell size gives at most this many samples, and this many along a side.
const MAX_SAMPLES: f64 = (1 << 26) as f64;
const MAX_SIDE: f64 = (1 << 14) as f64;
/// A triangulation gets at least this many cells along its longer side, so that its edges show.
const MIN_TRIANGULATED_SIDE: f64 = 128.0;
/// A triangulation gets at most this many samples for each vertex, beyond that minimum.
const MAX_SAMPLES_PER_VERTEX: f64 = 400.0;

pub fn distance(from: SurveyPoint, to: SurveyPoint) -> f64 {
    let east = to[0] - from[0];
    let north = to[1] - from[1];
    (east * east + north * north).sqrt()
}

/// Returns the mean distance between neighbouring points, or between neighbouring lines.
pub fn spacing_m(survey: &Survey, extent_m: [f64; 2]) -> f64 {
    let box_area = extent_m[0] * extent_m[1];
    let segments = survey.lines.iter().flat_map(|line| line.windows(2));
    let length: f64 = segments.map(|ends| distance(ends[0], ends[1])).sum();
    let count = (survey.points.len() + survey.faces.len()) as f64;
    if length > 0.0 {
        return (box_area / length).min((box_area / count.max(1.0)).sqrt());
    }

    // Points may fill only a strip of their bounding box. The area that they do cover is that of
    // the squares which hold any, with squares large enough for 16 points each.
    let count = count.max(3.0);
    let mut spacing = (box_area / count).sqrt();
    for _ in 0..2 {
        let side = (4.0 * spacing).max(extent_m[0].max(extent_m[1]) / 4096.0);
        let [columns, rows] = extent_m.map(|extent| (extent / side) as usize + 1);
        let mut is_covered = vec![false; columns * rows];
        for vertex in survey.vertices() {
            let [column, row] = [vertex[0], vertex[1]].map(|metres| (metres / side) as usize);
            is_covered[row.min(rows - 1) * columns + column.min(columns - 1)] = true;
        }
        let squares = is_covered.iter().filter(|&&covered| covered).count();
        spacing = spacing.min((squares as f64 / count).sqrt() * side);
    }
    spacing
}

/// Returns a cell size that keeps the detail of a triangulated survey.
pub fn triangulated_cell_m(survey: &Survey, spacing_m: f64, extent_m: [f64; 2]) -> f64 {
    let cells_per_spacing = match survey {
        Survey { lines, .. } if !lines.is_empty() => 6.0,
        Survey { faces, .. } if !faces.is_empty() => 2.0,
        _ => 1.0,
    };
    let most_samples = MAX_SAMPLES_PER_VERTEX * survey.vertices().count() as f64;
    let finest = (extent_m[0] * extent_m[1] / most_samples).sqrt();
    let coarsest = extent_m[0].max(extent_m[1]) / MIN_TRIANGULATED_SIDE;
    (spacing_m / cells_per_spacing).max(finest).min(coarsest)
}

/// Returns the round number nearest to `ideal_m` whose grid is within the limits.
pub fn round_cell_m(ideal_m: f64, extent_m: [f64; 2]) -> f64 {
    let finest = (extent_m[0] * extent_m[1] / MAX_SAMPLES)
        .sqrt()
        .max(extent_m[0].max(extent_m[1]) / MAX_SIDE);
    let ideal_m = ideal_m.min(extent_m[0].min(extent_m[1]) / 2.0);
    let micrometres = (1..14).flat_map(|power| {
        [10, 15, 20, 25, 30, 40, 50, 60, 80].map(|digits: u64| digits * 10u64.pow(power))
    });
    let allowed = micrometres.map(|size| size as f64 / 1e6).filter(|&size| size >= finest);
    let misfit = |size: &f64| (size / ideal_m).max(ideal_m / size);
    allowed.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(finest)
}
