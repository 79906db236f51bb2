//! Interpolates a tile's heights at the samples of another grid.

use crate::geo::Warp;
use crate::settings::Crop;
use glam::{DVec2, UVec2};

/// The rows that are resampled from one read of the tile.
const BAND_ROWS: usize = 64;

/// Returns the heights in a part of the grid, row after row. `warp` leads from the grid to a tile of
/// `size`, and `read` returns a part of that tile.
pub(super) fn resample<E>(
    warp: Warp,
    size: [u32; 2],
    part: Crop,
    read: &dyn Fn(Crop) -> Result<Vec<f32>, E>,
) -> Result<Vec<f32>, E> {
    let width = part.width as usize;
    let last = UVec2::from(size).as_dvec2() - 1.0;
    // A tile's pixels reach half a cell beyond its outer samples.
    let on_tile = |at: &DVec2| {
        let nearest = at.clamp(DVec2::ZERO, last);
        (at.is_finite() && nearest.abs_diff_eq(*at, 0.501)).then_some(nearest)
    };

    let mut heights = vec![f32::NAN; width * part.height as usize];
    for (band, out) in heights.chunks_mut(BAND_ROWS * width).enumerate() {
        let mut points = vec![DVec2::NAN; out.len()];
        let first_row = part.row + (band * BAND_ROWS) as u32;
        for (row, points) in (first_row..).zip(points.chunks_exact_mut(width)) {
            warp.along(UVec2::new(part.column, row).as_dvec2(), DVec2::X, points);
        }
        let needed = || points.iter().filter_map(on_tile);
        let Some(min) = needed().reduce(DVec2::min).map(DVec2::floor) else { continue };
        let extent = (needed().fold(min, DVec2::max).ceil() - min).as_uvec2() + 1;
        let samples = read(Crop {
            column: min.x as u32,
            row: min.y as u32,
            width: extent.x,
            height: extent.y,
        })?;
        for (height, point) in out.iter_mut().zip(&points) {
            *height = on_tile(point).map_or(f32::NAN, |at| bilinear(&samples, extent, at - min));
        }
    }
    Ok(heights)
}

/// Interpolates between the neighbours that are not missing, unless the nearest one is.
fn bilinear(samples: &[f32], size: UVec2, at: DVec2) -> f32 {
    let sample = |at: UVec2| {
        let at = at.min(size - 1);
        f64::from(samples[at.y as usize * size.x as usize + at.x as usize])
    };
    if sample(at.round().as_uvec2()).is_nan() {
        return f32::NAN;
    }
    let mut sum = 0.0;
    let mut total_weight = 0.0;
    for corner in [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|step| at.as_uvec2() + step) {
        let weight = (1.0 - (corner.as_dvec2() - at).abs()).element_product();
        if !sample(corner).is_nan() {
            sum += weight * sample(corner);
            total_weight += weight;
        }
    }
    (sum / total_weight) as f32
}
