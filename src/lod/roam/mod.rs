//! ROAM: Real-time Optimally Adapting Meshes (Mark Duchaineau and others, 1997).
//!
//! One continuous mesh of right triangles is carried from frame to frame. Leaves wait in a queue
//! to be split, and diamonds in another to be merged, by the size of their wedgie in the picture.
//! Splits go first, and the worst first, so the mesh is the best for its size and for the time
//! spent whenever a budget stops the work. The split-only variant starts each frame from the base.
//!
//! The paper morphs a new vertex over a fixed time. Here the vertex shader morphs it by its
//! wedgie: it lies on its hypotenuse when it is added or removed, and has arrived before its
//! children are needed. So the error bound holds while it moves, and no frame has to touch it.

mod bintree;
mod buckets;
mod deferral;
mod queues;

pub use queues::RoamWork;

use super::wedgies::{self, WedgieTree};
use super::{DrawList, Lod, MeshPiece, MorphSource, ViewContext, mesh};
use crate::settings::{RoamQueues, Settings};
use crate::terrain::Terrain;
use crate::view::PlaneMask;
use bintree::{Bintree, WedgieHeightfield};
use deferral::WatchedView;
use queues::{DualQueues, MeshUpdate, priority, rank};

/// The triangle budget when none is set. It is enough for a 1025x1025 terrain, in about 400 MB.
const MAX_TRIANGLES: u32 = 1 << 21;
/// The number of splits and merges between two readings of the clock.
const STEPS_PER_CLOCK_CHECK: u32 = 64;

/// The ROAM algorithm, with the mesh and the queues that it carries from frame to frame.
pub struct Roam {
    /// Whether each frame starts again from the base mesh.
    split_only: bool,
    triangle_budget: u32,
    time_budget_ms: Option<f64>,
    wedgies: WedgieTree,
    tree: Bintree,
    queues: DualQueues,
    /// Scratch space for the triangles whose priority must be recomputed.
    due: Vec<u32>,
    /// The previous frame's view and threshold.
    last: Option<WatchedView>,
    /// While the triangle budget binds, the lowest rank that it allows to be split.
    crossover: Option<u32>,
    /// Whether the time budget cut the last update short.
    out_of_time: bool,
    settled: bool,
}

impl Roam {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let level = mesh::base_level(terrain, settings);
        let morphing = if settings.morph { MorphSource::Wedgie } else { MorphSource::Vertex };
        let mut roam = Self {
            split_only: settings.roam_queues == RoamQueues::SplitOnly,
            triangle_budget: 0,
            time_budget_ms: None,
            wedgies: WedgieTree::new(level, wedgies::gap(settings)),
            tree: Bintree::new(terrain.heights(), level, morphing),
            queues: DualQueues::default(),
            due: Vec::new(),
            last: None,
            crossover: None,
            out_of_time: false,
            settled: true,
        };
        roam.set_budgets(settings);
        roam
    }

    fn set_budgets(&mut self, settings: &Settings) {
        self.triangle_budget = settings.triangle_budget.unwrap_or(MAX_TRIANGLES);
        self.time_budget_ms = settings.time_budget;
    }

    /// Returns the operation counts of the last frame.
    pub fn work(&self) -> RoamWork {
        self.queues.work
    }

    /// Returns the number of triangles in the mesh, in view or not.
    pub fn triangle_count(&self) -> u32 {
        self.tree.leaf_count()
    }

    /// Adapts the mesh to a view, and returns the threshold priority that deferral watched for.
    fn update(&mut self, terrain: &Terrain, view: &ViewContext) -> f32 {
        let deadline = self.time_budget_ms.map(|budget_ms| (view.clock)() + budget_ms);
        let min_rank = rank(view.metric.tolerance);
        let watched = self.crossover.map_or(min_rank, |crossover| crossover.max(min_rank));
        let threshold = priority(watched);
        let heightfield = WedgieHeightfield { heights: terrain.heights(), wedgies: &self.wedgies };
        let tree = &mut self.tree;
        let queues = &mut self.queues;
        queues.work = RoamWork::default();

        let current = WatchedView { view: *view, threshold };
        let last = if self.split_only { None } else { self.last.replace(current) };
        match &last {
            Some(last) => queues.deferral.advance(last, &current, &mut self.due),
            None => {
                tree.reset(heightfield);
                queues.splits.clear();
            }
        }

        let mut update = MeshUpdate {
            heightfield,
            view,
            tree,
            queues,
            threshold: (!self.split_only).then_some(threshold),
        };
        let view_changed = last.is_none_or(|last| {
            last.view.camera != view.camera || last.view.scale_m != view.scale_m
        });
        if view_changed {
            for root in update.tree.roots() {
                update.update_flags(root, Some(PlaneMask::ALL));
            }
        }
        for id in self.due.drain(..) {
            update.enqueue(id);
        }

        self.out_of_time = !optimise(&mut update, min_rank, self.triangle_budget, deadline);
        if !self.out_of_time {
            let worst = update.queues.splits.highest().map(|head| head.bucket);
            self.crossover = worst.filter(|&rank| rank >= min_rank).map(|rank| rank + 1);
        }
        let watched_crossover = self.crossover.unwrap_or(min_rank) == watched;
        self.settled = self.split_only || (watched_crossover && !self.out_of_time);
        threshold
    }
}

