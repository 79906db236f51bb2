//! The painter's algorithm with the depth sort of Martin Newell, Richard Newell and Tom Sancha (1972).
//!
//! Polygons are sorted by their farthest corners and painted from the back. Before the farthest, P,
//! is painted, it is tested against each Q whose depths overlap its own. P cannot hide Q if
//!
//! 1. their rectangles in the picture are apart, or
//! 2. P is wholly behind Q's plane, or
//! 3. Q is wholly before P's plane, or
//! 4. their outlines are apart, or share only a part in which P is behind.
//!
//! Failing all, Q is marked and moved ahead of P. If Q is marked already there is a cycle, which
//! may be of just two that pierce. No order is right then, and one is cut by another's plane.

mod list;

use super::flat;
use super::meter::Meter;
use super::piece::{Piece, Side};
use super::stage::Stage;
use super::{Desk, Limits, SurfaceError, priority};
use list::{Bookmark, List};

pub const LIMITS: Limits =
    Limits { polygons: 1_000_000, operations: 1_000_000_000, counted: "tests of pairs" };

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let order = sort(Piece::all(stage), &mut desk.meter, &mut Meter::reach)?;
    let taken = priority::paint(stage, desk, &order);
    let total = order.len();
    let splits = desk.meter.splits;
    if !stage.stepping() {
        return Ok(format!("{total} polygons painted from far to near, after {splits} splits"));
    }
    desk.overlay.waiting(stage, 0, &|pixel| desk.canvas.owners[pixel] == super::SKY);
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
    let mut order = Vec::with_capacity(pieces.len());
    let whole = pieces.len();
    let splits = meter.splits;
    let mut list = List::new(pieces);
    // Each was moved ahead of the one before it, which may hide it.
    let mut marked = Vec::<Piece>::new();
    let mut bookmarks = Vec::new();
    while let Some(p) = marked.pop().or_else(|| list.take_farthest()) {
        // One that has been searched for before has passed this test already.
        let last = marked.len();
        let fresh = bookmarks.len() == marked.len();
        let cycle = fresh.then(|| marked.iter().rposition(|q| may_hide(&p, q))).flatten();
        marked.push(p);
        bookmarks.resize(marked.len(), Bookmark::default());
        if let Some((start, (victim, blade))) = cycle.and_then(|at| Some((at, cut(&marked[at..])?)))
        {
            let knife = marked[start + victim].knife(marked[start + blade].plane);
            let parts = marked.remove(start + victim).split(knife, &mut meter.splits);
            for piece in marked.drain(start + victim..).chain(parts.into_iter().flatten()) {
                list.insert(piece);
            }
        } else if let Some(q) = list.take_hidden(&marked[last], &mut bookmarks[last]) {
            marked.push(q);
        } else {
            order.extend(marked.pop());
        }
        bookmarks.truncate(marked.len());
        meter.spend(1 + list.take_tests() + if fresh { last } else { 0 })?;
        let count = whole + (meter.splits - splits) as usize;
        meter.hold(count * Piece::BYTES + list.bytes())?;
        progress(meter, order.len() as f64 / count as f64);
    }
    Ok(order)
}

fn may_hide(p: &Piece, q: &Piece) -> bool {
    if p.nearness[1] <= q.nearness[0] || !p.bounds.overlaps(&q.bounds) {
        return false;
    }
    let sides = match p.side_of(q) {
        Side::On | Side::Below => return false,
        side => [side, q.side_of(p)],
    };
    if matches!(sides[1], Side::On | Side::Above) || flat::apart(&p.points, &q.points) {
        return false;
    }
    sides != [Side::Across; 2]
        || p.part_before(q.plane).is_some_and(|part| !flat::apart(&part.points, &q.points))
}

/// The places in a cycle of a piece, and of one whose plane cuts it. Were there none, the planes
/// would order the pieces, and the cycle would be only rounding.
fn cut(cycle: &[Piece]) -> Option<(usize, usize)> {
    let count = cycle.len();
    let size = |at: usize| cycle[at].bounds.size().element_sum();
    (1..=count / 2).find_map(|gap| {
        let pairs = (0..count).flat_map(|at| [(at, (at + gap) % count), ((at + gap) % count, at)]);
        let cuts =
            pairs.filter(|&(victim, blade)| cycle[victim].side_of(&cycle[blade]) == Side::Across);
        // Cutting the smallest leaves the fewest pieces in the way of others.
        cuts.min_by(|a, b| size(a.0).total_cmp(&size(b.0)))
    })
}
