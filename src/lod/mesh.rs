//! A patch with triangles of its own, and the CPU's twin of `shaders/mesh.wgsl`.

use super::wedgies::{self, Short, Wedgie};
use super::{NodeBounds, Patch, Shape, Sides, ViewContext};
use crate::settings::Settings;
use crate::terrain::{HeightMip, Node, Terrain};
use bytemuck::{Pod, Zeroable};
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The first vertex stream of a mesh. The height comes by the transport.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct MeshVertex {
    /// Cells of the mesh's lattice to the east and south of its origin.
    pub at: [u16; 2],
    /// From its height to where it is when wholly morphed.
    pub to_coarser_m: f32,
    /// For [`Morphing::Wedgie`]: the diamond that it splits, and the error left once it has.
    pub wedgie: Wedgie,
    pub finer: Short,
    /// On the hem of a skirt, the sides that it stands out from.
    pub hem: Sides,
    /// For [`Morphing::Vertex`], in 255ths.
    pub morph: u8,
}

/// What says how far a mesh's vertices have morphed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Morphing {
    /// The patch's factor, for all alike.
    #[default]
    Patch,
    /// A factor in each vertex.
    Vertex,
    /// Each vertex's wedgie, as seen from [`super::DrawList::focus`].
    Wedgie,
}

#[derive(Debug, Clone, Default)]
pub struct Mesh {
    /// Its north-west sample.
    pub origin: [u32; 2],
    /// The level of the lattice that its vertices are on.
    pub lattice: u8,
    pub morphing: Morphing,
    pub vertices: Vec<MeshVertex>,
    /// Clockwise from above or outside.
    pub triangles: Vec<[u32; 3]>,
    /// If culling may cut it: where its second, third and fourth quadrant's triangles begin.
    pub cuts: Option<[u32; 3]>,
    /// In each quadrant, how many edges along the north, east, south and west side have a skirt.
    /// That is two triangles, each with its second corner on the hem and its third at the edge's
    /// other end.
    pub skirted: [[u16; 4]; 4],
    stamp: u64,
}

impl Mesh {
    pub fn new(origin: [u32; 2], morphing: Morphing) -> Self {
        Self { origin, morphing, stamp: fresh_stamp(), ..Self::default() }
    }

    /// Opens a mesh for change. A copy of an earlier list keeps the mesh as it was.
    #[inline]
    pub fn edit(shared: &mut Arc<Self>) -> &mut Self {
        let mesh = Arc::make_mut(shared);
        mesh.stamp = fresh_stamp();
        mesh
    }

    /// Empties it and keeps its memory.
    pub fn restart(&mut self, origin: [u32; 2]) {
        self.origin = origin;
        self.vertices.clear();
        self.triangles.clear();
    }

    /// Meshes with the same stamp are the same, so a GPU need not be sent one twice.
    pub fn stamp(&self) -> u64 {
        self.stamp
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.vertices) + size_of_val(&*self.triangles)
    }

    #[inline]
    pub fn sample(&self, at: [u16; 2]) -> [u32; 2] {
        [0, 1].map(|axis| self.origin[axis] + (u32::from(at[axis]) << self.lattice))
    }

    /// The side whose skirt a triangle is in, if any.
    fn skirt_of(&self, [_, hem, next]: [u32; 3]) -> Sides {
        let [hem, next] = [hem, next].map(|index| &self.vertices[index as usize]);
        let runs_south = hem.at[0] == next.at[0];
        Sides(hem.hem.0 & Sides::new([!runs_south, runs_south, !runs_south, runs_south]).0)
    }

    /// A vertex's height as drawn, above any skirt.
    pub fn height_m(
        &self,
        lattice: &HeightMip,
        focus: &ViewContext,
        patch_morph: f32,
        vertex: &MeshVertex,
    ) -> f32 {
        let sample = self.sample(vertex.at);
        let height_m = lattice.at(sample);
        let morph = match self.morphing {
            Morphing::Patch => patch_morph,
            Morphing::Vertex => f32::from(vertex.morph) / 255.0,
            Morphing::Wedgie if vertex.to_coarser_m == 0.0 => 0.0,
            Morphing::Wedgie => {
                let bounds = vertex.wedgie.bounds(focus, sample, height_m);
                let allowed_m = wedgies::allowed_m(focus, &bounds);
                wedgies::morph(vertex.finer, vertex.wedgie.error, allowed_m)
            }
        };
        height_m + morph * vertex.to_coarser_m
    }
}

