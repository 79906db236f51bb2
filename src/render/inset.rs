//! A culling mode's buffer, shown in the picture. Drives `shaders/inset.wgsl`.

use super::Gpu;
use super::culling::UNIFORM;
use super::pipelines::{Depth, GLOBALS, PALETTE, Pipelines, Recipe};
use wgpu::TextureUsages;

pub struct Inset {
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::RenderPipeline,
}

impl Inset {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let layout =
            gpu.bind_layout(wgpu::ShaderStages::FRAGMENT, &[super::gpu::UNFILTERED, UNIFORM]);
        let recipe = Recipe {
            source: &[GLOBALS, PALETTE, wgsl!("inset")],
            entries: ["vertex", "colour"],
            groups: &[Some(&pipelines.globals_layout), Some(&layout)],
            buffers: &[],
            primitive: wgpu::PrimitiveState {
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Default::default()
            },
            target: pipelines.format.into(),
            depth: Depth::Test,
        };
        Self { pipeline: recipe.make(gpu), layout }
    }

    /// A texture to fill with one over depth, times a unit.
    pub fn texture(gpu: &Gpu, [width, height]: [u32; 2]) -> wgpu::Texture {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
        gpu.texture([width, height, 1], 1, wgpu::TextureFormat::R32Float, usage)
    }

    pub fn draw(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass, texture: &wgpu::Texture, unit: f32) {
        let uniform = [texture.width() as f32, texture.height() as f32, unit, 0.0];
        let view = texture.create_view(&Default::default());
        let uniform = gpu.buffer_of(&uniform, wgpu::BufferUsages::UNIFORM);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(
            1,
            &gpu.bind(
                &self.layout,
                &[wgpu::BindingResource::TextureView(&view), uniform.as_entire_binding()],
            ),
            &[],
        );
        pass.draw(0..4, 0..1);
    }
}
