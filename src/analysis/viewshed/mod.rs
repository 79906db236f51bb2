//! What can be seen from one place.
//!
//! The result is that of an exact line of sight to every sample, as [`super::sight`] defines it, but
//! is found by sweeping outward with a horizon, after Haverkort, Toma and Wei (2013). [`octant`] has
//! the sweep and [`horizon`] the horizon.

mod geotiff;
mod horizon;
mod octant;

use super::source::{GroundSample, HeightWindow};
use super::{AnalysisError, HeightSource, Observer, Progress};
use crate::terrain::{CellRect, Extent};
use octant::{BlockMaxima, Octant, SweepInput};
use serde::Serialize;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::thread;

/// A preview has at most about this many cells along a side.
const PREVIEW_CELLS: u32 = 256;

/// Fewer samples than this are not worth another thread.
const SAMPLES_PER_THREAD: usize = 1 << 16;

/// How much work a viewshed may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ViewshedQuality {
    /// Every sample is judged, over the full-resolution heights.
    Exact,
    /// The same is done over a coarser grid of at most about 256 cells a side, whatever the terrain's
    /// size. It is quick enough to follow a drag, and on streamed terrain needs at most four tiles.
    Preview,
}

/// Which samples of a rectangle of the terrain an observer sees.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Viewshed {
    /// The terrain's column and row at the first value. The rectangle just holds the radius.
    pub origin: [u32; 2],
    /// The numbers of columns and rows of values.
    pub size: [u32; 2],
    /// The number of the terrain's cells between two values, which is 1 unless this is a preview.
    pub stride: u32,
    /// The metres between columns of values, and between rows.
    pub cell_m: [f64; 2],
    /// [`Self::SEEN`], [`Self::HIDDEN`] or [`Self::NOT_JUDGED`] for each, in rows from the north.
    pub values: Vec<u8>,
}

/// The counts and the areas of a [`Viewshed`]. Each sample stands for one cell's area on the map.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ViewshedSummary {
    /// The number of samples that are seen.
    pub seen_samples: usize,
    /// The number that are hidden.
    pub hidden_samples: usize,
    /// The area that is seen.
    pub seen_km2: f64,
    /// The area that is seen or hidden.
    pub judged_km2: f64,
}

impl Viewshed {
    /// The value of a sample that is hidden.
    pub const HIDDEN: u8 = 0;
    /// The value of a sample that is seen.
    pub const SEEN: u8 = 1;
    /// The value of a sample that is beyond the radius, or is missing in the data.
    pub const NOT_JUDGED: u8 = 255;

    /// Returns the value at or nearest to one of the terrain's samples.
    pub fn at(&self, sample: [u32; 2]) -> u8 {
        let [column, row] = [0, 1].map(|axis| {
            let offset = sample[axis].checked_sub(self.origin[axis])?;
            let line = offset.saturating_add(self.stride / 2) / self.stride;
            (line < self.size[axis]).then_some(line as usize)
        });
        let index = |(column, row)| row * self.size[0] as usize + column;
        column.zip(row).map_or(Self::NOT_JUDGED, |at| self.values[index(at)])
    }

    /// Returns the counts and the areas.
    pub fn summary(&self) -> ViewshedSummary {
        // Counting in bytes lets the compiler compare many values at once.
        let count = |wanted: u8| -> usize {
            let in_chunk = |chunk: &[u8]| {
                chunk.iter().fold(0_u8, |sum, &value| sum.wrapping_add(u8::from(value == wanted)))
            };
            self.values.chunks(128).map(|chunk| usize::from(in_chunk(chunk))).sum()
        };
        let seen_samples = count(Self::SEEN);
        let hidden_samples = count(Self::HIDDEN);
        let cell_km2 = self.cell_m[0] * self.cell_m[1] / 1e6;
        ViewshedSummary {
            seen_samples,
            hidden_samples,
            seen_km2: seen_samples as f64 * cell_km2,
            judged_km2: (seen_samples + hidden_samples) as f64 * cell_km2,
        }
    }
}

