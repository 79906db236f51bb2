//! Polygon area sorting, by Kevin Weiler and Peter Atherton (1977).
//!
//! Polygons are sorted roughly by depth, and the nearest becomes the clip polygon. Its outline
//! splits all the others into an inside and an outside list. What is inside and behind it is
//! hidden. If anything inside is in front of it, the sort was wrong, and the inside is solved again
//! with that as the clip polygon. Then the outside is solved. The result is the visible polygons
//! themselves, exact at any resolution.
//!
//! Their clipper produces concave outlines with holes. This one produces the same areas as convex
//! pieces. A crowded image is first halved recursively, since the work in each region is quadratic.

use super::context::MethodContext;
use super::geometry::{self, AffineFn, ImageRect};
use super::meter::{MethodLimits, SurfaceError, WorkMeter};
use super::piece::{FacePiece, SplitPlane};
use super::projected_scene::ProjectedScene;
use super::raster::SpanRasteriser;
use super::request::SKY;
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 400_000,
    operations: 1_000_000_000,
    counted: "tests of pairs and of edges",
};

/// The whole image is halved if it has more polygons than this.
const MAX_IMAGE_POLYGONS: usize = 400;
/// A region is halved again if it has more polygons than this.
const MAX_REGION_POLYGONS: usize = 48;
/// A region whose longer side is no more than this is never halved.
const MIN_REGION_PX: f64 = 2.0;

/// The state of the search for the visible pieces.
struct AreaSorter<'a> {
    scene: &'a ProjectedScene<'a>,
    /// The visible pieces found so far. A transparent piece comes before what shows through it.
    visible: Vec<FacePiece>,
    /// The number of pieces in regions that are still to be solved.
    pending_pieces: usize,
}

/// Finds the visible pieces, paints them, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let mut sorter = AreaSorter { scene, visible: Vec::new(), pending_pieces: scene.faces.len() };
    let image = ImageRect { min: DVec2::ZERO, max: scene.projection.size };
    sorter.halve(image, FacePiece::all(scene), MAX_IMAGE_POLYGONS, 0.0..1.0, &mut context.meter)?;

    let total = sorter.visible.len();
    let splits = context.meter.splits;
    let found = &sorter.visible[..scene.steps_done(total)];
    let mut rasteriser = SpanRasteriser::new(scene.size, 1);
    for piece in found.iter().rev() {
        for (row, columns) in rasteriser.spans(&piece.points) {
            context.frame.paint(scene, piece.face, row, columns);
        }
    }

    if !scene.is_partial() {
        return Ok(format!("{splits} cuts left {total} visible pieces"));
    }
    context.overlay.veil_pending(scene, 0, &|pixel| context.frame.face_ids[pixel] == SKY);
    context.overlay.outline_pieces(found, &context.frame.face_ids);
    if let Some(piece) = found.last() {
        context.overlay.highlight(&piece.points);
    }
    Ok(format!(
        "Visible piece {} of {total}. Orange is the clip polygon; yellow outlines are what clipping \
         left of others",
        found.len()
    ))
}

impl AreaSorter<'_> {
    /// Solves a region of the image, halving it first if it is crowded. `progress` is the part of
    /// the whole work that the region stands for.
    fn halve(
        &mut self,
        region: ImageRect,
        pieces: Vec<FacePiece>,
        max_polygons: usize,
        progress: Range<f64>,
        meter: &mut WorkMeter,
    ) -> Result<(), SurfaceError> {
        meter.report_progress(progress.start);
        self.pending_pieces -= pieces.len();
        // Polygons that fill the region do not count, since halving would not reduce their number.
        let small = |piece: &&FacePiece| {
            geometry::area_px(&piece.points) < 0.9 * region.size().element_product()
        };
        if region.size().max_element() <= MIN_REGION_PX
            || pieces.iter().filter(small).nth(max_polygons).is_none()
        {
            return self.solve(pieces, meter);
        }

        let axis = usize::from(region.size().y > region.size().x);
        let middle = region.min[axis].midpoint(region.max[axis]).round();
        let split_plane =
            SplitPlane::through_eye(AffineFn { slope: DVec2::AXES[axis], offset: -middle });
        let mut halves = [Vec::new(), Vec::new()];
        let mut regions = [region; 2];
        regions[0].max[axis] = middle;
        regions[1].min[axis] = middle;
        meter.add_operations(pieces.len())?;
        for piece in pieces {
            let cut = piece.split(split_plane, &mut meter.splits);
            halves.iter_mut().zip(cut).for_each(|(half, piece)| half.extend(piece));
        }

        let [first, second] = halves;
        self.pending_pieces += first.len() + second.len();
        let weight = first.len() as f64 / (first.len() + second.len()) as f64;
        let between = progress.start + (progress.end - progress.start) * weight;
        self.halve(regions[0], first, MAX_REGION_POLYGONS, progress.start..between, meter)?;
        self.halve(regions[1], second, MAX_REGION_POLYGONS, between..progress.end, meter)
    }

    /// Clips a region's pieces against each other, and appends the visible parts to `visible`.
    fn solve(
        &mut self,
        mut pieces: Vec<FacePiece>,
        meter: &mut WorkMeter,
    ) -> Result<(), SurfaceError> {
        // Each list has its next clip polygon last, and the last list is solved first.
        pieces.sort_by(|a, b| a.inverse_depth[1].total_cmp(&b.inverse_depth[1]));
        let mut held = pieces.len();
        let mut lists = vec![pieces];
        let mut outside = Vec::new();
        while let Some(mut list) = lists.pop() {
            held -= list.len();
            let Some(clip) = list.pop() else { continue };
            let transparent = !self.scene.faces[clip.face as usize].is_opaque();
            let edge_distances: Vec<AffineFn> =
                geometry::edges(&clip.points).map(AffineFn::edge_distance).collect();
            let mut in_front = Vec::new();
            let mut behind = Vec::new();
            let mut tests = list.len();

            for piece in list.drain(..) {
                let close = piece.face != clip.face && piece.bounds.overlaps(&clip.bounds);
                tests += if close { 2 * edge_distances.len() } else { 0 };
                if !close || geometry::disjoint(&piece.points, &clip.points) {
                    outside.push(piece);
                    continue;
                }
                let inside = edge_distances.iter().try_fold(piece, |piece, &edge| {
                    let [out, within] =
                        piece.split(SplitPlane::through_eye(edge), &mut meter.splits);
                    outside.extend(out);
                    within
                });
                if let Some(inside) = inside {
                    let split_plane = inside.split_plane(clip.plane);
                    let [below, above] = inside.split(split_plane, &mut meter.splits);
                    if transparent {
                        behind.extend(below);
                    }
                    in_front.extend(above);
                }
            }

            std::mem::swap(&mut list, &mut outside);
            if in_front.is_empty() {
                self.visible.push(clip);
            } else {
                // The clip polygon goes to the back, so each round has one polygon fewer to try as
                // the nearest.
                in_front.insert(0, clip);
            }
            held += list.len() + behind.len() + in_front.len();
            lists.extend([list, behind, in_front].into_iter().filter(|list| !list.is_empty()));
            meter.add_operations(1 + tests)?;
            meter.note_memory(
                (self.pending_pieces + held + self.visible.len()) * FacePiece::BYTES,
            )?;
        }
        Ok(())
    }
}
