//! Real-Time Generation of Continuous Levels of Detail (Stefan Röttger and others, 1998).
//!
//! Each frame fills a matrix from the top down, with an entry for each quadtree node that says
//! whether it is subdivided and how far it has blended in. A subdivided node is drawn as a fan
//! around its centre, over the quadrants that are not subdivided in turn. The fan skips the middle
//! of a side where the neighbour is not subdivided, and blends it by the lesser of the two factors.
//!
//! That closes every gap only if neighbours differ by one level at most, so roughness is propagated
//! upward from a node's children and from its neighbours' children that touch it. The paper
//! measures roughness at five samples and distance to a node's centre, and needs a factor K to
//! make up for the latter. Here they are a wedgie's error and box, which makes `error` a bound.

use super::mesh::{self, Welder};
use super::wedgies::{self, Short, Wedgie, Wedgies};
use super::{DrawList, Lod, Mesh, MeshVertex, Morphing, Piece, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Heights, Layer, Node, Terrain};
use crate::view::Planes;
use std::sync::Arc;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The node is subdivided while this error shows, and has blended in when `finer` does.
    roughness: Wedgie,
    finer: Short,
    /// In 255ths, and 0 if it is not subdivided. Stale unless its parent is subdivided.
    blend: u8,
}

pub struct Rottger {
    level: u32,
    gap: f32,
    /// Dropped when the matrix has all that it needs from them.
    wedgies: Option<Wedgies>,
    /// From level 1 up. Nodes that do not touch the terrain have no entry.
    matrix: Vec<Layer<Entry>>,
    /// The next row of the matrix's last layer to be prepared.
    row: u32,
    /// One for each patch, kept for their memory.
    meshes: Vec<Arc<Mesh>>,
    welder: Welder,
}

impl Rottger {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let level = mesh::base_level(terrain, settings);
        let gap = wedgies::gap(settings);
        let wedgies = Some(Wedgies::new(level, 0.0));
        let welder = Welder::default();
        Self { level, gap, wedgies, matrix: Vec::new(), row: 0, meshes: Vec::new(), welder }
    }

    fn propagate(&self, heights: &Heights, wedgies: &Wedgies, node: Node) -> Entry {
        let centre = node.child(3).origin();
        let sides = wedgies::sides(centre, wedgies::half(centre));
        let mut finer =
            sides.map(|side| wedgies.at(side).error).into_iter().fold(Short::ZERO, Short::max);
        if let Some(below) = node.level.checked_sub(2).map(|index| &self.matrix[index as usize]) {
            // Its four children and the eight nodes beside them.
            for child in (0..4).map(|quadrant| node.child(quadrant)) {
                let around = wedgies::sides(child.at, 1).into_iter().filter_map(|at| below.get(at));
                finer = around
                    .chain(below.get(child.at))
                    .fold(finer, |most, entry| most.max(entry.roughness.error));
            }
        }
        let offset_m = |sample| wedgies::to_coarser_m(heights, sample).abs();
        let moves_m = offset_m(centre).max(sides.map(offset_m).into_iter().fold(0.0, f32::max));
        let mut roughness = wedgies.at(centre);
        roughness.error = roughness.error.max(Short::above(finer.get() + self.gap * moves_m));
        Entry { roughness, finer, blend: 0 }
    }

    /// Fills the matrix from a node down. A node whose box is outside the frustum stays whole.
    fn subdivide(&mut self, heights: &Heights, sight: &ViewContext, node: Node, planes: Planes) {
        let Some(entry) = self.matrix[node.level as usize - 1].get_mut(node.at) else { return };
        let centre @ [column, row] = node.child(3).origin();
        let bounds = entry.roughness.bounds(sight, centre, heights.at(column, row));
        let allowed_m = wedgies::allowed_m(sight, &bounds);
        entry.blend = 0;
        if allowed_m >= entry.roughness.error.get() {
            return;
        }
        let Some(planes) = wedgies::near_view(sight, &bounds, planes) else { return };
        let morph = if self.gap > 0.0 {
            wedgies::morph(entry.finer, entry.roughness.error, allowed_m)
        } else {
            0.0
        };
        entry.blend = u8::MAX - (morph * 255.0).min(254.0) as u8;
        if node.level > 1 {
            (0..4)
                .for_each(|quadrant| self.subdivide(heights, sight, node.child(quadrant), planes));
        }
    }
}

/// The fans of one square of the base mesh.
struct Fans<'a> {
    heights: &'a Heights,
    matrix: &'a [Layer<Entry>],
    mesh: &'a mut Mesh,
    welder: &'a mut Welder,
}

/// Children clockwise from the north-west.
const CLOCKWISE: [u32; 4] = [0, 1, 3, 2];

