//! The buffers of grid patches. Drives `shaders/grid.wgsl` and `shaders/cdlod.wgsl`.

use super::pipelines::Output;
use super::{Gpu, GpuError};
use crate::lod::{Blend, DrawList, Grid, Mesh, Patch, Pattern, Shape, Sides};
use crate::settings::{Primitive, Settings};
use crate::terrain::Levels;
use bytemuck::{Pod, Zeroable};
use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use wgpu::{BufferUsages, VertexStepMode, vertex_attr_array};

pub const INSTANCES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: Instance::BYTES,
    step_mode: VertexStepMode::Instance,
    attributes: &vertex_attr_array![1 => Uint32x4, 3 => Float32x4, 2 => Float32x4],
};

/// The pattern's vertices, the instances, and with multi-stream the heights.
pub const BUFFERS: [Option<wgpu::VertexBufferLayout>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![0 => Uint8x4],
    }),
    Some(INSTANCES),
    Some(wgpu::VertexBufferLayout {
        array_stride: 16,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![4 => Float32x4],
    }),
];

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Instance {
    pub origin: [u32; 2],
    pub level: u8,
    /// For a mesh, the level of its lattice.
    pub rim: Sides,
    pub cells: [u8; 2],
    /// Its patch's place in the draw list.
    pub index: u32,
    /// The numbers of its [`Blend`].
    pub blend: [f32; 4],
    pub morph: f32,
    pub skirt_m: f32,
    /// On streamed terrain, the names of its sheets. Selection on the GPU has its own use for them.
    pub more: [f32; 2],
}

impl Instance {
    pub const BYTES: u64 = size_of::<Self>() as u64;

    pub fn new(list: &DrawList, index: usize) -> Self {
        let Patch { level, morph, skirt_m, ref shape, .. } = list.patches[index];
        let any = Self { level, index: index as u32, morph, skirt_m, ..Self::zeroed() };
        match *shape {
            Shape::Mesh(piece) => {
                let Mesh { origin, lattice, .. } = *list.meshes[piece.mesh as usize];
                Self { origin, rim: Sides(lattice), ..any }
            }
            Shape::Grid(Grid { origin, level, rim, cells, blend, .. }) => {
                let blend = match blend {
                    Blend::Even => [0.0; 4],
                    Blend::Edges(edges) => edges,
                    Blend::Slide(slide) => [slide.start_m, slide.per_m, 0.0, 0.0],
                    Blend::Band(band) => [band.start, band.per_cell, 0.0, 0.0],
                };
                Self { origin, level, rim, cells, blend, ..any }
            }
        }
    }
}

/// The first vertex stream and the indices of a draw.
#[derive(Clone)]
pub struct Geometry {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    pub index_format: wgpu::IndexFormat,
    pub index_count: u32,
}

/// Each pattern's buffers, made when it is first drawn.
#[derive(Default)]
pub struct Patterns {
    made: HashMap<(Pattern, bool), Geometry>,
    made_for: Option<(Primitive, u32)>,
}

impl Patterns {
    pub fn get(
        &mut self,
        gpu: &Gpu,
        settings: &Settings,
        pattern: Pattern,
        output: Output,
    ) -> &Geometry {
        let order = Some((settings.primitive, settings.row));
        if std::mem::replace(&mut self.made_for, order) != order {
            self.made.clear();
        }
        self.made.entry((pattern, output == Output::Wires)).or_insert_with(|| {
            let indices = match (output, settings.primitive) {
                (Output::Wires, _) => edges(&pattern.triangles(settings.row)),
                (_, Primitive::List) => pattern.triangles(settings.row).into_flattened(),
                (_, Primitive::Strip) => pattern.strips(settings.row),
            };
            Geometry {
                vertices: gpu
                    .buffer_of(&pattern.vertices().collect::<Vec<_>>(), BufferUsages::VERTEX),
                indices: gpu.buffer_of(&indices, BufferUsages::INDEX),
                index_format: wgpu::IndexFormat::Uint16,
                index_count: indices.len() as u32,
            }
        })
    }
}

/// The triangles' edges as a line list, each once.
pub fn edges(triangles: &[[u16; 3]]) -> Vec<u16> {
    let pairs = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut pairs: Vec<_> = pairs.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs.into_flattened()
}

/// A grid's origin, level, cells and kind of blend.
type BlockKey = ([u32; 2], u8, [u8; 2], Discriminant<Blend>);

/// Multi-stream's second vertex buffers: a block of heights for each grid, written when it is
/// first drawn and kept until the pool is full.
#[derive(Default)]
pub struct Streams {
    buffers: Vec<wgpu::Buffer>,
    /// Bytes taken, counted through all the buffers.
    used: u64,
    blocks: HashMap<BlockKey, u64>,
    scratch: Vec<[f32; 4]>,
}

impl Streams {
    const BUFFER_BYTES: u64 = 16 << 20;
    /// The most that one frame may need.
    const MAX_BYTES: u64 = 1536 << 20;

    fn block_bytes(grid: &Grid) -> u64 {
        let [across, down] = grid.cells.map(u64::from);
        16 * ((across + 1) * (down + 1) + 2 * (across + down))
    }

    /// Starts a frame that draws these grids, and keeps up to `spare_bytes` of others.
    pub fn make_room<'a>(
        &mut self,
        grids: impl Iterator<Item = &'a Grid>,
        spare_bytes: u64,
    ) -> Result<(), GpuError> {
        let needed: u64 = grids.map(Self::block_bytes).sum();
        if needed > Self::MAX_BYTES {
            return Err(GpuError::StreamsTooLarge(needed >> 20, Self::MAX_BYTES >> 20));
        }
        if self.used > needed + spare_bytes {
            self.blocks.clear();
            self.used = 0;
            self.buffers.truncate((needed + spare_bytes).div_ceil(Self::BUFFER_BYTES) as usize);
        }
        Ok(())
    }

    /// The buffer and the offset in it of a grid's heights.
    pub fn block(&mut self, gpu: &Gpu, levels: &Levels, grid: &Grid) -> (wgpu::Buffer, u64) {
        let key = (grid.origin, grid.level, grid.cells, discriminant(&grid.blend));
        let start = *self.blocks.entry(key).or_insert_with(|| {
            let bytes = Self::block_bytes(grid);
            if self.used % Self::BUFFER_BYTES + bytes > Self::BUFFER_BYTES {
                self.used = self.used.next_multiple_of(Self::BUFFER_BYTES);
            }
            let start = self.used;
            let buffer = (self.used / Self::BUFFER_BYTES) as usize;
            if buffer == self.buffers.len() {
                self.buffers.push(
                    gpu.buffer(Self::BUFFER_BYTES, BufferUsages::VERTEX | BufferUsages::COPY_DST),
                );
            }
            self.scratch.clear();
            self.scratch
                .extend(grid.pattern().vertices().map(|vertex| grid.stream(levels, vertex.at)));
            gpu.queue.write_buffer(
                &self.buffers[buffer],
                start % Self::BUFFER_BYTES,
                bytemuck::cast_slice(&self.scratch),
            );
            self.used += bytes;
            start
        });
        (self.buffers[(start / Self::BUFFER_BYTES) as usize].clone(), start % Self::BUFFER_BYTES)
    }
}
