//! Area subdivision, by John Warnock (1969).
//!
//! Against a square of the picture, a polygon is apart, surrounds it, or meets it. Those apart are
//! dropped, and so are those behind a surrounder at all four corners. If one polygon or none is
//! left, the square is easy. Otherwise it is divided into four, down to single pixels.
//!
//! A square is also easy if all that is left surrounds it in one order, as panes of glass do.

use super::flat::{self, COPLANAR, Linear, Rect, centre};
use super::overlay::{DONE, NOW, Pen, VEIL};
use super::raster::Raster;
use super::stage::Stage;
use super::{Desk, Limits, SurfaceError};
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: Limits =
    Limits { polygons: 2_000_000, operations: 2_000_000_000, counted: "tests against squares" };

/// The outlines of smaller squares would hide the picture.
const MIN_DRAWN_PX: usize = 4;

#[derive(Clone, Copy)]
struct Candidate {
    face: u32,
    surrounds: bool,
}

struct Division<'a> {
    stage: &'a Stage<'a>,
    raster: Raster,
    /// Every face's edges, and where each face's start.
    sides: Vec<Linear>,
    starts: Vec<u32>,
    /// The lists of the current square and of those around it, end to end.
    lists: Vec<Candidate>,
    squares: usize,
    done_px: usize,
    /// Work stops when this many pixels are done.
    goal_px: usize,
    /// The squares that were being worked on then, the smallest first.
    open: Vec<Rect>,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let [width, height] = stage.size;
    let total = stage.faces.len();
    let mut sides = Vec::new();
    let mut starts = vec![0];
    for face in &stage.faces {
        sides.extend(flat::edges(stage.points(face)).map(Linear::inside_of));
        starts.push(sides.len() as u32);
    }
    let mut division = Division {
        stage,
        raster: Raster::new(stage.size, 1),
        sides,
        starts,
        lists: (0..total as u32).map(|face| Candidate { face, surrounds: false }).collect(),
        squares: 0,
        done_px: 0,
        goal_px: stage.taken(width * height),
        open: Vec::new(),
    };
    division.visit([0, 0], width.max(height).next_power_of_two(), 0..total, desk)?;
    let Division { squares, open, .. } = division;
    if !stage.stepping() {
        return Ok(format!("The picture was divided into {squares} easy squares"));
    }
    for (index, square) in open.iter().enumerate().rev() {
        match index {
            0 => desk.overlay.highlight(&square.corners()),
            _ => desk.overlay.outline(&square.corners(), Pen(NOW.0, 1.4)),
        }
    }
    Ok(format!("{squares} easy squares so far. Orange: the latest, and the hard ones around it"))
}

