//! The pipelines of the looks, each made when first needed.

use super::daylight::{Daylight, DomeVertex, SKY_RISE};
use super::legend::STOPS;
use super::uniforms::{BANDS_M, GRAIN_FEATURES};
use super::{GRAIN_SIDE, MARKS_FORMAT, SHADED_FORMAT, WALL_VERTICES, relief};
use crate::render::maps::{Maps, Storage};
use crate::render::pipelines::{Depth, GLOBALS, MARKS, PALETTE, Pipelines, Recipe, constants};
use crate::render::{Gpu, Scene};
use crate::settings::{Lighting, Look};
use crate::view::Camera;
use wgpu::PrimitiveTopology::{TriangleList, TriangleStrip};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Grain,
    Relief,
    Walls,
    /// The two draws of the dome.
    Land,
    Sky,
    Edges,
}

/// What is a constant in the shaders, so that whatever is off costs nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variant {
    look: Look,
    storage: Storage,
    switches: [(&'static str, bool); 13],
}

impl Variant {
    /// `mixed` says that some marks are not plain ground.
    pub fn new(scene: &Scene, maps: &Maps, night: bool, above_clouds: bool, mixed: bool) -> Self {
        let settings = scene.settings;
        let switches = [
            ("WATER", settings.water.is_some()),
            ("ELEVATION", settings.look == Look::Elevation),
            ("SLOPE", settings.look == Look::Slope),
            ("CONTOUR", settings.look == Look::Contour),
            ("DESERT", settings.is_desert()),
            ("FOG", settings.fog > 0.0),
            ("CLOUDS", settings.clouds > 0.0),
            ("ABOVE_CLOUDS", settings.clouds > 0.0 && above_clouds),
            ("NIGHT", night),
            ("MIXED", mixed),
            ("VERTEX_LIGHTING", settings.lighting == Lighting::Vertex),
            ("VOIDS", maps.has_voids()),
            ("DRAPED", maps.has_drape),
        ];
        Self { look: settings.look, storage: maps.storage(), switches }
    }

    /// With no more than the stage depends on.
    fn narrowed(mut self, stage: Stage) -> Self {
        if !matches!(stage, Stage::Land | Stage::Sky) {
            self.look = Look::Natural;
            self.switches.iter_mut().for_each(|(_, on)| *on = false);
        }
        self
    }
}

pub struct Programs {
    /// The uniforms; the dome's textures; any one picture, with a sampler.
    pub layouts: [wgpu::BindGroupLayout; 3],
    made: Vec<((Stage, Variant), wgpu::RenderPipeline)>,
}

impl Programs {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        use wgpu::TextureSampleType::{Float, Uint};
        use wgpu::TextureViewDimension::{D2, D2Array};
        let texture = |sample_type, view_dimension| wgpu::BindingType::Texture {
            sample_type,
            view_dimension,
            multisampled: false,
        };
        let layout = |types: &[_]| gpu.bind_layout(wgpu::ShaderStages::VERTEX_FRAGMENT, types);
        let smooth = Float { filterable: true };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let layouts = [
            pipelines.globals_layout.clone(),
            layout(&[
                texture(Uint, D2),
                texture(smooth, D2Array),
                texture(smooth, D2),
                sampler,
                sampler,
                texture(smooth, D2),
            ]),
            layout(&[texture(smooth, D2), sampler]),
        ];
        Self { layouts, made: Vec::new() }
    }

    pub fn get(
        &mut self,
        (gpu, pipelines, maps): (&Gpu, &Pipelines, &Maps),
        stage: Stage,
        variant: Variant,
    ) -> wgpu::RenderPipeline {
        let key = (stage, variant.narrowed(stage));
        if let Some((_, pipeline)) = self.made.iter().find(|(known, _)| *known == key) {
            return pipeline.clone();
        }
        let [uniforms, textures, shaded] = self.layouts.each_ref().map(Some);
        let groups = [uniforms, Some(&maps.layout), uniforms, textures];
        let buffer = |bytes: usize, step_mode, attributes| {
            [Some(wgpu::VertexBufferLayout { array_stride: bytes as u64, step_mode, attributes })]
        };
        let tiles = buffer(
            12,
            wgpu::VertexStepMode::Instance,
            &const { wgpu::vertex_attr_array![0 => Uint32x3] }[..],
        );
        let dome = buffer(
            size_of::<DomeVertex>(),
            wgpu::VertexStepMode::Vertex,
            &const { wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3] }[..],
        );
        let shading: &[&str] = match variant.look == Look::Natural {
            true => &[
                wgsl!("look/dome"),
                wgsl!("look/cover"),
                wgsl!("look/weather"),
                wgsl!("look/natural"),
            ],
            false => &[wgsl!("look/dome"), wgsl!("look/chart")],
        };
        let relief = [uniforms, Some(&maps.layout), uniforms, shaded];
        let edges = [uniforms, shaded];
        let on_dome = |entry, depth| (shading, entry, &groups[..], &dome[..], SHADED_FORMAT, depth);
        let (own, entry, groups, buffers, format, depth) = match stage {
            Stage::Grain => {
                (&[wgsl!("look/grain")][..], "colour", &[][..], &[][..], SHADED_FORMAT, Depth::None)
            }
            Stage::Relief => (
                &[wgsl!("look/relief")][..],
                "colour",
                &relief[..],
                &tiles[..],
                relief::FORMAT,
                Depth::None,
            ),
            Stage::Walls => (
                &[wgsl!("look/walls")][..],
                "colour",
                &groups[..3],
                &[][..],
                MARKS_FORMAT,
                Depth::Write,
            ),
            Stage::Land => on_dome("land", Depth::Ignore),
            Stage::Sky => on_dome("sky", Depth::Test),
            Stage::Edges => (
                &[wgsl!("look/edges")][..],
                "colour",
                &edges[..],
                &[][..],
                pipelines.format,
                Depth::Test,
            ),
        };
        let constants = wgsl_constants(&key.1);
        let reads = if stage == Stage::Edges { [""; 3] } else { variant.storage.source() };
        let common = [&constants, GLOBALS, PALETTE, MARKS, wgsl!("look/look")];
        let source = [&common[..], &reads, own].concat();
        let topology = if matches!(stage, Stage::Relief | Stage::Walls) {
            TriangleStrip
        } else {
            TriangleList
        };
        let pipeline = Recipe {
            source: &source,
            entries: ["vertex", entry],
            groups,
            buffers,
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            target: format.into(),
            depth,
        }
        .make(gpu);
        self.made.push((key, pipeline.clone()));
        pipeline
    }
}

fn wgsl_constants(variant: &Variant) -> String {
    let whole = [
        ("BANDS", BANDS_M.len() as u32),
        ("STOPS", STOPS as u32),
        ("RELIEF_TILE", relief::TILE),
        ("RELIEF_TILES", relief::TILES),
        ("GRAIN_SIDE", GRAIN_SIDE),
        ("GRAIN_FEATURES", GRAIN_FEATURES),
        ("WALL_VERTICES", WALL_VERTICES),
    ];
    let pole = Daylight::pole();
    let real = [
        ("RELIEF_REACH", relief::REACH),
        ("NEAR_M", Camera::NEAR_M),
        ("SKY_RISE", SKY_RISE),
        ("POLE_Y", pole.y),
        ("POLE_Z", pole.z),
    ];
    let names = ["BAND_0", "BAND_1", "BAND_2", "BAND_3", "BAND_4", "BAND_5"];
    let per_m = BANDS_M.map(|size_m| 1.0 / (size_m as f32 * GRAIN_FEATURES as f32));
    let real: Vec<_> = names.into_iter().zip(per_m).chain(real).collect();
    constants(&variant.switches, &whole, &real)
}
