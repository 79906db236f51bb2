//! The painter's algorithm with the depth sort of Martin Newell, Richard Newell and Tom Sancha (1972).
//!
//! Polygons are sorted by their farthest corners and painted from the back. Before the farthest, P,
//! is painted, it is tested against each Q whose depths overlap its own. P cannot hide Q if
//!
//! 1. their rectangles in the picture are apart, or
//! 2. P is wholly behind Q's plane, or
//! 3. Q is wholly before P's plane, or
//! 4. their outlines are apart.
//!
//! Failing all, Q is marked and moved ahead of P. If each may hide the other, or Q is marked
//! already, no order is right, and a polygon is cut by another's plane.

use super::flat::{self, Rect};
use super::meter::Meter;
use super::piece::{Piece, Side};
use super::stage::Stage;
use super::{Desk, Limits, SurfaceError, priority};
use glam::Vec4;

pub const LIMITS: Limits =
    Limits { polygons: 400_000, operations: 8_000_000_000, counted: "tests of pairs" };

/// Tests 2 to 4 count as this many of test 1, which is about what they cost.
const CLOSE_TESTS: usize = 24;

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let order = sort(Piece::all(stage), &mut desk.meter, &mut Meter::reach)?;
    let (taken, total, splits) =
        (priority::paint(stage, desk, &order), order.len(), desk.meter.splits);
    if !stage.stepping() {
        return Ok(format!("{total} polygons painted from far to near, after {splits} splits"));
    }
    priority::explain(stage, desk, &order[..taken]);
    Ok(format!(
        "Polygon {taken} of {total}, numbered from far to near. Yellow outlines are the pieces of \
         {splits} splits"
    ))
}

/// The pieces, cut where they must be, in an order in which none hides a later one.
pub fn sort<'a>(
    pieces: Vec<Piece>,
    meter: &mut Meter<'a>,
    progress: &mut dyn FnMut(&mut Meter<'a>, f64),
) -> Result<Vec<Piece>, SurfaceError> {
    let mut list: Vec<Entry> = pieces.into_iter().map(Entry::new).collect();
    list.sort_by(|a, b| b.farthest.total_cmp(&a.farthest));
    let mut order = Vec::with_capacity(list.len());
    let mut sort = Sort { list, marked: Vec::new() };
    while !(sort.list.is_empty() && sort.marked.is_empty()) {
        order.extend(sort.turn(meter)?);
        let count = order.len() + sort.list.len() + sort.marked.len();
        meter.hold(count * (Piece::BYTES + size_of::<Entry>()))?;
        progress(meter, order.len() as f64 / count as f64);
    }
    Ok(order)
}

/// Small, since the list is searched far more than anything else is done.
struct Entry {
    /// The left and top of its rectangle, and less the right and bottom.
    sides: Vec4,
    farthest: f64,
    piece: Box<Piece>,
}

impl Entry {
    fn new(piece: Piece) -> Self {
        let Rect { min, max } = piece.bounds;
        let sides = min.extend(-max.x).extend(-max.y).as_vec4();
        Self { sides, farthest: piece.nearness[0], piece: Box::new(piece) }
    }
}

struct Sort {
    /// The farthest is last.
    list: Vec<Entry>,
    /// Each was moved ahead of the one before it, which may hide it. With each is the nearness
    /// below which it has passed the whole list.
    marked: Vec<(Piece, f64)>,
}

