//! Area subdivision, by John Warnock (1969).
//!
//! A polygon is either disjoint from a square of the image, surrounds it, or intersects it.
//! Disjoint polygons are dropped, and so are those that are behind a surrounding polygon at all
//! four corners. If at most one polygon is left, the square is easy and is painted. Otherwise it is
//! divided into four, down to single pixels.
//!
//! A square is also easy if all remaining polygons surround it in one depth order, as panes of
//! glass do.

use super::context::MethodContext;
use super::geometry::{self, AffineFn, COPLANAR_TOLERANCE, ImageRect, pixel_centre};
use super::meter::{MethodLimits, SurfaceError};
use super::overlay::{CURRENT, DONE, OverlayPen, PENDING, VEIL};
use super::projected_scene::{FaceDepth, ProjectedScene};
use super::raster::SpanRasteriser;
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 2_000_000,
    operations: 2_000_000_000,
    counted: "tests against squares",
};

/// The overlay does not outline squares smaller than this, since they would hide the image.
const MIN_DRAWN_PX: usize = 4;

/// A face that may be visible in a square.
#[derive(Clone, Copy)]
struct SquareCandidate {
    face: u32,
    /// Whether the face covers the whole square.
    surrounds: bool,
}

/// The state of the recursive subdivision of the image.
struct AreaSubdivision<'a> {
    scene: &'a ProjectedScene<'a>,
    rasteriser: SpanRasteriser,
    /// The distance function of every face's edges, one face after another.
    edge_distances: Vec<AffineFn>,
    /// The index at which each face's edges start, and then the total.
    edge_starts: Vec<u32>,
    /// A stack of candidate lists: those of the enclosing squares, and last that of the current
    /// one.
    lists: Vec<SquareCandidate>,
    /// The number of easy squares that have been painted.
    squares: usize,
    done_px: usize,
    /// Work stops when this many pixels are done.
    goal_px: usize,
    /// The squares that were in progress when work stopped, from the smallest to the largest.
    open: Vec<ImageRect>,
}

/// Draws the scene by subdividing the image, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let [width, height] = scene.size;
    let total = scene.faces.len();
    let mut edge_distances = Vec::new();
    let mut edge_starts = vec![0];
    for face in &scene.faces {
        edge_distances.extend(geometry::edges(scene.points(face)).map(AffineFn::edge_distance));
        edge_starts.push(edge_distances.len() as u32);
    }

    let mut subdivision = AreaSubdivision {
        scene,
        rasteriser: SpanRasteriser::new(scene.size, 1),
        edge_distances,
        edge_starts,
        lists: (0..total as u32).map(|face| SquareCandidate { face, surrounds: false }).collect(),
        squares: 0,
        done_px: 0,
        goal_px: scene.steps_done(width * height),
        open: Vec::new(),
    };
    subdivision.visit([0, 0], width.max(height).next_power_of_two(), 0..total, context)?;

    let AreaSubdivision { squares, open, .. } = subdivision;
    if !scene.is_partial() {
        return Ok(format!("The picture was divided into {squares} easy squares"));
    }
    for (index, square) in open.iter().enumerate().rev() {
        match index {
            0 => context.overlay.highlight(&square.corners()),
            _ => context.overlay.outline(&square.corners(), OverlayPen::new(CURRENT.colour, 1.4)),
        }
    }
    Ok(format!("{squares} easy squares so far. Orange: the latest, and the hard ones around it"))
}

