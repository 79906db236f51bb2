//! The renderer: it owns the GPU resources that outlive a frame, and prepares them for each frame.

use super::batches::{BatchContext, BatchOrder, Batcher};
use super::cpu_image::CpuImageRenderer;
use super::frame::{FrameEncoder, FramePlan, GlobalsBinding, PatchInstanceBuffers};
use super::gpu::{Gpu, GpuError};
use super::gpu_culling::GpuCulling;
use super::look::{DeferredShading, DeferredTargets, LookContext};
use super::objects::ObjectDrawing;
use super::overlays::Overlays;
use super::pass::{DepthAttachment, Load, PassName, RenderPassDesc};
use super::pipelines::{DEPTH_FORMAT, Faces, PipelineKey, Pipelines};
use super::scene::{FrameInput, HiddenPatches, PassOutput};
use super::submitted::{GpuFrameReport, SubmittedFrame, SubmittedList};
use super::techniques::RenderTechniques;
use super::terrain_textures::TerrainTextures;
use super::timer::GpuTimer;
use crate::lod::ViewContext;
use crate::settings::{Culling, Look, Selection, Settings};
use crate::terrain::Terrain;

/// Draws scenes of one terrain at a time, and keeps the GPU resources that they share.
pub struct FrameRenderer {
    gpu: Gpu,
    techniques: &'static RenderTechniques,
    pipelines: Pipelines,
    globals: GlobalsBinding,
    textures: TerrainTextures,
    batcher: Batcher,
    instances: PatchInstanceBuffers,
    depth: Option<wgpu::TextureView>,
    overlays: Overlays,
    timer: Option<GpuTimer>,
    culling: GpuCulling,
    /// Exists only with a look other than the plain one.
    shading: Option<DeferredShading>,
    /// Exists only while the scene has objects.
    objects: Option<Box<dyn ObjectDrawing>>,
    /// Created when an image from the CPU is first shown.
    cpu_image: Option<CpuImageRenderer>,
}

impl FrameRenderer {
    /// Creates a renderer with every technique, for colour targets of this format.
    pub fn new(gpu: Gpu, format: wgpu::TextureFormat, terrain: &Terrain) -> Result<Self, GpuError> {
        Self::with_techniques(gpu, format, terrain, &RenderTechniques::ALL)
    }

