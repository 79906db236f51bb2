//! Draws an image that was rendered on the CPU. Drives `shaders/cpu_image.wgsl`.

use super::gpu::{Gpu, TexelRegion, UNFILTERED_TEXTURE};
use super::pipelines::{DepthMode, PipelineDesc, Pipelines};
use super::shaders::{Shader, ShaderVariant};

const LABEL: &str = "CPU image";

/// The texture that such an image is uploaded to, and the pipeline that copies it to the target.
pub struct CpuImageRenderer {
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::RenderPipeline,
    texture: Option<wgpu::TextureView>,
}

impl CpuImageRenderer {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let layout =
            gpu.bind_group_layout(LABEL, wgpu::ShaderStages::FRAGMENT, &[UNFILTERED_TEXTURE]);
        let pipeline = PipelineDesc {
            label: LABEL,
            vertex: Shader::CpuImage.entry("vertex"),
            fragment: Shader::CpuImage.entry("colour"),
            variant: ShaderVariant::default(),
            bind_group_layouts: &[Some(&pipelines.globals_layout), Some(&layout)],
            vertex_buffers: &[],
            primitive: Default::default(),
            target: pipelines.format.into(),
            depth: DepthMode::Test,
        }
        .create(gpu);
        Self { layout, pipeline, texture: None }
    }

    /// Uploads an image of the target's size, and draws it over the whole target.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        size: [u32; 2],
        colours: &[[u8; 4]],
    ) {
        let view = gpu.fit_texture(LABEL, &mut self.texture, size, wgpu::TextureFormat::Rgba8Unorm);
        gpu.write_texels(TexelRegion::new(view.texture(), size), colours, size[0]);
        let group =
            gpu.bind_group(LABEL, &self.layout, &[wgpu::BindingResource::TextureView(&view)]);

        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &group, &[]);
        pass.draw(0..3, 0..1);
    }
}
