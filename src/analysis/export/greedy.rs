//! Greedy insertion, from Garland and Heckbert, "Fast Polygonal Approximation of Terrains and Height
//! Fields" (1995): the sample that is furthest from the mesh becomes a vertex, until none is too far.
//!
//! Each triangle knows its own worst sample, so only those that an insertion changes are scanned again.

use super::MeshLimits;
use super::delaunay::{Delaunay, doubled_area};
use crate::analysis::{AnalysisError, Progress};
use crate::terrain::Heights;
use std::collections::BinaryHeap;

/// The most triangles in a mesh, which keeps its memory and its files within 32-bit sizes.
const MAX_TRIANGLES: u32 = if cfg!(target_pointer_width = "32") { 10 } else { 60 } * 1_000_000;

/// The fraction of the allowed error that is left for a file's rounding of positions to `f32`.
const ROUNDING_ALLOWANCE: f64 = 1e-3;

/// An error under this is the rounding of the arithmetic here.
const EXACT_M: f64 = 1e-7;

/// Progress is reported after scanning about this many samples.
const SAMPLES_PER_REPORT: i64 = 1 << 20;

/// A finished triangulation.
pub struct Refined {
    pub mesh: Delaunay,
    /// The largest vertical distance from a sample to it.
    pub max_error_m: f64,
}

/// A triangle's sample that is furthest from it.
#[derive(Clone, Copy, Default)]
struct WorstSample {
    error_m: f64,
    sample: [u32; 2],
}

/// A triangle that waits to be split. It is out of date if the triangle now has another error.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedTriangle {
    /// The bits of its error as an `f32`, which are in the order of the errors.
    rank: u32,
    triangle: u32,
}

impl WorstSample {
    fn rank(self) -> u32 {
        (self.error_m as f32).to_bits()
    }
}

/// Refines a mesh over the heights until it reaches one of the limits.
pub fn refine(
    heights: &Heights,
    limits: &MeshLimits,
    progress: &mut Progress<'_>,
) -> Result<Refined, AnalysisError> {
    let tolerance_m = (limits.max_error_m * (1.0 - ROUNDING_ALLOWANCE)).max(EXACT_M);
    let budget = limits.max_triangles.unwrap_or(u32::MAX);
    let mut mesh = Delaunay::new(heights.last());
    let mut spent = 2 + 4 * limits.triangles_per_outline_edge;
    let mut worst: Vec<WorstSample> = Vec::new();
    let mut queue = BinaryHeap::new();
    let mut changed = vec![0, 1];
    let mut meter = RefinementMeter::new(heights);

    loop {
        worst.resize(mesh.triangles().len(), WorstSample::default());
        for &triangle in &changed {
            let corners = mesh.corners(triangle);
            let found = find_worst(heights, corners);
            worst[triangle as usize] = found;
            if found.error_m > tolerance_m {
                queue.push(QueuedTriangle { rank: found.rank(), triangle });
            }
            meter.count_scan(corners);
        }

        let is_current = |queued: &QueuedTriangle| {
            let now = worst[queued.triangle as usize];
            now.rank() == queued.rank && now.error_m > tolerance_m
        };
        let Some(next) = std::iter::from_fn(|| queue.pop()).find(is_current) else { break };
        let WorstSample { error_m, sample } = worst[next.triangle as usize];
        let is_on_outline = (0..2).any(|axis| [0, heights.last()[axis]].contains(&sample[axis]));
        spent += if is_on_outline { 1 + limits.triangles_per_outline_edge } else { 2 };
        if spent > budget {
            break;
        }
        if spent > MAX_TRIANGLES {
            return Err(AnalysisError::MeshTooLarge(MAX_TRIANGLES));
        }
        if let Some(fraction) = meter.due(spent, budget, tolerance_m / error_m) {
            progress.report("Triangulating", fraction)?;
        }
        mesh.insert(sample, next.triangle, &mut changed);
    }
    let max_error_m = worst.iter().map(|worst| worst.error_m).fold(0.0, f64::max);
    Ok(Refined { mesh, max_error_m: if max_error_m > EXACT_M { max_error_m } else { 0.0 } })
}

