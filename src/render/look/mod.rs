//! Deferred shading, which draws every look but the plain one with the shaders in `shaders/look/`.
//!
//! Geometry writes only a G-buffer: the depth, and what kind of surface is there. Each pixel is then
//! shaded once, from its position and the terrain's textures. So the cost does not grow with overdraw
//! or with small triangles, and the shading cannot tell one algorithm's patches from another's.

mod daylight;
mod legend;
mod pipelines;
mod plain_sky;
mod shadow_ao;
mod survey;
mod uniforms;

pub use legend::Legend;
pub use pipelines::LookContext;
pub use plain_sky::sky_vertices;
pub use survey::TerrainSurvey;

use super::gpu::{DynamicBuffer, texture_view};
use super::pass::{DepthAttachment, Load, PassName, RenderPassDesc};
use super::pipelines::GBUFFER_FORMAT;
use super::scene::FrameInput;
use super::shaders::constants::{NOISE_BANDS_M, NOISE_SIDE, WALL_VERTICES};
use super::shaders::{Shader, ShaderSwitch, ShaderVariant};
use crate::settings::{Lighting, Look, Palette, Tint};
use crate::terrain::Node;
use daylight::{DOME_RINGS, Daylight, dome_index_count, dome_indices, dome_rings_up_to};
use glam::Vec3A;
use pipelines::{LookDraw, LookPipelines, LookShader, NOISE_FORMAT, SHADED_FORMAT};
use shadow_ao::ShadowAoMap;
use survey::Scenery;
use uniforms::LookUniforms;
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::{AddressMode, BufferUsages, MipmapFilterMode, TextureUsages};

const NOISE_MIP_LEVELS: u32 = 5;
/// A band of noise has faded out where a pixel is this many times its largest features. That follows
/// from `FADED_LEVEL` in `shaders/look/noise_bands.wgsl`, with room for the rounding of mip levels.
const FADED_PIXEL_FEATURES: f64 = 1.8;

/// The GPU resources of deferred shading that last from frame to frame, for one terrain.
pub struct DeferredShading {
    pipelines: LookPipelines,
    uniform_buffer: wgpu::Buffer,
    uniform_group: wgpu::BindGroup,
    survey: TerrainSurvey,
    /// The lighting that `dome_vertices` holds the colours of.
    daylight: Daylight,
    dome_vertices: DynamicBuffer,
    dome_indices: wgpu::Buffer,
    detail_noise: wgpu::TextureView,
    /// Whether the noise has been generated. Only the natural look needs it.
    has_detail_noise: bool,
    /// Both of these samplers repeat.
    trilinear_sampler: wgpu::Sampler,
    bilinear_sampler: wgpu::Sampler,
    nearest_sampler: wgpu::Sampler,
    shadow_ao: ShadowAoMap,
    /// The instances for the tiles of the shadow and AO map that this frame renders.
    shadow_tiles: DynamicBuffer,
    /// The textures of [`DeferredTargets`], which are kept until the picture's size changes.
    gbuffer: Option<wgpu::TextureView>,
    shaded: Option<wgpu::TextureView>,
}

/// The render targets of one frame of deferred shading, and how that frame is to be shaded.
pub struct DeferredTargets {
    pub gbuffer: wgpu::TextureView,
    /// The shaded image, before antialiasing.
    shaded: wgpu::TextureView,
    look: LookShader,
    scenery: Scenery,
    /// How many of the dome's rings above the horizon may have geometry in them.
    land_rings: usize,
}

