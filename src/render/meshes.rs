//! The buffers of patches that are meshes. Drives `shaders/mesh.wgsl`.

use super::Gpu;
use super::grids::{Geometry, INSTANCES};
use super::pipelines::{Output, Style};
use crate::lod::{self, Mesh, MeshVertex, Piece};
use crate::settings::{Primitive, Transport};
use crate::terrain::Heights;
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

/// What is kept of meshes that the last frame did not draw.
const SPARE_BYTES: u64 = 64 << 20;

/// A buffer, and the stamp of the mesh that it was filled from.
#[derive(Default)]
struct Mirror(Option<(wgpu::Buffer, u64)>);

impl Mirror {
    fn bytes(&self) -> u64 {
        self.0.as_ref().map_or(0, |(buffer, _)| buffer.size())
    }

    fn of<T: Pod, Items: AsRef<[T]>>(
        &mut self,
        gpu: &Gpu,
        mesh: &Mesh,
        usage: BufferUsages,
        items: impl FnOnce() -> Items,
    ) -> wgpu::Buffer {
        if let Some((buffer, _)) = self.0.as_ref().filter(|(_, stamp)| *stamp == mesh.stamp()) {
            return buffer.clone();
        }
        let items = items();
        let bytes: &[u8] = bytemuck::cast_slice(items.as_ref());
        let needed = bytes.len() as u64;
        let buffer = match self.0.take() {
            Some((buffer, _)) if buffer.size() >= needed => buffer,
            // A mesh that has grown once will grow again.
            Some(_) => gpu.buffer(needed.next_power_of_two(), usage | BufferUsages::COPY_DST),
            None => gpu.buffer(needed, usage | BufferUsages::COPY_DST),
        };
        gpu.queue.write_buffer(&buffer, 0, bytes);
        self.0.insert((buffer, mesh.stamp())).0.clone()
    }
}

#[derive(Default)]
struct Held {
    vertices: Mirror,
    heights: Mirror,
    triangles: Mirror,
    wires: Mirror,
    strips: Mirror,
    /// For each place at which the mesh can be cut, its triangle and its index among the strips.
    strip_cuts: Vec<[u32; 2]>,
    /// The last frame that drew it.
    frame: u64,
}

impl Held {
    fn bytes(&self) -> u64 {
        let mirrors = [&self.vertices, &self.heights, &self.triangles, &self.wires, &self.strips];
        mirrors.map(Mirror::bytes).iter().sum()
    }

    /// The index buffer, and the part of it that draws these triangles.
    fn indices(
        &mut self,
        gpu: &Gpu,
        style: Style,
        mesh: &Mesh,
        triangles: [u32; 2],
    ) -> (wgpu::Buffer, [u32; 2]) {
        let usage = BufferUsages::INDEX;
        if style.output == Output::Wires {
            let edges = mesh.triangles.iter().map(|&[a, b, c]| [a, b, b, c, c, a]);
            return (
                self.wires.of(gpu, mesh, usage, || edges.collect::<Vec<_>>()),
                triangles.map(|at| 6 * at),
            );
        }
        if style.primitive == Primitive::List {
            return (
                self.triangles.of(gpu, mesh, usage, || &mesh.triangles),
                triangles.map(|at| 3 * at),
            );
        }
        let buffer = self.strips.of(gpu, mesh, usage, || {
            let (mut indices, mut first) = (Vec::new(), 0);
            self.strip_cuts.clear();
            for end in mesh.cuts.into_iter().flatten().chain([mesh.triangles.len() as u32]) {
                lod::strips(&mesh.triangles[first..end as usize], &mut indices);
                self.strip_cuts.push([end, indices.len() as u32]);
                first = end as usize;
            }
            indices
        });
        let index = |at| self.strip_cuts.iter().find(|cut| cut[0] == at).map_or(0, |cut| cut[1]);
        (buffer, triangles.map(index))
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
    pub fn begin(&mut self, wanted: bool) {
        let idle = self.held.values().filter(|held| held.frame < self.frame);
        if !wanted || idle.map(Held::bytes).sum::<u64>() > SPARE_BYTES {
            self.held.retain(|_, held| held.frame == self.frame);
        }
        self.frame += 1;
    }

    /// What draws a piece of the mesh of the patch with this id, and with multi-stream its heights.
    pub fn get(
        &mut self,
        gpu: &Gpu,
        heights: &Heights,
        style: Style,
        (id, mesh, piece): (u64, &Mesh, &Piece),
    ) -> (Geometry, Option<(wgpu::Buffer, u64)>) {
        let held = self.held.entry(id).or_default();
        held.frame = self.frame;
        let vertices = held.vertices.of(gpu, mesh, BufferUsages::VERTEX, || &mesh.vertices);
        let (indices, [first, end]) = held.indices(gpu, style, mesh, piece.triangles);
        let stream = (style.transport == Transport::MultiStream).then(|| {
            let samples = mesh.vertices.iter().map(|vertex| mesh.sample(vertex.at));
            let heights = samples.map(|[column, row]| heights.at(column, row));
            (held.heights.of(gpu, mesh, BufferUsages::VERTEX, || heights.collect::<Vec<_>>()), 0)
        });
        let geometry = Geometry {
            vertices,
            indices,
            index_format: wgpu::IndexFormat::Uint32,
            index_offset: 4 * u64::from(first),
            index_count: end - first,
        };
        (geometry, stream)
    }
}
