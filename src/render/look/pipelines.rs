//! The pipelines of deferred shading, each created when it is first needed.

use super::daylight::DomeVertex;
use super::shadow_ao::{ShadowAoMap, ShadowTile};
use crate::render::gpu::Gpu;
use crate::render::pipelines::{DepthMode, GBUFFER_FORMAT, PipelineDesc, Pipelines};
use crate::render::scene::FrameInput;
use crate::render::shaders::{Shader, ShaderSwitch, ShaderVariant};
use crate::render::terrain_textures::TerrainTextures;
use wgpu::{PrimitiveTopology, VertexBufferLayout, VertexStepMode, vertex_attr_array};

/// The format of the shaded image, whose alpha has the depth that MLAA finds edges by.
pub const SHADED_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub const NOISE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

const DOME_VERTICES: VertexBufferLayout = VertexBufferLayout {
    array_stride: size_of::<DomeVertex>() as u64,
    step_mode: VertexStepMode::Vertex,
    attributes: &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3],
};
const SHADOW_TILES: VertexBufferLayout = VertexBufferLayout {
    array_stride: size_of::<ShadowTile>() as u64,
    step_mode: VertexStepMode::Instance,
    attributes: &vertex_attr_array![0 => Uint32x3],
};

/// What deferred shading borrows from the renderer for one frame.
#[derive(Clone, Copy)]
pub struct LookContext<'a> {
    pub gpu: &'a Gpu,
    pub pipelines: &'a Pipelines,
    pub textures: &'a TerrainTextures,
    pub scene: &'a FrameInput<'a>,
}

/// The fragment shader of a look, with the variant that a frame needs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LookShader {
    /// This is [`Shader::Natural`] or [`Shader::Chart`].
    pub shader: Shader,
    pub variant: ShaderVariant,
}

/// A kind of draw call in deferred shading. Each has a pipeline of its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LookDraw {
    /// Generates a mip level of the detail noise.
    DetailNoise,
    /// Renders tiles of the shadow and AO map.
    ShadowAo,
    /// Draws the terrain's cut sides into the G-buffer.
    Walls,
    /// Shades the part of the dome that may have geometry.
    Land(LookShader),
    /// Shades the empty pixels above the horizon.
    Sky(LookShader),
    /// Antialiases the shaded image into the target.
    Mlaa,
}

/// The cache of the looks' pipelines, and their bind group layouts.
///
/// It must not outlive the terrain, whose kind of height storage is compiled into the shaders.
pub struct LookPipelines {
    /// The layout of the textures and samplers in `shaders/look/deferred.wgsl`.
    pub deferred_layout: wgpu::BindGroupLayout,
    /// The layout of any one texture with its sampler.
    pub image_layout: wgpu::BindGroupLayout,
    cache: Vec<(LookDraw, wgpu::RenderPipeline)>,
}

impl LookPipelines {
    pub fn new(gpu: &Gpu) -> Self {
        use wgpu::TextureSampleType::{Float, Uint};
        use wgpu::TextureViewDimension::{D2, D2Array};
        let texture = |sample_type, view_dimension| wgpu::BindingType::Texture {
            sample_type,
            view_dimension,
            multisampled: false,
        };
        let gbuffer = texture(Uint, D2);
        let layers = texture(Float { filterable: true }, D2Array);
        let image = texture(Float { filterable: true }, D2);
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);

        let stages = wgpu::ShaderStages::VERTEX_FRAGMENT;
        let deferred_types = [gbuffer, layers, image, sampler, sampler, image];
        Self {
            deferred_layout: gpu.bind_group_layout("deferred shading", stages, &deferred_types),
            image_layout: gpu.bind_group_layout("sampled image", stages, &[image, sampler]),
            cache: Vec::new(),
        }
    }

    /// Returns the pipeline for a draw, and creates it if it is new.
    pub fn get(&mut self, context: LookContext, draw: LookDraw) -> wgpu::RenderPipeline {
        if let Some((_, pipeline)) = self.cache.iter().find(|(cached, _)| *cached == draw) {
            return pipeline.clone();
        }
        let pipeline = self.create(context, draw);
        self.cache.push((draw, pipeline.clone()));
        pipeline
    }

    fn create(&self, context: LookContext, draw: LookDraw) -> wgpu::RenderPipeline {
        // The globals and the look's uniforms are each one buffer, so they have the same layout.
        let uniforms = Some(&context.pipelines.globals_layout);
        let terrain = Some(&context.textures.layout);
        let image = Some(&self.image_layout);
        let dome_layouts = [uniforms, terrain, uniforms, Some(&self.deferred_layout)];
        let strip = wgpu::PrimitiveState {
            topology: PrimitiveTopology::TriangleStrip,
            ..Default::default()
        };

        let basic = |shader: Shader, format: wgpu::TextureFormat| PipelineDesc {
            label: shader.label(),
            vertex: shader.entry("vertex"),
            fragment: shader.entry("colour"),
            variant: ShaderVariant::new(context.textures.storage())
                .with(ShaderSwitch::CoarseDerivatives, context.gpu.is_webgl_tier()),
            bind_group_layouts: &[],
            vertex_buffers: &[],
            primitive: wgpu::PrimitiveState::default(),
            target: format.into(),
            depth: DepthMode::None,
        };
        let on_dome = |label, look: LookShader, entry, depth| PipelineDesc {
            label,
            fragment: look.shader.entry(entry),
            variant: look.variant,
            bind_group_layouts: &dome_layouts,
            vertex_buffers: &[Some(DOME_VERTICES)],
            depth,
            ..basic(Shader::Dome, SHADED_FORMAT)
        };

        let desc = match draw {
            LookDraw::DetailNoise => basic(Shader::DetailNoise, NOISE_FORMAT),
            LookDraw::ShadowAo => PipelineDesc {
                bind_group_layouts: &[uniforms, terrain, uniforms, image],
                vertex_buffers: &[Some(SHADOW_TILES)],
                primitive: strip,
                ..basic(Shader::ShadowAo, ShadowAoMap::FORMAT)
            },
            LookDraw::Walls => PipelineDesc {
                fragment: Shader::Walls.entry("gbuffer"),
                bind_group_layouts: &[uniforms, terrain, uniforms],
                primitive: strip,
                depth: DepthMode::Write,
                ..basic(Shader::Walls, GBUFFER_FORMAT)
            },
            LookDraw::Land(look) => on_dome("deferred land", look, "land", DepthMode::Ignore),
            LookDraw::Sky(look) => on_dome("deferred sky", look, "sky", DepthMode::Test),
            LookDraw::Mlaa => PipelineDesc {
                bind_group_layouts: &[uniforms, image],
                depth: DepthMode::Test,
                ..basic(Shader::Mlaa, context.pipelines.format)
            },
        };
        desc.create(context.gpu)
    }
}
