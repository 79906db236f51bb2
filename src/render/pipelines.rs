//! Describes and creates render pipelines. Those of the terrain are cached by a key, and each is
//! created when it is first needed.

use super::gpu::{Gpu, UNIFORM_BUFFER};
use super::mesh_pool::{self, MeshPool};
use super::morph::MorphBindings;
use super::scene::PassOutput;
use super::shaders::{EntryPoint, Shader, ShaderSwitch, ShaderVariant, TextureStorage};
use super::target::Hit;
use super::terrain_textures::TerrainTextures;
use super::{grids, meshes};
use crate::lod::{DrawList, GridBlend, MorphSource, Patch, PatchGrid, PatchShape, Sides};
use crate::settings::{Lighting, Look, Primitive, Settings, Tint, Transport};
use std::collections::HashMap;

pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
/// Two words for each pixel, which `shaders/gbuffer.wgsl` lays out.
pub const GBUFFER_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;

/// What a pipeline does with the depth buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DepthMode {
    /// It tests and writes.
    Write,
    /// It writes without testing.
    Overwrite,
    /// It tests without writing.
    Test,
    /// It neither tests nor writes.
    Ignore,
    /// Its pass has no depth buffer.
    None,
}

impl DepthMode {
    fn state(self) -> Option<wgpu::DepthStencilState> {
        // Z is reversed, so the nearer fragment has the greater depth.
        let compare = match self {
            Self::Write | Self::Test => wgpu::CompareFunction::GreaterEqual,
            Self::Overwrite | Self::Ignore => wgpu::CompareFunction::Always,
            Self::None => return None,
        };
        Some(wgpu::DepthStencilState {
            format: DEPTH_FORMAT,
            depth_write_enabled: Some(matches!(self, Self::Write | Self::Overwrite)),
            depth_compare: Some(compare),
            stencil: Default::default(),
            bias: Default::default(),
        })
    }
}

/// Describes a render pipeline with one colour target, by the parts in which ours differ.
pub struct PipelineDesc<'a> {
    pub label: &'a str,
    pub vertex: EntryPoint,
    pub fragment: EntryPoint,
    /// The variant of both shaders.
    pub variant: ShaderVariant,
    pub bind_group_layouts: &'a [Option<&'a wgpu::BindGroupLayout>],
    pub vertex_buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub primitive: wgpu::PrimitiveState,
    pub target: wgpu::ColorTargetState,
    pub depth: DepthMode,
}

impl PipelineDesc<'_> {
    /// Compiles the shaders and creates the pipeline.
    pub fn create(self, gpu: &Gpu) -> wgpu::RenderPipeline {
        let vertex_module = self.vertex.shader.create_module(&gpu.device, self.variant);
        let fragment_module = if self.fragment.shader == self.vertex.shader {
            vertex_module.clone()
        } else {
            self.fragment.shader.create_module(&gpu.device, self.variant)
        };
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(self.label),
            bind_group_layouts: self.bind_group_layouts,
            ..Default::default()
        });

        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(self.label),
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &vertex_module,
                entry_point: Some(self.vertex.name),
                compilation_options: Default::default(),
                buffers: self.vertex_buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module: &fragment_module,
                entry_point: Some(self.fragment.name),
                compilation_options: Default::default(),
                targets: &[Some(self.target)],
            }),
            primitive: self.primitive,
            depth_stencil: self.depth.state(),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// How a kind of patch places its vertices, which decides its vertex shader.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum VertexPlacement {
    /// A grid that morphs as a whole.
    Grid,
    /// A grid with a morph factor for each edge.
    GridWithEdges,
    Cdlod,
    Clipmap,
    Mesh(MorphSource),
    /// A mesh that morphs as a whole, and is drawn with others from the [`MeshPool`].
    PooledMesh,
}

impl VertexPlacement {
    fn of(list: &DrawList, patch: &Patch) -> Self {
        match &patch.shape {
            PatchShape::Mesh(piece) => Self::Mesh(list.meshes[piece.mesh as usize].morphing),
            PatchShape::Grid(grid) => match grid.blend {
                GridBlend::Uniform => Self::Grid,
                GridBlend::PerEdge(_) => Self::GridWithEdges,
                GridBlend::Cdlod(_) => Self::Cdlod,
                GridBlend::Clipmap(_) => Self::Clipmap,
            },
        }
    }

    /// Returns whether its shader uses [`MorphBindings`], as bind group 2.
    pub fn needs_morph_bindings(self) -> bool {
        !matches!(self, Self::Grid | Self::GridWithEdges | Self::PooledMesh)
    }

