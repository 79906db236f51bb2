//! Builds the mesh of a right-triangulated irregular network (RTIN) over one quadtree node, with
//! skirts and morph targets.

use super::mesh::VertexWelder;
use super::wedgies;
use super::{MeshVertex, MorphSource, PatchMesh, Sides};
use crate::terrain::{CellRect, Node};

/// The square that a mesh covers.
#[derive(Clone, Copy)]
pub struct RtinSquare {
    pub node: Node,
    /// The terrain's last column and row. Triangles that are wholly past them are left out.
    pub last: [u32; 2],
    /// Whether the square's diagonal runs from north-west to south-east.
    pub has_falling_diagonal: bool,
    /// The sides that get a skirt.
    pub skirts: Sides,
    /// Culling may cut the mesh into its quadrants if it has this many triangles.
    pub min_triangles_to_cut: usize,
}

/// Says which vertices a mesh has, and what the coarser mesh that it morphs to has. The vertices of
/// each must leave no T-junction, and the mesh must have all of the coarser one's.
pub trait RtinSurface {
    fn height_m(&self, sample: [u32; 2]) -> f32;

    /// Returns whether the hypotenuse that a sample bisects is split.
    fn has_vertex(&self, sample: [u32; 2]) -> bool;

    /// Returns the coarser mesh's height at a corner of the square.
    fn coarser_corner_m(&self, sample: [u32; 2]) -> f32;

    /// Returns the coarser mesh's height at any other sample, if it has a vertex there.
    fn coarser_vertex_m(&self, sample: [u32; 2]) -> Option<f32>;
}

/// Builds meshes, and reuses its scratch memory from one to the next.
#[derive(Default)]
pub struct RtinMesher {
    mesh: PatchMesh,
    welder: VertexWelder,
}

/// A vertex of the mesh, and the height there of the coarser surface.
#[derive(Clone, Copy)]
struct RtinVertex {
    index: u32,
    sample: [u32; 2],
    target_m: f32,
}

/// A surface vertex and the vertex at the bottom of the skirt below it, as indices.
#[derive(Clone, Copy)]
struct SkirtColumn {
    top: u32,
    bottom: u32,
}

/// What the mesh records about one quadrant of its square.
#[derive(Clone, Copy)]
struct RtinQuadrant {
    first_triangle: u32,
    /// The number of edges with a skirt on each side.
    skirt_edges: [u16; 4],
}

/// The state of one mesh while its triangles are being generated.
struct RtinBuilder<'a, Surface> {
    surface: &'a Surface,
    /// See [`RtinSquare::last`].
    last: [u32; 2],
    mesh: &'a mut PatchMesh,
    welder: &'a mut VertexWelder,
    /// The column or row of the north, east, south and west side, if that has a skirt.
    skirt_lines: [Option<u32>; 4],
    /// The last skirt column that was added, which the next skirt edge may share.
    last_column: Option<SkirtColumn>,
    /// The number of edges with a skirt on each side, in the quadrant that is being built.
    skirt_edges: [u16; 4],
}

impl RtinMesher {
    /// Builds the mesh, with its triangles ordered by quadrant.
    pub fn build(&mut self, square: RtinSquare, surface: &impl RtinSurface) -> PatchMesh {
        let Self { mesh, welder } = self;
        let CellRect { min, max } = square.node.area();
        let lines = [min[1], max[0], max[1], min[0]];
        let has_skirt = square.skirts.to_array();
        let skirt_lines = [0, 1, 2, 3].map(|side| has_skirt[side].then_some(lines[side]));
        mesh.restart(min);
        let mut builder = RtinBuilder {
            surface,
            last: square.last,
            mesh,
            welder,
            skirt_lines,
            last_column: None,
            skirt_edges: [0; 4],
        };

        // The centre and the sides are always split, so that culling can cut along the quadrants.
        // A parent node's mesh has done the same, so it has this one's corners.
        let centre = square.node.child(3).origin();
        let corners = wedgies::corners(centre, wedgies::half(centre))
            .map(|at| builder.vertex(at, surface.coarser_corner_m(at)));
        let first = usize::from(!square.has_falling_diagonal);
        let hub = builder.midpoint_vertex(corners[first], corners[first + 2]);
        let sides = [0, 1, 2, 3]
            .map(|side| builder.midpoint_vertex(corners[side], corners[(side + 1) % 4]));
        let quadrants = [0, 1, 3, 2].map(|corner| {
            let first_triangle = builder.mesh.triangles.len() as u32;
            builder.subdivide([sides[corner], hub, corners[corner]], false);
            builder.subdivide([sides[(corner + 3) % 4], corners[corner], hub], false);
            RtinQuadrant { first_triangle, skirt_edges: std::mem::take(&mut builder.skirt_edges) }
        });

        let mut built = PatchMesh::new(min, MorphSource::Patch);
        built.vertices = mesh.vertices.clone();
        built.triangles = mesh.triangles.clone();
        let [_, cuts @ ..] = quadrants.map(|quadrant| quadrant.first_triangle);
        built.quadrant_starts =
            (built.triangles.len() >= square.min_triangles_to_cut).then_some(cuts);
        built.skirt_edges = quadrants.map(|quadrant| quadrant.skirt_edges);
        built
    }
}

