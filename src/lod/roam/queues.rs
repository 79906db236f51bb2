//! The split and merge queues, and the frustum flags that decide who is in them.

use super::bintree::{Bintree, BintreeTriangle, NONE, WedgieHeightfield};
use super::buckets::BucketLists;
use super::deferral::PriorityDeferral;
use crate::lod::ViewContext;
use crate::lod::wedgies::{self, Bf16};
use crate::view::{Aabb, PlaneMask};

/// A priority is an error divided by an effective depth: the depth times the metric's slack. It is
/// quantised to a rank, with 64 ranks to the octave. Rank 0 is for diamonds that are out of view.
const RANKS: u32 = 64 * 32;
/// Dropping this many of an `f32`'s 23 mantissa bits leaves 64 steps to the octave.
const RANK_SHIFT: u32 = 17;
/// The bits of the lowest priority that is told apart, `2^-24`.
const LOWEST_BITS: u32 = (127 - 24) << 23;

/// Quantises a priority.
#[inline]
pub fn rank(priority: f32) -> u32 {
    (priority.to_bits().saturating_sub(LOWEST_BITS) >> RANK_SHIFT).clamp(1, RANKS - 1)
}

/// Returns the lowest priority that has a rank.
#[inline]
pub fn priority(rank: u32) -> f32 {
    f32::from_bits(LOWEST_BITS + (rank << RANK_SHIFT))
}

/// The number of operations of each kind that ROAM did in one frame.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RoamWork {
    pub frustum_tests: u32,
    /// The number of priorities that were computed.
    pub priorities: u32,
    pub splits: u32,
    pub merges: u32,
}

/// ROAM's split and merge queues, each with a bucket for every rank.
pub struct DualQueues {
    /// The leaves that have an error and are in view.
    pub splits: BucketLists,
    /// The mergeable diamonds, each under the id of its lower-numbered triangle.
    pub merges: BucketLists,
    pub deferral: PriorityDeferral,
    pub work: RoamWork,
}

impl Default for DualQueues {
    fn default() -> Self {
        Self {
            splits: BucketLists::new(RANKS),
            merges: BucketLists::new(RANKS),
            deferral: PriorityDeferral::default(),
            work: RoamWork::default(),
        }
    }
}

/// The bintree and its queues, borrowed while they are adapted to one view.
pub struct MeshUpdate<'a> {
    pub heightfield: WedgieHeightfield<'a>,
    pub view: &'a ViewContext,
    pub tree: &'a mut Bintree,
    pub queues: &'a mut DualQueues,
    /// The priority that deferral watches for, or `None` if the mesh is dropped after this frame.
    pub threshold: Option<f32>,
}

