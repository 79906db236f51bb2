//! Shows a picture that was made on the CPU. Drives `shaders/picture.wgsl`.

use super::Gpu;
use super::pipelines::{Depth, Pipelines, Recipe};

pub struct Picture {
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::RenderPipeline,
    texture: Option<wgpu::TextureView>,
}

impl Picture {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let layout = gpu.bind_layout(wgpu::ShaderStages::FRAGMENT, &[super::gpu::UNFILTERED]);
        let recipe = Recipe {
            source: &[wgsl!("picture")],
            entries: ["vertex", "colour"],
            groups: &[Some(&pipelines.globals_layout), Some(&layout)],
            buffers: &[],
            primitive: Default::default(),
            target: pipelines.format.into(),
            depth: Depth::Test,
        };
        Self { pipeline: recipe.make(gpu), layout, texture: None }
    }

    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        size: [u32; 2],
        colours: &[[u8; 4]],
    ) {
        let view = gpu.fit(&mut self.texture, size, wgpu::TextureFormat::Rgba8Unorm);
        gpu.write_texels((view.texture(), 0), [0; 3], size, (colours, size[0]));
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(
            1,
            &gpu.bind(&self.layout, &[wgpu::BindingResource::TextureView(&view)]),
            &[],
        );
        pass.draw(0..3, 0..1);
    }
}