/// Splits from `min_rank` up and merges below it, as far as `budget` triangles allow. Returns
/// whether that was finished by the deadline.
fn optimise(update: &mut MeshUpdate, min_rank: u32, budget: u32, deadline: Option<f64>) -> bool {
    for step in 1.. {
        let count = update.tree.leaf_count();
        let worst = update.queues.splits.highest().filter(|head| head.bucket >= min_rank);
        // A deferred rank is on the right side of the threshold but may be out of order, so each
        // is recomputed before it is acted on.
        if let Some(worst) = worst
            && count + update.tree.split_cost(worst.id) <= budget
        {
            if update.enqueue(worst.id) == Some(worst.bucket) {
                update.split(worst.id);
            }
        } else {
            let Some(lowest) = update.queues.merges.lowest() else { break };
            let needed_rank = worst.map_or(min_rank, |worst| worst.bucket);
            if count <= budget && lowest.bucket >= needed_rank {
                break;
            }
            if update.enqueue(lowest.id) == Some(lowest.bucket) {
                update.merge(lowest.id);
            }
        }

        if step % STEPS_PER_CLOCK_CHECK == 0
            && deadline.is_some_and(|deadline| (update.view.clock)() > deadline)
        {
            return false;
        }
    }
    true
}

impl Lod for Roam {
    fn prepare(&mut self, terrain: &Terrain) -> f32 {
        self.wedgies.prepare(terrain.heights())
    }

    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let watched = self.update(terrain, view);
        // Under a budget, vertices morph as if the error that it reaches had been asked for.
        let mut focus = *view;
        focus.metric.tolerance = self.crossover.map_or(0.0, priority).max(view.metric.tolerance);
        let reached = if self.out_of_time { f32::MAX } else { focus.metric.tolerance.max(watched) };

        let mut meshes = std::mem::take(&mut list.meshes);
        view.traverse_level(terrain, self.tree.level(), list, |node_bounds| {
            let piece = MeshPiece::whole(
                &mut meshes,
                self.tree.mesh(node_bounds.node.coords),
                node_bounds.node,
            );
            piece.patch(node_bounds, 0.0, wedgies::deviation_m(view, &node_bounds.aabb, reached))
        });
        list.meshes = meshes;
        list.morph_view = Some(focus);
    }

    fn is_settled(&self) -> bool {
        self.settled
    }

    fn note(&self) -> Option<&'static str> {
        if self.out_of_time {
            Some("ROAM ran out of its time budget, so error is no bound in this frame.")
        } else if self.tree.leaf_count() > self.triangle_budget {
            Some(
                "ROAM's base mesh is larger than the triangle budget; a larger tile makes it smaller.",
            )
        } else {
            self.crossover
                .map(|_| "ROAM has all the triangles that it may have, so error is no bound.")
        }
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        self.set_budgets(after);
        let key = |s: &Settings| (s.tile, wedgies::gap(s), s.roam_queues);
        key(before) == key(after)
    }
}
