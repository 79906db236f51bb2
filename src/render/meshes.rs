//! The buffers of patches that are meshes. Drives `shaders/mesh.wgsl`.

use super::Gpu;
use super::grids::{Geometry, INSTANCES};
use super::pipelines::{Output, Style};
use crate::lod::{self, Mesh, MeshVertex, Piece, Sides};
use crate::settings::{Primitive, Transport};
use crate::terrain::HeightMip;
use bytemuck::Pod;
use std::collections::HashMap;
use wgpu::{BufferUsages, VertexStepMode, vertex_attr_array};

/// The mesh's vertices, the instances, and with multi-stream the heights.
pub const BUFFERS: [Option<wgpu::VertexBufferLayout>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<MeshVertex>() as u64,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![0 => Uint16x2, 5 => Float32, 6 => Uint16x4],
    }),
    Some(INSTANCES),
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![4 => Float32],
    }),
];

/// A buffer that follows some part of a mesh.
#[derive(Default)]
struct Mirror {
    buffer: Option<wgpu::Buffer>,
    /// The stamp of the mesh that it was filled from, and the sides whose skirts were left out.
    source: (u64, Sides),
    /// The items that it got.
    count: u32,
}

impl Mirror {
    fn bytes(&self) -> u64 {
        self.buffer.as_ref().map_or(0, wgpu::Buffer::size)
    }

    /// The buffer and its count, with `items` written into it unless it has those of `source`.
    fn of<T: Pod, Items: AsRef<[T]>>(
        &mut self,
        gpu: &Gpu,
        source: (u64, Sides),
        usage: BufferUsages,
        items: impl FnOnce() -> Items,
    ) -> (wgpu::Buffer, u32) {
        if let Some(buffer) = self.buffer.as_ref().filter(|_| self.source == source) {
            return (buffer.clone(), self.count);
        }
        let items = items();
        let bytes: &[u8] = bytemuck::cast_slice(items.as_ref());
        let needed = bytes.len() as u64;
        let buffer = match self.buffer.take() {
            Some(buffer) if buffer.size() >= needed => buffer,
            // A mesh that has grown once will grow again.
            Some(_) => gpu.buffer(needed.next_power_of_two(), usage | BufferUsages::COPY_DST),
            None => gpu.buffer(needed, usage | BufferUsages::COPY_DST),
        };
        gpu.queue.write_buffer(&buffer, 0, bytes);
        self.source = source;
        self.count = items.as_ref().len() as u32;
        (self.buffer.insert(buffer).clone(), self.count)
    }
}

#[derive(Default)]
struct Held {
    vertices: Mirror,
    heights: Mirror,
    /// For lists, strips and wires: each quadrant's indices, and the whole mesh's. A quadrant is
    /// no range of the whole, since Mesa's software driver loses an offset in an indirect draw.
    indices: [[Mirror; 5]; 3],
    /// The last frame that drew it.
    frame: u64,
}

impl Held {
    fn bytes(&self) -> u64 {
        let mirrors = self.indices.as_flattened().iter().chain([&self.vertices, &self.heights]);
        mirrors.map(Mirror::bytes).sum()
    }

    fn indices(
        &mut self,
        gpu: &Gpu,
        style: Style,
        mesh: &Mesh,
        piece: &Piece,
    ) -> (wgpu::Buffer, u32) {
        let [first, end] = piece.triangles;
        let whole = (end - first) as usize == mesh.triangles.len();
        let part = if whole { 4 } else { piece.quadrant() };
        let source = (mesh.stamp(), piece.bare);
        let usage = BufferUsages::INDEX;
        let triangles = || piece.drawn(mesh, piece.triangles);
        match (style.output, style.primitive) {
            (Output::Wires, _) => self.indices[2][part].of(gpu, source, usage, || {
                triangles().iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect::<Vec<_>>()
            }),
            (_, Primitive::List) => {
                let (buffer, count) = self.indices[0][part].of(gpu, source, usage, triangles);
                (buffer, 3 * count)
            }
            // Strips end at the cuts, so that a quadrant is drawn the same alone and in the whole.
            (_, Primitive::Strip) => self.indices[1][part].of(gpu, source, usage, || {
                let mut indices = Vec::new();
                let mut from = first;
                for to in piece.cuts.into_iter().flatten().chain([end]) {
                    lod::strips(&piece.drawn(mesh, [from, to]), &mut indices);
                    from = to;
                }
                indices
            }),
        }
    }
}

/// Each patch's buffers, written when its mesh has changed.
#[derive(Default)]
pub struct Meshes {
    held: HashMap<u64, Held>,
    frame: u64,
}

impl Meshes {
    /// Starts a frame, and lets go of what has been idle if that is much, or if no mesh is wanted.
    pub fn begin(&mut self, wanted: bool, spare_bytes: u64) {
        let idle = self.held.values().filter(|held| held.frame < self.frame);
        if !wanted || idle.map(Held::bytes).sum::<u64>() > spare_bytes {
            self.held.retain(|_, held| held.frame == self.frame);
        }
        self.frame += 1;
    }

    /// What draws a piece of the mesh of the patch with this id, and with multi-stream its heights.
    pub fn get(
        &mut self,
        gpu: &Gpu,
        lattice: &HeightMip,
        style: Style,
        (id, mesh, piece): (u64, &Mesh, &Piece),
    ) -> (Geometry, Option<(wgpu::Buffer, u64)>) {
        let held = self.held.entry(id).or_default();
        held.frame = self.frame;
        let source = (mesh.stamp(), Sides::NONE);
        let usage = BufferUsages::VERTEX;
        let (vertices, _) = held.vertices.of(gpu, source, usage, || &mesh.vertices);
        let (indices, index_count) = held.indices(gpu, style, mesh, piece);
        let stream = (style.transport == Transport::MultiStream).then(|| {
            let samples = mesh.vertices.iter().map(|vertex| mesh.sample(vertex.at));
            let heights = samples.map(|sample| lattice.at(sample));
            (held.heights.of(gpu, source, usage, || heights.collect::<Vec<_>>()).0, 0)
        });
        let index_format = wgpu::IndexFormat::Uint32;
        (Geometry { vertices, indices, index_format, index_count }, stream)
    }
}
