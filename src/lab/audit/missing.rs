//! Measures the error from the truth to the picture: the ground that a picture leaves out.
//!
//! A pixel's ray met nothing before the depth that the pixel holds, so up to there it is on one side
//! of the drawn surface. Wherever the true surface is on the wrong side of the ray, the drawn one is
//! at least that far from it. A peak that is left out is thus measured by the rays through its foot.

use super::faults::depth_m;
use super::projection::{AuditProjection, ROUNDING};
use super::surface::DrawnSurface;
use super::truth::{RayProbe, SurfaceSide, TrueSurface};
use crate::engine::Capture;
use crate::render::Hit;
use crate::view::Camera;

/// The search of one picture for true ground that it does not show.
pub struct MissingGround<'a> {
    projection: AuditProjection,
    /// The depth up to which each pixel's ray is empty, or 0 for a pixel that is not judged.
    ends_m: Vec<f64>,
    /// The picture's triangles, if they are known.
    triangles: Option<PictureTriangles<'a>>,
    bound_px: f64,
    /// The largest error found so far.
    pub max_px: f64,
    /// For each pixel, whether its ray shows an error past the bound.
    pub past_bound: Vec<bool>,
}

/// A picture's triangles, and the patch that each of its pixels shows.
struct PictureTriangles<'a> {
    hits: &'a [Hit],
    surface: DrawnSurface,
}

impl<'a> MissingGround<'a> {
    /// Starts the search of a picture whose rays are empty up to these depths.
    pub fn new(camera: &Camera, ends_m: Vec<f64>, bound_px: f64) -> Self {
        Self {
            projection: AuditProjection::new(camera),
            past_bound: vec![false; ends_m.len()],
            ends_m,
            triangles: None,
            bound_px,
            max_px: 0.0,
        }
    }

    /// Starts the search of those pixels of a captured frame that `is_judged` accepts.
    pub fn of_capture(
        capture: &'a Capture,
        bound_px: f64,
        is_judged: impl Fn(usize) -> bool,
    ) -> Self {
        let end_m = |(pixel, &hit)| if is_judged(pixel) { depth_m(hit) } else { 0.0 };
        let ends_m = capture.hits.iter().enumerate().map(end_m).collect();
        let surface = DrawnSurface::of_capture(capture);
        Self {
            triangles: Some(PictureTriangles { hits: &capture.hits, surface }),
            ..Self::new(&capture.view.camera, ends_m, bound_px)
        }
    }

    /// Casts the rays that can pass over a true surface, which may be one tile of the terrain.
    pub fn measure(&mut self, truth: &TrueSurface) {
        let width = self.projection.size[0] as usize;
        let [columns, rows] = truth.pixel_bounds(&self.projection);
        for row in rows {
            for pixel in columns.clone().map(|column| row * width + column) {
                let mut error_px = self.error_px(truth, pixel, self.ends_m[pixel]);
                if error_px > self.max_px
                    && let Some(edge_m) = self.nearest_edge_m(pixel)
                {
                    error_px = self.error_px(truth, pixel, edge_m.min(self.ends_m[pixel]));
                }
                self.max_px = self.max_px.max(error_px);
                self.past_bound[pixel] |= error_px > self.bound_px;
            }
        }
    }

    /// Returns the error that a pixel's ray shows before `end_m`, or 0 if it is too small to matter.
    ///
    /// A picture does not say which side of the drawn surface a ray into the sky is on. So the ray
    /// is given the side that makes its error the smaller.
    fn error_px(&self, truth: &TrueSurface, pixel: usize, end_m: f64) -> f64 {
        if end_m == 0.0 {
            return 0.0;
        }
        let projection = &self.projection;
        let floor_px = self.max_px.min(self.bound_px);
        let ray = projection.ray(pixel);
        let probe = RayProbe {
            // The leeway only saves work, and is a little short since a lift is not quite linear.
            leeway: 0.9 * floor_px / projection.lift_px(ray).max(1e-9),
            ..RayProbe::new(projection, ray, end_m * (1.0 - ROUNDING), 0.0)
        };
        let furthest_px = |side, enough_px| truth.furthest_px(projection, &probe, side, enough_px);
        let passes_floor = |side| furthest_px(side, floor_px) > floor_px;
        if !(passes_floor(SurfaceSide::Below) && passes_floor(SurfaceSide::Above)) {
            return 0.0;
        }
        let below_px = furthest_px(SurfaceSide::Below, f64::MAX);
        below_px.min(furthest_px(SurfaceSide::Above, below_px))
    }

    /// Returns the depth of a triangle's edge at a pixel, whose own depth may then be too great.
    fn nearest_edge_m(&self, pixel: usize) -> Option<f64> {
        let PictureTriangles { hits, surface } = self.triangles.as_ref()?;
        let hit = hits[pixel];
        let mesh = surface.mesh(hit.patch()?);
        let edges = mesh.edges_at(&self.projection, self.projection.ray(pixel), depth_m(hit));
        edges.map(|position| self.projection.depth_m(position)).reduce(f64::min)
    }
}
