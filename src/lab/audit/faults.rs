//! Finds the cracks and the wrongly culled pixels in one captured frame.

use super::frame_audit::FrameAudit;
use super::missing::MissingGround;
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
pub const MAX_DEPTH_M: f64 = 1e12;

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
    /// The `error` setting. A ray further than this from the true surface is a suspect.
    bound_px: f64,
    /// The fault that has been found at each pixel, if any.
    faults: Vec<Option<PixelVerdict>>,
}

impl<'a> FaultFinder<'a> {
    /// Starts the search of a frame that was drawn with `error_px` as its `error` setting.
    pub fn new(
        truth: &'a TerrainTruth<'a>,
        error_px: f64,
        capture: &'a Capture,
        reference: &'a Capture,
    ) -> Self {
        Self {
            truth,
            projection: AuditProjection::new(&capture.view.camera),
            capture,
            reference,
            surface: DrawnSurface::of_capture(reference),
            bound_px: error_px,
            faults: vec![None; capture.hits.len()],
        }
    }

    /// Marks the cracks and the wrongly culled pixels in a range of pixels.
    pub fn mark_faults(&mut self, pixels: Range<usize>) {
        for pixel in pixels {
            if self.is_wrongly_culled(pixel) {
                self.faults[pixel] = Some(PixelVerdict::WronglyCulled);
            } else if self.is_crack(pixel, &|_| None)
                && self.is_crack(pixel, &|at| self.surface.height_m(at))
            {
                self.faults[pixel] = Some(PixelVerdict::Crack);
            }
        }
    }

    /// Starts the search for missing ground along the rays that have no fault.
    pub fn missing_ground(&self) -> MissingGround<'a> {
        let is_sound = |pixel: usize| self.faults[pixel].is_none();
        MissingGround::of_capture(self.reference, self.bound_px, is_sound)
    }

    /// Joins the faults to the errors that were measured at the `pixels` and as `missing` ground.
    pub fn finish(self, mut pixels: Vec<PixelVerdict>, missing: &MissingGround) -> FrameAudit {
        let mut tally = AuditTally::default();
        tally.add_errors(&pixels);
        tally.add_missing(missing.max_px);

        let Capture { hits, list, .. } = self.capture;
        let owners = hits.chunk_by(|a, b| a.patch() == b.patch());
        let mut ids = BTreeSet::new();
        ids.extend(owners.filter_map(|run| Some(list.patches[run[0].patch()?].id)));
        let owning = list.patches.iter().filter(|patch| ids.contains(&patch.id));
        tally.useful_triangles = owning.map(|patch| u64::from(patch.triangle_count())).sum();
        tally.triangles = list.triangle_count();

        for (pixel, verdict) in pixels.iter_mut().enumerate() {
            let shows_error =
                matches!(*verdict, PixelVerdict::Terrain(px) if f64::from(px) > self.bound_px);
            if let Some(fault) = self.faults[pixel] {
                *verdict = fault;
            } else if missing.past_bound[pixel] && !shows_error {
                *verdict = PixelVerdict::Missing;
            }
            tally.crack_pixels += u64::from(*verdict == PixelVerdict::Crack);
            tally.wrongly_culled_pixels += u64::from(*verdict == PixelVerdict::WronglyCulled);
        }
        FrameAudit { figures: tally.figures(), size: self.projection.size, pixels, tally }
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