impl DeferredShading {
    pub fn new(context: LookContext) -> Self {
        let LookContext { gpu, scene, .. } = context;
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let uniform_buffer = gpu.buffer("look uniforms", size_of::<LookUniforms>() as u64, usage);
        let layout = &context.pipelines.globals_layout;
        let uniform_group =
            gpu.bind_group("look uniforms", layout, &[uniform_buffer.as_entire_binding()]);

        let survey = TerrainSurvey::of(scene.terrain);
        let scenery = Scenery::new(scene.terrain, &survey, scene.settings);
        let daylight = Daylight::new(scene.settings.hour, scenery.palette);
        let mut dome_vertices = DynamicBuffer::new(gpu, "dome vertices", BufferUsages::VERTEX);
        dome_vertices.write(gpu, &daylight.dome);

        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let size = [NOISE_SIDE, NOISE_SIDE, 1];
        let detail_noise = gpu.texture("detail noise", size, NOISE_MIP_LEVELS, NOISE_FORMAT, usage);
        let repeating =
            |label, mip_filter| gpu.linear_sampler(label, AddressMode::Repeat, mip_filter);

        Self {
            pipelines: LookPipelines::new(gpu),
            uniform_buffer,
            uniform_group,
            survey,
            daylight,
            dome_vertices,
            dome_indices: gpu.buffer_of("dome indices", &dome_indices(), BufferUsages::INDEX),
            detail_noise: texture_view("detail noise", &detail_noise),
            has_detail_noise: false,
            trilinear_sampler: repeating("repeating trilinear", MipmapFilterMode::Linear),
            bilinear_sampler: repeating("repeating bilinear", MipmapFilterMode::Nearest),
            nearest_sampler: gpu.nearest_sampler("MLAA"),
            shadow_ao: ShadowAoMap::new(gpu, scene.terrain),
            shadow_tiles: DynamicBuffer::new(gpu, "shadow and AO tiles", BufferUsages::VERTEX),
            gbuffer: None,
            shaded: None,
        }
    }

    /// Returns whether the shadows in view have caught up with a streamed terrain's height tiles.
    pub fn is_settled(&self) -> bool {
        self.shadow_ao.is_settled
    }

    /// Marks the shadows around a height tile as stale, because it has just been streamed in.
    pub fn invalidate_tile(&mut self, height_tile: Node) {
        self.shadow_ao.invalidate(height_tile);
    }

    /// Uploads the frame's uniforms and returns its targets.
    ///
    /// `list_is_complete` says that the scene's draw list has every patch that will be drawn, which
    /// is not so when the GPU selects them.
    pub fn begin_frame(&mut self, context: LookContext, list_is_complete: bool) -> DeferredTargets {
        let LookContext { gpu, textures, scene, .. } = context;
        let settings = scene.settings;
        let scenery = Scenery::new(scene.terrain, &self.survey, settings);
        if self.daylight.hour != settings.hour || self.daylight.palette != scenery.palette {
            self.daylight = Daylight::new(settings.hour, scenery.palette);
            self.dome_vertices.write(gpu, &self.daylight.dome);
        }
        let uniforms = LookUniforms::new(
            scene,
            textures,
            &self.daylight,
            &scenery,
            self.shadow_ao.widest_layer,
        );
        gpu.queue.write_buffer(&self.uniform_buffer, 0, bytemuck::bytes_of(&uniforms));

        let has_debug_view = settings.wireframe
            || settings.tint != Tint::None
            || settings.lighting == Lighting::Vertex;
        let has_mixed_materials =
            scene.object_scene.is_some() || has_debug_view || visible_walls(scene).next().is_some();
        // Some adapters run both sides of every branch, so what cannot be in view is not compiled in.
        let has_sea = scenery
            .sea
            .is_some_and(|sea| !list_is_complete || reaches_down_to(scene, sea.range_m()[1]));
        let pixel_m = if list_is_complete { smallest_pixel_m(scene) } else { 0.0 };
        let shows_band = |band: usize| {
            settings.look == Look::Natural && pixel_m < FADED_PIXEL_FEATURES * NOISE_BANDS_M[band]
        };
        let shader = if settings.look == Look::Natural { Shader::Natural } else { Shader::Chart };
        let variant = ShaderVariant::new(textures.storage())
            .with(ShaderSwitch::Elevation, matches!(settings.look, Look::Elevation | Look::Relief))
            .with(ShaderSwitch::Slope, settings.look == Look::Slope)
            .with(ShaderSwitch::Contour, settings.look == Look::Contour)
            .with(ShaderSwitch::Relief, settings.look == Look::Relief)
            .with(ShaderSwitch::Desert, scenery.palette == Palette::Desert)
            .with(ShaderSwitch::Moon, scenery.palette == Palette::Moon)
            .with(ShaderSwitch::Mars, scenery.palette == Palette::Mars)
            .with(ShaderSwitch::Sea, has_sea)
            .with(ShaderSwitch::SmallBand, shows_band(2))
            .with(ShaderSwitch::FineBand, shows_band(3))
            .with(ShaderSwitch::CoarseDerivatives, gpu.is_webgl_tier())
            .with(ShaderSwitch::Water, scenery.water_m.is_some())
            .with(ShaderSwitch::Fog, settings.fog > 0.0)
            .with(ShaderSwitch::Clouds, scenery.clouds > 0.0)
            .with(ShaderSwitch::AboveClouds, scenery.clouds > 0.0 && uniforms.is_eye_above_clouds())
            .with(ShaderSwitch::Night, self.daylight.is_night())
            .with(ShaderSwitch::MixedMaterials, has_mixed_materials)
            .with(ShaderSwitch::VertexLighting, settings.lighting == Lighting::Vertex)
            .with(ShaderSwitch::Voids, textures.has_voids())
            .with(ShaderSwitch::Draped, textures.has_drape);

        let land_rings = if list_is_complete && !has_mixed_materials {
            dome_rings_up_to(skyline_angle(scene))
        } else {
            DOME_RINGS
        };
        let size = scene.drawn_view.camera.size;
        DeferredTargets {
            gbuffer: gpu.fit_texture("G-buffer", &mut self.gbuffer, size, GBUFFER_FORMAT),
            shaded: gpu.fit_texture("shaded image", &mut self.shaded, size, SHADED_FORMAT),
            look: LookShader { shader, variant },
            scenery,
            land_rings,
        }
    }

