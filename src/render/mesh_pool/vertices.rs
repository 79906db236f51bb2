//! The vertex buffer that the pieces in view share.
//!
//! New pieces are appended, so a frame makes one upload. When the buffer is full it starts again
//! with the pieces then in view.

use crate::lod::{DrawList, MeshPiece, Patch, PatchMesh, PatchShape, Sides};
use crate::render::gpu::{DynamicBuffer, Gpu};
use crate::render::meshes::strip_indices;
use crate::settings::Primitive;
use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use wgpu::{BufferUsages, VertexStepMode, vertex_attr_array};

/// The buffer has room for this many times the vertices in view, so that it seldom starts again.
const HEADROOM: u64 = 8;
/// Headroom does not take it past this size.
const MAX_HEADROOM_BYTES: u64 = 64 << 20;
/// The index that ends a strip, which also marks a vertex that has not been copied.
const NO_INDEX: u32 = u32::MAX;

/// The layout of the pool's one vertex buffer.
pub const VERTEX_BUFFERS: [Option<wgpu::VertexBufferLayout>; 1] =
    [Some(wgpu::VertexBufferLayout {
        array_stride: PooledVertex::BYTES,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![0 => Uint32x4],
    })];

/// A vertex as `shaders/mesh_pool.wgsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PooledVertex {
    /// The column and row of the terrain's sample that it stands on. The shader reads the height there.
    sample: [u32; 2],
    /// How far its height changes when it has morphed all the way to the coarser mesh.
    to_coarser_m: f32,
    /// Its patch's slot, above a byte with the sides that it flares out from as a skirt's bottom.
    slot_and_skirt: u32,
}

impl PooledVertex {
    const BYTES: u64 = size_of::<Self>() as u64;
}

/// Everything that decides the vertices and indices of a piece.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PieceKey {
    /// The mesh's stamp, which two meshes share only if they are the same.
    stamp: u64,
    /// The index in that mesh of the piece's first triangle, and of the one after its last.
    triangles: [u32; 2],
    omitted_skirts: Sides,
    primitive: Primitive,
}

/// A piece of a mesh whose vertices are in the buffer.
#[derive(Default)]
pub struct PooledPiece {
    /// A number that no other piece has had.
    pub serial: u64,
    /// The id of the quadtree node that it covers, which outlasts changes of its mesh.
    pub node_id: u64,
    /// Its triangles or strips, as indices into the whole buffer.
    pub indices: Vec<u32>,
    last_drawn_frame: u64,
}

/// The vertex buffer, and the pieces in it that the last frame drew.
pub struct VertexPool {
    buffer: DynamicBuffer,
    /// The number of vertices written since the buffer last started again.
    used: u32,
    /// The piece in each slot.
    pieces: Vec<PooledPiece>,
    slots: FxHashMap<PieceKey, u32>,
    free_slots: Vec<u32>,
    frame: u64,
    last_serial: u64,
    /// The vertices of this frame's new pieces.
    staged: Vec<PooledVertex>,
    /// For each vertex of the mesh that is being added, its index in the buffer.
    copies: Vec<u32>,
}

impl VertexPool {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            buffer: DynamicBuffer::new(gpu, "pooled mesh vertices", BufferUsages::VERTEX),
            used: 0,
            pieces: Vec::new(),
            slots: FxHashMap::default(),
            free_slots: Vec::new(),
            frame: 0,
            last_serial: 0,
            staged: Vec::new(),
            copies: Vec::new(),
        }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        &self.buffer.buffer
    }

    pub fn slot_count(&self) -> usize {
        self.pieces.len()
    }

    pub fn piece(&self, slot: u32) -> &PooledPiece {
        &self.pieces[slot as usize]
    }

    /// Makes the pool hold the patches at the indices `drawn`, and fills `slots` with their slots.
    pub fn update(
        &mut self,
        gpu: &Gpu,
        list: &DrawList,
        drawn: &[usize],
        primitive: Primitive,
        slots: &mut Vec<u32>,
    ) {
        self.frame += 1;
        let mut stage = |pool: &mut Self| {
            pool.staged.clear();
            slots.clear();
            slots.extend(drawn.iter().map(|&at| pool.slot_of(list, &list.patches[at], primitive)));
            pool.staged.len() as u64 * PooledVertex::BYTES
        };
        if u64::from(self.used) * PooledVertex::BYTES + stage(self) > self.buffer().size() {
            self.used = 0;
            self.slots.clear();
            self.free_slots.clear();
            self.free_slots.extend((0..self.pieces.len() as u32).rev());
            let bytes = stage(self);
            self.buffer.reserve(gpu, (HEADROOM * bytes).min(MAX_HEADROOM_BYTES).max(bytes));
        }
        if !self.staged.is_empty() {
            let offset = u64::from(self.used) * PooledVertex::BYTES;
            gpu.upload_geometry(self.buffer(), offset, bytemuck::cast_slice(&self.staged));
            self.used += self.staged.len() as u32;
        }

        self.slots.retain(|_, &mut slot| {
            let is_drawn = self.pieces[slot as usize].last_drawn_frame == self.frame;
            self.free_slots.extend((!is_drawn).then_some(slot));
            is_drawn
        });
    }

    /// Returns a patch's slot, after staging its vertices if it is new.
    fn slot_of(&mut self, list: &DrawList, patch: &Patch, primitive: Primitive) -> u32 {
        let PatchShape::Mesh(piece) = &patch.shape else {
            unreachable!("the pool is given only meshes")
        };
        let mesh = &list.meshes[piece.mesh as usize];
        let MeshPiece { triangles, omitted_skirts, .. } = *piece;
        let key = PieceKey { stamp: mesh.stamp(), triangles, omitted_skirts, primitive };
        let slot = match self.slots.get(&key) {
            Some(&slot) => slot,
            None => {
                let slot = self.add(mesh, piece, primitive);
                self.slots.insert(key, slot);
                slot
            }
        };
        self.pieces[slot as usize].last_drawn_frame = self.frame;
        slot
    }

    /// Stages the vertices that a piece uses, in the order of their first use, and returns its slot.
    fn add(&mut self, mesh: &PatchMesh, piece: &MeshPiece, primitive: Primitive) -> u32 {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.pieces.push(PooledPiece::default());
            self.pieces.len() as u32 - 1
        });
        self.last_serial += 1;
        let pooled = &mut self.pieces[slot as usize];
        pooled.serial = self.last_serial;
        pooled.node_id = piece.node.id();
        pooled.indices.clear();
        match primitive {
            Primitive::List => {
                pooled.indices.extend(piece.drawn_triangles(mesh, piece.triangles).as_flattened());
            }
            Primitive::Strip => pooled.indices.extend(strip_indices(mesh, piece)),
        }

        self.copies.clear();
        self.copies.resize(mesh.vertices.len(), NO_INDEX);
        for index in pooled.indices.iter_mut().filter(|index| **index != NO_INDEX) {
            let copy = &mut self.copies[*index as usize];
            if *copy == NO_INDEX {
                *copy = self.used + self.staged.len() as u32;
                let vertex = &mesh.vertices[*index as usize];
                self.staged.push(PooledVertex {
                    sample: mesh.sample(vertex.at),
                    to_coarser_m: vertex.to_coarser_m,
                    slot_and_skirt: slot << 8 | u32::from(vertex.skirt_sides.0),
                });
            }
            *index = *copy;
        }
        slot
    }
}