/// Adds triangles to `indices` as strips, each ended by `u32::MAX`. A strip goes on while the next
/// triangle shares an edge with its last one, turning by a repeated vertex where it must.
pub fn strips(triangles: &[[u32; 3]], indices: &mut Vec<u32>) {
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

/// A number that was not given before.
pub(super) fn fresh_stamp() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// The triangles of a mesh over one quadtree node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    /// A place in [`super::DrawList::meshes`].
    pub mesh: u32,
    pub node: Node,
    /// The first triangle, and the one after the last.
    pub triangles: [u32; 2],
    /// The mesh's, if this is all of it.
    pub cuts: Option<[u32; 3]>,
    /// The sides whose skirts are left out, and how many edges that is in each quadrant.
    pub bare: Sides,
    bared: [u16; 4],
}

impl Piece {
    /// All of a mesh, which this adds to the list's.
    pub fn whole(meshes: &mut Vec<Arc<Mesh>>, mesh: &Arc<Mesh>, node: Node) -> Self {
        meshes.push(mesh.clone());
        Self {
            mesh: meshes.len() as u32 - 1,
            node,
            triangles: [0, mesh.triangles.len() as u32],
            cuts: mesh.cuts,
            bare: Sides::NONE,
            bared: [0; 4],
        }
    }

    /// Of a whole mesh's skirts, leaves out all but these.
    pub fn keep_skirts(&mut self, mesh: &Mesh, kept: Sides) {
        self.bare = Sides(!kept.0);
        self.bared = mesh.skirted.map(|edges| {
            edges.into_iter().zip(kept.each()).map(|(count, kept)| count * u16::from(!kept)).sum()
        });
    }

    /// Those of some triangles of its mesh that it draws.
    pub fn drawn<'a>(&self, mesh: &'a Mesh, [first, end]: [u32; 2]) -> Cow<'a, [[u32; 3]]> {
        let all = &mesh.triangles[first as usize..end as usize];
        if self.bared == [0; 4] {
            return Cow::Borrowed(all);
        }
        let is_drawn = |&triangle: &[u32; 3]| mesh.skirt_of(triangle).0 & self.bare.0 == 0;
        all.iter().copied().filter(is_drawn).collect()
    }

    #[inline]
    pub fn triangle_count(&self) -> u32 {
        self.triangles[1] - self.triangles[0] - 2 * self.bared.map(u32::from).iter().sum::<u32>()
    }

    /// Which child of its parent its node is.
    pub fn quadrant(&self) -> usize {
        (self.node.at[0] % 2 + self.node.at[1] % 2 * 2) as usize
    }

    /// Its triangles over one of the node's children.
    pub fn part(&self, child: Node) -> Self {
        let Some([second, third, fourth]) = self.cuts else { return *self };
        let starts = [self.triangles[0], second, third, fourth, self.triangles[1]];
        let mut part = Self { node: child, cuts: None, bared: [0; 4], ..*self };
        let quadrant = part.quadrant();
        part.triangles = [starts[quadrant], starts[quadrant + 1]];
        part.bared[quadrant] = self.bared[quadrant];
        part
    }

    /// Its level is that of the lattice with about as many triangles.
    pub fn patch(self, seen: &NodeBounds, morph: f32, deviation_m: f32) -> Patch {
        let level = self.node.level.saturating_sub(self.triangle_count().max(1).ilog2() / 2);
        Patch {
            id: seen.node.id(),
            area: seen.area,
            range_m: seen.range_m,
            deviation_m: deviation_m.min(seen.range_m[1] - seen.range_m[0]),
            bounded_from: self.node.level as u8,
            lattice: 0,
            level: level as u8,
            morph,
            skirt_m: 0.0,
            shape: Shape::Mesh(self),
        }
    }
}

/// The level of the squares that a continuous mesh starts from, each of which is a patch. They
/// are tiles, or larger where the terrain would be more than 32 tiles across.
pub fn base_level(terrain: &Terrain, settings: &Settings) -> u32 {
    let root = terrain.root(0).level;
    root.saturating_sub(5).clamp(super::tile_level(settings), 10)
}

/// Lets neighbouring triangles share their vertices. It remembers one vertex for each hash of a
/// place, and a vertex that it has forgotten is merely stored twice.
pub struct Welder(Vec<u32>);

impl Default for Welder {
    fn default() -> Self {
        Self(vec![0; 1 << Self::BITS])
    }
}

impl Welder {
    const BITS: u32 = 14;

    /// The index of the surface's vertex at a place, which `make` gives if it is new.
    #[inline]
    pub fn vertex(
        &mut self,
        mesh: &mut Mesh,
        at: [u16; 2],
        make: impl FnOnce() -> MeshVertex,
    ) -> u32 {
        let hash = bytemuck::cast::<_, u32>(at).wrapping_mul(0x9e37_79b1) >> (32 - Self::BITS);
        let index = &mut self.0[hash as usize];
        let known = mesh.vertices.get(*index as usize);
        if !known.is_some_and(|vertex| vertex.at == at && vertex.hem == Sides::NONE) {
            *index = mesh.vertices.len() as u32;
            mesh.vertices.push(MeshVertex { at, ..make() });
        }
        *index
    }
}
