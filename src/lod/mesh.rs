//! A patch with an irregular mesh of its own. This file is the CPU's twin of `shaders/mesh.wgsl`.

use super::wedgies::{self, Bf16, Wedgie};
use super::{Sides, ViewContext};
use crate::settings::Settings;
use crate::terrain::{HeightMip, Node, Terrain};
use bytemuck::{Pod, Zeroable};
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// An entry in the first vertex stream of a mesh. The height reaches the GPU separately, in the way
/// that the `transport` setting selects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct MeshVertex {
    /// Its position, in cells of the mesh's mip level to the east and south of the mesh's origin.
    pub at: [u16; 2],
    /// The vertical offset from its height to where it is when fully morphed.
    pub to_coarser_m: f32,
    /// For [`Morphing::Wedgie`], the wedgie of the diamond that this vertex splits.
    pub wedgie: Wedgie,
    /// For [`Morphing::Wedgie`], the error that is left after that split.
    pub finer: Bf16,
    /// On the bottom edge of a skirt, the sides that it flares out from. Otherwise it is empty.
    pub skirt_sides: Sides,
    /// For [`Morphing::Vertex`], its morph factor in 255ths.
    pub morph: u8,
}

/// The source of the morph factors of a mesh's vertices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum MorphSource {
    /// All vertices use the patch's factor.
    #[default]
    Patch,
    /// Each vertex stores its own factor.
    Vertex,
    /// Each vertex's factor follows from its wedgie, as seen from [`super::DrawList::focus`].
    Wedgie,
}

/// An indexed triangle mesh over one quadtree node, whose vertices lie on terrain samples.
#[derive(Debug, Clone, Default)]
pub struct PatchMesh {
    /// Its north-west sample.
    pub origin: [u32; 2],
    /// The mip level that its vertices are on.
    pub mip_level: u8,
    pub morphing: MorphSource,
    pub vertices: Vec<MeshVertex>,
    /// Vertex indices, clockwise from above or outside.
    pub triangles: Vec<[u32; 3]>,
    /// If culling may cut the mesh, the first triangle of its second, third and fourth quadrant.
    pub quadrant_starts: Option<[u32; 3]>,
    /// For each quadrant, the number of edges with a skirt along the north, east, south and west
    /// side. Each such edge has two triangles, whose second corner is at the skirt's bottom and
    /// whose third is at the edge's other end.
    pub skirt_edges: [[u16; 4]; 4],
    /// The version of its contents: see [`Self::stamp`].
    stamp: u64,
}

impl PatchMesh {
    pub fn new(origin: [u32; 2], morphing: MorphSource) -> Self {
        Self { origin, morphing, stamp: fresh_stamp(), ..Self::default() }
    }

    /// Returns a shared mesh for editing, with a new stamp. It is copied if an earlier draw list
    /// still holds it.
    #[inline]
    pub fn edit(shared: &mut Arc<Self>) -> &mut Self {
        let mesh = Arc::make_mut(shared);
        mesh.stamp = fresh_stamp();
        mesh
    }

    /// Empties the mesh and moves its origin, keeping its memory.
    pub fn restart(&mut self, origin: [u32; 2]) {
        self.origin = origin;
        self.vertices.clear();
        self.triangles.clear();
    }

    /// Returns the version of its contents. Meshes with equal stamps are equal, so none need be
    /// uploaded twice.
    pub fn stamp(&self) -> u64 {
        self.stamp
    }

    /// Returns the size of its vertices and indices.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.vertices) + size_of_val(&*self.triangles)
    }

    /// Returns the terrain sample under a vertex position.
    #[inline]
    pub fn sample(&self, at: [u16; 2]) -> [u32; 2] {
        [0, 1].map(|axis| self.origin[axis] + (u32::from(at[axis]) << self.mip_level))
    }

    /// Returns the side whose skirt a triangle belongs to, if any.
    fn skirt_of(&self, [_, bottom, next]: [u32; 3]) -> Sides {
        let [bottom, next] = [bottom, next].map(|index| &self.vertices[index as usize]);
        let runs_south = bottom.at[0] == next.at[0];
        Sides(
            bottom.skirt_sides.0 & Sides::new([!runs_south, runs_south, !runs_south, runs_south]).0,
        )
    }

    /// Returns a vertex's morphed height, before any skirt.
    pub fn height_m(
        &self,
        mip: &HeightMip,
        focus: &ViewContext,
        patch_morph: f32,
        vertex: &MeshVertex,
    ) -> f32 {
        let sample = self.sample(vertex.at);
        let height_m = mip.at(sample);
        let morph = match self.morphing {
            MorphSource::Patch => patch_morph,
            MorphSource::Vertex => f32::from(vertex.morph) / 255.0,
            MorphSource::Wedgie if vertex.to_coarser_m == 0.0 => 0.0,
            MorphSource::Wedgie => {
                let bounds = vertex.wedgie.bounds(focus, sample, height_m);
                let allowed_m = focus.allowed_error_m(&bounds);
                wedgies::morph(vertex.finer, vertex.wedgie.error, allowed_m)
            }
        };
        height_m + morph * vertex.to_coarser_m
    }
}

