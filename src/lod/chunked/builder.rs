//! Builds one chunk's mesh: the right triangles that keep within its error, with skirts and morph
//! targets.

use crate::lod::mesh::VertexWelder;
use crate::lod::wedgies::{self, WedgieTree};
use crate::lod::{MeshVertex, MorphSource, PatchMesh, Sides};
use crate::terrain::{CellRect, Heights, Node};

/// Culling does not cut a chunk with fewer triangles: the draw calls would cost more than they
/// save.
const MIN_TRIANGLES_TO_CUT: usize = 256;

/// Everything that determines one chunk's mesh.
pub struct ChunkDescriptor<'a> {
    pub heights: &'a Heights,
    pub wedgies: &'a WedgieTree,
    pub node: Node,
    /// Whether the parent's diagonal across the node runs from north-west to south-east.
    pub has_falling_diagonal: bool,
    /// A diamond is split if its error is more than this, or if the parent has split it.
    pub error_m: f32,
    pub parent: ParentSurface<'a>,
    /// The sides of the node that get a skirt.
    pub skirts: Sides,
}

/// Describes which vertices a chunk's parent has, and so what the chunk morphs to.
pub enum ParentSurface<'a> {
    /// The parent is simplified from the same wedgies, to this error in metres.
    Coarser(f32),
    /// The parent's height at each of the node's samples, row by row, or NaN where it has no
    /// vertex.
    Listed(&'a [f32]),
}

/// Scratch memory that is reused from one chunk to the next.
#[derive(Default)]
pub struct ChunkScratch {
    mesh: PatchMesh,
    welder: VertexWelder,
}

/// A vertex of the mesh, and the height there of the parent's surface.
#[derive(Clone, Copy)]
struct ChunkVertex {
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

/// What the mesh records about one quadrant of a chunk.
#[derive(Clone, Copy)]
struct ChunkQuadrant {
    first_triangle: u32,
    /// The number of edges with a skirt on each side.
    skirt_edges: [u16; 4],
}

/// The state of one chunk while its triangles are being generated.
struct ChunkBuilder<'a> {
    descriptor: &'a ChunkDescriptor<'a>,
    mesh: &'a mut PatchMesh,
    welder: &'a mut VertexWelder,
    /// The column or row of the north, east, south and west side, if that has a skirt.
    skirt_lines: [Option<u32>; 4],
    /// The last skirt column that was added, which the next skirt edge may share.
    last_column: Option<SkirtColumn>,
    /// The number of edges with a skirt on each side, in the quadrant that is being built.
    skirt_edges: [u16; 4],
}

impl ChunkDescriptor<'_> {
    /// Builds the mesh, with its triangles ordered by quadrant.
    pub fn build(&self, ChunkScratch { mesh, welder }: &mut ChunkScratch) -> PatchMesh {
        let CellRect { min, max } = self.node.area();
        let lines = [min[1], max[0], max[1], min[0]];
        let has_skirt = self.skirts.to_array();
        let skirt_lines = [0, 1, 2, 3].map(|side| has_skirt[side].then_some(lines[side]));
        mesh.restart(min);
        let mut builder = ChunkBuilder {
            descriptor: self,
            mesh,
            welder,
            skirt_lines,
            last_column: None,
            skirt_edges: [0; 4],
        };

        // The centre and the sides are always split, so that culling can cut along the quadrants.
        // The parent has done the same, so it has this chunk's corners.
        let centre = self.node.child(3).origin();
        let corners = wedgies::corners(centre, wedgies::half(centre)).map(|at| {
            builder.vertex(at, self.listed_m(at).unwrap_or(self.heights.at(at[0], at[1])))
        });
        let first = usize::from(!self.has_falling_diagonal);
        let hub = builder.midpoint_vertex(corners[first], corners[first + 2]);
        let sides = [0, 1, 2, 3]
            .map(|side| builder.midpoint_vertex(corners[side], corners[(side + 1) % 4]));
        let quadrants = [0, 1, 3, 2].map(|corner| {
            let first_triangle = builder.mesh.triangles.len() as u32;
            builder.subdivide([sides[corner], hub, corners[corner]], false);
            builder.subdivide([sides[(corner + 3) % 4], corners[corner], hub], false);
            ChunkQuadrant { first_triangle, skirt_edges: std::mem::take(&mut builder.skirt_edges) }
        });

        let mut chunk = PatchMesh::new(min, MorphSource::Patch);
        chunk.vertices = mesh.vertices.clone();
        chunk.triangles = mesh.triangles.clone();
        let [_, cuts @ ..] = quadrants.map(|quadrant| quadrant.first_triangle);
        chunk.quadrant_starts = (chunk.triangles.len() >= MIN_TRIANGLES_TO_CUT).then_some(cuts);
        chunk.skirt_edges = quadrants.map(|quadrant| quadrant.skirt_edges);
        chunk
    }

    /// Returns the parent's height at a sample, if the parent is listed and has a vertex there.
    #[inline]
    fn listed_m(&self, sample: [u32; 2]) -> Option<f32> {
        let ParentSurface::Listed(heights_m) = self.parent else { return None };
        let [west, north] = self.node.origin();
        let side = (1 << self.node.level) + 1;
        let height_m = heights_m[((sample[1] - north) * side + sample[0] - west) as usize];
        (!height_m.is_nan()).then_some(height_m)
    }

    /// Returns the height of the parent's vertex at the middle of a hypotenuse, if it has one
    /// there.
    #[inline]
    fn parent_m(&self, sample: [u32; 2]) -> Option<f32> {
        match self.parent {
            ParentSurface::Coarser(error_m) => (self.wedgies.at(sample).error.get() > error_m)
                .then(|| self.heights.at(sample[0], sample[1])),
            ParentSurface::Listed(_) => self.listed_m(sample),
        }
    }
}