impl MeshUpdate<'_> {
    #[inline]
    fn bounds(&self, triangle: &BintreeTriangle) -> Aabb {
        triangle.wedgie.bounds(self.view, triangle.middle, triangle.height_m)
    }

    /// Returns a triangle's frustum flags, given its parent's. One with no error counts as outside,
    /// since it never needs splitting.
    #[inline]
    fn test_frustum(&mut self, id: u32, parent: Option<PlaneMask>) -> Option<PlaneMask> {
        let planes = parent?;
        if self.tree[id].wedgie.error == Bf16::ZERO {
            return None;
        }
        if planes == PlaneMask::NONE {
            return parent;
        }
        self.queues.work.frustum_tests += 1;
        wedgies::test_widened_frustum(self.view, &self.bounds(&self.tree[id]), planes)
    }

    /// Brings a subtree's flags up to date. One that was wholly inside or outside the frustum,
    /// and still is, has nothing to change.
    pub fn update_flags(&mut self, id: u32, parent: Option<PlaneMask>) {
        let new = self.test_frustum(id, parent);
        let old = std::mem::replace(&mut self.tree[id].frustum_flags, new);
        if new == old && new.is_none_or(|planes| planes == PlaneMask::NONE) {
            return;
        }
        if new.is_some() != old.is_some() {
            self.enqueue(id);
        }
        let first = self.tree[id].children;
        if first != NONE {
            self.update_flags(first, new);
            self.update_flags(first + 1, new);
        }
    }

    /// Removes a triangle from both queues and from the deferral wheels.
    #[inline]
    fn dequeue(&mut self, id: u32) {
        self.queues.splits.remove(id);
        self.queues.merges.remove(id);
        self.queues.deferral.remove(id);
    }

    /// Puts a leaf or a split diamond into the queue where it now belongs, if any, and returns its
    /// rank there.
    pub fn enqueue(&mut self, id: u32) -> Option<u32> {
        let triangle = self.tree[id];
        let id = if triangle.is_leaf() { id } else { id.min(triangle.base()) };
        self.dequeue(id);
        if triangle.is_leaf() {
            triangle.frustum_flags?;
            let rank = self.rank(id, &triangle);
            self.queues.splits.insert(id, rank);
            return Some(rank);
        }

        if self.threshold.is_none() || !self.tree.is_mergeable(id) {
            return None;
        }
        let in_view = self.tree.diamond(id).any(|half| self.tree[half].frustum_flags.is_some());
        let rank = if in_view { self.rank(id, &triangle) } else { 0 };
        self.queues.merges.insert(id, rank);
        Some(rank)
    }

    /// Computes a triangle's rank, and schedules when it must be computed again.
    #[inline]
    fn rank(&mut self, id: u32, triangle: &BintreeTriangle) -> u32 {
        self.queues.work.priorities += 1;
        let bounds = self.bounds(triangle);
        let error_m = triangle.wedgie.error.get() * self.view.scale_m.y;
        let metric = &self.view.metric;
        let depth_m = metric.visible_depth_m(&bounds);
        let gain = metric.gain(&bounds);
        let effective_m = depth_m * metric.slack(gain);
        if let Some(threshold) = self.threshold {
            // The margin is how far the box may move in the view before its effective depth is the
            // critical one. Either the gain is taken to do its worst at once, or to follow the
            // move: by at most `1 + gain` for each multiple of the box's depth.
            let critical_m = error_m / threshold;
            let furthest_m = bounds.furthest_m();
            let safe_m = critical_m / metric.max_slack();
            let any_gain_m =
                (depth_m - critical_m).max((1.0 - depth_m / safe_m) * safe_m.min(furthest_m));
            let closeness = (effective_m / critical_m).min(critical_m / effective_m);
            let moving_gain_m =
                (1.0 - closeness) * metric.min_depth_m(&bounds) * gain / (2.0 * gain + 1.0);
            self.queues.deferral.insert(id, furthest_m, any_gain_m.max(moving_gain_m));
        }
        rank(error_m / effective_m)
    }

    /// Splits a leaf, after the splits that this forces, and updates the queues.
    pub fn split(&mut self, id: u32) {
        if let Some(coarser) = self.tree.forced_split(id) {
            self.split(coarser);
        }
        self.queues.work.splits += 1;
        self.tree.split(self.heightfield, id);
        for half in self.tree.diamond(id) {
            self.dequeue(half);
            let BintreeTriangle { children: first, frustum_flags, .. } = self.tree[half];
            for child in [first, first + 1] {
                self.tree[child].frustum_flags = self.test_frustum(child, frustum_flags);
                self.enqueue(child);
            }
            self.enqueue_parent(half);
        }
        self.enqueue(id);
    }

    /// Merges a diamond, and updates the queues.
    pub fn merge(&mut self, id: u32) {
        self.queues.work.merges += 1;
        for half in self.tree.diamond(id) {
            let first = self.tree[half].children;
            self.dequeue(first);
            self.dequeue(first + 1);
        }
        self.tree.merge(id);
        for half in self.tree.diamond(id) {
            self.enqueue(half);
            self.enqueue_parent(half);
        }
    }

    #[inline]
    fn enqueue_parent(&mut self, id: u32) {
        let parent = self.tree[id].parent;
        if parent != NONE {
            self.enqueue(parent);
        }
    }
}