    fn shader(self) -> Shader {
        match self {
            Self::Grid | Self::GridWithEdges => Shader::Grid,
            Self::Cdlod => Shader::Cdlod,
            Self::Clipmap => Shader::Clipmap,
            Self::Mesh(_) => Shader::Mesh,
            Self::PooledMesh => Shader::MeshPool,
        }
    }
}

/// The part of a terrain pipeline's key that differs from one patch to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatchKey {
    pub placement: VertexPlacement,
    /// The patch reaches past the terrain's edge, and its fragments must be discarded there. That
    /// stops a GPU from testing depth early, so other patches have a shader without it.
    pub ragged: bool,
    /// The patch has triangles of no area that close gaps. Which way those face is up to rounding,
    /// and some rasterisers decide that before they snap vertices, so no face may be culled.
    pub stitched: bool,
}

impl PatchKey {
    pub fn of(list: &DrawList, patch: &Patch) -> Self {
        let stitched = match &patch.shape {
            PatchShape::Grid(grid @ PatchGrid { blend: GridBlend::Clipmap(_), .. }) => {
                grid.skirts != Sides::NONE
            }
            _ => false,
        };
        Self {
            placement: VertexPlacement::of(list, patch),
            ragged: patch.overhangs_terrain(),
            stitched,
        }
    }
}

/// The sides of triangles that are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Faces {
    Front,
    Both,
}

/// The part of a terrain pipeline's key that all patches of a pass share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PipelineKey {
    pub output: PassOutput,
    pub transport: Transport,
    pub primitive: Primitive,
    /// Whether the pass writes the G-buffer for a look to shade, and not finished colour.
    pub deferred: bool,
    lighting: Lighting,
    tint: Tint,
    morph: bool,
    faces: Faces,
    depth_test: bool,
    storage: TextureStorage,
    has_voids: bool,
    has_drape: bool,
}

impl PipelineKey {
    /// `faces` is what the pass needs. The `back_faces` setting turns on both sides in any case.
    pub fn new(
        settings: &Settings,
        textures: &TerrainTextures,
        output: PassOutput,
        faces: Faces,
    ) -> Self {
        Self {
            output,
            transport: settings.transport,
            primitive: settings.primitive,
            deferred: output != PassOutput::Hits
                && settings.look != Look::Plain
                && settings.draws_terrain(),
            lighting: settings.lighting,
            tint: settings.tint,
            morph: settings.morph,
            faces: if settings.back_faces { Faces::Both } else { faces },
            depth_test: settings.depth_test,
            storage: textures.storage(),
            has_voids: textures.has_voids(),
            has_drape: textures.has_drape,
        }
    }

    fn shader_variant(self, patch: PatchKey) -> ShaderVariant {
        ShaderVariant::new(self.storage)
            .with(ShaderSwitch::BlendEdges, patch.placement == VertexPlacement::GridWithEdges)
            .with(
                ShaderSwitch::MorphByVertex,
                patch.placement == VertexPlacement::Mesh(MorphSource::Vertex),
            )
            .with(
                ShaderSwitch::MorphByWedgie,
                patch.placement == VertexPlacement::Mesh(MorphSource::Wedgie),
            )
            .with(ShaderSwitch::Ragged, patch.ragged)
            .with(ShaderSwitch::Morph, self.morph)
            .with(ShaderSwitch::Wireframe, self.output == PassOutput::Wireframe)
            .with(ShaderSwitch::VertexLighting, self.lighting == Lighting::Vertex)
            .with(ShaderSwitch::TintLevel, self.tint == Tint::Level)
            .with(ShaderSwitch::TintMorph, self.tint == Tint::Morph)
            .with(ShaderSwitch::TintSkirts, self.tint == Tint::Skirts)
            .with(ShaderSwitch::Voids, self.has_voids)
            .with(ShaderSwitch::Draped, self.has_drape)
    }

    /// Returns the fragment shader. The usual case has one that needs fewer varyings.
    fn fragment_entry(self) -> EntryPoint {
        let is_usual = self.tint == Tint::None && self.lighting == Lighting::Pixel;
        Shader::TerrainFragment.entry(match self.output {
            PassOutput::Hits => "capture",
            PassOutput::Colour if is_usual && self.deferred => "gbuffer",
            PassOutput::Colour if is_usual => "colour",
            _ if self.deferred => "gbuffer_debug",
            _ => "colour_debug",
        })
    }