impl<Surface: RtinSurface> RtinBuilder<'_, Surface> {
    /// Returns the vertex at a sample, adding it with the morph target `target_m` if it is new.
    #[inline]
    fn vertex(&mut self, sample: [u32; 2], target_m: f32) -> RtinVertex {
        let height_m = self.surface.height_m(sample);
        let at = [0, 1].map(|axis| (sample[axis] - self.mesh.origin[axis]) as u16);
        let make = || MeshVertex { to_coarser_m: target_m - height_m, ..Default::default() };
        RtinVertex { index: self.welder.vertex(self.mesh, at, make), sample, target_m }
    }

    /// Returns the vertex that bisects a hypotenuse. Where the coarser mesh lacks it, that
    /// surface is flat, so the morph target is the mean of the ends' targets.
    #[inline]
    fn midpoint_vertex(&mut self, left: RtinVertex, right: RtinVertex) -> RtinVertex {
        let middle = middle(left, right);
        self.vertex(
            middle,
            self.surface.coarser_vertex_m(middle).unwrap_or(0.5 * (left.target_m + right.target_m)),
        )
    }

    /// Splits a triangle as far as the surface has vertices. Reversing the order of the halves at each
    /// level makes the leaves follow a space-filling curve, which suits the vertex cache.
    fn subdivide(&mut self, corners @ [apex, left, right]: [RtinVertex; 3], reversed: bool) {
        let at = middle(left, right);
        let smallest = left.sample[0].abs_diff(right.sample[0]) == 1;
        if smallest || !self.surface.has_vertex(at) {
            return self.add_leaf(corners);
        }
        let middle = self.midpoint_vertex(left, right);
        let halves = [[middle, apex, left], [middle, right, apex]];
        self.subdivide(halves[usize::from(reversed)], !reversed);
        self.subdivide(halves[usize::from(!reversed)], !reversed);
    }

    /// Adds a triangle and the skirts of its edges, unless it is off the terrain.
    #[inline]
    fn add_leaf(&mut self, corners: [RtinVertex; 3]) {
        let last = self.last;
        if (0..2).any(|axis| corners.iter().all(|vertex| vertex.sample[axis] >= last[axis])) {
            return;
        }

        self.mesh.triangles.push(corners.map(|vertex| vertex.index));
        let skirt_sides = corners.map(|RtinVertex { sample: [x, y], .. }| {
            let [north, east, south, west] = self.skirt_lines;
            Sides::new([north == Some(y), east == Some(x), south == Some(y), west == Some(x)])
        });
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let side = skirt_sides[from].0 & skirt_sides[to].0;
            if side != 0 {
                self.skirt_edges[side.trailing_zeros() as usize] += 1;
                let a = corners[from].index;
                let b = corners[to].index;
                let under_a = self.skirt_bottom(a, skirt_sides[from]);
                let under_b = self.skirt_bottom(b, skirt_sides[to]);
                self.mesh.triangles.extend([[a, under_a, b], [b, under_a, under_b]]);
            }
        }
    }

    /// Returns the index of the skirt's bottom vertex below `top`, adding it unless it was the last
    /// one added.
    fn skirt_bottom(&mut self, top: u32, sides: Sides) -> u32 {
        if let Some(column) = self.last_column
            && column.top == top
        {
            return column.bottom;
        }
        let bottom = self.mesh.vertices.len() as u32;
        self.mesh
            .vertices
            .push(MeshVertex { skirt_sides: sides, ..self.mesh.vertices[top as usize] });
        self.last_column = Some(SkirtColumn { top, bottom });
        bottom
    }
}

#[inline]
fn middle(left: RtinVertex, right: RtinVertex) -> [u32; 2] {
    [0, 1].map(|axis| left.sample[axis].midpoint(right.sample[axis]))
}
