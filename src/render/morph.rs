//! Bind group 2, for patches whose vertices morph with their distance from the eye. It holds the
//! view that the detail was selected for, and a clipmap's toroidal height textures.
//! Drives `shaders/terrain/morph.wgsl` and `shaders/clipmap.wgsl`.

use super::error_metric::GpuErrorMetric;
use super::gpu::{Gpu, TexelRegion, UNIFORM_BUFFER, UPLOADED_TEXTURE, texture_view};
use super::scene::FrameInput;
use crate::lod::{ClipmapRings, ClipmapStrip, ToroidalUpdater};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use wgpu::{BufferUsages, TextureViewDimension};

/// The view that the detail was selected for, as `shaders/terrain/morph.wgsl` declares it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct MorphUniforms {
    metric: GpuErrorMetric,
    eye_offset_m: Vec3,
    eye_height: f32,
    eye_sample: [u32; 2],
    /// The number of vertices along the side of a clipmap level.
    ring_side: u32,
    padding: u32,
}

/// The bind group of morphing patches, with the resources in it.
pub struct MorphBindings {
    layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
    uniforms: wgpu::Buffer,
    /// A layer of heights for each clipmap level. Other algorithms bind a tiny placeholder.
    clipmap: wgpu::Texture,
    /// Tracks which samples `clipmap` holds, so that only new strips are uploaded.
    torus: ToroidalUpdater,
}

impl MorphBindings {
    pub fn layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
        let types = [
            UNIFORM_BUFFER,
            wgpu::BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Float { filterable: false },
                view_dimension: TextureViewDimension::D2Array,
                multisampled: false,
            },
        ];
        gpu.bind_group_layout("morph", wgpu::ShaderStages::VERTEX, &types)
    }

    pub fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> Self {
        let layout = layout.clone();
        let uniforms = gpu.buffer(
            "morph uniforms",
            size_of::<MorphUniforms>() as u64,
            BufferUsages::UNIFORM | BufferUsages::COPY_DST,
        );
        let clipmap = clipmap_texture(gpu, clipmap_size(None));
        let group = bind(gpu, &layout, &uniforms, &clipmap);
        Self { layout, group, uniforms, clipmap, torus: ToroidalUpdater::default() }
    }

    /// Uploads the frame's uniforms, and the strips of heights that have entered the clipmap.
    pub fn update(&mut self, gpu: &Gpu, scene: &FrameInput) {
        let view = scene.draw_list.morph_view.as_ref().unwrap_or(scene.selecting_view);
        let rings = scene.draw_list.rings.as_ref();
        let uniforms = MorphUniforms {
            eye_offset_m: view.eye_offset_m.into(),
            eye_height: view.eye_height,
            metric: GpuErrorMetric::new(view),
            eye_sample: view.eye_sample,
            ring_side: rings.map_or(1, ClipmapRings::side),
            padding: 0,
        };
        gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));

        let size = clipmap_size(rings);
        if size
            != [self.clipmap.width(), self.clipmap.height(), self.clipmap.depth_or_array_layers()]
        {
            self.clipmap.destroy();
            self.clipmap = clipmap_texture(gpu, size);
            self.group = bind(gpu, &self.layout, &self.uniforms, &self.clipmap);
            self.torus = ToroidalUpdater::default();
        }
        if let Some(rings) = rings {
            self.torus.update(
                scene.terrain,
                rings,
                |ClipmapStrip { level, corner: [x, y], size, texels }| {
                    gpu.write_texels(
                        TexelRegion::at(&self.clipmap, [x, y, level], size),
                        texels,
                        size[0],
                    );
                },
            );
        }
    }
}

/// Returns the width, height and layers of the clipmap texture. It has at least two layers and is
/// never square, since WebGL2 would take one layer for no array, and six square ones for a cube.
fn clipmap_size(rings: Option<&ClipmapRings>) -> [u32; 3] {
    let side = rings.map_or(1, ClipmapRings::side);
    let coarsest_level = rings.map_or(0, |rings| rings.levels[1]);
    [side + 1, side, coarsest_level.max(1) + 1]
}

fn clipmap_texture(gpu: &Gpu, size: [u32; 3]) -> wgpu::Texture {
    gpu.texture("clipmap heights", size, 1, wgpu::TextureFormat::Rg32Float, UPLOADED_TEXTURE)
}

fn bind(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    uniforms: &wgpu::Buffer,
    clipmap: &wgpu::Texture,
) -> wgpu::BindGroup {
    let view = texture_view("clipmap heights", clipmap);
    let resources = [uniforms.as_entire_binding(), wgpu::BindingResource::TextureView(&view)];
    gpu.bind_group("morph", layout, &resources)
}