    fn primitive_state(self, patch: PatchKey) -> wgpu::PrimitiveState {
        let topology = match (self.output, self.primitive) {
            (PassOutput::Wireframe, _) => wgpu::PrimitiveTopology::LineList,
            (_, Primitive::List) => wgpu::PrimitiveTopology::TriangleList,
            (_, Primitive::Strip) => wgpu::PrimitiveTopology::TriangleStrip,
        };
        let index_format = match patch.placement {
            VertexPlacement::Mesh(_) | VertexPlacement::PooledMesh => wgpu::IndexFormat::Uint32,
            _ => wgpu::IndexFormat::Uint16,
        };
        let culls_back_faces = self.faces == Faces::Front && !patch.stitched;
        wgpu::PrimitiveState {
            topology,
            strip_index_format: topology.is_strip().then_some(index_format),
            front_face: wgpu::FrontFace::Cw,
            cull_mode: culls_back_faces.then_some(wgpu::Face::Back),
            ..Default::default()
        }
    }

    fn depth_mode(self) -> DepthMode {
        match self.output {
            PassOutput::Wireframe => DepthMode::Test,
            _ if self.depth_test => DepthMode::Write,
            _ => DepthMode::Overwrite,
        }
    }
}

/// The cache of terrain pipelines, and the layouts that other pipelines share with them.
pub struct Pipelines {
    /// The format of the target that finished colour is drawn into.
    pub format: wgpu::TextureFormat,
    /// The layout of bind group 0, which has one uniform buffer.
    pub globals_layout: wgpu::BindGroupLayout,
    /// The layout of [`MorphBindings`].
    pub morph_layout: wgpu::BindGroupLayout,
    /// The layout of the [`MeshPool`]'s table of patches.
    pub mesh_pool_layout: wgpu::BindGroupLayout,
    terrain: HashMap<(PipelineKey, PatchKey), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let stages = wgpu::ShaderStages::VERTEX_FRAGMENT;
        Self {
            format,
            globals_layout: gpu.bind_group_layout("globals", stages, &[UNIFORM_BUFFER]),
            morph_layout: MorphBindings::layout(gpu),
            mesh_pool_layout: MeshPool::layout(gpu),
            terrain: HashMap::new(),
        }
    }

    /// Creates a pipeline that draws over finished colour and binds only the globals. The shader's
    /// entry points must be `vertex` and `colour`.
    pub fn overlay(
        &self,
        gpu: &Gpu,
        shader: Shader,
        topology: wgpu::PrimitiveTopology,
        vertex_buffers: &[Option<wgpu::VertexBufferLayout>],
    ) -> wgpu::RenderPipeline {
        PipelineDesc {
            label: shader.label(),
            vertex: shader.entry("vertex"),
            fragment: shader.entry("colour"),
            variant: ShaderVariant::default(),
            bind_group_layouts: &[Some(&self.globals_layout)],
            vertex_buffers,
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            target: self.format.into(),
            depth: DepthMode::Test,
        }
        .create(gpu)
    }

    /// Returns the pipeline for one kind of patch in one pass, and creates it if it is new.
    pub fn terrain(
        &mut self,
        gpu: &Gpu,
        textures: &TerrainTextures,
        key: PipelineKey,
        patch: PatchKey,
    ) -> &wgpu::RenderPipeline {
        self.terrain.entry((key, patch)).or_insert_with(|| {
            let shader = patch.placement.shader();
            let buffers = match patch.placement {
                VertexPlacement::Mesh(_) => &meshes::VERTEX_BUFFERS,
                _ => &grids::VERTEX_BUFFERS,
            };
            // The last vertex buffer is the stream of heights.
            let is_pooled = patch.placement == VertexPlacement::PooledMesh;
            let (vertex_entry, vertex_buffers) = match key.transport {
                _ if is_pooled => ("vertex_texture", &mesh_pool::VERTEX_BUFFERS[..]),
                Transport::MultiStream => ("multi_stream", &buffers[..]),
                Transport::VertexTexture => ("vertex_texture", &buffers[..2]),
            };
            let third_layout = if is_pooled { &self.mesh_pool_layout } else { &self.morph_layout };
            let layouts = [&self.globals_layout, &textures.layout, third_layout].map(Some);
            let layout_count =
                if is_pooled || patch.placement.needs_morph_bindings() { 3 } else { 2 };
            let format = match key.output {
                PassOutput::Hits => Hit::FORMAT,
                _ if key.deferred => GBUFFER_FORMAT,
                _ => self.format,
            };

            PipelineDesc {
                label: shader.label(),
                vertex: shader.entry(vertex_entry),
                fragment: key.fragment_entry(),
                variant: key.shader_variant(patch),
                bind_group_layouts: &layouts[..layout_count],
                vertex_buffers,
                primitive: key.primitive_state(patch),
                target: format.into(),
                depth: key.depth_mode(),
            }
            .create(gpu)
        })
    }
}
