//! The painter's algorithm with the depth sort of Martin Newell, Richard Newell and Tom Sancha
//! (1972).
//!
//! Polygons are sorted by their farthest corners and painted from the back. Before the farthest, P,
//! is painted, it is tested against each Q whose depths overlap its own. P cannot hide Q if
//!
//! 1. their bounding rectangles in the image are disjoint, or
//! 2. P is wholly behind Q's plane, or
//! 3. Q is wholly in front of P's plane, or
//! 4. their outlines are disjoint, or overlap only where P is behind.
//!
//! If all tests fail, Q is marked and moved ahead of P. If Q is already marked there is a cycle,
//! which may be just two polygons that intersect. No order is correct then, so one polygon is split
//! by the plane of another.

mod list;
mod overlap;

use super::context::MethodContext;
use super::list_priority;
use super::meter::{MethodLimits, SurfaceError, WorkMeter};
use super::piece::{FacePiece, PlaneSide};
use super::projected_scene::ProjectedScene;
use super::request::SKY;
use list::{DepthList, SearchCursor};
use overlap::may_hide;

pub const LIMITS: MethodLimits =
    MethodLimits { polygons: 1_000_000, operations: 1_000_000_000, counted: "tests of pairs" };

/// Sorts the polygons, paints them from back to front, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let order = sort(FacePiece::all(scene), &mut context.meter, &mut WorkMeter::report_progress)?;
    let painted = list_priority::paint(scene, context, &order);
    let total = order.len();
    let splits = context.meter.splits;
    if !scene.is_partial() {
        return Ok(format!("{total} polygons painted from far to near, after {splits} splits"));
    }
    context.overlay.veil_pending(scene, 0, &|pixel| context.frame.face_ids[pixel] == SKY);
    list_priority::explain(scene, context, &order[..painted]);
    Ok(format!(
        "Polygon {painted} of {total}, numbered from far to near. Yellow outlines are the pieces \
         of {splits} splits"
    ))
}

/// Returns the pieces from back to front, so that none hides a later one. They are split where no
/// such order exists.
pub fn sort<'a>(
    pieces: Vec<FacePiece>,
    meter: &mut WorkMeter<'a>,
    progress: &mut dyn FnMut(&mut WorkMeter<'a>, f64),
) -> Result<Vec<FacePiece>, SurfaceError> {
    let mut order = Vec::with_capacity(pieces.len());
    let initial_count = pieces.len();
    let initial_splits = meter.splits;
    let mut list = DepthList::new(pieces);
    // Each marked piece was moved ahead of the one before it, which may hide it.
    let mut marked = Vec::<FacePiece>::new();
    let mut cursors = Vec::new();
    while let Some(p) = marked.pop().or_else(|| list.take_farthest()) {
        // A piece that already has a cursor has passed the test for a cycle before.
        let last = marked.len();
        let fresh = cursors.len() == marked.len();
        let cycle_start = if fresh { marked.iter().rposition(|q| may_hide(&p, q)) } else { None };
        marked.push(p);
        cursors.resize(marked.len(), SearchCursor::default());

        if let Some(start) = cycle_start
            && let Some(CycleSplit { piece, splitter }) = choose_split(&marked[start..])
        {
            let split_plane = marked[start + piece].split_plane(marked[start + splitter].plane);
            let parts = marked.remove(start + piece).split(split_plane, &mut meter.splits);
            for piece in marked.drain(start + piece..).chain(parts.into_iter().flatten()) {
                list.insert(piece);
            }
        } else if let Some(q) = list.take_hidden(&marked[last], &mut cursors[last]) {
            marked.push(q);
        } else {
            order.extend(marked.pop());
        }
        cursors.truncate(marked.len());

        meter.add_operations(1 + list.take_tests() + if fresh { last } else { 0 })?;
        let count = initial_count + (meter.splits - initial_splits) as usize;
        meter.note_memory(count * FacePiece::BYTES + list.bytes())?;
        progress(meter, order.len() as f64 / count as f64);
    }
    Ok(order)
}

/// A split that breaks a cycle, as two indices into the cycle.
struct CycleSplit {
    /// The piece to split.
    piece: usize,
    /// The piece whose plane splits it.
    splitter: usize,
}

/// Chooses how to break a cycle. If no piece straddles another's plane, the planes order the pieces
/// and the cycle is only rounding error, so this returns `None`.
fn choose_split(cycle: &[FacePiece]) -> Option<CycleSplit> {
    let count = cycle.len();
    let size = |split: &CycleSplit| cycle[split.piece].bounds.size().element_sum();
    let straddles = |split: &CycleSplit| {
        cycle[split.piece].side_of(&cycle[split.splitter]) == PlaneSide::Across
    };
    (1..=count / 2).find_map(|gap| {
        let candidates = (0..count).flat_map(|first| {
            let second = (first + gap) % count;
            [
                CycleSplit { piece: first, splitter: second },
                CycleSplit { piece: second, splitter: first },
            ]
        });
        // Splitting the smallest leaves the fewest pieces in the way of others.
        candidates.filter(straddles).min_by(|a, b| size(a).total_cmp(&size(b)))
    })
}