/// Finds the samples over which an observer sees a target.
pub async fn viewshed(
    source: HeightSource<'_>,
    observer: &Observer,
    quality: ViewshedQuality,
    progress: &mut Progress<'_>,
) -> Result<Viewshed, AnalysisError> {
    observer.check()?;
    let eye = source.locate(observer.position)?;
    let area = area_in_reach(source.extent(), eye, observer.radius_m);
    let level = match quality {
        ViewshedQuality::Exact => 0,
        ViewshedQuality::Preview => {
            let cells = (area.max[0] - area.min[0]).max(area.max[1] - area.min[1]);
            cells.div_ceil(PREVIEW_CELLS).next_power_of_two().ilog2()
        }
    };
    let window = source.window(area, level, "give a smaller radius", progress).await?;
    let HeightWindow { origin, stride, heights, voids } = &window;
    let eye = [0, 1].map(|axis| (eye[axis] - f64::from(origin[axis])) / f64::from(*stride));

    let input = SweepInput {
        heights,
        maxima: BlockMaxima::new(heights),
        eye,
        eye_height_m: GroundSample::of(heights, eye).height_m + observer.eye_m,
        target_m: observer.target_m,
        drop_per_m2: observer.curvature.drop_per_m2(),
    };
    let mut values = sweep_octants(&input, progress)?;
    // No octant holds the sample that the eye is over.
    if eye.iter().all(|at| at.fract() == 0.0) {
        values[eye[1] as usize * heights.size()[0] as usize + eye[0] as usize] = Viewshed::SEEN;
    }

    let cell_m = heights.cell_m();
    let mut found =
        Viewshed { origin: *origin, size: heights.size(), stride: *stride, cell_m, values };
    for &index in voids {
        found.values[index as usize] = Viewshed::NOT_JUDGED;
    }
    if let Some(radius_m) = observer.radius_m {
        clear_beyond(&mut found, eye, radius_m);
    }
    Ok(found)
}

/// Returns the value of each sample. The octants are shared among threads where there are any, and
/// only the calling one reports.
fn sweep_octants(input: &SweepInput, progress: &mut Progress) -> Result<Vec<u8>, AnalysisError> {
    let count = input.heights.samples().len();
    let values: Vec<AtomicU8> = (0..count).map(|_| AtomicU8::new(Viewshed::HIDDEN)).collect();
    let next_octant = AtomicUsize::new(0);
    let is_cancelled = AtomicBool::new(false);
    let take_octants = |report: &mut dyn FnMut(f64) -> Result<(), AnalysisError>| {
        while let index @ ..Octant::COUNT = next_octant.fetch_add(1, Relaxed) {
            let mut report_part = |part| report((index as f64 + part) / Octant::COUNT as f64);
            Octant::new(input, index).sweep(&values, &mut report_part)?;
        }
        Ok::<(), AnalysisError>(())
    };
    let stop_if_cancelled =
        |_| if is_cancelled.load(Relaxed) { Err(AnalysisError::Cancelled) } else { Ok(()) };

    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        for _ in 1..cores.min(Octant::COUNT).min(count / SAMPLES_PER_THREAD) {
            // If a thread cannot be started, the others take its share.
            let work = || take_octants(&mut |fraction| stop_if_cancelled(fraction));
            drop(thread::Builder::new().spawn_scoped(scope, work));
        }
        let result = take_octants(&mut |fraction| progress.report("Looking", fraction));
        is_cancelled.store(result.is_err(), Relaxed);
        result
    })?;
    Ok(values.into_iter().map(AtomicU8::into_inner).collect())
}

/// Returns the cells within a radius of a fractional column and row, along each axis.
fn area_in_reach(extent: Extent, eye: [f64; 2], radius_m: Option<f64>) -> CellRect {
    let reach = extent.cell_m.map(|cell_m| radius_m.map_or(f64::MAX, |radius_m| radius_m / cell_m));
    let min = extent.nearest_cell([0, 1].map(|axis| (eye[axis] - reach[axis]).floor() as u32));
    let end = |axis: usize| (eye[axis] + reach[axis]).ceil() as u32;
    CellRect { min, max: [0, 1].map(|axis| end(axis).clamp(min[axis] + 1, extent.last[axis])) }
}

/// Marks the values that are further than a radius from a fractional column and row as not judged.
fn clear_beyond(viewshed: &mut Viewshed, eye: [f64; 2], radius_m: f64) {
    let [east_m, south_m] = viewshed.cell_m;
    for (row, values) in viewshed.values.chunks_mut(viewshed.size[0] as usize).enumerate() {
        let across_m = (row as f64 - eye[1]) * south_m;
        if across_m.abs() > radius_m {
            values.fill(Viewshed::NOT_JUDGED);
            continue;
        }
        let half_chord = (radius_m * radius_m - across_m * across_m).sqrt() / east_m;
        let first = ((eye[0] - half_chord).ceil() as usize).min(values.len());
        let end = (((eye[0] + half_chord).floor() + 1.0) as usize).min(values.len());
        values[..first].fill(Viewshed::NOT_JUDGED);
        values[end..].fill(Viewshed::NOT_JUDGED);
    }
}
