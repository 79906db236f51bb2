//! Render pipelines, each made when first needed. A switch becomes a constant in the shader, so
//! whatever is switched off costs nothing.

use super::atlas::DIRECTORY_SIDE;
use super::focus::Focus;
use super::look::MARKS_FORMAT;
use super::maps::{Maps, Storage};
use super::pages::VOID_WORDS;
use super::{Gpu, Hit, grids, meshes};
use crate::lod::{Blend, DrawList, Grid, Morphing, Patch, Shape, Sides, WEDGIE_WIDER};
use crate::settings::{Lighting, Look, Primitive, Settings, Tint, Transport};
use crate::terrain::normals;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use std::collections::HashMap;

pub const GLOBALS: &str = concat!(wgsl!("globals"), wgsl!("quick"));
pub const PALETTE: &str = wgsl!("palette");
pub const MARKS: &str = wgsl!("marks");
pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// Sharpens the normal map where ground is seen at a slant, which it mostly is.
const MIP_BIAS: f32 = -0.75;

/// What a pass of the terrain produces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Output {
    Colour,
    /// The triangles' edges, over the colour.
    Wires,
    /// A [`Hit`] for each pixel.
    Hits,
}

/// How a kind of patch places its vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Placing {
    Grid,
    GridWithEdges,
    Cdlod,
    Clipmap,
    Mesh(Morphing),
}

impl Placing {
    fn of(list: &DrawList, patch: &Patch) -> Self {
        match &patch.shape {
            Shape::Mesh(piece) => Self::Mesh(list.meshes[piece.mesh as usize].morphing),
            Shape::Grid(grid) => match grid.blend {
                Blend::Even => Self::Grid,
                Blend::Edges(_) => Self::GridWithEdges,
                Blend::Slide(_) => Self::Cdlod,
                Blend::Band(_) => Self::Clipmap,
            },
        }
    }

    /// Whether its shader uses bind group 2.
    pub fn needs_focus(self) -> bool {
        !matches!(self, Self::Grid | Self::GridWithEdges)
    }

    fn source(self) -> &'static str {
        match self {
            Self::Grid | Self::GridWithEdges => wgsl!("grid"),
            Self::Cdlod => wgsl!("cdlod"),
            Self::Clipmap => wgsl!("clipmap"),
            Self::Mesh(_) => wgsl!("mesh"),
        }
    }
}

/// What one draw asks of its pipeline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Needs {
    pub placing: Placing,
    /// It reaches past the terrain's edge, and must be cut there. That stops a GPU from testing
    /// depth early, so other patches are spared it.
    pub ragged: bool,
    /// It has triangles of no area that close gaps. Which way those face is up to rounding, and
    /// some rasterisers decide that before they snap vertices, so none may be culled.
    pub stitched: bool,
}

impl Needs {
    pub fn of(list: &DrawList, patch: &Patch) -> Self {
        let stitched = match &patch.shape {
            Shape::Grid(grid @ Grid { blend: Blend::Band(_), .. }) => grid.skirts != Sides::NONE,
            _ => false,
        };
        Self { placing: Placing::of(list, patch), ragged: patch.is_ragged(), stitched }
    }
}

/// What the whole frame asks of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Style {
    pub output: Output,
    pub transport: Transport,
    pub primitive: Primitive,
    /// Whether colour is left as marks, for a look to shade.
    pub marks: bool,
    lighting: Lighting,
    tint: Tint,
    morph: bool,
    two_sided: bool,
    depth_test: bool,
    storage: Storage,
    voids: bool,
    draped: bool,
}

