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

use super::mesh::{self, VertexWelder};
use super::wedgies::{self, Bf16, Wedgie, WedgieTree};
use super::{DrawList, Lod, MeshPiece, MeshVertex, MorphSource, PatchMesh, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Heights, Node, NodeLayer, Terrain};
use crate::view::PlaneMask;
use std::sync::Arc;

/// The entry of one quadtree node in Röttger's matrix.
#[derive(Clone, Copy, Default)]
struct MatrixEntry {
    /// The node is subdivided while this wedgie's error is visible.
    roughness: Wedgie,
    /// The node has fully blended in when this error becomes visible.
    finer: Bf16,
    /// The blend factor in 255ths, which is 0 if the node is not subdivided. It is stale unless the
    /// node's parent is subdivided.
    blend: u8,
}

/// Röttger's algorithm, with its quadtree matrix.
pub struct Rottger {
    /// The quadtree level of the base squares, each of which is a patch.
    level: u32,
    /// The minimum gap between two levels' errors: see [`wedgies::gap`]. It is 0 without morphing.
    gap: f32,
    /// The source of the roughness values, which is dropped once the matrix is prepared.
    wedgies: Option<WedgieTree>,
    /// A layer for each quadtree level from 1 up. Nodes that do not touch the terrain have no
    /// entry.
    matrix: Vec<NodeLayer<MatrixEntry>>,
    /// The next row of the matrix's last layer to be prepared.
    row: u32,
    /// One mesh for each patch, kept between frames to reuse its memory.
    meshes: Vec<Arc<PatchMesh>>,
    welder: VertexWelder,
}

impl Rottger {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let level = mesh::base_level(terrain, settings);
        let gap = wedgies::gap(settings);
        let wedgies = Some(WedgieTree::new(level, 0.0));
        let welder = VertexWelder::default();
        Self { level, gap, wedgies, matrix: Vec::new(), row: 0, meshes: Vec::new(), welder }
    }

    /// Computes a node's entry from its wedgies and the finished layer below.
    fn propagate(&self, heights: &Heights, wedgies: &WedgieTree, node: Node) -> MatrixEntry {
        let centre = node.child(3).origin();
        let sides = wedgies::sides(centre, wedgies::half(centre));
        let mut finer =
            sides.map(|side| wedgies.at(side).error).into_iter().fold(Bf16::ZERO, Bf16::max);
        if let Some(below) = node.level.checked_sub(2).map(|index| &self.matrix[index as usize]) {
            // Its four children and the eight nodes beside them.
            for child in (0..4).map(|quadrant| node.child(quadrant)) {
                let around =
                    wedgies::sides(child.coords, 1).into_iter().filter_map(|at| below.get(at));
                finer = around
                    .chain(below.get(child.coords))
                    .fold(finer, |max, entry| max.max(entry.roughness.error));
            }
        }

        let offset_m = |sample| wedgies::to_coarser_m(heights, sample).abs();
        let moves_m = offset_m(centre).max(sides.map(offset_m).into_iter().fold(0.0, f32::max));
        let mut roughness = wedgies.at(centre);
        roughness.error = roughness.error.max(Bf16::round_up(finer.get() + self.gap * moves_m));
        MatrixEntry { roughness, finer, blend: 0 }
    }

    /// Fills the matrix from a node down. A node whose box is outside the frustum stays whole.
    fn subdivide(&mut self, heights: &Heights, view: &ViewContext, node: Node, planes: PlaneMask) {
        let Some(entry) = self.matrix[node.level as usize - 1].get_mut(node.coords) else { return };
        let centre @ [column, row] = node.child(3).origin();
        let bounds = entry.roughness.bounds(view, centre, heights.at(column, row));
        let allowed_m = view.allowed_error_m(&bounds);
        entry.blend = 0;
        if allowed_m >= entry.roughness.error.get() {
            return;
        }
        let Some(planes) = wedgies::test_widened_frustum(view, &bounds, planes) else { return };
        let morph = if self.gap > 0.0 {
            wedgies::morph(entry.finer, entry.roughness.error, allowed_m)
        } else {
            0.0
        };
        entry.blend = u8::MAX - (morph * 255.0).min(254.0) as u8;
        if node.level > 1 {
            for quadrant in 0..4 {
                self.subdivide(heights, view, node.child(quadrant), planes);
            }
        }
    }
}

/// Builds the triangle fans of one base square into its mesh.
struct FanBuilder<'a> {
    heights: &'a Heights,
    matrix: &'a [NodeLayer<MatrixEntry>],
    mesh: &'a mut PatchMesh,
    welder: &'a mut VertexWelder,
}

/// A node's quadrants, clockwise from the north-west.
const CLOCKWISE: [u32; 4] = [0, 1, 3, 2];

