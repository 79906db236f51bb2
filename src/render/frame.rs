//! Encodes and submits the passes of one frame. [`PassName`] lists them in order.

use super::batches::{BatchContext, BatchOrder, Batcher, Batches};
use super::culling::items::Phase;
use super::globals::Globals;
use super::gpu::{DynamicBuffer, Gpu, GpuError};
use super::gpu_culling::GpuCulling;
use super::look::{DeferredShading, DeferredTargets, LookContext};
use super::objects::{ObjectDrawing, ObjectTarget};
use super::overlays::Overlays;
use super::pass::{DepthAttachment, Load, PassName, RenderPassDesc, begin_compute_pass};
use super::pipelines::{Faces, PipelineKey, Pipelines};
use super::scene::{FrameInput, HiddenPatches, PassOutput};
use super::submitted::{GpuFrameReport, PendingResults, SubmittedFrame, SubmittedList};
use super::terrain_textures::TerrainTextures;
use super::timer::{GpuTimer, PassTiming};
use crate::lod::ViewContext;
use crate::settings::Transport;
use std::collections::HashSet;
use wgpu::BufferUsages;

/// Bind group 0, and the uniform buffer in it that holds the [`Globals`].
pub struct GlobalsBinding {
    pub buffer: wgpu::Buffer,
    pub group: wgpu::BindGroup,
}

impl GlobalsBinding {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let buffer = gpu.buffer("globals", size_of::<Globals>() as u64, usage);
        let group =
            gpu.bind_group("globals", &pipelines.globals_layout, &[buffer.as_entire_binding()]);
        Self { buffer, group }
    }

    /// Sets the view through which every pass of the next submission looks.
    pub fn write(
        &self,
        gpu: &Gpu,
        scene: &FrameInput,
        textures: &TerrainTextures,
        view: &ViewContext,
    ) {
        let globals = Globals::new(scene, textures, view, gpu.is_webgl_tier());
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::bytes_of(&globals));
    }
}

/// The instance buffers of direct draws. Indirect draws use one that the GPU fills.
pub struct PatchInstanceBuffers {
    pub surface: DynamicBuffer,
    wireframe: DynamicBuffer,
}

impl PatchInstanceBuffers {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            surface: DynamicBuffer::new(gpu, "patch instances", BufferUsages::VERTEX),
            wireframe: DynamicBuffer::new(gpu, "wireframe patch instances", BufferUsages::VERTEX),
        }
    }
}

/// The attachments and draw calls of one frame, which are decided before any pass is encoded.
pub struct FramePlan<'a> {
    pub output: PassOutput,
    pub target: &'a wgpu::TextureView,
    /// Set if geometry is drawn into a G-buffer, for a look to shade.
    pub deferred: Option<DeferredTargets>,
    pub depth: wgpu::TextureView,
    pub batches: Batches,
    /// The patches that occlusion queries leave out.
    pub hidden: HiddenPatches,
}

impl FramePlan<'_> {
    /// Returns the colour attachment of the geometry passes.
    fn geometry_target(&self) -> &wgpu::TextureView {
        self.deferred.as_ref().map_or(self.target, |deferred| &deferred.gbuffer)
    }
}

/// What a geometry pass is for. Culling on the GPU needs the depth of the selecting view, so if the
/// `freeze` setting has parted that from the drawn view, each view takes a pass of its own.
#[derive(Clone, Copy, PartialEq)]
enum GeometryRole {
    /// The usual case: one pass serves any culling and draws the image.
    CullAndImage,
    /// It draws the frozen selecting view, only for its depth and its occlusion queries.
    CullOnly,
    /// It draws all that a [`Self::CullOnly`] pass kept again, from the drawn view.
    ImageOnly,
}

/// One frame's plan, with the parts of the renderer that its passes use.
pub struct FrameEncoder<'a> {
    pub gpu: &'a Gpu,
    pub scene: &'a FrameInput<'a>,
    pub plan: FramePlan<'a>,
    pub pipelines: &'a mut Pipelines,
    pub globals: &'a GlobalsBinding,
    pub textures: &'a TerrainTextures,
    pub batcher: &'a mut Batcher,
    pub instances: &'a mut PatchInstanceBuffers,
    pub overlays: &'a mut Overlays,
    pub timer: Option<&'a GpuTimer>,
    pub culling: &'a mut GpuCulling,
    pub shading: Option<&'a mut DeferredShading>,
    pub objects: Option<&'a mut Box<dyn ObjectDrawing>>,
}

