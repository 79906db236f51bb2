//! The vertex and index buffers of patches that are irregular meshes. Drives `shaders/mesh.wgsl`.

use super::geometry::{HeightStream, PatchGeometry, PatchInstance};
use super::gpu::Gpu;
use super::scene::PassOutput;
use crate::lod::{self, MeshPiece, MeshVertex, PatchMesh, Sides};
use crate::settings::Primitive;
use crate::terrain::HeightMip;
use bytemuck::Pod;
use std::collections::HashMap;
use wgpu::{BufferUsages, VertexStepMode, vertex_attr_array};

/// The layouts of the mesh's vertices, the instances and, with multi-stream, the heights.
pub const VERTEX_BUFFERS: [Option<wgpu::VertexBufferLayout>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<MeshVertex>() as u64,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![0 => Uint16x2, 5 => Float32, 6 => Uint16x4],
    }),
    Some(PatchInstance::LAYOUT),
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![4 => Float32],
    }),
];

/// Identifies the state of a mesh from which a buffer was filled.
#[derive(Clone, Copy, Default, PartialEq)]
struct MeshVersion {
    stamp: u64,
    /// The sides whose skirts were left out. Only index buffers depend on this.
    bare_sides: Sides,
}

impl MeshVersion {
    fn of_vertices(mesh: &PatchMesh) -> Self {
        Self { stamp: mesh.stamp(), bare_sides: Sides::NONE }
    }
}

/// A GPU copy of one array of a mesh, which is rewritten when the mesh has changed.
#[derive(Default)]
struct MeshBuffer {
    buffer: Option<wgpu::Buffer>,
    version: MeshVersion,
    /// The number of items in the buffer.
    len: u32,
}

impl MeshBuffer {
    fn bytes(&self) -> u64 {
        self.buffer.as_ref().map_or(0, wgpu::Buffer::size)
    }

    /// Returns the buffer, after filling it from `items` unless it holds this version already.
    fn update<T: Pod, Items: AsRef<[T]>>(
        &mut self,
        gpu: &Gpu,
        label: &str,
        usage: BufferUsages,
        version: MeshVersion,
        items: impl FnOnce() -> Items,
    ) -> wgpu::Buffer {
        if let Some(buffer) = &self.buffer
            && self.version == version
        {
            return buffer.clone();
        }

        let items = items();
        let bytes: &[u8] = bytemuck::cast_slice(items.as_ref());
        let needed = bytes.len() as u64;
        let usage = usage | BufferUsages::COPY_DST;
        let buffer = match self.buffer.take() {
            Some(buffer) if buffer.size() >= needed => buffer,
            // A mesh that has grown once will grow again.
            Some(_) => gpu.buffer(label, needed.next_power_of_two(), usage),
            None => gpu.buffer(label, needed, usage),
        };
        gpu.upload_geometry(&buffer, 0, bytes);
        self.version = version;
        self.len = items.as_ref().len() as u32;
        self.buffer.insert(buffer).clone()
    }
}

/// An index buffer for each quadrant of a mesh, and then one for the whole mesh. A quadrant is not
/// drawn as a range of the whole, since Mesa's software driver loses an offset in an indirect draw.
type PieceIndices = [MeshBuffer; 5];

/// The index of the whole mesh in [`PieceIndices`].
const WHOLE_MESH: usize = 4;

/// The GPU buffers of one patch's mesh. Each is created when it is first needed.
#[derive(Default)]
pub struct GpuMesh {
    vertices: MeshBuffer,
    heights: MeshBuffer,
    list_indices: PieceIndices,
    strip_indices: PieceIndices,
    wireframe_indices: PieceIndices,
    last_drawn_frame: u64,
}

impl GpuMesh {
    fn bytes(&self) -> u64 {
        let indices = [&self.list_indices, &self.strip_indices, &self.wireframe_indices];
        let buffers = indices.into_iter().flatten().chain([&self.vertices, &self.heights]);
        buffers.map(MeshBuffer::bytes).sum()
    }