/// Adds triangles to `indices` as strips, each ended by `u32::MAX`. A strip goes on while the next
/// triangle shares an edge with its last one, turning by a repeated vertex where it must.
pub fn append_strips(triangles: &[[u32; 3]], indices: &mut Vec<u32>) {
    let mut rest = triangles.iter().peekable();
    while let Some(&(mut first)) = rest.next() {
        let unshared = rest.peek().and_then(|next| first.iter().position(|at| !next.contains(at)));
        first.rotate_left(unshared.unwrap_or(0));
        indices.extend(first);
        while let (&[.., a, b, c], Some(next)) = (&indices[..], rest.peek()) {
            let Some(&new) = next.iter().find(|at| ![a, b, c].contains(at)) else { break };
            match [a, b, c].map(|at| next.contains(&at)) {
                [false, true, true] => {}
                [true, false, true] => indices.insert(indices.len() - 1, a),
                _ => break,
            }
            indices.push(new);
            rest.next();
        }
        indices.push(u32::MAX);
    }
}

/// Returns a number that no earlier call has returned.
pub(super) fn fresh_stamp() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// The triangles of a mesh over one quadtree node: the whole mesh, or one quadrant of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeshPiece {
    /// The mesh's index in [`super::DrawList::meshes`].
    pub mesh: u32,
    pub node: Node,
    /// The index of the first triangle, and the index after the last.
    pub triangles: [u32; 2],
    /// A copy of [`Mesh::cuts`] if this is the whole mesh.
    pub quadrant_starts: Option<[u32; 3]>,
    /// The sides whose skirts are left out.
    pub omitted_skirts: Sides,
    /// The number of skirt edges that are left out in each quadrant.
    omitted_edges: [u16; 4],
}

impl MeshPiece {
    /// Adds a mesh to a draw list's `meshes`, and returns the piece that is all of it.
    pub fn whole(meshes: &mut Vec<Arc<PatchMesh>>, mesh: &Arc<PatchMesh>, node: Node) -> Self {
        meshes.push(mesh.clone());
        Self {
            mesh: meshes.len() as u32 - 1,
            node,
            triangles: [0, mesh.triangles.len() as u32],
            quadrant_starts: mesh.quadrant_starts,
            omitted_skirts: Sides::NONE,
            omitted_edges: [0; 4],
        }
    }

    /// Leaves out all skirts of a whole mesh except those on the sides `kept`.
    pub fn keep_skirts(&mut self, mesh: &PatchMesh, kept: Sides) {
        self.omitted_skirts = Sides(!kept.0);
        self.omitted_edges = mesh.skirt_edges.map(|edges| {
            edges
                .into_iter()
                .zip(kept.to_array())
                .map(|(count, kept)| count * u16::from(!kept))
                .sum()
        });
    }

    /// Returns a range of the mesh's triangles, without the skirts that this piece leaves out.
    pub fn drawn_triangles<'a>(
        &self,
        mesh: &'a PatchMesh,
        [first, end]: [u32; 2],
    ) -> Cow<'a, [[u32; 3]]> {
        let all = &mesh.triangles[first as usize..end as usize];
        if self.omitted_edges == [0; 4] {
            return Cow::Borrowed(all);
        }
        let is_drawn =
            |&triangle: &[u32; 3]| mesh.skirt_of(triangle).0 & self.omitted_skirts.0 == 0;
        all.iter().copied().filter(is_drawn).collect()
    }

    #[inline]
    pub fn triangle_count(&self) -> u32 {
        self.triangles[1]
            - self.triangles[0]
            - 2 * self.omitted_edges.map(u32::from).iter().sum::<u32>()
    }

    /// Returns which child of its parent the piece's node is.
    pub fn quadrant(&self) -> usize {
        (self.node.coords[0] % 2 + self.node.coords[1] % 2 * 2) as usize
    }

    /// Returns the piece over one of the node's children, or the whole piece if it cannot be cut.
    pub fn part(&self, child: Node) -> Self {
        let Some([second, third, fourth]) = self.quadrant_starts else { return *self };
        let starts = [self.triangles[0], second, third, fourth, self.triangles[1]];
        let mut part = Self { node: child, quadrant_starts: None, omitted_edges: [0; 4], ..*self };
        let quadrant = part.quadrant();
        part.triangles = [starts[quadrant], starts[quadrant + 1]];
        part.omitted_edges[quadrant] = self.omitted_edges[quadrant];
        part
    }
}

/// Returns the quadtree level of the squares that a continuous mesh starts from, each of which is a
/// patch. They are tiles, or larger where the terrain would be more than 32 tiles across.
pub fn base_level(terrain: &Terrain, settings: &Settings) -> u32 {
    let root = terrain.root(0).level;
    root.saturating_sub(5).clamp(super::tile_level(settings), 10)
}

/// A hash table that lets neighbouring triangles share their vertices. It remembers one vertex for
/// each hash of a position, and a vertex that it has forgotten is merely stored twice.
pub struct VertexWelder(Vec<u32>);

impl Default for VertexWelder {
    fn default() -> Self {
        Self(vec![0; 1 << Self::BITS])
    }
}

impl VertexWelder {
    const BITS: u32 = 14;

    /// Returns the index of the surface vertex at a position. If there is none, it adds the one
    /// that `make` returns.
    #[inline]
    pub fn vertex(
        &mut self,
        mesh: &mut PatchMesh,
        at: [u16; 2],
        make: impl FnOnce() -> MeshVertex,
    ) -> u32 {
        let hash = bytemuck::cast::<_, u32>(at).wrapping_mul(0x9e37_79b1) >> (32 - Self::BITS);
        let index = &mut self.0[hash as usize];
        let known = mesh.vertices.get(*index as usize);
        if !known.is_some_and(|vertex| vertex.at == at && vertex.skirt_sides == Sides::NONE) {
            *index = mesh.vertices.len() as u32;
            mesh.vertices.push(MeshVertex { at, ..make() });
        }
        *index
    }
}