impl Division<'_> {
    /// `outer` is where the list of the square around this one is.
    fn visit(
        &mut self,
        [left, top]: [usize; 2],
        side: usize,
        outer: Range<usize>,
        desk: &mut Desk,
    ) -> Result<(), SurfaceError> {
        let stage = self.stage;
        let [width, height] = self.stage.size;
        let columns = left..width.min(left + side);
        let rows = top..height.min(top + side);
        if columns.is_empty() || rows.is_empty() {
            return Ok(());
        }
        // Only the centres of its pixels matter.
        let inner = Rect { min: centre(left, top), max: centre(columns.end - 1, rows.end - 1) };
        let square = Rect { min: inner.min - 0.5, max: inner.max + 0.5 };
        if self.done_px >= self.goal_px {
            desk.overlay.block(columns, rows, VEIL);
            desk.overlay.outline(&square.corners(), super::overlay::WAITING);
            return Ok(());
        }
        let start = self.lists.len();
        desk.meter.spend(outer.len())?;
        self.sift(outer, &inner);
        let list = start..self.lists.len();
        let tables = size_of_val(&self.sides[..]) + size_of_val(&self.starts[..]);
        desk.meter.hold(tables + size_of_val(&self.lists[..]))?;

        if self.order_if_easy(start, &inner) {
            for &Candidate { face, surrounds } in &self.lists[list] {
                if surrounds {
                    rows.clone()
                        .for_each(|row| desk.canvas.paint(stage, face, row, columns.clone()));
                    continue;
                }
                let points = stage.points(&stage.faces[face as usize]);
                for (row, span) in self.raster.spans_within(points, rows.clone()) {
                    let [start, end] = [span.start, span.end].map(|at| at.clamp(left, columns.end));
                    desk.canvas.paint(stage, face, row, start..end);
                }
            }
            self.squares = self.squares + 1;
            self.done_px = self.done_px + columns.len() * rows.len();
            desk.meter.reach(self.done_px as f64 / self.goal_px as f64);
        } else {
            desk.meter.splits += 1;
            let half = side / 2;
            if stage.stepping() && half >= MIN_DRAWN_PX {
                let [red, green, blue, _] = DONE.0;
                let colour = [red, green, blue, (40 + 20 * half.ilog2()).min(190) as u8];
                desk.overlay.block(left + half..left + half + 1, rows, colour);
                desk.overlay.block(columns, top + half..top + half + 1, colour);
            }
            for [across, down] in [[0, 0], [half, 0], [0, half], [half, half]] {
                self.visit([left + across, top + down], half, list.clone(), desk)?;
            }
        }
        self.open.extend((self.done_px >= self.goal_px).then_some(square));
        self.lists.truncate(start);
        Ok(())
    }

    /// Adds the list of a square: the polygons that are neither apart from it nor hidden in it.
    fn sift(&mut self, outer: Range<usize>, square: &Rect) {
        let middle = square.min.midpoint(square.max);
        let reach_px = square.size() / 2.0;
        let start = self.lists.len();
        let faces = &self.stage.faces;
        let mut wall: Option<(f64, usize)> = None;
        for place in outer {
            let Candidate { face: index, mut surrounds } = self.lists[place];
            let (index, face) = (index as usize, &faces[index as usize]);
            if !surrounds {
                let sides =
                    &self.sides[self.starts[index] as usize..self.starts[index + 1] as usize];
                surrounds = true;
                let meets = face.bounds.overlaps(square)
                    && sides.iter().all(|side| {
                        let inside_px = side.at(middle);
                        let swing_px = side.swing(reach_px);
                        surrounds &= inside_px >= swing_px;
                        inside_px >= -swing_px
                    });
                if !meets {
                    continue;
                }
            }
            let nearness = face.plane.at(middle);
            if surrounds && face.opaque() && wall.is_none_or(|wall| nearness > wall.0) {
                wall = Some((nearness, index));
            }
            self.lists.push(Candidate { face: index as u32, surrounds });
        }
        let Some((nearness, wall)) = wall else { return };
        let farthest = nearness - faces[wall].plane.swing(reach_px);
        let mut kept = start;
        for place in start..self.lists.len() {
            let index = self.lists[place].face as usize;
            let hidden = faces[index].nearness[1] < farthest
                || behind(faces[index].plane, faces[wall].plane, middle, reach_px);
            if index == wall || !hidden {
                self.lists[kept] = self.lists[place];
                kept += 1;
            }
        }
        self.lists.truncate(kept);
    }

    /// Whether the last list can be painted as it stands, once put in order from the back.
    fn order_if_easy(&mut self, start: usize, square: &Rect) -> bool {
        let middle = square.min.midpoint(square.max);
        let reach_px = square.size() / 2.0;
        let plane = |candidate: &Candidate| self.stage.faces[candidate.face as usize].plane;
        let list = &mut self.lists[start..];
        if list.len() > 1 && !list.iter().all(|candidate| candidate.surrounds) {
            return false;
        }
        list.sort_unstable_by(|a, b| plane(a).at(middle).total_cmp(&plane(b).at(middle)));
        reach_px == DVec2::ZERO
            || list
                .windows(2)
                .all(|pair| behind(plane(&pair[0]), plane(&pair[1]), middle, reach_px))
    }
}

/// Whether one plane is no nearer than another at any corner of a square.
#[inline]
fn behind(plane: Linear, other: Linear, middle: DVec2, reach_px: DVec2) -> bool {
    let lead = plane - other * (1.0 + COPLANAR);
    lead.at(middle) + lead.swing(reach_px) <= 0.0
}
