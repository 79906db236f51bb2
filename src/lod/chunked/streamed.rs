//! Chunked LOD on streamed terrain, where a chunk is simplified when the view first needs it.
//!
//! The finest samples are not at hand then. So a chunk is cut from a lattice of 64 or 128 cells
//! across it, and may be as wrong as a lattice four times coarser is: the simplification has
//! whatever its own lattice leaves of that error. It keeps every vertex of its parent, so here too
//! it has exactly the parent's shape when wholly morphed.

use super::build::{Parent, Recipe, Workshop};
use crate::lod::morph::Morph;
use crate::lod::wedgies::{self, Wedgies};
use crate::lod::{DrawList, Lod, Mesh, NodeBounds, Patch, Piece, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use crate::terrain::{Heights, Node, Terrain, TileCache};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The levels from the lattice that a chunk is cut from, up to the one whose error it has.
const FINER: u32 = 2;
/// Idle chunks are dropped when there are this many more than the view has.
const SPARE_CHUNKS: usize = 1024;

pub struct Streamed {
    /// That of the leaves, which have no error. Any chunk has the error of a lattice with so many
    /// levels fewer than its node.
    leaf_level: u32,
    morph: Morph,
    skirts: bool,
    chunks: FxHashMap<Node, Chunk>,
    look: u64,
    /// The sheets that chunks with an excess asked for in the last look.
    asked: Vec<Node>,
    workshop: Workshop,
}

struct Chunk {
    mesh: Arc<Mesh>,
    /// How much more error it has than it was simplified to: see [`across_m`].
    excess_m: f32,
    /// The last look in which it was wanted.
    look: u64,
}

impl Streamed {
    pub fn new(settings: &Settings) -> Self {
        Self {
            leaf_level: (crate::lod::tile_level(settings) - 1).clamp(4, 5),
            morph: Morph::new(settings),
            skirts: settings.cracks != Cracks::None,
            chunks: FxHashMap::default(),
            look: 0,
            asked: Vec::new(),
            workshop: Workshop::default(),
        }
    }

    fn lattice(&self, node: Node) -> u32 {
        node.level.saturating_sub(self.leaf_level + FINER)
    }

    /// The error of a chunk that has been made. It may have all of that anywhere in it.
    fn error_m(&self, sheets: &TileCache, node: Node) -> f32 {
        sheets.counted_m(node, node.level - self.leaf_level, self.morph.gap)
            + self.chunks[&node].excess_m
    }

    /// The sheet that a chunk's children are cut from, unless the top one serves.
    fn sheet_below(&self, sheets: &TileCache, node: Node) -> Node {
        let level = (self.lattice(node.child(0)) + HEIGHT_TILE_LEVEL).min(sheets.top().level);
        Node { level, at: node.origin().map(|at| at >> level) }
    }

    /// Its parent's chunk must be there, unless it is the top.
    fn make(&mut self, terrain: &Terrain, sheets: &TileCache, node: Node) {
        let lattice = self.lattice(node);
        let origin = node.origin();
        let square = Node { level: node.level - lattice, at: [0, 0] };
        let side = (1 << square.level) + 1;
        let own = terrain.levels(lattice, origin).own;
        let left =
            |axis: usize| own.heights.size()[axis] - ((origin[axis] - own.origin[axis]) >> lattice);
        let size @ [across, down] = [0, 1].map(|axis| side.min(left(axis)));
        let sample = |at: u32| {
            [origin[0] + ((at % across) << lattice), origin[1] + ((at / across) << lattice)]
        };
        let samples = (0..across * down).map(|at| own.at(sample(at))).collect();
        let heights = Heights::new(size, [1.0; 2], samples).expect("the node touches the terrain");
        let mut wedgies = Wedgies::new(square.level, 0.0);
        while wedgies.prepare(&heights) < 1.0 {}

        let mut parent_m = vec![f32::NAN; (side * side) as usize];
        if let Some(Chunk { mesh: parent, .. }) = self.chunks.get(&node.parent()) {
            let theirs = terrain.levels(parent.lattice.into(), parent.origin).own;
            for sample in parent.vertices.iter().map(|vertex| parent.sample(vertex.at)) {
                let [x, y] = [0, 1].map(|axis| sample[axis].wrapping_sub(origin[axis]) >> lattice);
                if x < side && y < side {
                    parent_m[(y * side + x) as usize] = theirs.at(sample);
                }
            }
        }
        // As the sheets came, so that a chunk is the same whenever it is made.
        let error_m = |level| sheets.sheet(level, origin).error_m(node);
        let recipe = Recipe {
            heights: &heights,
            wedgies: &wedgies,
            node: square,
            falls: wedgies::falls(node),
            error_m: (error_m(node.level - self.leaf_level) - error_m(lattice)).max(0.0),
            parent: Parent::Listed(&parent_m),
            skirts: if self.skirts {
                Sides::inner(node.area(), terrain.extent().area())
            } else {
                Sides::NONE
            },
        };
        let mut mesh = recipe.build(&mut self.workshop);
        let excess_m =
            if lattice == 0 { 0.0 } else { (across_m(&mesh, &heights) - recipe.error_m).max(0.0) };
        mesh.origin = origin;
        mesh.lattice = lattice as u8;
        self.chunks.insert(node, Chunk { mesh: Arc::new(mesh), excess_m, look: self.look });
    }
}

/// The furthest that a mesh is from its lattice's surface where it cuts a cell the other way, which
/// the wedgies do not see. On the finest lattice either way is true.
fn across_m(mesh: &Mesh, heights: &Heights) -> f32 {
    let place = |index: u32| mesh.vertices[index as usize].at.map(u32::from);
    let edges = mesh
        .triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]].map(|edge| edge.map(place)));
    let rising = edges.filter(|&[from, to]| from[0] < to[0] && from[1] > to[1]);
    let errors_m = rising.flat_map(|[[x, y], [end_x, end_y]]| {
        let from_m = heights.at(x, y);
        let to_m = heights.at(end_x, end_y);
        let cells = end_x - x;
        (0..cells).map(move |n| {
            let drawn_m = from_m + (to_m - from_m) * (n as f32 + 0.5) / cells as f32;
            (drawn_m - 0.5 * (heights.at(x + n, y - n - 1) + heights.at(x + n + 1, y - n))).abs()
        })
    });
    errors_m.fold(0.0, f32::max)
}

