//! The overlap tests of Newell, Newell and Sancha's depth sort.

use crate::surface::geometry;
use crate::surface::piece::{FacePiece, PlaneSide};

/// Returns whether `p` may hide part of `q`, in which case it cannot be painted before `q`.
pub fn may_hide(p: &FacePiece, q: &FacePiece) -> bool {
    if p.inverse_depth[1] <= q.inverse_depth[0] || !p.bounds.overlaps(&q.bounds) {
        return false;
    }
    let p_side = p.side_of(q);
    if matches!(p_side, PlaneSide::On | PlaneSide::Below) {
        return false;
    }
    let q_side = q.side_of(p);
    if matches!(q_side, PlaneSide::On | PlaneSide::Above)
        || geometry::disjoint(&p.points, &q.points)
    {
        return false;
    }

    let both_straddle = p_side == PlaneSide::Across && q_side == PlaneSide::Across;
    !both_straddle
        || p.part_in_front_of(q.plane)
            .is_some_and(|part| !geometry::disjoint(&part.points, &q.points))
}