impl Fans<'_> {
    #[inline]
    fn blend(&self, level: u32, at: [u32; 2]) -> Option<u8> {
        Some(self.matrix.get((level as usize).wrapping_sub(1))?.get(at)?.blend)
    }

    #[inline]
    fn vertex(&mut self, sample: [u32; 2], blend: u8) -> u32 {
        let at = [0, 1].map(|axis| (sample[axis] - self.mesh.origin[axis]) as u16);
        self.welder.vertex(self.mesh, at, || {
            let moves = blend < u8::MAX;
            let to_coarser_m =
                if moves { wedgies::to_coarser_m(self.heights, sample) } else { 0.0 };
            MeshVertex { to_coarser_m, morph: u8::MAX - blend, ..Default::default() }
        })
    }

    fn square(&mut self, node: Node) {
        let centre = node.child(3).origin();
        let corners =
            wedgies::corners(centre, wedgies::half(centre)).map(|at| self.vertex(at, u8::MAX));
        if let Some(blend @ 1..) = self.blend(node.level, node.at) {
            return self.fan(node, blend, corners);
        }
        let first = usize::from(wedgies::falls(node));
        let halves =
            [first, first + 2].map(|apex| [0, 1, 3].map(|turn| corners[(apex + turn) % 4]));
        self.mesh.triangles.extend(halves);
    }

    /// Draws a subdivided node, given the vertices at its corners.
    fn fan(&mut self, node: Node, blend: u8, corners: [u32; 4]) {
        let centre = node.child(3).origin();
        let hub = self.vertex(centre, blend);
        let samples = wedgies::sides(centre, wedgies::half(centre));
        let neighbours = wedgies::sides(node.at, 1);
        let middles = [0, 1, 2, 3].map(|side| {
            let shared =
                self.blend(node.level, neighbours[side]).map_or(blend, |other| other.min(blend));
            (shared > 0).then(|| self.vertex(samples[side], shared))
        });
        for (turn, quadrant) in CLOCKWISE.into_iter().enumerate() {
            let child = node.child(quadrant);
            let corner = corners[turn];
            let before = middles[(turn + 3) % 4];
            let after = middles[turn];
            let outside = (0..2).any(|axis| child.origin()[axis] >= self.heights.last()[axis]);
            if outside && after.is_some() {
                continue;
            }
            if let (Some(blend @ 1..), Some(before), Some(after)) =
                (self.blend(child.level, child.at), before, after)
            {
                let mut corners = [corner, after, hub, before];
                corners.rotate_right(turn);
                self.fan(child, blend, corners);
                continue;
            }
            self.mesh.triangles.extend(before.map(|before| [hub, before, corner]));
            self.mesh.triangles.push([hub, corner, after.unwrap_or(corners[(turn + 1) % 4])]);
        }
    }
}

impl Lod for Rottger {
    fn prepare(&mut self, terrain: &Terrain) -> f32 {
        const WEDGIES_SHARE: f32 = 0.8;
        const NODES_PER_SLICE: u32 = 25_000;
        let heights = terrain.heights();
        let Some(mut wedgies) = self.wedgies.take() else { return 1.0 };
        let mut done = WEDGIES_SHARE * wedgies.prepare(heights);
        let mut nodes = 0;
        while done >= WEDGIES_SHARE && nodes < NODES_PER_SLICE {
            let level = self.matrix.len() as u32;
            let [across, down] = self.matrix.last().map_or([0, 0], Layer::size);
            if self.row < down {
                for at in (0..across).map(|x| [x, self.row]) {
                    self.matrix[level as usize - 1][at] =
                        self.propagate(heights, &wedgies, Node { level, at });
                }
                self.row = self.row + 1;
                nodes = nodes + across;
                let left = (4.0 - 3.0 * self.row as f32 / down as f32) / (1 << (2 * level)) as f32;
                done = (1.0 - (1.0 - WEDGIES_SHARE) * left).clamp(WEDGIES_SHARE, 0.999);
            } else if level < self.level {
                self.matrix.push(Layer::new(heights.last(), level + 1, |_| Entry::default()));
                self.row = 0;
            } else {
                return 1.0;
            }
        }
        self.wedgies = Some(wedgies);
        done
    }

    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let heights = terrain.heights();
        let level = self.level;
        let [across, down] = self.matrix[level as usize - 1].size();
        for at in (0..down).flat_map(|y| (0..across).map(move |x| [x, y])) {
            self.subdivide(heights, sight, Node { level, at }, sight.planes);
        }
        let mut drawn = std::mem::take(&mut list.meshes);
        sight.tiles(terrain, level, list, |seen| {
            if drawn.len() == self.meshes.len() {
                self.meshes.push(Arc::new(Mesh::new([0; 2], Morphing::Vertex)));
            }
            let shared = &mut self.meshes[drawn.len()];
            let mesh = Mesh::edit(shared);
            mesh.restart(seen.node.origin());
            Fans { heights, matrix: &self.matrix, mesh, welder: &mut self.welder }
                .square(seen.node);
            let deviation_m = wedgies::deviation_m(sight, &seen.bounds, sight.metric.tolerance);
            Piece::whole(&mut drawn, shared, seen.node).patch(seen, 0.0, deviation_m)
        });
        list.meshes = drawn;
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        (before.tile, wedgies::gap(before)) == (after.tile, wedgies::gap(after))
    }
}
