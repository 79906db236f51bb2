//! Shows a culling mode's depth buffer in a panel over the frame. Drives `shaders/inset.wgsl`.

use super::gpu::{Gpu, UNFILTERED_TEXTURE, UNIFORM_BUFFER, UPLOADED_TEXTURE, texture_view};
use super::pipelines::{DepthMode, PipelineDesc, Pipelines};
use super::shaders::{Shader, ShaderVariant};

const LABEL: &str = "occluder inset";

/// A depth buffer to show in the inset.
pub struct InsetImage {
    /// Each texel is `unit` divided by the depth in metres.
    pub texture: wgpu::Texture,
    unit: f32,
}

impl InsetImage {
    /// Creates an image whose texture has yet to be filled.
    pub fn new(gpu: &Gpu, [width, height]: [u32; 2], unit: f32) -> Self {
        let format = wgpu::TextureFormat::R32Float;
        Self { texture: gpu.texture(LABEL, [width, height, 1], 1, format, UPLOADED_TEXTURE), unit }
    }
}

/// The pipeline that draws an [`InsetImage`].
pub struct InsetRenderer {
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::RenderPipeline,
}

impl InsetRenderer {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let types = [UNFILTERED_TEXTURE, UNIFORM_BUFFER];
        let layout = gpu.bind_group_layout(LABEL, wgpu::ShaderStages::FRAGMENT, &types);
        let pipeline = PipelineDesc {
            label: LABEL,
            vertex: Shader::Inset.entry("vertex"),
            fragment: Shader::Inset.entry("colour"),
            variant: ShaderVariant::default(),
            bind_group_layouts: &[Some(&pipelines.globals_layout), Some(&layout)],
            vertex_buffers: &[],
            primitive: wgpu::PrimitiveState {
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Default::default()
            },
            target: pipelines.format.into(),
            depth: DepthMode::Test,
        }
        .create(gpu);
        Self { layout, pipeline }
    }

    pub fn draw(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass, image: &InsetImage) {
        let InsetImage { texture, unit } = image;
        let uniforms = [texture.width() as f32, texture.height() as f32, *unit, 0.0];
        let uniforms = gpu.buffer_of(LABEL, &uniforms, wgpu::BufferUsages::UNIFORM);
        let view = texture_view(LABEL, texture);
        let resources = [wgpu::BindingResource::TextureView(&view), uniforms.as_entire_binding()];

        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &gpu.bind_group(LABEL, &self.layout, &resources), &[]);
        pass.draw(0..4, 0..1);
    }
}