impl ChunkBuilder<'_> {
    /// Returns the vertex at a sample, adding it with the morph target `target_m` if it is new.
    #[inline]
    fn vertex(&mut self, sample: [u32; 2], target_m: f32) -> ChunkVertex {
        let height_m = self.descriptor.heights.at(sample[0], sample[1]);
        let at = [0, 1].map(|axis| (sample[axis] - self.mesh.origin[axis]) as u16);
        let make = || MeshVertex { to_coarser_m: target_m - height_m, ..Default::default() };
        ChunkVertex { index: self.welder.vertex(self.mesh, at, make), sample, target_m }
    }

    /// Returns the vertex that bisects a hypotenuse. Where the parent lacks it, the parent's
    /// surface is flat, so the morph target is the mean of the ends' targets.
    #[inline]
    fn midpoint_vertex(&mut self, left: ChunkVertex, right: ChunkVertex) -> ChunkVertex {
        let middle = middle(left, right);
        self.vertex(
            middle,
            self.descriptor.parent_m(middle).unwrap_or(0.5 * (left.target_m + right.target_m)),
        )
    }

    /// Splits a triangle until it is within the error. Reversing the order of the halves at each
    /// level makes the leaves follow a space-filling curve, which suits the vertex cache.
    fn subdivide(&mut self, corners @ [apex, left, right]: [ChunkVertex; 3], reversed: bool) {
        let descriptor = self.descriptor;
        let at = middle(left, right);
        let smallest = left.sample[0].abs_diff(right.sample[0]) == 1;
        if smallest
            || (descriptor.wedgies.at(at).error.get() <= descriptor.error_m
                && descriptor.listed_m(at).is_none())
        {
            return self.add_leaf(corners);
        }
        let middle = self.midpoint_vertex(left, right);
        let halves = [[middle, apex, left], [middle, right, apex]];
        self.subdivide(halves[usize::from(reversed)], !reversed);
        self.subdivide(halves[usize::from(!reversed)], !reversed);
    }

    /// Adds a triangle and the skirts of its edges, unless it is off the terrain.
    #[inline]
    fn add_leaf(&mut self, corners: [ChunkVertex; 3]) {
        let last = self.descriptor.heights.last();
        if (0..2).any(|axis| corners.iter().all(|vertex| vertex.sample[axis] >= last[axis])) {
            return;
        }

        self.mesh.triangles.push(corners.map(|vertex| vertex.index));
        let skirt_sides = corners.map(|ChunkVertex { sample: [x, y], .. }| {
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
fn middle(left: ChunkVertex, right: ChunkVertex) -> [u32; 2] {
    [0, 1].map(|axis| left.sample[axis].midpoint(right.sample[axis]))
}
