//! The vertex data that draws are made of, shared by the code that draws and the code that culls.

use crate::lod::{DrawList, GridBlend, Patch, PatchGrid, PatchMesh, PatchShape, Sides};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;

/// The per-instance vertex data of one patch, as `shaders/terrain/patch_instance.wgsl` reads it.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PatchInstance {
    /// The column and row of its north-west sample.
    pub origin: [u32; 2],
    pub level: u8,
    /// A grid's [`Grid::rim`]. A mesh stores the mip level of its heights in this byte instead.
    pub rim: Sides,
    pub cells: [u8; 2],
    /// The patch's index in the draw list.
    pub index: u32,
    /// The parameters of a grid's [`Blend`].
    pub blend: [f32; 4],
    pub morph: f32,
    pub skirt_m: f32,
    /// On streamed terrain, the atlas handles of its height tile and of the next coarser one.
    /// Selection on the GPU stores the node's level and its deviation in metres here instead.
    pub tile_handles: [f32; 2],
}

impl PatchInstance {
    pub const BYTES: u64 = size_of::<Self>() as u64;

    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: Self::BYTES,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![1 => Uint32x4, 3 => Float32x4, 2 => Float32x4],
    };

    /// Returns the instance of the patch at `index` in the list, without tile handles.
    pub fn new(list: &DrawList, index: usize) -> Self {
        let Patch { level, morph, skirt_m, ref shape, .. } = list.patches[index];
        let common = Self { level, index: index as u32, morph, skirt_m, ..Self::zeroed() };
        match *shape {
            PatchShape::Mesh(piece) => {
                let PatchMesh { origin, mip_level, .. } = *list.meshes[piece.mesh as usize];
                Self { origin, rim: Sides(mip_level), ..common }
            }
            PatchShape::Grid(PatchGrid {
                origin, level, inner_sides: rim, cells, blend, ..
            }) => {
                let blend = match blend {
                    GridBlend::Uniform => [0.0; 4],
                    GridBlend::PerEdge(edges) => edges,
                    GridBlend::Cdlod(slide) => [slide.start_m, slide.per_m, 0.0, 0.0],
                    GridBlend::Clipmap(band) => [band.start, band.per_cell, 0.0, 0.0],
                };
                Self { origin, level, rim, cells, blend, ..common }
            }
        }
    }
}

/// The vertex buffer in slot 0 and the index buffer with which a patch is drawn.
#[derive(Clone)]
pub struct PatchGeometry {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    pub index_format: wgpu::IndexFormat,
    pub index_count: u32,
}

/// The vertex buffer in slot 2, which holds a patch's heights with `transport=multi-stream`.
pub struct HeightStream {
    pub buffer: wgpu::Buffer,
    /// Where the patch's heights start, in bytes.
    pub offset: u64,
}

/// The per-instance vertex data of one object, as `shaders/objects.wgsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GpuObjectInstance {
    /// Its position relative to the eye, in metres.
    pub position: Vec3,
    pub tint: [u8; 4],
    pub scale_m: Vec3,
    /// The object's id. The top bit is set if the terrain's shadows do not fall on it.
    pub id: u32,
    pub heading: [f32; 2],
}

impl GpuObjectInstance {
    pub const BYTES: u64 = size_of::<Self>() as u64;

    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: Self::BYTES,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![3 => Float32x3, 4 => Unorm8x4, 5 => Float32x3, 6 => Uint32, 7 => Float32x2],
    };
}

/// An instanced draw of all the objects that share a model.
pub struct ModelDraw {
    pub model: u32,
    /// The vertices of the model's opaque triangles.
    pub vertices: Range<u32>,
    pub instances: Range<u32>,
}