    /// Returns up-to-date buffers that draw a piece of the mesh.
    pub fn geometry(
        &mut self,
        gpu: &Gpu,
        mesh: &PatchMesh,
        piece: &MeshPiece,
        output: PassOutput,
        primitive: Primitive,
    ) -> PatchGeometry {
        let version = MeshVersion::of_vertices(mesh);
        let vertices =
            self.vertices
                .update(gpu, "mesh vertices", BufferUsages::VERTEX, version, || &mesh.vertices);

        let [first, end] = piece.triangles;
        let is_whole = (end - first) as usize == mesh.triangles.len();
        let slot = if is_whole { WHOLE_MESH } else { piece.quadrant() };
        let version = MeshVersion { bare_sides: piece.omitted_skirts, ..version };
        let usage = BufferUsages::INDEX;
        let triangles = || piece.drawn_triangles(mesh, piece.triangles);
        let (indices, index_count) = match (output, primitive) {
            (PassOutput::Wireframe, _) => {
                let lines = &mut self.wireframe_indices[slot];
                let buffer = lines.update(gpu, "mesh wireframe indices", usage, version, || {
                    triangles().iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect::<Vec<_>>()
                });
                (buffer, lines.len)
            }
            (_, Primitive::List) => {
                let list = &mut self.list_indices[slot];
                let buffer = list.update(gpu, "mesh list indices", usage, version, triangles);
                (buffer, 3 * list.len)
            }
            (_, Primitive::Strip) => {
                let strips = &mut self.strip_indices[slot];
                let buffer = strips.update(gpu, "mesh strip indices", usage, version, || {
                    strip_indices(mesh, piece)
                });
                (buffer, strips.len)
            }
        };
        PatchGeometry { vertices, indices, index_format: wgpu::IndexFormat::Uint32, index_count }
    }

    /// Returns an up-to-date buffer with the height in `mip` of each of the mesh's vertices.
    pub fn height_stream(&mut self, gpu: &Gpu, mesh: &PatchMesh, mip: &HeightMip) -> HeightStream {
        let samples = mesh.vertices.iter().map(|vertex| mesh.sample(vertex.at));
        let heights = || samples.map(|sample| mip.at(sample)).collect::<Vec<_>>();
        let version = MeshVersion::of_vertices(mesh);
        let buffer =
            self.heights.update(gpu, "mesh height stream", BufferUsages::VERTEX, version, heights);
        HeightStream { buffer, offset: 0 }
    }
}

/// Returns a piece's triangles as strips. Strips end at the cuts between quadrants, so that a
/// quadrant is drawn in the same way alone and as part of the whole.
pub fn strip_indices(mesh: &PatchMesh, piece: &MeshPiece) -> Vec<u32> {
    let [mut from, end] = piece.triangles;
    let mut indices = Vec::new();
    for to in piece.quadrant_starts.into_iter().flatten().chain([end]) {
        lod::append_strips(&piece.drawn_triangles(mesh, [from, to]), &mut indices);
        from = to;
    }
    indices
}

/// The GPU buffers of the meshes that were drawn lately, by the id of their patch.
#[derive(Default)]
pub struct MeshCache {
    meshes: HashMap<u64, GpuMesh>,
    frame: u64,
}

impl MeshCache {
    /// Starts a frame that draws the given number of meshes. Those that the last frame did not draw
    /// are evicted if they take more than `spare_bytes`, or if that number is zero.
    pub fn begin_frame(&mut self, mesh_count: usize, spare_bytes: u64) {
        let idle = self.meshes.values().filter(|mesh| mesh.last_drawn_frame < self.frame);
        if mesh_count == 0 || idle.map(GpuMesh::bytes).sum::<u64>() > spare_bytes {
            self.meshes.retain(|_, mesh| mesh.last_drawn_frame == self.frame);
        }
        self.frame += 1;
    }

    /// Returns the buffers of a patch, and marks them as drawn in this frame.
    pub fn get(&mut self, patch_id: u64) -> &mut GpuMesh {
        let mesh = self.meshes.entry(patch_id).or_default();
        mesh.last_drawn_frame = self.frame;
        mesh
    }
}