impl FanBuilder<'_> {
    /// Returns a node's blend factor, if the node has an entry.
    #[inline]
    fn blend(&self, level: u32, at: [u32; 2]) -> Option<u8> {
        Some(self.matrix.get((level as usize).wrapping_sub(1))?.get(at)?.blend)
    }

    /// Returns the index of the vertex at a sample, adding it if it is new.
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

    /// Adds a base square: a fan if it is subdivided, and otherwise two triangles.
    fn add_square(&mut self, node: Node) {
        let centre = node.child(3).origin();
        let corners =
            wedgies::corners(centre, wedgies::half(centre)).map(|at| self.vertex(at, u8::MAX));
        if let Some(blend @ 1..) = self.blend(node.level, node.coords) {
            return self.add_fan(node, blend, corners);
        }
        let first = usize::from(wedgies::has_falling_diagonal(node));
        let halves = [first, first + 2]
            .map(|apex| [0, 1, 3].map(|corner_index| corners[(apex + corner_index) % 4]));
        self.mesh.triangles.extend(halves);
    }

    /// Adds the triangles of a subdivided node, given the vertices at its corners.
    fn add_fan(&mut self, node: Node, blend: u8, corners: [u32; 4]) {
        let centre = node.child(3).origin();
        let hub = self.vertex(centre, blend);
        let samples = wedgies::sides(centre, wedgies::half(centre));
        let neighbours = wedgies::sides(node.coords, 1);
        let middles = [0, 1, 2, 3].map(|side| {
            let shared =
                self.blend(node.level, neighbours[side]).map_or(blend, |other| other.min(blend));
            (shared > 0).then(|| self.vertex(samples[side], shared))
        });

        for (corner_index, quadrant) in CLOCKWISE.into_iter().enumerate() {
            let child = node.child(quadrant);
            let corner = corners[corner_index];
            let before = middles[(corner_index + 3) % 4];
            let after = middles[corner_index];
            let outside = (0..2).any(|axis| child.origin()[axis] >= self.heights.last()[axis]);
            if outside && after.is_some() {
                continue;
            }
            if let (Some(blend @ 1..), Some(before), Some(after)) =
                (self.blend(child.level, child.coords), before, after)
            {
                let mut corners = [corner, after, hub, before];
                corners.rotate_right(corner_index);
                self.add_fan(child, blend, corners);
                continue;
            }
            self.mesh.triangles.extend(before.map(|before| [hub, before, corner]));
            self.mesh.triangles.push([
                hub,
                corner,
                after.unwrap_or(corners[(corner_index + 1) % 4]),
            ]);
        }
    }
}

impl Lod for Rottger {
    fn prepare(&mut self, terrain: &Terrain) -> f32 {
        const WEDGIES_FRACTION: f32 = 0.8;
        const NODES_PER_SLICE: u32 = 25_000;
        let heights = terrain.heights();
        let Some(mut wedgies) = self.wedgies.take() else { return 1.0 };
        let mut done = WEDGIES_FRACTION * wedgies.prepare(heights);
        let mut nodes = 0;
        while done >= WEDGIES_FRACTION && nodes < NODES_PER_SLICE {
            let level = self.matrix.len() as u32;
            let [across, down] = self.matrix.last().map_or([0, 0], NodeLayer::size);
            if self.row < down {
                for at in (0..across).map(|x| [x, self.row]) {
                    self.matrix[level as usize - 1][at] =
                        self.propagate(heights, &wedgies, Node { level, coords: at });
                }
                self.row += 1;
                nodes += across;
                let remaining =
                    (4.0 - 3.0 * self.row as f32 / down as f32) / (1 << (2 * level)) as f32;
                done = (1.0 - (1.0 - WEDGIES_FRACTION) * remaining).clamp(WEDGIES_FRACTION, 0.999);
            } else if level < self.level {
                self.matrix
                    .push(NodeLayer::new(heights.last(), level + 1, |_| MatrixEntry::default()));
                self.row = 0;
            } else {
                return 1.0;
            }
        }
        self.wedgies = Some(wedgies);
        done
    }

    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let heights = terrain.heights();
        let level = self.level;
        let [across, down] = self.matrix[level as usize - 1].size();
        for at in (0..down).flat_map(|y| (0..across).map(move |x| [x, y])) {
            self.subdivide(heights, view, Node { level, coords: at }, view.planes);
        }

        let mut drawn = std::mem::take(&mut list.meshes);
        view.traverse_level(terrain, level, list, |node_bounds| {
            if drawn.len() == self.meshes.len() {
                self.meshes.push(Arc::new(PatchMesh::new([0; 2], MorphSource::Vertex)));
            }
            let shared = &mut self.meshes[drawn.len()];
            let mesh = PatchMesh::edit(shared);
            mesh.restart(node_bounds.node.origin());
            FanBuilder { heights, matrix: &self.matrix, mesh, welder: &mut self.welder }
                .add_square(node_bounds.node);
            let deviation_m = wedgies::deviation_m(view, &node_bounds.aabb, view.metric.tolerance);
            MeshPiece::whole(&mut drawn, shared, node_bounds.node).patch(
                node_bounds,
                0.0,
                deviation_m,
            )
        });
        list.meshes = drawn;
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        (before.tile, wedgies::gap(before)) == (after.tile, wedgies::gap(after))
    }
}