impl Lod for Streamed {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let Some(sheets) = terrain.sheets() else { return };
        if self.chunks.is_empty() {
            self.make(terrain, sheets, sheets.top());
        }
        let mut meshes = std::mem::take(&mut list.meshes);
        sight.walk(terrain, sheets.top(), list, &mut |seen| {
            let node = seen.node;
            let made =
                || terrain.extent().children(node).all(|child| self.chunks.contains_key(&child));
            let own_m = self.error_m(sheets, node);
            let allowed_m = sight.allowed_m(&seen.bounds);
            if allowed_m < own_m && sheets.get(self.sheet_below(sheets, node)).is_some() && made() {
                return None;
            }
            let parent_m =
                if node == sheets.top() { own_m } else { self.error_m(sheets, node.parent()) };
            let morph = match allowed_m {
                _ if node == sheets.top() => 0.0,
                allowed_m if allowed_m >= parent_m => 1.0,
                allowed_m => self.morph.factor(own_m, parent_m, allowed_m),
            };
            let piece = Piece::whole(&mut meshes, &self.chunks[&node].mesh, node);
            let patch = piece.patch(seen, morph, own_m + morph * (parent_m - own_m).max(0.0));
            Some(Patch { lattice: self.lattice(node) as u8, ..patch })
        });
        list.meshes = meshes;
    }

    fn needs(
        &self,
        terrain: &Terrain,
        sight: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        let asked = || self.asked.contains(&quarter.node).then_some(1.0);
        self.morph.excess(terrain.sheets()?, sight, quarter, level + FINER).or_else(asked)
    }

    /// Coarse first.
    fn catch_up(&mut self, terrain: &Terrain, sight: &ViewContext, deadline_ms: f64) -> bool {
        let Some(sheets) = terrain.sheets() else { return false };
        let mut queue = VecDeque::from([sheets.top()]);
        let mut wanted = 0;
        let mut made = false;
        let mut asked = Vec::new();
        self.look += 1;
        while let Some(node) = queue.pop_front() {
            if let Some(chunk) = self.chunks.get_mut(&node) {
                chunk.look = self.look;
            } else if made && (sight.clock)() > deadline_ms {
                return true;
            } else {
                self.make(terrain, sheets, node);
                made = true;
            }
            wanted += 1;
            let Some(seen) =
                sight.see(terrain, node).filter(|seen| sight.nearly_sees(&seen.bounds))
            else {
                continue;
            };
            if sight.allowed_m(&seen.bounds) < self.error_m(sheets, node) {
                let below = self.sheet_below(sheets, node);
                asked.extend((self.chunks[&node].excess_m > 0.0).then_some(below));
                queue.extend(
                    terrain.extent().children(node).filter(|_| sheets.get(below).is_some()),
                );
            }
        }
        if self.chunks.len() > wanted + SPARE_CHUNKS {
            self.chunks.retain(|_, chunk| chunk.look == self.look);
        }
        let asks_more = asked.iter().any(|sheet| !self.asked.contains(sheet));
        self.asked = asked;
        made || asks_more
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        self.morph = Morph::new(after);
        before.tile == after.tile && self.skirts == (after.cracks != Cracks::None)
    }
}
