//! Measures the screen-space error of a bare depth image, such as another renderer's.

use super::faults::MAX_DEPTH_M;
use super::missing::MissingGround;
use super::projection::AuditProjection;
use super::tally::{AuditTally, PixelVerdict};
use super::truth::{TrueSurface, TruthPyramid};
use crate::terrain::Heights;
use crate::view::Camera;
use serde::Serialize;

/// A picture of which only the depths are known.
pub struct DepthImage<'a> {
    pub camera: Camera,
    /// The distance along the view axis at each pixel's centre, in rows from the top. It is
    /// infinite for the sky, and NaN for a pixel that is to be left out.
    pub depths_m: &'a [f32],
}

/// The errors of a [`DepthImage`]. With no triangles to consult, a skirt counts as drawn ground and
/// a crack as missing ground.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct DepthImageErrors {
    /// The number of pixels that show ground within the terrain's edges.
    pub judged_pixels: u64,
    /// The number of pixels that show ground beyond them, which is not judged.
    pub outside_pixels: u64,
    /// The maximum distance on screen from a drawn point to the true surface above or below it.
    pub max_drawn_px: Option<f64>,
    /// The 99th percentile of that distance.
    pub p99_drawn_px: Option<f64>,
    /// The furthest on screen that a ray passes into the true ground before it meets anything.
    pub max_missing_px: f64,
    /// The number of pixels whose rays do so by more than the bound.
    pub missing_pixels: u64,
}

/// Measures a depth image against the true heights, in both directions.
///
/// # Panics
/// If the image does not have a depth for each of its camera's pixels.
pub fn measure_depth_image(
    image: &DepthImage,
    heights: &Heights,
    exaggeration: f64,
    bound_px: f64,
) -> DepthImageErrors {
    let [width, height] = image.camera.size.map(|side| side as usize);
    assert_eq!(image.depths_m.len(), width * height, "a depth for each pixel");
    let pyramid = TruthPyramid::new(heights);
    let truth = TrueSurface::new(heights, &pyramid, exaggeration);
    let projection = AuditProjection::new(&image.camera);
    let [east_m, south_m] = heights.extent().sides_m();

    let mut verdicts = Vec::new();
    let mut outside_pixels = 0;
    for (pixel, &depth_m) in image.depths_m.iter().enumerate().filter(|each| each.1.is_finite()) {
        let depth_m = f64::from(depth_m);
        let position = projection.eye + projection.ray(pixel) * depth_m;
        if (0.0..=east_m).contains(&position.x) && (0.0..=south_m).contains(&position.z) {
            let error_px = truth.error_px(&projection, position, depth_m);
            verdicts.push(PixelVerdict::Terrain(error_px as f32));
        } else {
            outside_pixels += 1;
        }
    }
    let mut tally = AuditTally::default();
    tally.add_errors(&verdicts);
    let figures = tally.figures();

    let end_m = |&depth_m: &f32| match depth_m {
        0.0.. => f64::from(depth_m).min(MAX_DEPTH_M),
        _ => 0.0,
    };
    let ends_m = image.depths_m.iter().map(end_m).collect();
    let mut missing = MissingGround::new(&image.camera, ends_m, bound_px);
    missing.measure(&truth);
    DepthImageErrors {
        judged_pixels: verdicts.len() as u64,
        outside_pixels,
        max_drawn_px: (!verdicts.is_empty()).then_some(figures.max_error_px),
        p99_drawn_px: (!verdicts.is_empty()).then_some(figures.p99_error_px),
        max_missing_px: missing.max_px,
        missing_pixels: missing.past_bound.iter().filter(|&&past| past).count() as u64,
    }
}
