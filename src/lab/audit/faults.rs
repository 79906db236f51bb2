//! Finds the cracks and the wrongly culled pixels in one captured frame.

use super::frame_audit::FrameAudit;
use super::projection::{AuditProjection, ROUNDING};
use super::surface::DrawnSurface;
use super::tally::{AuditTally, PixelVerdict};
use super::terrain_truth::TerrainTruth;
use super::truth::{RayProbe, SurfaceSide};
use crate::engine::Capture;
use crate::render::Hit;
use glam::DVec2;
use std::collections::BTreeSet;
use std::ops::Range;

/// A sliver can be drawn with a depth of infinity, which is clamped to this to keep sums finite.
const MAX_DEPTH_M: f64 = 1e12;

/// Returns a pixel's depth along the view axis, as a finite positive number.
pub fn depth_m(hit: Hit) -> f64 {
    f64::from(hit.depth_m()).abs().min(MAX_DEPTH_M)
}

/// The search for faulty pixels in one frame, which can be done a batch of pixels at a time.
pub struct FaultFinder<'a> {
    truth: &'a TerrainTruth<'a>,
    projection: AuditProjection,
    capture: &'a Capture,
    /// The same view with nothing culled.
    reference: &'a Capture,
    /// The triangles of the reference frame.
    surface: DrawnSurface,
    /// The furthest that the drawn surface is taken to be from the true one.
    bound_px: f64,
    pixels: Vec<PixelVerdict>,
    tally: AuditTally,
}

impl<'a> FaultFinder<'a> {
    /// Starts the search. `pixels` hold their measured errors already, and `error_px` is the
    /// `error` setting that they were drawn with.
    pub fn new(
        truth: &'a TerrainTruth<'a>,
        pixels: Vec<PixelVerdict>,
        error_px: f64,
        capture: &'a Capture,
        reference: &'a Capture,
    ) -> Self {
        let mut tally = AuditTally::default();
        tally.add_errors(&pixels);

        let owners = capture.hits.chunk_by(|a, b| a.patch() == b.patch());
        let mut ids = BTreeSet::new();
        ids.extend(owners.filter_map(|run| Some(capture.list.patches[run[0].patch()?].id)));
        let owning = capture.list.patches.iter().filter(|patch| ids.contains(&patch.id));
        tally.useful_triangles = owning.map(|patch| u64::from(patch.triangle_count())).sum();
        tally.triangles = capture.list.triangle_count();

        Self {
            truth,
            projection: AuditProjection::new(&capture.view.camera),
            capture,
            reference,
            surface: DrawnSurface::new(
                reference.terrain.clone(),
                reference.list.clone(),
                reference.view,
            ),
            // A surface that breaks its error bound is reported for that, and not as cracked too.
            bound_px: error_px.max(tally.figures().max_error_px),
            pixels,
            tally,
        }
    }

    /// Marks the cracks and the wrongly culled pixels in a range of pixels.
    pub fn mark_faults(&mut self, pixels: Range<usize>) {
        for pixel in pixels {
            if self.is_wrongly_culled(pixel) {
                self.pixels[pixel] = PixelVerdict::WronglyCulled;
                self.tally.wrongly_culled_pixels += 1;
            } else if self.is_crack(pixel, &|_| None)
                && self.is_crack(pixel, &|at| self.surface.height_m(at))
            {
                self.pixels[pixel] = PixelVerdict::Crack;
                self.tally.crack_pixels += 1;
            }
        }
    }

    pub fn finish(self) -> FrameAudit {
        let Self { tally, pixels, projection, .. } = self;
        FrameAudit { figures: tally.figures(), size: projection.size, pixels, tally }
    }

    /// Returns a pixel's ray, as far as the first triangle that it hits in the reference.
    fn probe(&self, pixel: usize) -> RayProbe<'static> {
        let end_m = depth_m(self.reference.hits[pixel]) * (1.0 - ROUNDING);
        RayProbe::new(&self.projection, self.projection.ray(pixel), end_m, self.bound_px)
    }

    /// Returns whether a pixel's depth differs from the reference's, other than by correct
    /// back-face culling.
    fn is_wrongly_culled(&self, pixel: usize) -> bool {
        let hit = self.capture.hits[pixel];
        let unculled = self.reference.hits[pixel];
        if (hit.z - unculled.z).abs() <= unculled.z * ROUNDING as f32 {
            return false;
        }
        if !(unculled.is_back_face() && self.capture.list.eye_above_surface) {
            return true;
        }
        // Leaving out back faces is right unless the ray really comes from underneath.
        let reaches = |side| self.truth.reaches(&self.projection, &self.probe(pixel), side);
        !reaches(SurfaceSide::Above) && reaches(SurfaceSide::Below)
    }

    /// Returns whether a pixel is a crack: a ray that gets from one side of the surface to the
    /// other without hitting it. Where the ray is far from the true surface, the truth says which
    /// side it is on. Where it ends, the face that it hits says so, which catches the shallowest
    /// cracks too.
    ///
    /// An algorithm with no error bound can leave out a whole peak, and a ray through that has
    /// crossed nothing. So a suspect is tested again with `drawn_m`, the drawn surface's height,
    /// which would be too slow for every pixel.
    fn is_crack(&self, pixel: usize, drawn_m: &dyn Fn(DVec2) -> Option<f64>) -> bool {
        let hit = self.reference.hits[pixel];
        let probe = RayProbe { drawn_m, ..self.probe(pixel) };
        let (hit_side, other_side) = if hit.is_back_face() {
            (SurfaceSide::Below, SurfaceSide::Above)
        } else {
            (SurfaceSide::Above, SurfaceSide::Below)
        };
        let reaches = |probe: &RayProbe, side| self.truth.reaches(&self.projection, probe, side);
        if !reaches(&probe, other_side) {
            return false;
        }

        let Some(patch) = hit.patch() else { return reaches(&probe, hit_side) };
        if hit.is_skirt() && !reaches(&probe, hit_side) {
            return false;
        }

        let mesh = self.surface.mesh(patch);
        let edges = mesh.edges_at(&self.projection, probe.ray, depth_m(hit));
        let edge_m = edges.map(|position| self.projection.depth_m(position)).reduce(f64::min);
        edge_m.is_none_or(|edge_m| {
            let probe = RayProbe { end_m: edge_m.min(probe.end_m), ..probe };
            reaches(&probe, other_side) && reaches(&probe, hit_side)
        })
    }
}
