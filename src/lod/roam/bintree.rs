//! The triangle bintrees, and the meshes of their leaves.
//!
//! The base mesh is a grid of squares, each two triangles. Every square keeps its own vertex and
//! index arrays, which a split or a merge changes in constant time.

use crate::lod::wedgies::{self, Wedgie, WedgieTree};
use crate::lod::{MeshVertex, MorphSource, PatchMesh};
use crate::terrain::{Heights, Node, NodeLayer};
use crate::view::PlaneMask;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// The id that stands for no triangle.
pub const NONE: u32 = u32::MAX;

/// A right triangle in the bintree. Its base is its hypotenuse.
#[derive(Clone, Copy)]
pub struct BintreeTriangle {
    /// Indices of vertices in its square's mesh: the apex, then the left and the right end of the
    /// base.
    corners: [u32; 3],
    /// The triangles across the base, the left leg and the right leg. Once it is split, only the
    /// first is kept up to date.
    neighbours: [u32; 3],
    pub parent: u32,
    /// The id of its left child, which the right child's follows. A leaf has `NONE`.
    pub children: u32,
    /// The index of its base square.
    square: u32,
    /// For a leaf, its index among the triangles of the square's mesh.
    slot: u32,
    /// The sample at the middle of its base.
    pub middle: [u32; 2],
    /// The height at `middle`.
    pub height_m: f32,
    /// The wedgie at `middle`. The smallest triangles have no error.
    pub wedgie: Wedgie,
    /// The frustum planes that its wedgie crosses, or `None` if it is outside the frustum.
    pub frustum_flags: Option<PlaneMask>,
}

impl BintreeTriangle {
    /// Returns the neighbour across its base.
    #[inline]
    pub fn base(&self) -> u32 {
        self.neighbours[0]
    }

    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.children == NONE
    }
}

/// One square of the base mesh, with the mesh of its current leaves.
struct BaseSquare {
    mesh: Arc<PatchMesh>,
    /// The id of the leaf that each triangle of the mesh is.
    leaves: Vec<u32>,
    /// The vertices of the mesh that merges have left unused.
    free_vertices: Vec<u32>,
    /// The number of splits and merges since the leaves were last in the tree's order.
    edits: u32,
}

/// The forest of triangle bintrees over a terrain, indexed by triangle id.
pub struct Bintree {
    /// The quadtree level of the base squares.
    level: u32,
    squares: NodeLayer<BaseSquare>,
    /// All triangles by id, starting with each square's two roots.
    triangles: Vec<BintreeTriangle>,
    /// The first id of each pair of children that merges have left unused.
    free_pairs: Vec<u32>,
    leaf_count: u32,
}

impl Index<u32> for Bintree {
    type Output = BintreeTriangle;
    #[inline]
    fn index(&self, id: u32) -> &BintreeTriangle {
        &self.triangles[id as usize]
    }
}

impl IndexMut<u32> for Bintree {
    #[inline]
    fn index_mut(&mut self, id: u32) -> &mut BintreeTriangle {
        &mut self.triangles[id as usize]
    }
}

/// A heightfield together with its wedgies.
#[derive(Clone, Copy)]
pub struct WedgieHeightfield<'a> {
    pub heights: &'a Heights,
    pub wedgies: &'a WedgieTree,
}

impl WedgieHeightfield<'_> {
    /// Returns a new leaf, without neighbours and flagged as outside the frustum.
    #[inline]
    fn leaf(
        self,
        mesh: &PatchMesh,
        corners: [u32; 3],
        parent: u32,
        square: u32,
        slot: u32,
    ) -> BintreeTriangle {
        let [left, right] = [1, 2].map(|end| mesh.sample(mesh.vertices[corners[end] as usize].at));
        let middle = [0, 1].map(|axis| left[axis].midpoint(right[axis]));
        let is_smallest = left[0].abs_diff(right[0]) == 1;
        BintreeTriangle {
            corners,
            neighbours: [NONE; 3],
            parent,
            children: NONE,
            square,
            slot,
            middle,
            height_m: if is_smallest { 0.0 } else { self.heights.at(middle[0], middle[1]) },
            wedgie: if is_smallest { Wedgie::default() } else { self.wedgies.at(middle) },
            frustum_flags: None,
        }
    }
}

impl Bintree {
    /// Creates base squares of `level`, which have no triangles until [`Self::reset`].
    pub fn new(heights: &Heights, level: u32, morphing: MorphSource) -> Self {
        let squares = NodeLayer::new(heights.last(), level, |at| BaseSquare {
            mesh: Arc::new(PatchMesh::new(Node { level, coords: at }.origin(), morphing)),
            leaves: Vec::new(),
            free_vertices: Vec::new(),
            edits: 0,
        });
        Self { level, squares, triangles: Vec::new(), free_pairs: Vec::new(), leaf_count: 0 }
    }