/// Decides when to report progress, and estimates it.
struct RefinementMeter {
    /// The triangles of a mesh through every sample.
    full_triangles: f64,
    /// The work since the last report, in samples.
    unreported: i64,
    fraction: f64,
}

impl RefinementMeter {
    /// A triangle costs as much as this many samples, however small it is.
    const SAMPLES_PER_TRIANGLE: i64 = 64;

    fn new(heights: &Heights) -> Self {
        let full_triangles = 2.0 * heights.samples().len() as f64;
        Self { full_triangles, unreported: SAMPLES_PER_REPORT, fraction: 0.0 }
    }

    fn count_scan(&mut self, [a, b, c]: [[u32; 2]; 3]) {
        self.unreported += doubled_area(a, b, c) / 2 + Self::SAMPLES_PER_TRIANGLE;
    }

    /// Returns the fraction done if a report is due. `closeness` is the error that is wanted over the
    /// present one, and a mesh's triangles grow roughly in proportion to it.
    fn due(&mut self, triangles: u32, budget: u32, closeness: f64) -> Option<f64> {
        if self.unreported < SAMPLES_PER_REPORT {
            return None;
        }
        self.unreported = 0;
        let of_most = f64::from(triangles) / self.full_triangles.min(budget.into());
        self.fraction = self.fraction.max(closeness).max(of_most).min(1.0);
        Some(self.fraction)
    }
}

/// One edge of a triangle, as the column at which it crosses each row.
struct TriangleEdge {
    start: [i64; 2],
    /// The columns and the rows from its start to its end. The rows are above 0.
    span: [i64; 2],
}

impl TriangleEdge {
    /// Returns the edge between two corners, of which the first is not south of the second.
    fn new(north: [u32; 2], south: [u32; 2]) -> Self {
        let [start, end] = [north, south].map(|corner| corner.map(i64::from));
        Self { start, span: [end[0] - start[0], (end[1] - start[1]).max(1)] }
    }

    /// Returns the column at a row. The quotient is correctly rounded, so a whole column is exact.
    #[inline]
    fn column(&self, row: u32) -> f64 {
        let run = self.span[0] * (i64::from(row) - self.start[1]);
        (self.start[0] * self.span[1] + run) as f64 / self.span[1] as f64
    }
}

/// Scans the samples in a triangle and on its edges.
fn find_worst(heights: &Heights, mut corners: [[u32; 2]; 3]) -> WorstSample {
    corners.sort_unstable_by_key(|&[_, row]| row);
    let [top, middle, bottom] = corners;
    let height_m = |[column, row]: [u32; 2]| f64::from(heights.at(column, row));
    let from_top = |corner: [u32; 2]| {
        let [x, y] = [0, 1].map(|axis| f64::from(corner[axis]) - f64::from(top[axis]));
        glam::DVec3::new(x, y, height_m(corner) - height_m(top))
    };
    let normal = from_top(middle).cross(from_top(bottom));
    let per_column_m = -normal.x / normal.z;
    let per_row_m = -normal.y / normal.z;

    let long = TriangleEdge::new(top, bottom);
    let upper = TriangleEdge::new(top, middle);
    let lower = TriangleEdge::new(middle, bottom);
    let top_m = height_m(top);
    let mut worst = WorstSample::default();
    for row in top[1]..bottom[1] + 1 {
        let one = long.column(row);
        let other = if row < middle[1] { &upper } else { &lower }.column(row);
        let (west, east) = if one < other { (one, other) } else { (other, one) };
        let first = west as u32 + u32::from(f64::from(west as u32) < west);
        let row_m = top_m + per_row_m * f64::from(row - top[1]);
        let mut columns_from_top = f64::from(first) - f64::from(top[0]);
        let samples = &heights.row(row)[first as usize..east as usize + 1];
        for (column, &sample_m) in (first..).zip(samples) {
            let error_m = (row_m + per_column_m * columns_from_top - f64::from(sample_m)).abs();
            if error_m > worst.error_m {
                worst = WorstSample { error_m, sample: [column, row] };
            }
            columns_from_top += 1.0;
        }
    }
    // A corner can be the worst only through rounding, and cannot be inserted again.
    if corners.contains(&worst.sample) { WorstSample::default() } else { worst }
}