impl Style {
    pub fn new(settings: &Settings, maps: &Maps, output: Output, two_sided: bool) -> Self {
        let &Settings { transport, primitive, lighting, tint, morph, .. } = settings;
        let storage = maps.storage();
        let voids = maps.has_voids();
        let draped = maps.has_drape;
        Self {
            output,
            transport,
            primitive,
            marks: output != Output::Hits
                && settings.look != Look::Plain
                && settings.draws_terrain(),
            lighting,
            tint,
            morph,
            two_sided: two_sided || settings.back_faces,
            depth_test: settings.depth_test,
            storage,
            voids,
            draped,
        }
    }
}

/// What a pipeline does with the depth buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Depth {
    Write,
    /// It writes without testing.
    Overwrite,
    Test,
    /// It neither tests nor writes.
    Ignore,
    /// Its pass has none.
    None,
}

/// The parts of a pipeline that differ.
pub struct Recipe<'a> {
    pub source: &'a [&'a str],
    pub entries: [&'a str; 2],
    pub groups: &'a [Option<&'a wgpu::BindGroupLayout>],
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub primitive: wgpu::PrimitiveState,
    pub target: wgpu::ColorTargetState,
    pub depth: Depth,
}

impl Recipe<'_> {
    pub fn make(self, gpu: &Gpu) -> wgpu::RenderPipeline {
        let module = &gpu.shader(self.source);
        let layout = wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: self.groups,
            ..Default::default()
        };
        let [vertex, fragment] = self.entries.map(Some);
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&gpu.device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: vertex,
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: fragment,
                compilation_options: Default::default(),
                targets: &[Some(self.target)],
            }),
            primitive: self.primitive,
            depth_stencil: (self.depth != Depth::None).then(|| wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(matches!(self.depth, Depth::Write | Depth::Overwrite)),
                depth_compare: Some(match self.depth {
                    Depth::Overwrite | Depth::Ignore => wgpu::CompareFunction::Always,
                    _ => wgpu::CompareFunction::GreaterEqual,
                }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}

pub struct Pipelines {
    pub format: wgpu::TextureFormat,
    pub globals_layout: wgpu::BindGroupLayout,
    pub focus_layout: wgpu::BindGroupLayout,
    terrain: HashMap<(Style, Needs), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let globals_layout = gpu.bind_layout(wgpu::ShaderStages::VERTEX_FRAGMENT, &[uniform]);
        Self { format, globals_layout, focus_layout: Focus::layout(gpu), terrain: HashMap::new() }
    }

    /// One that draws over the terrain's colour with nothing but the globals.
    pub fn overlay(
        &self,
        gpu: &Gpu,
        source: &str,
        topology: wgpu::PrimitiveTopology,
        buffers: &[Option<wgpu::VertexBufferLayout>],
    ) -> wgpu::RenderPipeline {
        Recipe {
            source: &[GLOBALS, PALETTE, source],
            entries: ["vertex", "colour"],
            groups: &[Some(&self.globals_layout)],
            buffers,
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            target: self.format.into(),
            depth: Depth::Test,
        }
        .make(gpu)
    }

    pub fn terrain(
        &mut self,
        gpu: &Gpu,
        maps: &Maps,
        style: Style,
        needs: Needs,
    ) -> &wgpu::RenderPipeline {
        self.terrain.entry((style, needs)).or_insert_with(|| {
            let plain = style.tint == Tint::None && style.lighting == Lighting::Pixel;
            let (fragment, format) = match style.output {
                Output::Hits => ("capture", Hit::FORMAT),
                Output::Colour if plain && style.marks => ("mark", MARKS_FORMAT),
                _ if style.marks => ("mark_inspected", MARKS_FORMAT),
                Output::Colour if plain => ("colour", self.format),
                _ => ("inspect", self.format),
            };
            let (vertex, streams) = match style.transport {
                Transport::MultiStream => ("multi_stream", 3),
                Transport::VertexTexture => ("vertex_texture", 2),
            };
            let maps_source = style.storage.source();
            let surface = wgsl!("surface");
            let (buffers, index_format) = match needs.placing {
                Placing::Mesh(_) => (&meshes::BUFFERS, wgpu::IndexFormat::Uint32),
                _ => (&grids::BUFFERS, wgpu::IndexFormat::Uint16),
            };
            let groups = [Some(&self.globals_layout), Some(&maps.layout), Some(&self.focus_layout)];
            Recipe {
                source: &[
                    &terrain_constants(style, needs),
                    GLOBALS,
                    PALETTE,
                    MARKS,
                    maps_source[0],
                    maps_source[1],
                    maps_source[2],
                    surface,
                    wgsl!("patch"),
                    needs.placing.source(),
                ],
                entries: [vertex, fragment],
                groups: &groups[..2 + usize::from(needs.placing.needs_focus())],
                buffers: &buffers[..streams],
                primitive: primitive(style, needs, index_format),
                target: format.into(),
                depth: match style.output {
                    Output::Wires => Depth::Test,
                    _ if style.depth_test => Depth::Write,
                    _ => Depth::Overwrite,
                },
            }
            .make(gpu)
        })
    }
}