    pub fn level(&self) -> u32 {
        self.level
    }

    /// Returns the ids of the base mesh's triangles.
    pub fn roots(&self) -> std::ops::Range<u32> {
        0..2 * self.squares.values().len() as u32
    }

    pub fn leaf_count(&self) -> u32 {
        self.leaf_count
    }

    /// Goes back to the base mesh.
    pub fn reset(&mut self, heightfield: WedgieHeightfield) {
        self.triangles.clear();
        self.free_pairs.clear();
        self.leaf_count = self.roots().end;

        let level = self.level;
        let [across, down] = self.squares.size();
        // Corners and sides count clockwise from the north-west; side n follows corner n.
        let first_apex = |at| u32::from(wedgies::has_falling_diagonal(Node { level, coords: at }));
        let root_across = |at: [u32; 2], side: u32| {
            let other @ [x, y] = wedgies::sides(at, 1)[side as usize];
            let apex = (side + 2 + (side + first_apex(other)) % 2) % 4;
            if x < across && y < down { 2 * (y * across + x) + apex / 2 } else { NONE }
        };

        for (index, square) in (0..).zip(self.squares.values_mut()) {
            let at = [index % across, index / across];
            let side = 1 << level;
            let mesh = PatchMesh::edit(&mut square.mesh);
            mesh.restart(mesh.origin);
            let corners = [[0, 0], [side, 0], [side, side], [0, side]];
            mesh.vertices.extend(corners.map(|at| MeshVertex { at, ..Default::default() }));
            square.leaves.clear();
            square.free_vertices.clear();
            for slot in 0..2 {
                let id = 2 * index + slot;
                let apex = first_apex(at) + 2 * slot;
                let corners = [apex, (apex + 1) % 4, (apex + 3) % 4];
                let neighbours = [id ^ 1, root_across(at, apex), root_across(at, corners[2])];
                self.triangles.push(BintreeTriangle {
                    neighbours,
                    ..heightfield.leaf(mesh, corners, NONE, index, slot)
                });
                mesh.triangles.push(corners);
                square.leaves.push(id);
            }
        }
    }

    /// Returns the coarser neighbour that must be split before this leaf can be, if there is one.
    #[inline]
    pub fn forced_split(&self, id: u32) -> Option<u32> {
        Some(self[id].base()).filter(|&base| base != NONE && self[base].base() != id)
    }

    /// Returns the number of triangles that splitting a leaf adds, with all the splits that it
    /// forces.
    #[inline]
    pub fn split_cost(&self, id: u32) -> u32 {
        match self.forced_split(id) {
            Some(coarser) => 2 + self.split_cost(coarser),
            None => self.diamond(id).count() as u32,
        }
    }

    /// Returns a triangle and the one that shares its base, unless the base is on the mesh's edge.
    #[inline]
    pub fn diamond(&self, id: u32) -> impl Iterator<Item = u32> + use<> {
        [id, self[id].base()].into_iter().filter(|&id| id != NONE)
    }

    /// Returns whether a split triangle's diamond has only leaves as children.
    #[inline]
    pub fn is_mergeable(&self, id: u32) -> bool {
        let firsts = self.diamond(id).map(|id| self[id].children);
        firsts.flat_map(|first| [first, first + 1]).all(|child| self[child].is_leaf())
    }

    /// Splits the diamond of a leaf that forces no other split.
    pub fn split(&mut self, heightfield: WedgieHeightfield, id: u32) {
        let BintreeTriangle { middle, wedgie, neighbours: [base, ..], square, .. } = self[id];
        let vertex = MeshVertex {
            to_coarser_m: wedgies::to_coarser_m(heightfield.heights, middle),
            finer: heightfield.wedgies.finer(middle),
            wedgie,
            ..Default::default()
        };
        let mut apex = self.add_vertex(square, middle, vertex);
        let own = self.halve(heightfield, id, apex);
        if base == NONE {
            return;
        }

        if self[base].square != square {
            apex = self.add_vertex(self[base].square, middle, vertex);
        }
        let other = self.halve(heightfield, base, apex);
        for (left, right) in [(own, other + 1), (other, own + 1)] {
            self[left].neighbours[2] = right;
            self[right].neighbours[1] = left;
        }
    }

    /// Stores a vertex at a sample in a square's mesh, and returns its index.
    fn add_vertex(&mut self, square: u32, sample: [u32; 2], vertex: MeshVertex) -> u32 {
        let square = &mut self.squares.values_mut()[square as usize];
        let mesh = PatchMesh::edit(&mut square.mesh);
        let index = square.free_vertices.pop().unwrap_or_else(|| {
            mesh.vertices.push(vertex);
            mesh.vertices.len() as u32 - 1
        });
        let at = [0, 1].map(|axis| (sample[axis] - mesh.origin[axis]) as u16);
        mesh.vertices[index as usize] = MeshVertex { at, ..vertex };
        index
    }