impl AreaSubdivision<'_> {
    /// Paints or subdivides one square. `outer` is the range in `lists` of its parent's candidates.
    fn visit(
        &mut self,
        [left, top]: [usize; 2],
        side: usize,
        outer: Range<usize>,
        context: &mut MethodContext,
    ) -> Result<(), SurfaceError> {
        let scene = self.scene;
        let [width, height] = self.scene.size;
        let columns = left..width.min(left + side);
        let rows = top..height.min(top + side);
        if columns.is_empty() || rows.is_empty() {
            return Ok(());
        }

        // Only the centres of its pixels matter.
        let inner = ImageRect {
            min: pixel_centre(left, top),
            max: pixel_centre(columns.end - 1, rows.end - 1),
        };
        let square = ImageRect { min: inner.min - 0.5, max: inner.max + 0.5 };
        if self.done_px >= self.goal_px {
            context.overlay.fill_rect(columns, rows, VEIL);
            context.overlay.outline(&square.corners(), PENDING);
            return Ok(());
        }

        let start = self.lists.len();
        context.meter.add_operations(outer.len())?;
        self.push_candidates(outer, &inner);
        let list = start..self.lists.len();
        let tables = size_of_val(&self.edge_distances[..]) + size_of_val(&self.edge_starts[..]);
        context.meter.note_memory(tables + size_of_val(&self.lists[..]))?;

        if self.order_if_easy(start, &inner) {
            for &SquareCandidate { face, surrounds } in &self.lists[list] {
                if surrounds {
                    rows.clone()
                        .for_each(|row| context.frame.paint(scene, face, row, columns.clone()));
                    continue;
                }
                let points = scene.points(&scene.faces[face as usize]);
                for (row, span) in self.rasteriser.spans_within(points, rows.clone()) {
                    let [start, end] =
                        [span.start, span.end].map(|column| column.clamp(left, columns.end));
                    context.frame.paint(scene, face, row, start..end);
                }
            }
            self.squares += 1;
            self.done_px += columns.len() * rows.len();
            context.meter.report_progress(self.done_px as f64 / self.goal_px as f64);
        } else {
            context.meter.splits += 1;
            let half = side / 2;
            if scene.is_partial() && half >= MIN_DRAWN_PX {
                let [red, green, blue, _] = DONE.colour;
                let colour = [red, green, blue, (40 + 20 * half.ilog2()).min(190) as u8];
                context.overlay.fill_rect(left + half..left + half + 1, rows, colour);
                context.overlay.fill_rect(columns, top + half..top + half + 1, colour);
            }
            for [across, down] in [[0, 0], [half, 0], [0, half], [half, half]] {
                self.visit([left + across, top + down], half, list.clone(), context)?;
            }
        }

        if self.done_px >= self.goal_px {
            self.open.push(square);
        }
        self.lists.truncate(start);
        Ok(())
    }

    /// Pushes a square's list: those of its parent's candidates that are neither disjoint from it
    /// nor hidden in it.
    fn push_candidates(&mut self, outer: Range<usize>, square: &ImageRect) {
        let middle = square.min.midpoint(square.max);
        let half_size_px = square.size() / 2.0;
        let start = self.lists.len();
        let faces = &self.scene.faces;
        let mut nearest_surrounder: Option<FaceDepth> = None;
        for position in outer {
            let SquareCandidate { face: index, mut surrounds } = self.lists[position];
            let index = index as usize;
            let face = &faces[index];
            if !surrounds {
                let edge_distances = &self.edge_distances
                    [self.edge_starts[index] as usize..self.edge_starts[index + 1] as usize];
                surrounds = true;
                let intersects = face.bounds.overlaps(square)
                    && edge_distances.iter().all(|edge| {
                        let inside_px = edge.at(middle);
                        let change_px = edge.max_change(half_size_px);
                        surrounds &= inside_px >= change_px;
                        inside_px >= -change_px
                    });
                if !intersects {
                    continue;
                }
            }
            let inverse_depth = face.plane.at(middle);
            if surrounds
                && face.is_opaque()
                && nearest_surrounder.is_none_or(|nearest| inverse_depth > nearest.inverse_depth)
            {
                nearest_surrounder = Some(FaceDepth { inverse_depth, face: index as u32 });
            }
            self.lists.push(SquareCandidate { face: index as u32, surrounds });
        }

        // Drop the candidates that are behind the nearest opaque surrounder.
        let Some(FaceDepth { inverse_depth, face }) = nearest_surrounder else { return };
        let surrounder = face as usize;
        let farthest = inverse_depth - faces[surrounder].plane.max_change(half_size_px);
        let mut kept = start;
        for position in start..self.lists.len() {
            let index = self.lists[position].face as usize;
            let hidden = faces[index].inverse_depth[1] < farthest
                || is_behind(faces[index].plane, faces[surrounder].plane, middle, half_size_px);
            if index == surrounder || !hidden {
                self.lists[kept] = self.lists[position];
                kept += 1;
            }
        }
        self.lists.truncate(kept);
    }

    /// Returns whether the last list can be painted without subdividing. If so, it has been sorted
    /// from back to front.
    fn order_if_easy(&mut self, start: usize, square: &ImageRect) -> bool {
        let middle = square.min.midpoint(square.max);
        let half_size_px = square.size() / 2.0;
        let plane = |candidate: &SquareCandidate| self.scene.faces[candidate.face as usize].plane;
        let list = &mut self.lists[start..];
        if list.len() > 1 && !list.iter().all(|candidate| candidate.surrounds) {
            return false;
        }
        list.sort_unstable_by(|a, b| plane(a).at(middle).total_cmp(&plane(b).at(middle)));
        half_size_px == DVec2::ZERO
            || list
                .windows(2)
                .all(|pair| is_behind(plane(&pair[0]), plane(&pair[1]), middle, half_size_px))
    }
}

/// Returns whether one plane is no nearer than another at every corner of a square.
#[inline]
fn is_behind(plane: AffineFn, other: AffineFn, middle: DVec2, half_size_px: DVec2) -> bool {
    let difference = plane - other * (1.0 + COPLANAR_TOLERANCE);
    difference.at(middle) + difference.max_change(half_size_px) <= 0.0
}
