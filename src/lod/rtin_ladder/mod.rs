//! The RTIN ladder: a quadtree of right-triangulated irregular networks (William Evans, David
//! Kirkpatrick and Gregg Townsend, 2001), each refined down a ladder of errors as views ask.
//!
//! A node is drawn with the mesh of the coarsest rung whose error does not show, and morphs to the
//! rung before. Rungs are close together, so little of the allowed error goes unspent, and a mesh
//! lasts for many frames. A node that has too many triangles, or too coarse a mip, stops at a last
//! rung. Its children start from that very mesh and go on down the ladder, so nothing pops when
//! they take its place. Skirts close the gaps between nodes, as in Chunked LOD.
//!
//! Nothing is prepared: a triangle is measured when a view first needs it. A node's meshes depend on
//! the terrain and the settings alone, so a picture does not depend on the views before it.

mod ladder;
mod refinement;
mod samples;

use super::morph::MorphRule;
use super::rtin_mesh::RtinMesher;
use super::{DrawList, Lod, MeshPiece, NodeBounds, Patch, PatchMesh, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Node, Terrain};
use ladder::{ErrorLadder, Rung};
use refinement::{NodeRefinement, RefinementContext, SPAN_LEVEL, mip_level};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The root is at least this large, so that it has a centre and quadrants.
const MIN_ROOT_LEVEL: u32 = 2;
/// Each time that this many nodes have been added, those not used meanwhile are evicted.
const NODES_PER_EVICTION: usize = 384;

/// The RTIN ladder algorithm, with its cache of nodes.
pub struct RtinLadder {
    ladder: ErrorLadder,
    morph: MorphRule,
    /// See [`RefinementContext::triangle_budget`].
    triangle_budget: u32,
    skirts: bool,
    /// The parent of every node here is here too.
    nodes: FxHashMap<Node, CachedNode>,
    /// The number of nodes above which the next eviction happens.
    eviction_count: usize,
    mesher: RtinMesher,
}

/// A node as the cache keeps it.
struct CachedNode {
    refinement: NodeRefinement,
    /// The mesh that it was last drawn with.
    drawn: Option<RungMesh>,
    /// Whether a view has reached it since the last eviction.
    is_used: bool,
}

/// The mesh of one rung of a node.
struct RungMesh {
    rung: Rung,
    mesh: Arc<PatchMesh>,
}