    /// Splits one leaf at the vertex `middle`, and returns the id of its first child.
    fn halve(&mut self, heightfield: WedgieHeightfield, id: u32, middle: u32) -> u32 {
        let BintreeTriangle {
            corners: [apex, left, right], neighbours, square: index, slot, ..
        } = self[id];
        let first = self.free_pairs.pop().unwrap_or_else(|| {
            self.triangles.extend([self[id]; 2]);
            self.triangles.len() as u32 - 2
        });

        let square = &mut self.squares.values_mut()[index as usize];
        let mesh = PatchMesh::edit(&mut square.mesh);
        let halves = [
            heightfield.leaf(mesh, [middle, apex, left], id, index, slot),
            heightfield.leaf(mesh, [middle, right, apex], id, index, square.leaves.len() as u32),
        ];
        mesh.triangles[slot as usize] = halves[0].corners;
        mesh.triangles.push(halves[1].corners);
        square.leaves[slot as usize] = first;
        square.leaves.push(first + 1);
        square.edits += 1;

        self[first] = BintreeTriangle { neighbours: [neighbours[1], first + 1, NONE], ..halves[0] };
        self[first + 1] = BintreeTriangle { neighbours: [neighbours[2], NONE, first], ..halves[1] };
        self.relink(neighbours[1], id, first);
        self.relink(neighbours[2], id, first + 1);
        self[id].children = first;
        self.leaf_count += 1;
        first
    }

    /// Undoes the split of a mergeable diamond.
    pub fn merge(&mut self, id: u32) {
        let own_square = self[id].square;
        for half in self.diamond(id) {
            let BintreeTriangle { children: first, square: index, corners, .. } = self[half];
            let square = &mut self.squares.values_mut()[index as usize];
            let mesh = PatchMesh::edit(&mut square.mesh);
            let triangles = &mut self.triangles;
            let first_at = first as usize;
            if half == id || index != own_square {
                square.free_vertices.push(triangles[first_at].corners[0]);
            }

            // The parent takes the left child's slot, and the last leaf fills the right child's.
            let removed_slot = triangles[first_at + 1].slot;
            mesh.triangles.swap_remove(removed_slot as usize);
            square.leaves.swap_remove(removed_slot as usize);
            if let Some(&moved) = square.leaves.get(removed_slot as usize) {
                triangles[moved as usize].slot = removed_slot;
            }
            let slot = triangles[first_at].slot;
            mesh.triangles[slot as usize] = corners;
            square.leaves[slot as usize] = half;
            square.edits += 1;

            for (leg, child) in [(1, first), (2, first + 1)] {
                self[half].neighbours[leg] = self[child].base();
                self.relink(self[child].base(), child, half);
            }
            self[half].slot = slot;
            self[half].children = NONE;
            self.free_pairs.push(first);
            self.leaf_count -= 1;
        }
    }

    /// Replaces a triangle's neighbour `old` with `new`. It does nothing for `NONE`.
    #[inline]
    fn relink(&mut self, id: u32, old: u32, new: u32) {
        if let Some(triangle) = self.triangles.get_mut(id as usize) {
            triangle.neighbours =
                triangle.neighbours.map(|other| if other == old { new } else { other });
        }
    }

    /// Returns the mesh of a square's leaves. Edits scatter them, which wastes a GPU's vertex
    /// cache, so after enough edits to pay for it they are sorted along the tree's space-filling
    /// curve.
    pub fn mesh(&mut self, at: [u32; 2]) -> &Arc<PatchMesh> {
        fn gather_leaves(
            triangles: &mut [BintreeTriangle],
            id: u32,
            turn: u32,
            leaves: &mut Vec<u32>,
        ) {
            let triangle = &mut triangles[id as usize];
            let first = triangle.children;
            if first == NONE {
                triangle.slot = leaves.len() as u32;
                return leaves.push(id);
            }
            gather_leaves(triangles, first + turn, 1 - turn, leaves);
            gather_leaves(triangles, first + 1 - turn, 1 - turn, leaves);
        }

        let first = 2 * (at[1] * self.squares.size()[0] + at[0]);
        let square = &mut self.squares[at];
        if 8 * square.edits as usize > square.leaves.len() {
            square.edits = 0;
            square.leaves.clear();
            for root in [first, first + 1] {
                gather_leaves(&mut self.triangles, root, 0, &mut square.leaves);
            }
            let mesh = PatchMesh::edit(&mut square.mesh);
            for (corners, &leaf) in mesh.triangles.iter_mut().zip(&square.leaves) {
                *corners = self.triangles[leaf as usize].corners;
            }
        }
        &square.mesh
    }
}
