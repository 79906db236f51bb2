//! Bind group 2, for patches whose vertices morph by where the eye is: that eye, and a clipmap's
//! toroidal textures. Drives `shaders/patch.wgsl` and `shaders/clipmap.wgsl`.

use super::{Gpu, Scene};
use crate::lod::{Rings, Strip, Torus};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use wgpu::{BufferUsages, TextureUsages, TextureViewDimension};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    eye_offset_m: Vec3,
    eye_height: f32,
    forward: Vec3,
    corner_cosine: f32,
    eye_sample: [u32; 2],
    tolerance: f32,
    ring_side: u32,
}

pub struct Focus {
    layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
    uniforms: wgpu::Buffer,
    texture: wgpu::Texture,
    torus: Torus,
}

impl Focus {
    pub fn layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
        let ty = wgpu::BufferBindingType::Uniform;
        let types = [
            wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            wgpu::BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Float { filterable: false },
                view_dimension: TextureViewDimension::D2Array,
                multisampled: false,
            },
        ];
        gpu.bind_layout(wgpu::ShaderStages::VERTEX, &types)
    }

    pub fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> Self {
        let layout = layout.clone();
        let uniforms = gpu
            .buffer(size_of::<Uniforms>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let (texture, group) = bind(gpu, &layout, &uniforms, texture_size(None));
        Self { layout, group, uniforms, texture, torus: Torus::default() }
    }

    pub fn update(&mut self, gpu: &Gpu, scene: &Scene) {
        let sight = scene.list.focus.as_ref().unwrap_or(scene.selected);
        let rings = scene.list.rings.as_ref();
        let uniforms = Uniforms {
            eye_offset_m: sight.eye_offset_m.into(),
            eye_height: sight.eye_height,
            forward: sight.metric.forward.into(),
            corner_cosine: sight.metric.corner_cosine,
            eye_sample: sight.eye_sample,
            tolerance: sight.metric.tolerance / sight.scale_m.y,
            ring_side: rings.map_or(1, Rings::side),
        };
        gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));

        let size = texture_size(rings);
        if size
            != [self.texture.width(), self.texture.height(), self.texture.depth_or_array_layers()]
        {
            self.texture.destroy();
            (self.texture, self.group) = bind(gpu, &self.layout, &self.uniforms, size);
            self.torus = Torus::default();
        }
        if let Some(rings) = rings {
            self.torus.follow(
                scene.terrain,
                rings,
                |Strip { level, corner: [x, y], size, texels }| {
                    gpu.write_texels((&self.texture, 0), [x, y, level], size, (texels, size[0]));
                },
            );
        }
    }
}

/// WebGL2 would take a texture of one layer for no array, and one of six square layers for a cube.
fn texture_size(rings: Option<&Rings>) -> [u32; 3] {
    let (side, coarsest) = rings.map_or((1, 0), |rings| (rings.side(), rings.levels[1]));
    [side + 1, side, coarsest.max(1) + 1]
}

fn bind(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    uniforms: &wgpu::Buffer,
    size: [u32; 3],
) -> (wgpu::Texture, wgpu::BindGroup) {
    let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
    let texture = gpu.texture(size, 1, wgpu::TextureFormat::Rg32Float, usage);
    let view = texture.create_view(&Default::default());
    (
        texture,
        gpu.bind(
            layout,
            &[uniforms.as_entire_binding(), wgpu::BindingResource::TextureView(&view)],
        ),
    )
}