impl RtinLadder {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let morph = MorphRule::new(settings);
        let [low_m, high_m] = terrain.range_m();
        Self {
            ladder: ErrorLadder::new(high_m - low_m, ErrorLadder::rungs_per_octave(morph)),
            morph,
            // Smaller nodes follow the distance more closely, until their skirts outweigh that.
            triangle_budget: (settings.tile - 1).pow(2) * 3 / 8,
            skirts: settings.cracks != Cracks::None,
            nodes: FxHashMap::default(),
            eviction_count: NODES_PER_EVICTION,
            mesher: RtinMesher::default(),
        }
    }

    /// Refines a node toward a rung, and returns the nearest that it has. If the node is new, it is
    /// the root or its parent has stopped.
    #[inline]
    fn refine(&mut self, terrain: &Terrain, node: Node, wanted: Rung) -> Rung {
        let context = RefinementContext {
            terrain,
            ladder: &self.ladder,
            triangle_budget: self.triangle_budget,
        };
        if let Some(cached) = self.nodes.get_mut(&node) {
            cached.is_used = true;
            return cached.refinement.refine(context, wanted);
        }
        let mut refinement = match self.nodes.get(&node.parent()) {
            Some(parent) => parent.refinement.child(terrain, node),
            None => NodeRefinement::root(terrain, node),
        };
        let rung = refinement.refine(context, wanted);
        self.nodes.insert(node, CachedNode { refinement, drawn: None, is_used: true });
        rung
    }

    /// Returns a node's patch, or `None` if its children are to be drawn instead.
    fn choose(
        &mut self,
        terrain: &Terrain,
        view: &ViewContext,
        node_bounds: &NodeBounds,
        meshes: &mut Vec<Arc<PatchMesh>>,
    ) -> Option<Patch> {
        let node = node_bounds.node;
        let allowed_m = view.allowed_error_m(&node_bounds.aabb);
        let wanted = self.ladder.rung_within(allowed_m);
        let mut rung = self.refine(terrain, node, wanted);
        if rung < wanted && has_childrens_mip(terrain, node) {
            return None;
        }

        let cached = self.nodes.get_mut(&node).expect("it has just been refined");
        if rung < wanted {
            let context = RefinementContext {
                terrain,
                ladder: &self.ladder,
                triangle_budget: self.triangle_budget,
            };
            rung = cached.refinement.refine_as_stand_in(context, wanted);
        }
        cached.drawn.take_if(|drawn| drawn.rung != rung);
        let RungMesh { mesh, .. } = cached.drawn.get_or_insert_with(|| {
            let inner = Sides::inner(node.area(), terrain.extent().area());
            let skirts = if self.skirts { inner } else { Sides::NONE };
            let mesh = cached.refinement.mesh(terrain, rung, skirts, &mut self.mesher);
            RungMesh { rung, mesh: Arc::new(mesh) }
        });

        let own_m = self.ladder.error_m(rung);
        let mut morph = 1.0;
        let mut deviation_m = own_m;
        if rung > cached.refinement.first_rung() {
            let coarser_m = self.ladder.error_m(rung - 1);
            morph = self.morph.factor(own_m, coarser_m, allowed_m);
            deviation_m += morph * (coarser_m - own_m);
        }
        let loose_corners_m = cached.refinement.loose_corners_m(rung);
        let mut bounds = *node_bounds;
        for &corner_m in loose_corners_m.iter().flatten() {
            bounds.range_m = [bounds.range_m[0].min(corner_m), bounds.range_m[1].max(corner_m)];
        }
        let mut patch = MeshPiece::whole(meshes, mesh, node).patch(&bounds, morph, deviation_m);
        patch.mip_level = mesh.mip_level;
        patch.bounded_from += u8::from(loose_corners_m.is_some());
        // Horizon culling makes occluders down to this level. Those the size of the mean triangle
        // cost far more CPU time than the triangles that they hide.
        patch.level = (patch.level + 1).min(node.level as u8 - 1);
        Some(patch)
    }

    /// Returns the rung that a view wants of a node, if the node is in the view or near it.
    fn wanted_rung(
        &self,
        view: &ViewContext,
        NodeBounds { aabb, .. }: &NodeBounds,
    ) -> Option<Rung> {
        view.is_near_frustum(aabb).then(|| self.ladder.rung_within(view.allowed_error_m(aabb)))
    }

    /// Refines the nodes of a subtree that decide which height tiles the view needs, and sets
    /// `progressed` if there was work to do. After some, it stops at the deadline.
    fn refine_for_tiles(
        &mut self,
        terrain: &Terrain,
        view: &ViewContext,
        node: Node,
        deadline_ms: f64,
        progressed: &mut bool,
    ) {
        let node_bounds = view.node_bounds(terrain, node);
        let Some(wanted) = node_bounds.and_then(|bounds| self.wanted_rung(view, &bounds)) else {
            return;
        };
        if self.nodes.get(&node).is_none_or(|cached| cached.refinement.is_behind(wanted)) {
            if *progressed && (view.clock)() > deadline_ms {
                return;
            }
            *progressed = true;
        }
        let has_stopped = self.refine(terrain, node, wanted) < wanted;
        if has_stopped && node.level > SPAN_LEVEL + 1 && has_childrens_mip(terrain, node) {
            for child in node.children_front_to_back(view.eye_sample) {
                self.refine_for_tiles(terrain, view, child, deadline_ms, progressed);
            }
        }
    }

    /// Drops the nodes that no view has reached lately, if enough have been added.
    fn evict(&mut self) {
        if self.nodes.len() > self.eviction_count {
            self.nodes.retain(|_, cached| std::mem::take(&mut cached.is_used));
            self.eviction_count = self.nodes.len() + NODES_PER_EVICTION;
        }
    }
}

/// Returns whether the samples that a node's children are cut from are in memory.
#[inline]
fn has_childrens_mip(terrain: &Terrain, node: Node) -> bool {
    terrain.tile_cache().is_none_or(|tiles| tiles.has_mip(mip_level(node.child(0)), node.origin()))
}

impl Lod for RtinLadder {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        self.evict();
        let mut meshes = std::mem::take(&mut list.meshes);
        // With loose corners, a mesh leaves its node's box by up to its error.
        let mut wider = *view;
        wider.skirts.overshoot_per_m = view.metric.max_tolerance();
        wider.traverse(terrain, terrain.root(MIN_ROOT_LEVEL), list, &mut |node_bounds| {
            self.choose(terrain, view, node_bounds, &mut meshes)
        });
        list.meshes = meshes;
    }

    /// A height tile covers exactly the node whose children are cut from it.
    fn tile_priority(
        &self,
        _terrain: &Terrain,
        view: &ViewContext,
        quarter: &NodeBounds,
        _level: u32,
    ) -> Option<f32> {
        let last_rung = self.nodes.get(&quarter.node)?.refinement.last_rung()?;
        let excess = self.ladder.error_m(last_rung) / view.allowed_error_m(&quarter.aabb);
        (excess > 1.0 && view.is_near_frustum(&quarter.aabb)).then(|| excess.min(1e9))
    }

    fn catch_up(&mut self, terrain: &Terrain, view: &ViewContext, deadline_ms: f64) -> bool {
        let mut progressed = false;
        let root = terrain.root(MIN_ROOT_LEVEL);
        self.refine_for_tiles(terrain, view, root, deadline_ms, &mut progressed);
        progressed
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        let rungs = ErrorLadder::rungs_per_octave(self.morph);
        self.morph = MorphRule::new(after);
        rungs == ErrorLadder::rungs_per_octave(self.morph)
            && before.tile == after.tile
            && self.skirts == (after.cracks != Cracks::None)
    }
}
