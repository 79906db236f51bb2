//! Judges one captured frame, pixel by pixel.

use super::ground::Ground;
use super::lens::{Lens, ROUNDING};
use super::surface::Surface;
use super::truth::{Probe, Side};
use super::{Audit, Pixel, Tally};
use crate::engine::Capture;
use crate::render::Hit;
use glam::DVec2;
use std::collections::BTreeSet;
use std::ops::Range;

/// A sliver can be drawn with a depth of infinity, which is held here to keep the sums finite.
const FURTHEST_M: f64 = 1e12;

pub fn depth_m(hit: Hit) -> f64 {
    f64::from(hit.depth_m()).abs().min(FURTHEST_M)
}

/// The audit of one frame, done a stretch of pixels at a time.
pub struct Judge<'a> {
    truth: &'a Ground<'a>,
    lens: Lens,
    seen: &'a Capture,
    reference: &'a Capture,
    surface: Surface,
    /// The furthest that the drawn surface is taken to be from the true one.
    bound_px: f64,
    pixels: Vec<Pixel>,
    tally: Tally,
}

impl<'a> Judge<'a> {
    /// `pixels` have their errors, and `error_px` is the setting that they were drawn with.
    pub fn new(
        truth: &'a Ground<'a>,
        (pixels, error_px): (Vec<Pixel>, f64),
        seen: &'a Capture,
        reference: &'a Capture,
    ) -> Self {
        let mut tally = Tally::default();
        tally.add_errors(&pixels);
        let owners = seen.hits.chunk_by(|a, b| a.patch() == b.patch());
        let mut ids = BTreeSet::new();
        ids.extend(owners.filter_map(|run| Some(seen.list.patches[run[0].patch()?].id)));
        let owning = seen.list.patches.iter().filter(|patch| ids.contains(&patch.id));
        tally.useful_triangles = owning.map(|patch| u64::from(patch.triangle_count())).sum();
        tally.triangles = seen.list.triangle_count();
        Self {
            truth,
            lens: Lens::new(&seen.sight.camera),
            seen,
            reference,
            surface: Surface::new(
                reference.terrain.clone(),
                reference.list.clone(),
                reference.sight,
            ),
            // A surface that breaks its bound is reported as that, and not as cracked too.
            bound_px: error_px.max(tally.figures().max_error_px),
            pixels,
            tally,
        }
    }

    pub fn mark_faults(&mut self, pixels: Range<usize>) {
        for pixel in pixels {
            if self.is_wrongly_culled(pixel) {
                self.pixels[pixel] = Pixel::WronglyCulled;
                self.tally.wrongly_culled_pixels += 1;
            } else if self.is_crack(pixel, &|_| None)
                && self.is_crack(pixel, &|at| self.surface.height_m(at))
            {
                self.pixels[pixel] = Pixel::Crack;
                self.tally.crack_pixels += 1;
            }
        }
    }

    pub fn finish(self) -> Audit {
        let Self { tally, pixels, lens, .. } = self;
        Audit { figures: tally.figures(), size: lens.size, pixels, tally }
    }

    /// The pixel's ray as far as the reference's first triangle.
    fn probe(&self, pixel: usize) -> Probe<'static> {
        let end_m = depth_m(self.reference.hits[pixel]) * (1.0 - ROUNDING);
        Probe::new(&self.lens, self.lens.ray(pixel), end_m, self.bound_px)
    }

    fn is_wrongly_culled(&self, pixel: usize) -> bool {
        let seen = self.seen.hits[pixel];
        let whole = self.reference.hits[pixel];
        if (seen.z - whole.z).abs() <= whole.z * ROUNDING as f32 {
            return false;
        }
        if !(whole.is_back() && self.seen.list.from_above) {
            return true;
        }
        // Leaving out back faces is right unless the ray really comes from underneath.
        let reaches = |side| self.truth.reaches(&self.lens, &self.probe(pixel), side);
        !reaches(Side::Above) && reaches(Side::Below)
    }

    /// A crack is a ray that gets from one side of the surface to the other without meeting it.
    /// Where it is far from the true surface, the truth says which side it is on. Where it ends,
    /// the face that it meets says so, which catches the shallowest cracks too.
    ///
    /// An algorithm with no bound can leave out a whole peak, and a ray through that has crossed
    /// nothing. So a suspect is tried again with `drawn_m`, which would be too slow for every pixel.
    fn is_crack(&self, pixel: usize, drawn_m: &dyn Fn(DVec2) -> Option<f64>) -> bool {
        let hit = self.reference.hits[pixel];
        let probe = Probe { drawn_m, ..self.probe(pixel) };
        let (met, other) =
            if hit.is_back() { (Side::Below, Side::Above) } else { (Side::Above, Side::Below) };
        let reaches = |probe: &Probe, side| self.truth.reaches(&self.lens, probe, side);
        if !reaches(&probe, other) {
            return false;
        }
        let Some(patch) = hit.patch() else { return reaches(&probe, met) };
        if hit.is_skirt() && !reaches(&probe, met) {
            return false;
        }
        let mesh = self.surface.mesh(patch);
        let edges = mesh.edges_at(&self.lens, probe.ray, depth_m(hit));
        let edge_m = edges.map(|place| self.lens.turn(place - self.lens.eye).z).reduce(f64::min);
        edge_m.is_none_or(|edge_m| {
            let probe = Probe { end_m: edge_m.min(probe.end_m), ..probe };
            reaches(&probe, other) && reaches(&probe, met)
        })
    }
}
