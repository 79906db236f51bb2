//! The vertex and index buffers of grid patches. Drives `shaders/grid.wgsl` and
//! `shaders/cdlod.wgsl`.

use super::geometry::{HeightStream, PatchGeometry, PatchInstance};
use super::gpu::{Gpu, GpuError};
use super::scene::PassOutput;
use crate::lod::{GridBlend, GridPattern, PatchGrid};
use crate::settings::{Primitive, Settings};
use crate::terrain::MipPair;
use std::collections::BinaryHeap;
use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use wgpu::{BufferUsages, VertexStepMode, vertex_attr_array};

/// The layouts of the pattern's vertices, the instances and, with multi-stream, the heights.
pub const VERTEX_BUFFERS: [Option<wgpu::VertexBufferLayout>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![0 => Uint8x4],
    }),
    Some(PatchInstance::LAYOUT),
    Some(wgpu::VertexBufferLayout {
        array_stride: 16,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![4 => Float32x4],
    }),
];

/// The settings that decide the order of a pattern's indices.
#[derive(Clone, Copy, PartialEq)]
struct IndexOrder {
    primitive: Primitive,
    row: u32,
}

#[derive(PartialEq, Eq, Hash)]
struct PatternKey {
    pattern: GridPattern,
    wireframe: bool,
}

/// The buffers of each grid pattern, which are created when it is first drawn.
#[derive(Default)]
pub struct PatternCache {
    geometries: HashMap<PatternKey, PatchGeometry>,
    /// The order that all of `geometries` have.
    order: Option<IndexOrder>,
}

impl PatternCache {
    /// Returns the buffers that draw `pattern`: as lines for a wireframe, or else as triangles.
    pub fn get(
        &mut self,
        gpu: &Gpu,
        settings: &Settings,
        pattern: GridPattern,
        output: PassOutput,
    ) -> &PatchGeometry {
        let order = Some(IndexOrder { primitive: settings.primitive, row: settings.row });
        if self.order != order {
            self.order = order;
            self.geometries.clear();
        }

        let key = PatternKey { pattern, wireframe: output == PassOutput::Wireframe };
        self.geometries.entry(key).or_insert_with(|| {
            let indices = match (output, settings.primitive) {
                (PassOutput::Wireframe, _) => unique_edges(&pattern.triangles(settings.row)),
                (_, Primitive::List) => pattern.triangles(settings.row).into_flattened(),
                (_, Primitive::Strip) => pattern.strips(settings.row),
            };
            let vertices: Vec<_> = pattern.vertices().collect();
            PatchGeometry {
                vertices: gpu.buffer_of("grid vertices", &vertices, BufferUsages::VERTEX),
                indices: gpu.buffer_of("grid indices", &indices, BufferUsages::INDEX),
                index_format: wgpu::IndexFormat::Uint16,
                index_count: indices.len() as u32,
            }
        })
    }
}

/// Returns the triangles' edges as a line list, each edge once.
fn unique_edges(triangles: &[[u16; 3]]) -> Vec<u16> {
    let pairs = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let pairs: BinaryHeap<_> = pairs.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    let mut pairs = pairs.into_sorted_vec();
    pairs.dedup();
    pairs.into_flattened()
}

/// The properties of a grid that decide its block of heights.
#[derive(PartialEq, Eq, Hash)]
struct HeightBlockKey {
    origin: [u32; 2],
    level: u8,
    cells: [u8; 2],
    blend: Discriminant<GridBlend>,
}

/// The vertex buffers of heights for `transport=multi-stream`. Each grid has a block in them, which
/// is written when the grid is first drawn and kept until the pool is full.
#[derive(Default)]
pub struct HeightStreamPool {
    buffers: Vec<wgpu::Buffer>,
    /// The bytes allocated so far, as if the buffers lay end to end.
    used: u64,
    /// Where each block starts, counted in the same way.
    blocks: HashMap<HeightBlockKey, u64>,
    scratch: Vec<[f32; 4]>,
}

impl HeightStreamPool {
    const BUFFER_BYTES: u64 = 16 << 20;
    /// The maximum that the grids of one frame may need.
    const MAX_BYTES: u64 = 1536 << 20;

    /// Returns the size of a grid's block, which has room for a skirt on every side.
    fn block_bytes(grid: &PatchGrid) -> u64 {
        let [across, down] = grid.cells.map(u64::from);
        16 * ((across + 1) * (down + 1) + 2 * (across + down))
    }

    /// Starts a frame that draws these grids. The pool is emptied if it holds over `spare_bytes`
    /// more than they need.
    pub fn make_room<'a>(
        &mut self,
        grids: impl Iterator<Item = &'a PatchGrid>,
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

    /// Returns a grid's heights, after uploading them if they are not in the pool.
    pub fn get(&mut self, gpu: &Gpu, levels: &MipPair, grid: &PatchGrid) -> HeightStream {
        let key = HeightBlockKey {
            origin: grid.origin,
            level: grid.level,
            cells: grid.cells,
            blend: discriminant(&grid.blend),
        };
        let start = *self.blocks.entry(key).or_insert_with(|| {
            let bytes = Self::block_bytes(grid);
            if self.used % Self::BUFFER_BYTES + bytes > Self::BUFFER_BYTES {
                self.used = self.used.next_multiple_of(Self::BUFFER_BYTES);
            }
            let start = self.used;
            let buffer = (self.used / Self::BUFFER_BYTES) as usize;
            if buffer == self.buffers.len() {
                self.buffers.push(gpu.buffer(
                    "grid height streams",
                    Self::BUFFER_BYTES,
                    BufferUsages::VERTEX | BufferUsages::COPY_DST,
                ));
            }

            self.scratch.clear();
            self.scratch.extend(
                grid.pattern().vertices().map(|vertex| grid.height_stream(levels, vertex.at)),
            );
            gpu.upload_geometry(
                &self.buffers[buffer],
                start % Self::BUFFER_BYTES,
                bytemuck::cast_slice(&self.scratch),
            );
            self.used += bytes;
            start
        });
        HeightStream {
            buffer: self.buffers[(start / Self::BUFFER_BYTES) as usize].clone(),
            offset: start % Self::BUFFER_BYTES,
        }
    }
}