fn primitive(style: Style, needs: Needs, index_format: wgpu::IndexFormat) -> wgpu::PrimitiveState {
    let topology = match (style.output, style.primitive) {
        (Output::Wires, _) => wgpu::PrimitiveTopology::LineList,
        (_, Primitive::List) => wgpu::PrimitiveTopology::TriangleList,
        (_, Primitive::Strip) => wgpu::PrimitiveTopology::TriangleStrip,
    };
    wgpu::PrimitiveState {
        topology,
        strip_index_format: topology.is_strip().then_some(index_format),
        front_face: wgpu::FrontFace::Cw,
        cull_mode: (!style.two_sided && !needs.stitched).then_some(wgpu::Face::Back),
        ..Default::default()
    }
}

fn terrain_constants(style: Style, needs: Needs) -> String {
    let switches = [
        ("BLEND_EDGES", needs.placing == Placing::GridWithEdges),
        ("MORPH_BY_VERTEX", needs.placing == Placing::Mesh(Morphing::Vertex)),
        ("MORPH_BY_WEDGIE", needs.placing == Placing::Mesh(Morphing::Wedgie)),
        ("RAGGED", needs.ragged),
        ("MORPH", style.morph),
        ("WIRES", style.output == Output::Wires),
        ("VERTEX_LIGHTING", style.lighting == Lighting::Vertex),
        ("TINT_LEVEL", style.tint == Tint::Level),
        ("TINT_MORPH", style.tint == Tint::Morph),
        ("TINT_SKIRTS", style.tint == Tint::Skirts),
        ("VOIDS", style.voids),
        ("DRAPED", style.draped),
    ];
    let whole = [("OWNER_SKIRT", Hit::SKIRT), ("OWNER_BACK", Hit::BACK)];
    constants(&switches, &whole, &[("WEDGIE_WIDER", WEDGIE_WIDER)])
}

/// These constants as WGSL, with those that reading the maps needs.
pub fn constants(switches: &[(&str, bool)], whole: &[(&str, u32)], real: &[(&str, f32)]) -> String {
    let maps_whole = [
        ("VOID_WORDS", VOID_WORDS),
        ("HEIGHT_TILE_LEVEL", HEIGHT_TILE_LEVEL),
        ("DIRECTORY_SIDE", DIRECTORY_SIDE),
    ];
    let maps_real =
        [("NORMAL_ZERO", normals::ZERO), ("NORMAL_SCALE", normals::SCALE), ("MIP_BIAS", MIP_BIAS)];
    let switches = switches.iter().map(|(name, on)| format!("const {name} = {on};"));
    let whole =
        whole.iter().chain(&maps_whole).map(|(name, value)| format!("const {name} = {value}u;"));
    let real = real.iter().chain(&maps_real);
    switches
        .chain(whole)
        .chain(real.map(|&(name, value)| format!("const {name} = {}f;", f64::from(value))))
        .collect()
}
