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
mod deferral;
mod lists;
mod queues;

pub use queues::Work;

use super::wedgies::{self, Wedgies};
use super::{DrawList, Lod, Piece, ViewContext, mesh};
use crate::settings::{RoamQueues, Settings};
use crate::terrain::Terrain;
use crate::view::Planes;
use bintree::{Bintree, Ground};
use queues::{Queues, Update, priority, rank};

/// The budget when none is set: all of a terrain of 1025x1025, in about 400 MB.
const MAX_TRIANGLES: u32 = 1 << 21;
/// Splits and merges between two looks at the clock.
const STEPS_PER_LOOK: u32 = 64;

pub struct Roam {
    split_only: bool,
    triangle_budget: u32,
    time_budget_ms: Option<f64>,
    wedgies: Wedgies,
    tree: Bintree,
    queues: Queues,
    due: Vec<u32>,
    /// The last frame's view, and the priority that its deferral watched for.
    last: Option<(ViewContext, f32)>,
    /// The lowest rank that the triangle budget lets be split, while it binds.
    crossover: Option<u32>,
    out_of_time: bool,
    settled: bool,
}

impl Roam {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let level = mesh::base_level(terrain, settings);
        let mut roam = Self {
            split_only: settings.roam_queues == RoamQueues::SplitOnly,
            triangle_budget: 0,
            time_budget_ms: None,
            wedgies: Wedgies::new(level, wedgies::gap(settings)),
            tree: Bintree::new(terrain.heights(), level, settings.morph),
            queues: Queues::default(),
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

    /// What the last frame did.
    pub fn work(&self) -> Work {
        self.queues.work
    }

    /// Triangles in the mesh, in view or not.
    pub fn triangle_count(&self) -> u32 {
        self.tree.leaf_count()
    }

    /// Fits the mesh to a view, and gives the priority that was watched for.
    fn update(&mut self, terrain: &Terrain, sight: &ViewContext) -> f32 {
        let deadline = self.time_budget_ms.map(|budget_ms| (sight.clock)() + budget_ms);
        let floor = rank(sight.metric.tolerance);
        let watched = self.crossover.map_or(floor, |crossover| crossover.max(floor));
        let threshold = priority(watched);
        let ground = Ground { heights: terrain.heights(), wedgies: &self.wedgies };
        let tree = &mut self.tree;
        let queues = &mut self.queues;
        queues.work = Work::default();

        let last = self.last.replace((*sight, threshold)).filter(|_| !self.split_only);
        match &last {
            Some((old, before)) => {
                queues.deferral.advance([(old, *before), (sight, threshold)], &mut self.due)
            }
            None => {
                tree.reset(ground);
                queues.splits.clear();
            }
        }
        let mut update = Update {
            ground,
            sight,
            tree,
            queues,
            threshold: (!self.split_only).then_some(threshold),
        };
        if last.is_none_or(|(old, _)| (old.camera, old.scale_m) != (sight.camera, sight.scale_m)) {
            update.tree.roots().for_each(|root| update.flag(root, Some(Planes::ALL)));
        }
        for id in self.due.drain(..) {
            update.file(id);
        }

        self.out_of_time = !optimise(&mut update, floor, self.triangle_budget, deadline);
        if !self.out_of_time {
            let worst = update.queues.splits.highest().map(|(rank, _)| rank);
            self.crossover = worst.filter(|&rank| rank >= floor).map(|rank| rank + 1);
        }
        let watched_it = self.crossover.unwrap_or(floor) == watched;
        self.settled = self.split_only || (watched_it && !self.out_of_time);
        threshold
    }
}

/// Splits from rank `floor` up and merges below it, as far as `budget` triangles allow. Returns
/// whether that was finished by the deadline.
fn optimise(update: &mut Update, floor: u32, budget: u32, deadline: Option<f64>) -> bool {
    for step in 1.. {
        let count = update.tree.leaf_count();
        let worst = update.queues.splits.highest().filter(|&(rank, _)| rank >= floor);
        // A deferred rank is on the right side of the threshold but may be out of order.
        if let Some((rank, id)) =
            worst.filter(|&(_, id)| count + update.tree.split_cost(id) <= budget)
        {
            if update.file(id) == Some(rank) {
                update.split(id);
            }
        } else {
            let needless = |rank| count > budget || rank < worst.map_or(floor, |(worst, _)| worst);
            let least = update.queues.merges.lowest().filter(|&(rank, _)| needless(rank));
            let Some((rank, id)) = least else { break };
            if update.file(id) == Some(rank) {
                update.merge(id);
            }
        }
        if step % STEPS_PER_LOOK == 0
            && deadline.is_some_and(|deadline| (update.sight.clock)() > deadline)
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

    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let watched = self.update(terrain, sight);
        // Under a budget, vertices morph as if the error that it reaches had been asked for.
        let mut focus = *sight;
        focus.metric.tolerance = self.crossover.map_or(0.0, priority).max(sight.metric.tolerance);
        let reached = if self.out_of_time { f32::MAX } else { focus.metric.tolerance.max(watched) };
        let mut meshes = std::mem::take(&mut list.meshes);
        sight.tiles(terrain, self.tree.level(), list, |seen| {
            let piece = Piece::whole(&mut meshes, self.tree.mesh(seen.node.at), seen.node);
            piece.patch(seen, 0.0, wedgies::deviation_m(sight, &seen.bounds, reached))
        });
        list.meshes = meshes;
        list.focus = Some(focus);
    }

    fn settled(&self) -> bool {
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

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        self.set_budgets(after);
        let key = |s: &Settings| (s.tile, wedgies::gap(s), s.roam_queues);
        key(before) == key(after)
    }
}