    /// Draws the terrain's cut sides. Call it in the pass that writes the G-buffer, after any culling,
    /// with the globals and the terrain's textures bound.
    pub fn draw_walls(&mut self, context: LookContext, pass: &mut wgpu::RenderPass) {
        for side in visible_walls(context.scene) {
            pass.set_pipeline(&self.pipelines.get(context, LookDraw::Walls));
            pass.set_bind_group(2, &self.uniform_group, &[]);
            pass.draw(side * WALL_VERTICES..(side + 1) * WALL_VERTICES, 0..1);
        }
    }

    /// Encodes the pass that shades the G-buffer and the sky, after any passes that the natural look's
    /// textures need. `depth` is the depth buffer that the geometry was drawn with.
    pub fn shade(
        &mut self,
        context: LookContext,
        encoder: &mut wgpu::CommandEncoder,
        targets: &DeferredTargets,
        globals: &wgpu::BindGroup,
        depth: &wgpu::TextureView,
    ) {
        let groups = [globals, &context.textures.group, &self.uniform_group.clone()];
        self.shadow_ao.is_settled = true;
        let look = context.scene.settings.look;
        if look == Look::Natural {
            self.generate_detail_noise(context, encoder);
        }
        if matches!(look, Look::Natural | Look::Relief) {
            self.update_shadow_ao(context, encoder, &groups, &targets.scenery);
        }

        let resources = [
            TextureView(&targets.gbuffer),
            TextureView(&self.shadow_ao.view),
            TextureView(&self.detail_noise),
            Sampler(&self.trilinear_sampler),
            Sampler(&self.bilinear_sampler),
            TextureView(&self.detail_noise),
        ];
        let group =
            context.gpu.bind_group("deferred shading", &self.pipelines.deferred_layout, &resources);
        let desc = RenderPassDesc {
            colour_load: Load::Clear,
            depth: Some(DepthAttachment { view: depth, load: Load::Keep }),
            ..RenderPassDesc::new(PassName::DeferredShading, &targets.shaded)
        };
        let mut pass = desc.begin(encoder, &groups);
        pass.set_bind_group(3, &group, &[]);
        pass.set_vertex_buffer(0, self.dome_vertices.buffer.slice(..));
        pass.set_index_buffer(self.dome_indices.slice(..), wgpu::IndexFormat::Uint16);

        pass.set_pipeline(&self.pipelines.get(context, LookDraw::Land(targets.look)));
        pass.draw_indexed(0..dome_index_count(targets.land_rings), 0, 0..1);
        pass.set_pipeline(&self.pipelines.get(context, LookDraw::Sky(targets.look)));
        pass.draw_indexed(dome_index_count(0)..dome_index_count(DOME_RINGS), 0, 0..1);
    }

    /// Draws the shaded image into the pass's target, with MLAA.
    pub fn draw_antialiased(
        &mut self,
        context: LookContext,
        pass: &mut wgpu::RenderPass,
        targets: &DeferredTargets,
    ) {
        let resources = [TextureView(&targets.shaded), Sampler(&self.nearest_sampler)];
        let group = context.gpu.bind_group("MLAA", &self.pipelines.image_layout, &resources);
        pass.set_pipeline(&self.pipelines.get(context, LookDraw::Mlaa));
        pass.set_bind_group(1, &group, &[]);
        pass.draw(0..3, 0..1);
    }