impl Sort {
    /// Finds the next piece to paint, or moves one, or cuts one.
    fn turn(&mut self, meter: &mut Meter) -> Result<Option<Piece>, SurfaceError> {
        let farthest = || self.list.pop().map(|entry| (*entry.piece, 0.0));
        let Some((p, passed)) = self.marked.pop().or_else(farthest) else { return Ok(None) };
        meter.spend(CLOSE_TESTS * self.marked.len())?;
        let cycle = self.marked.iter().rposition(|(q, _)| may_hide(&p, q));
        if let Some((start, victim, blade)) = cycle.and_then(|start| self.weakest_link(start, &p)) {
            let mut cycle: Vec<Piece> = self.marked.drain(start..).map(|(q, _)| q).collect();
            meter.spend(CLOSE_TESTS * cycle.len())?;
            cycle.push(p);
            let (knife, victim) = (cycle[victim].knife(cycle[blade].plane), cycle.remove(victim));
            cycle.extend(victim.split(knife, &mut meter.splits).into_iter().flatten());
            return self.put_back(cycle, meter).map(|()| None);
        }

        let Some(place) = self.first_hidden(&p, passed, meter)? else { return Ok(Some(p)) };
        let Entry { piece: q, farthest, .. } = self.list.remove(place);
        let size = |piece: &Piece| piece.bounds.size().element_sum();
        if !hides_by_planes(&q, &p) {
            self.marked.extend([(p, farthest), (*q, 0.0)]);
        } else if size(&q) < size(&p) {
            // Cutting the smaller leaves fewer pieces in the way of others.
            let knife = q.knife(p.plane);
            self.put_back(q.split(knife, &mut meter.splits).into_iter().flatten(), meter)?;
            self.marked.push((p, farthest));
        } else {
            let knife = p.knife(q.plane);
            self.put_back(
                p.split(knife, &mut meter.splits).into_iter().flatten().chain([*q]),
                meter,
            )?;
        }
        Ok(None)
    }

    /// The place in the list of the farthest piece that `p` may hide.
    fn first_hidden(
        &self,
        p: &Piece,
        passed: f64,
        meter: &mut Meter,
    ) -> Result<Option<usize>, SurfaceError> {
        let start = self.list.partition_point(|entry| entry.farthest >= p.nearness[1]);
        let end = self.list.partition_point(|entry| entry.farthest >= passed).max(start);
        let Rect { min, max } = p.bounds;
        let (reach, mut close) = (max.extend(-min.x).extend(-min.y).as_vec4(), 0);
        let found = self.list[start..end].iter().rposition(|entry| {
            entry.sides.cmple(reach).all() && {
                close += CLOSE_TESTS;
                may_hide(p, &entry.piece)
            }
        });
        meter.spend(1 + close + end - start - found.unwrap_or(0))?;
        Ok(found.map(|place| start + place))
    }

    /// In the cycle from `start` to `p`, the places of a piece and of one whose plane cuts it.
    /// Were there none, the planes would order the pieces, and the cycle would be only rounding.
    fn weakest_link(&self, start: usize, p: &Piece) -> Option<(usize, usize, usize)> {
        let cycle: Vec<&Piece> = self.marked[start..].iter().map(|(q, _)| q).chain([p]).collect();
        let count = cycle.len();
        let mut pairs =
            (1..count).flat_map(|gap| (0..count).map(move |at| (at, (at + gap) % count)));
        let found =
            pairs.find(|&(victim, blade)| cycle[victim].side_of(cycle[blade]) == Side::Across);
        found.map(|(victim, blade)| (start, victim, blade))
    }

    fn put_back(
        &mut self,
        pieces: impl IntoIterator<Item = Piece>,
        meter: &mut Meter,
    ) -> Result<(), SurfaceError> {
        for entry in pieces.into_iter().map(Entry::new) {
            let place = self.list.partition_point(|other| other.farthest >= entry.farthest);
            meter.spend(CLOSE_TESTS + self.list.len() - place)?;
            self.list.insert(place, entry);
        }
        Ok(())
    }
}

fn may_hide(p: &Piece, q: &Piece) -> bool {
    p.nearness[1] > q.nearness[0]
        && p.bounds.overlaps(&q.bounds)
        && hides_by_planes(p, q)
        && !flat::apart(&p.points, &q.points)
}

/// Whether tests 2 and 3 both fail.
fn hides_by_planes(p: &Piece, q: &Piece) -> bool {
    matches!(p.side_of(q), Side::Above | Side::Across)
        && matches!(q.side_of(p), Side::Below | Side::Across)
}
