//! Polygon area sorting, by Kevin Weiler and Peter Atherton (1977).
//!
//! Polygons are sorted roughly by depth, and the nearest is the clip polygon. Its outline cuts all
//! the others into an inside and an outside list. What is inside and behind it is hidden. If
//! anything inside is before it, the sort was wrong, and the inside is solved again with that as
//! the clip polygon. Then the outside is solved. The result is the visible polygons themselves,
//! exact at any resolution.
//!
//! Their clipper gives concave outlines with holes. This one gives the same areas as convex pieces.
//! A crowded picture is first halved, and halved again, since the work in each part is quadratic.

use super::flat::{self, Linear, Rect};
use super::meter::Meter;

use super::piece::{Knife, Piece};
use super::raster::Raster;
use super::stage::Stage;
use super::{Desk, Limits, SKY, SurfaceError};
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: Limits =
    Limits { polygons: 400_000, operations: 1_000_000_000, counted: "tests of pairs and of edges" };

/// The whole picture is halved if it has more polygons than the first of these, and a part of it
/// if it has more than the second.
const CROWDS: [usize; 2] = [400, 48];
const MIN_PART_PX: f64 = 2.0;

struct Solver<'a> {
    stage: &'a Stage<'a>,
    /// Glass comes before what shows through it.
    visible: Vec<Piece>,
    /// Pieces in parts that are still to be solved.
    waiting: usize,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let mut solver = Solver { stage, visible: Vec::new(), waiting: stage.faces.len() };
    let picture = Rect { min: DVec2::ZERO, max: stage.lens.size };
    solver.halve(picture, Piece::all(stage), CROWDS[0], 0.0..1.0, &mut desk.meter)?;

    let total = solver.visible.len();
    let splits = desk.meter.splits;
    let found = &solver.visible[..stage.taken(total)];
    let mut raster = Raster::new(stage.size, 1);
    for piece in found.iter().rev() {
        for (row, columns) in raster.spans(&piece.points) {
            desk.canvas.paint(stage, piece.face, row, columns);
        }
    }
    if !stage.stepping() {
        return Ok(format!("{splits} cuts left {total} visible pieces"));
    }
    desk.overlay.waiting(stage, 0, &|pixel| desk.canvas.owners[pixel] == SKY);
    desk.overlay.pieces(found, &desk.canvas.owners);
    if let Some(piece) = found.last() {
        desk.overlay.highlight(&piece.points);
    }
    Ok(format!(
        "Visible piece {} of {total}. Orange is the clip polygon; yellow outlines are what clipping \
         left of others",
        found.len()
    ))
}

impl Solver<'_> {
    /// `share` is the part of the whole work that this part of the picture stands for.
    fn halve(
        &mut self,
        part: Rect,
        pieces: Vec<Piece>,
        crowd: usize,
        share: Range<f64>,
        meter: &mut Meter,
    ) -> Result<(), SurfaceError> {
        meter.reach(share.start);
        self.waiting -= pieces.len();
        // Halving does not thin out polygons that span the part.
        let small =
            |piece: &&Piece| flat::area_px(&piece.points) < 0.9 * part.size().element_product();
        if part.size().max_element() <= MIN_PART_PX
            || pieces.iter().filter(small).nth(crowd).is_none()
        {
            return self.solve(pieces, meter);
        }
        let axis = usize::from(part.size().y > part.size().x);
        let middle = part.min[axis].midpoint(part.max[axis]).round();
        let knife = Knife::upright(Linear { slope: DVec2::AXES[axis], offset: -middle });
        let mut halves = [Vec::new(), Vec::new()];
        let mut parts = [part; 2];
        parts[0].max[axis] = middle;
        parts[1].min[axis] = middle;
        meter.spend(pieces.len())?;
        for piece in pieces {
            let cut = piece.split(knife, &mut meter.splits);
            halves.iter_mut().zip(cut).for_each(|(half, piece)| half.extend(piece));
        }
        let [first, second] = halves;
        self.waiting += first.len() + second.len();
        let weight = first.len() as f64 / (first.len() + second.len()) as f64;
        let between = share.start + (share.end - share.start) * weight;
        self.halve(parts[0], first, CROWDS[1], share.start..between, meter)?;
        self.halve(parts[1], second, CROWDS[1], between..share.end, meter)
    }

    fn solve(&mut self, mut pieces: Vec<Piece>, meter: &mut Meter) -> Result<(), SurfaceError> {
        // Each list has its next clip polygon last, and the last list is solved first.
        pieces.sort_by(|a, b| a.nearness[1].total_cmp(&b.nearness[1]));
        let mut held = pieces.len();
        let mut lists = vec![pieces];
        let mut outside = Vec::new();
        while let Some(mut list) = lists.pop() {
            held -= list.len();
            let Some(clip) = list.pop() else { continue };
            let glass = !self.stage.faces[clip.face as usize].opaque();
            let sides: Vec<Linear> = flat::edges(&clip.points).map(Linear::inside_of).collect();
            let mut before = Vec::new();
            let mut behind = Vec::new();
            let mut tests = list.len();
            for piece in list.drain(..) {
                let close = piece.face != clip.face && piece.bounds.overlaps(&clip.bounds);
                tests += if close { 2 * sides.len() } else { 0 };
                if !close || flat::apart(&piece.points, &clip.points) {
                    outside.push(piece);
                    continue;
                }
                let inside = sides.iter().try_fold(piece, |piece, &side| {
                    let [out, within] = piece.split(Knife::upright(side), &mut meter.splits);
                    outside.extend(out);
                    within
                });
                if let Some(inside) = inside {
                    let knife = inside.knife(clip.plane);
                    let [below, above] = inside.split(knife, &mut meter.splits);
                    behind.extend(below.filter(|_| glass));
                    before.extend(above);
                }
            }
            std::mem::swap(&mut list, &mut outside);
            if before.is_empty() {
                self.visible.push(clip);
            } else {
                // It goes to the back, so each round has one polygon fewer to try as the nearest.
                before.insert(0, clip);
            }
            held += list.len() + behind.len() + before.len();
            lists.extend([list, behind, before].into_iter().filter(|list| !list.is_empty()));
            meter.spend(1 + tests)?;
            meter.hold((self.waiting + held + self.visible.len()) * Piece::BYTES)?;
        }
        Ok(())
    }
}
