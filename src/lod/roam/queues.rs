//! The split and merge queues, and the frustum flags that decide who is in them.

use super::bintree::{Bintree, Ground, NONE, Triangle};
use super::deferral::Deferral;
use super::lists::Lists;
use crate::lod::ViewContext;
use crate::lod::wedgies::{self, Short};
use crate::view::{Aabb, Planes};

/// A priority is an error over a depth, in one of 64 ranks to the octave. Rank 0 is none at all.
const RANKS: u32 = 64 * 32;
const RANK_SHIFT: u32 = 17;
const LOWEST_BITS: u32 = (127 - 24) << 23;

#[inline]
pub fn rank(priority: f32) -> u32 {
    (priority.to_bits().saturating_sub(LOWEST_BITS) >> RANK_SHIFT).clamp(1, RANKS - 1)
}

/// The least priority of a rank.
#[inline]
pub fn priority(rank: u32) -> f32 {
    f32::from_bits(LOWEST_BITS + (rank << RANK_SHIFT))
}

/// What one frame did.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Work {
    pub frustum_tests: u32,
    pub priorities: u32,
    pub splits: u32,
    pub merges: u32,
}

pub struct Queues {
    /// Leaves that have an error and are in view.
    pub splits: Lists,
    /// Mergeable diamonds, each under its lower-numbered triangle.
    pub merges: Lists,
    pub deferral: Deferral,
    pub work: Work,
}

impl Default for Queues {
    fn default() -> Self {
        let [splits, merges] = [RANKS; 2].map(Lists::new);
        Self { splits, merges, deferral: Deferral::default(), work: Work::default() }
    }
}

/// The mesh and its queues, while one view changes them.
pub struct Update<'a> {
    pub ground: Ground<'a>,
    pub sight: &'a ViewContext,
    pub tree: &'a mut Bintree,
    pub queues: &'a mut Queues,
    /// The priority that deferral watches for, unless the mesh is dropped after this frame.
    pub threshold: Option<f32>,
}

impl Update<'_> {
    #[inline]
    fn bounds(&self, triangle: &Triangle) -> Aabb {
        triangle.wedgie.bounds(self.sight, triangle.middle, triangle.height_m)
    }

    #[inline]
    fn test(&mut self, id: u32, parent: Option<Planes>) -> Option<Planes> {
        let planes = parent.filter(|_| self.tree[id].wedgie.error > Short::ZERO)?;
        if planes == Planes::NONE {
            return parent;
        }
        self.queues.work.frustum_tests += 1;
        wedgies::near_view(self.sight, &self.bounds(&self.tree[id]), planes)
    }

    /// Brings a subtree's flags up to date. One that was wholly inside or outside the frustum,
    /// and still is, has nothing to change.
    pub fn flag(&mut self, id: u32, parent: Option<Planes>) {
        let new = self.test(id, parent);
        let old = std::mem::replace(&mut self.tree[id].flags, new);
        if new == old && new.is_none_or(|planes| planes == Planes::NONE) {
            return;
        }
        if new.is_some() != old.is_some() {
            self.file(id);
        }
        let first = self.tree[id].children;
        if first != NONE {
            self.flag(first, new);
            self.flag(first + 1, new);
        }
    }

    #[inline]
    fn unfile(&mut self, id: u32) {
        self.queues.splits.remove(id);
        self.queues.merges.remove(id);
        self.queues.deferral.remove(id);
    }

    /// Puts a leaf or a split diamond where it now belongs, and gives its rank if that is a queue.
    pub fn file(&mut self, id: u32) -> Option<u32> {
        let triangle = self.tree[id];
        let id = if triangle.is_leaf() { id } else { id.min(triangle.base()) };
        self.unfile(id);
        if triangle.is_leaf() {
            let rank = triangle.flags.map(|_| self.rank(id, &triangle))?;
            self.queues.splits.insert(id, rank);
            return Some(rank);
        }
        if self.threshold.is_none() || !self.tree.is_mergeable(id) {
            return None;
        }
        let in_view = self.tree.diamond(id).any(|half| self.tree[half].flags.is_some());
        let rank = if in_view { self.rank(id, &triangle) } else { 0 };
        self.queues.merges.insert(id, rank);
        Some(rank)
    }

    /// Computes a rank, and notes when it must next be looked at.
    #[inline]
    fn rank(&mut self, id: u32, triangle: &Triangle) -> u32 {
        self.queues.work.priorities += 1;
        let bounds = self.bounds(triangle);
        let error_m = triangle.wedgie.error.get() * self.sight.scale_m.y;
        let depth_m = wedgies::depth_m(self.sight, &bounds);
        if let Some(threshold) = self.threshold {
            self.queues.deferral.insert(id, bounds.furthest_m(), depth_m, error_m / threshold);
        }
        rank(error_m / depth_m)
    }

    /// Splits a leaf, and first whatever stands in the way.
    pub fn split(&mut self, id: u32) {
        if let Some(coarser) = self.tree.obstacle(id) {
            self.split(coarser);
        }
        self.queues.work.splits += 1;
        self.tree.split(self.ground, id);
        for half in self.tree.diamond(id) {
            self.unfile(half);
            let Triangle { children: first, flags, .. } = self.tree[half];
            for child in [first, first + 1] {
                self.tree[child].flags = self.test(child, flags);
                self.file(child);
            }
            self.file_parent(half);
        }
        self.file(id);
    }

    pub fn merge(&mut self, id: u32) {
        self.queues.work.merges += 1;
        for half in self.tree.diamond(id) {
            let first = self.tree[half].children;
            self.unfile(first);
            self.unfile(first + 1);
        }
        self.tree.merge(id);
        for half in self.tree.diamond(id) {
            self.file(half);
            self.file_parent(half);
        }
    }

    #[inline]
    fn file_parent(&mut self, id: u32) {
        let parent = self.tree[id].parent;
        if parent != NONE {
            self.file(parent);
        }
    }
}