    /// Creates a renderer that has only the given optional techniques.
    pub fn with_techniques(
        gpu: Gpu,
        format: wgpu::TextureFormat,
        terrain: &Terrain,
        techniques: &'static RenderTechniques,
    ) -> Result<Self, GpuError> {
        let pipelines = Pipelines::new(&gpu, format);
        Ok(Self {
            techniques,
            globals: GlobalsBinding::new(&gpu, &pipelines),
            textures: TerrainTextures::new(&gpu, terrain)?,
            batcher: Batcher::default(),
            instances: PatchInstanceBuffers::new(&gpu),
            depth: None,
            overlays: Overlays::new(&gpu, &pipelines),
            timer: GpuTimer::new(&gpu),
            culling: GpuCulling::default(),
            shading: None,
            objects: None,
            cpu_image: None,
            pipelines,
            gpu,
        })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Uploads another terrain, and drops all that depended on the last one, including its drape.
    pub fn set_terrain(&mut self, terrain: &Terrain) -> Result<(), GpuError> {
        self.textures = TerrainTextures::new(&self.gpu, terrain)?;
        self.batcher.clear_height_streams();
        self.shading = None;
        self.culling.queries = None;
        self.culling.selection = None;
        Ok(())
    }

    /// Uploads a few of a streamed terrain's new tiles ahead of the frame that will draw them, and
    /// returns whether more may be left. It takes only a few because each upload keeps a copy in
    /// memory until the GPU has received it.
    pub fn upload_some_tiles(&mut self, terrain: &Terrain) -> bool {
        const MAX_UPLOADS: usize = 8;
        self.culling.queries = None;
        self.upload_tiles(terrain, MAX_UPLOADS) == MAX_UPLOADS
    }

    /// Uploads up to `max_uploads` new tiles, and returns how many it did upload.
    fn upload_tiles(&mut self, terrain: &Terrain, max_uploads: usize) -> usize {
        let uploaded = self.textures.sync_tiles(&self.gpu, terrain, max_uploads);
        if let Some(shading) = &mut self.shading {
            for &tile in &uploaded {
                shading.invalidate_tile(tile);
            }
        }
        uploaded.len()
    }

    /// Drapes the image with this size and these RGBA bytes over the terrain, or removes the drape.
    pub fn set_drape(&mut self, image: Option<([u32; 2], &[u8])>) {
        self.textures.set_drape(&self.gpu, image);
    }

    /// Returns the GPU memory that the terrain's textures take.
    pub fn texture_bytes(&self) -> u64 {
        self.textures.bytes()
    }

    /// Returns whether the last frame's culling and shadows had all that they need from earlier
    /// frames of this view, so that another frame would be the same.
    pub fn is_settled(&self, view: &ViewContext) -> bool {
        self.culling.is_settled(&self.gpu, &view.camera)
            && self.shading.as_ref().is_none_or(DeferredShading::is_settled)
    }

    /// Submits a frame. `target` must have the size of the scene's camera, and the format that
    /// suits `output`.
    pub fn draw(
        &mut self,
        scene: &FrameInput,
        output: PassOutput,
        target: &wgpu::TextureView,
    ) -> Result<SubmittedFrame, GpuError> {
        if !scene.skip_gpu_culling {
            return self.draw_frame(scene, output, target);
        }
        // The GPU's culling is set aside, so that what it remembers of earlier frames is kept.
        let culling = std::mem::take(&mut self.culling);
        let settings = &Settings {
            culling: Culling::None,
            selection: Selection::Cpu,
            ..scene.settings.clone()
        };
        let submitted =
            self.draw_frame(&FrameInput { settings, occluders: None, ..*scene }, output, target);
        self.culling = culling;
        submitted
    }

    fn draw_frame(
        &mut self,
        scene: &FrameInput,
        output: PassOutput,
        target: &wgpu::TextureView,
    ) -> Result<SubmittedFrame, GpuError> {
        let plan = self.plan(scene, output, target)?;
        let frame = FrameEncoder {
            gpu: &self.gpu,
            scene,
            plan,
            pipelines: &mut self.pipelines,
            globals: &self.globals,
            textures: &self.textures,
            batcher: &mut self.batcher,
            instances: &mut self.instances,
            overlays: &mut self.overlays,
            timer: self.timer.as_ref(),
            culling: &mut self.culling,
            shading: self.shading.as_mut(),
            objects: self.objects.as_mut(),
        };
        frame.submit()
    }

    /// Brings every resource up to date with the scene, and batches its patches.
    fn plan<'a>(
        &mut self,
        scene: &FrameInput,
        output: PassOutput,
        target: &'a wgpu::TextureView,
    ) -> Result<FramePlan<'a>, GpuError> {
        let FrameInput { terrain, settings, draw_list: list, drawn_view: seen, .. } = *scene;
        self.upload_tiles(terrain, usize::MAX);
        self.gpu.check_size(seen.camera.size)?;
        if let Some(atlas) = &mut self.textures.atlas {
            atlas.update_directory(&self.gpu, seen.eye_sample);
        }
        self.batcher.begin_frame(scene)?;
        self.culling.update(&self.gpu, self.techniques, &self.globals.buffer, scene)?;
        self.update_objects(scene)?;