impl FrameEncoder<'_> {
    /// Encodes all the frame's passes, and submits them.
    pub fn submit(mut self) -> Result<SubmittedFrame, GpuError> {
        let Self { gpu, scene, .. } = self;
        let mut report = GpuFrameReport::default();
        if let Some(queries) = &self.culling.queries {
            queries.report(scene, &self.plan.hidden, &mut report);
        }

        let culls = self.culling.is_active();
        let frozen = culls && scene.selecting_view.camera != scene.drawn_view.camera;
        let first_view = if culls { scene.selecting_view } else { scene.drawn_view };
        let role = if frozen { GeometryRole::CullOnly } else { GeometryRole::CullAndImage };
        let mut encoder = gpu.encoder("frame");
        self.globals.write(gpu, scene, self.textures, first_view);
        self.fill_indirect_draws(&mut encoder)?;
        let object_results = self.prepare_objects(&mut encoder);
        self.geometry_pass(&mut encoder, role);
        let patch_results = self.culling.read_back(gpu, &mut encoder, scene);

        if frozen {
            // The globals can change only between submissions.
            gpu.queue.submit([encoder.finish()]);
            encoder = gpu.encoder("frame, from outside the frozen view");
            self.globals.write(gpu, scene, self.textures, scene.drawn_view);
            self.geometry_pass(&mut encoder, GeometryRole::ImageOnly);
        }
        self.deferred_passes(&mut encoder);
        let timestamps = self.timer.map(|timer| timer.resolve(gpu, &mut encoder));
        gpu.queue.submit([encoder.finish()]);

        let patch_calls = self.phases().len() * self.plan.batches.batches.len();
        let object_calls = self.objects.as_ref().map_or(0, |objects| objects.draw_calls());
        report.draw_calls = patch_calls as u32 + object_calls;
        report.held_bytes = self.held_bytes();
        report.sent_bytes =
            gpu.take_uploaded_bytes() + size_of_val(&*self.plan.batches.instances) as u64;
        if scene.report_drawn_list {
            report.list =
                Some(SubmittedList { list: scene.draw_list.clone(), hidden: self.plan.hidden });
        }
        Ok(SubmittedFrame { gpu: gpu.clone(), report, timestamps, object_results, patch_results })
    }

    /// Returns the size of all the buffers and the texture that the patches' vertices are read from.
    #[allow(clippy::mutable_key_type, reason = "a buffer is hashed by its identity")]
    fn held_bytes(&self) -> u64 {
        let batches = &self.plan.batches.batches;
        let mut buffers = HashSet::new();
        for batch in batches {
            buffers.extend([&batch.geometry.vertices, &batch.geometry.indices]);
            buffers.extend(batch.heights.as_ref().map(|heights| &heights.buffer));
        }
        let reads_texture =
            !batches.is_empty() && self.scene.settings.transport == Transport::VertexTexture;
        let texture_bytes = if reads_texture { self.textures.height_bytes() } else { 0 };
        texture_bytes + buffers.into_iter().map(wgpu::Buffer::size).sum::<u64>()
    }

    /// Returns the phases in which the batches are drawn.
    fn phases(&self) -> &'static [Phase] {
        Phase::all_for(self.scene.settings)
    }

    /// Encodes all that comes before the last phase's geometry pass, if draws are indirect.
    fn fill_indirect_draws(&mut self, encoder: &mut wgpu::CommandEncoder) -> Result<(), GpuError> {
        let Self { gpu, scene, .. } = *self;
        let batches = &self.plan.batches;
        let Some(hzb) = &mut self.culling.hzb else { return Ok(()) };
        let timestamps = self.timer.map(GpuTimer::first_compute_pass_writes);
        let mut pass = begin_compute_pass(encoder, PassName::CullFirstPhase, timestamps);
        match &mut self.culling.selection {
            Some(selection) => selection.select(gpu, &mut pass, scene, batches, hzb.buffers()),
            None => hzb.upload_list(gpu, scene, batches)?,
        }
        hzb.cull_first_phase(gpu, &mut pass, scene, &self.plan.depth);
        drop(pass);

        if let Some(hzb) = &self.culling.hzb
            && self.phases().contains(&Phase::Second)
        {
            let name = PassName::GeometryFirstPhase;
            let mut pass =
                self.begin_geometry_pass(encoder, name, Load::Clear, PassTiming::default());
            hzb.draw(&mut pass, batches, Phase::First);
            drop(pass);
            hzb.cull_second_phase(encoder);
        }
        Ok(())
    }

    /// Uploads the objects' instances, and culls them with the depth pyramid if that is asked for.
    fn prepare_objects(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Option<Box<dyn PendingResults>> {
        let objects = self.objects.as_mut()?;
        objects.prepare(self.gpu, encoder, self.scene, self.culling.hzb.as_deref_mut())
    }

    fn begin_geometry_pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        name: PassName,
        load: Load,
        timing: PassTiming,
    ) -> wgpu::RenderPass<'e> {
        let occlusion_queries = self.culling.queries.as_ref().map(|queries| queries.query_set());
        RenderPassDesc {
            name: if occlusion_queries.is_some() { PassName::GeometryWithQueries } else { name },
            colour: self.plan.geometry_target(),
            colour_load: load,
            depth: Some(DepthAttachment { view: &self.plan.depth, load }),
            timestamps: self.timer.and_then(|timer| timer.render_pass_writes(timing)),
            occlusion_queries,
        }
        .begin(encoder, &[&self.globals.group, &self.textures.group])
    }

    /// Draws the terrain, and then whatever else belongs in a pass with this role.
    fn geometry_pass(&mut self, encoder: &mut wgpu::CommandEncoder, role: GeometryRole) {
        let Self { gpu, scene, .. } = *self;
        let serves_culling = role != GeometryRole::ImageOnly;
        let draws_image = role != GeometryRole::CullOnly;
        let draws_colour = draws_image && self.plan.output == PassOutput::Colour;
        if draws_colour {
            self.overlays.prepare_inset(gpu, encoder, scene, self.culling.hzb.as_deref());
        }

        // In the selecting view, all phases but the last have been drawn already.
        let drawn_phases = if serves_culling { self.phases().len() - 1 } else { 0 };
        let load = if drawn_phases == 0 { Load::Clear } else { Load::Keep };
        let timing = PassTiming {
            starts_frame: serves_culling && self.culling.hzb.is_none(),
            ends_frame: draws_image && self.plan.deferred.is_none(),
        };
        let mut pass = self.begin_geometry_pass(encoder, PassName::Geometry, load, timing);
        match &self.culling.hzb {
            Some(hzb) => {
                for &phase in &self.phases()[drawn_phases..] {
                    hzb.draw(&mut pass, &self.plan.batches, phase);
                }
            }
            None => self.plan.batches.draw(&mut pass, &self.instances.surface.buffer),
        }

        if draws_colour && scene.settings.wireframe {
            self.draw_wireframe(&mut pass);
        }
        if serves_culling && let Some(queries) = &mut self.culling.queries {
            let format = self.plan.geometry_target().texture().format();
            queries.issue(gpu, self.pipelines, &mut pass, format, scene);
        }
        if draws_image && let Some(objects) = &mut self.objects {
            let target =
                ObjectTarget { output: self.plan.output, deferred: self.plan.deferred.is_some() };
            objects.draw_opaque(gpu, self.pipelines, &mut pass, scene, target);
        }
        if draws_colour {
            self.finish_colour(&mut pass);
        }
    }

    fn draw_wireframe(&mut self, pass: &mut wgpu::RenderPass) {
        let Self { gpu, scene, textures, .. } = *self;
        let key = PipelineKey::new(scene.settings, textures, PassOutput::Wireframe, Faces::Both);
        let context = BatchContext { gpu, pipelines: self.pipelines, textures, scene, key };
        let patches = self.plan.hidden.visible_in(scene.draw_list);
        let batches = self.batcher.batch(context, patches, BatchOrder::FewestCalls);
        self.instances.wireframe.write(gpu, &batches.instances);
        batches.draw(pass, &self.instances.wireframe.buffer);
    }

    /// Ends a geometry pass that draws colour. A G-buffer gets the walls at the terrain's sides.
    /// With the plain look this is the last pass, so it gets the sky, the glass and the overlays.
    fn finish_colour(&mut self, pass: &mut wgpu::RenderPass) {
        let Self { gpu, scene, textures, .. } = *self;
        let pipelines = &*self.pipelines;
        if let Some(shading) = &mut self.shading
            && self.plan.deferred.is_some()
        {
            shading.draw_walls(LookContext { gpu, pipelines, textures, scene }, pass);
            return;
        }
        self.overlays.draw_sky(pass, scene);
        if let Some(objects) = &mut self.objects {
            objects.draw_glass(gpu, pipelines, pass, scene);
        }
        self.overlays.draw(gpu, pipelines, pass, scene, &self.plan.hidden);
    }

    /// Shades the G-buffer, if there is one, and antialiases the result into the target.
    fn deferred_passes(&mut self, encoder: &mut wgpu::CommandEncoder) {
        let Self { gpu, scene, textures, .. } = *self;
        let Some(shading) = &mut self.shading else { return };
        let Some(targets) = &self.plan.deferred else { return };
        let context = LookContext { gpu, pipelines: self.pipelines, textures, scene };
        shading.shade(context, encoder, targets, &self.globals.group, &self.plan.depth);

        let timing = PassTiming { starts_frame: false, ends_frame: true };
        let mut pass = RenderPassDesc {
            colour_load: Load::Clear,
            depth: Some(DepthAttachment { view: &self.plan.depth, load: Load::Keep }),
            timestamps: self.timer.and_then(|timer| timer.render_pass_writes(timing)),
            ..RenderPassDesc::new(PassName::Mlaa, self.plan.target)
        }
        .begin(encoder, &[&self.globals.group]);
        shading.draw_antialiased(context, &mut pass, targets);
        self.overlays.draw(gpu, self.pipelines, &mut pass, scene, &self.plan.hidden);
    }
}