    /// Encodes a pass for each mip level of the detail noise, the first time that it is called.
    fn generate_detail_noise(&mut self, context: LookContext, encoder: &mut wgpu::CommandEncoder) {
        if self.has_detail_noise {
            return;
        }
        self.has_detail_noise = true;

        for mip in 0..NOISE_MIP_LEVELS {
            let view = self.detail_noise.texture().create_view(&wgpu::TextureViewDescriptor {
                label: Some("detail noise mip level"),
                base_mip_level: mip,
                mip_level_count: Some(1),
                ..Default::default()
            });
            let mut pass = RenderPassDesc::new(PassName::DetailNoise, &view).begin(encoder, &[]);
            pass.set_pipeline(&self.pipelines.get(context, LookDraw::DetailNoise));
            // The shader works out the mip level from the vertex indices.
            pass.draw(3 * mip..3 * mip + 3, 0..1);
        }
    }

    /// Encodes a pass for each layer of the shadow and AO map that has tiles to render. `groups` are
    /// bind groups 0 to 2.
    fn update_shadow_ao(
        &mut self,
        context: LookContext,
        encoder: &mut wgpu::CommandEncoder,
        groups: &[&wgpu::BindGroup],
        scenery: &Scenery,
    ) {
        let LookContext { gpu, scene, .. } = context;
        let tiles =
            self.shadow_ao.claim_tiles(scene.terrain, scene.drawn_view, scene.settings, scenery);
        if tiles.is_empty() {
            return;
        }
        self.shadow_tiles.write(gpu, &tiles);
        let noise = [TextureView(&self.detail_noise), Sampler(&self.bilinear_sampler)];
        let noise_group =
            gpu.bind_group("cloud shadow noise", &self.pipelines.image_layout, &noise);

        let mut offset = 0;
        for layer_tiles in tiles.chunk_by(|a, b| a.layer() == b.layer()) {
            let view = self.shadow_ao.layer_view(layer_tiles[0].layer());
            let mut pass = RenderPassDesc::new(PassName::ShadowAndAo, &view).begin(encoder, groups);
            pass.set_pipeline(&self.pipelines.get(context, LookDraw::ShadowAo));
            pass.set_bind_group(3, &noise_group, &[]);
            pass.set_vertex_buffer(0, self.shadow_tiles.buffer.slice(offset..));
            pass.draw(0..4, 0..layer_tiles.len() as u32);
            offset += size_of_val(layer_tiles) as u64;
        }
    }
}

/// Returns an angle above the horizon that no patch reaches, with room for rounding and for the
/// flare of skirts.
fn skyline_angle(scene: &FrameInput) -> f32 {
    let mut steepest = 0.0f32;
    for patch in &scene.draw_list.patches {
        let bounds = scene.drawn_view.bounds(patch.area, patch.range_m);
        let to_nearest = bounds.min.max(-bounds.max).max(Vec3A::ZERO).with_y(0.0);
        steepest = steepest.max(bounds.max.y / to_nearest.length());
    }
    // The slope can stand for the angle, because no angle is more than its tangent.
    steepest + 2.0 / scene.drawn_view.camera.focal_px() as f32
}

/// Returns whether any patch may have ground at or below a stored height.
fn reaches_down_to(scene: &FrameInput, height_m: f32) -> bool {
    scene.draw_list.patches.iter().any(|patch| patch.range_m[0] <= height_m)
}

/// Returns a size that no pixel on the ground is smaller than.
fn smallest_pixel_m(scene: &FrameInput) -> f64 {
    let view = scene.drawn_view;
    let patches = scene.draw_list.patches.iter();
    let distances_m = patches.map(|patch| view.bounds(patch.area, patch.range_m).nearest_m());
    f64::from(distances_m.fold(f32::MAX, f32::min)) / view.camera.focal_px()
}

/// Returns the terrain's sides that face the eye. North, east, south and west are 0 to 3.
fn visible_walls(scene: &FrameInput) -> impl Iterator<Item = u32> {
    let eye = scene.drawn_view.camera.eye();
    let [east_m, south_m] = scene.terrain.extent().sides_m();
    let is_outside = [eye.z < 0.0, eye.x > east_m, eye.z > south_m, eye.x < 0.0];
    (0..4).filter(move |&side| is_outside[side as usize])
}