        let gpu = &self.gpu;
        let hidden = match &mut self.culling.queries {
            Some(queries) => queries.hidden_patches(gpu, scene),
            None => HiddenPatches::default(),
        };
        let may_see_underside = !list.eye_above_surface || settings.freeze.is_some();
        let faces = if may_see_underside { Faces::Both } else { Faces::Front };
        let key = PipelineKey::new(settings, &self.textures, output, faces);
        let context = BatchContext {
            gpu,
            pipelines: &mut self.pipelines,
            textures: &self.textures,
            scene,
            key,
        };
        let order = match settings.culling {
            Culling::Hzb => BatchOrder::FewestCalls,
            _ => BatchOrder::NearToFar,
        };
        let batches = match &self.culling.selection {
            Some(selection) => selection.batches(context, &mut self.batcher.patterns),
            None => self.batcher.batch(context, hidden.visible_in(list), order),
        };
        if self.culling.hzb.is_none() {
            self.instances.surface.write(gpu, &batches.instances);
        }

        let deferred = key.deferred.then(|| self.begin_deferred_shading(scene));
        if settings.look == Look::Plain {
            self.shading = None;
        }
        let depth = self.fit_depth(seen.camera.size);
        Ok(FramePlan { output, target, deferred, depth, batches, hidden })
    }

    /// Uploads the models of the scene's objects if they are new, or drops them if it has none.
    fn update_objects(&mut self, scene: &FrameInput) -> Result<(), GpuError> {
        let Some(object_scene) = scene.object_scene else {
            self.objects = None;
            return Ok(());
        };
        self.objects.take_if(|objects| !objects.is_compatible(object_scene));
        if self.objects.is_none() {
            let create = self.techniques.objects.ok_or(GpuError::TechniqueLeftOut("objects"))?;
            self.objects = Some(create(&self.gpu, object_scene));
        }
        Ok(())
    }

    fn begin_deferred_shading(&mut self, scene: &FrameInput) -> DeferredTargets {
        let context = LookContext {
            gpu: &self.gpu,
            pipelines: &self.pipelines,
            textures: &self.textures,
            scene,
        };
        let list_is_complete = self.culling.selection.is_none();
        let shading = self.shading.get_or_insert_with(|| DeferredShading::new(context));
        shading.begin_frame(context, list_is_complete)
    }

    fn fit_depth(&mut self, size: [u32; 2]) -> wgpu::TextureView {
        self.gpu.fit_texture("depth buffer", &mut self.depth, size, DEPTH_FORMAT)
    }

    /// Submits a frame that shows an image of the scene that was rendered on the CPU, with the
    /// overlays on top.
    pub fn draw_cpu_image(
        &mut self,
        scene: &FrameInput,
        colours: &[[u8; 4]],
        target: &wgpu::TextureView,
    ) -> Result<SubmittedFrame, GpuError> {
        let size = scene.drawn_view.camera.size;
        self.gpu.check_size(size)?;
        let depth = self.fit_depth(size);
        let gpu = &self.gpu;
        let pipelines = &self.pipelines;
        let hidden = HiddenPatches::default();
        self.globals.write(gpu, scene, &self.textures, scene.drawn_view);

        let mut encoder = gpu.encoder("CPU image frame");
        self.overlays.prepare_inset(gpu, &mut encoder, scene, None);
        let mut pass = RenderPassDesc {
            colour_load: Load::Clear,
            depth: Some(DepthAttachment { view: &depth, load: Load::Clear }),
            ..RenderPassDesc::new(PassName::CpuImage, target)
        }
        .begin(&mut encoder, &[&self.globals.group]);
        let image = self.cpu_image.get_or_insert_with(|| CpuImageRenderer::new(gpu, pipelines));
        image.draw(gpu, &mut pass, size, colours);
        self.overlays.draw(gpu, pipelines, &mut pass, scene, &hidden);
        drop(pass);
        gpu.queue.submit([encoder.finish()]);

        let list = scene
            .report_drawn_list
            .then(|| SubmittedList { list: scene.draw_list.clone(), hidden });
        Ok(SubmittedFrame {
            gpu: gpu.clone(),
            report: GpuFrameReport { list, ..GpuFrameReport::default() },
            timestamps: None,
            object_results: None,
            patch_results: None,
        })
    }
}
