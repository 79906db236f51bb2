//! The engine's state, and the ways to change it between frames.

use super::{
    Clock, EngineError, ObjectVisibility, StreamingBudget, StreamingStatus, Techniques, Visibility,
};
use crate::lod::{DrawList, ViewContext};
use crate::pvs::{BakeSubject, BakedPvs};
use crate::render::{DebugLine, FrameRenderer, Gpu};
use crate::scene::{ObjectScene, World};
use crate::settings::{Culling, Settings, SurfaceMethod};
use crate::source::Drape;
use crate::terrain::{Flight, Terrain};
use crate::view::Camera;
use std::sync::Arc;
use std::task::{Context, Waker};

/// The files that the settings name besides the terrain, already read.
#[derive(Clone, Default)]
pub struct Attachments {
    /// The OBJ file of `scene`.
    pub scene: Option<Arc<World>>,
    /// The bake of `culling=pvs`.
    pub baked: Option<Arc<BakedPvs>>,
}

/// What an engine is made from, besides its settings.
pub struct EngineDesc {
    pub gpu: Gpu,
    /// The format of the textures that [`Engine::draw`] will be given. It has 8 bits a channel, and
    /// is not sRGB, since the shaders write colours as displayed.
    pub format: wgpu::TextureFormat,
    pub clock: Clock,
    pub techniques: &'static Techniques,
    pub terrain: Arc<Terrain>,
    pub attachments: Attachments,
}

/// A terrain, its objects and a renderer, which draw frame after frame under some settings.
pub struct Engine {
    pub(super) visibility: Visibility,
    pub(super) objects: Option<ObjectVisibility>,
    pub(super) renderer: FrameRenderer,
    attachments: Attachments,
    /// The time that the movers are drawn at.
    pub(super) time_s: f64,
    /// The lines that outline whatever was last picked.
    pub(super) pick_outlines: Vec<DebugLine>,
    /// How long the terrain's bounds and errors took to build.
    pub(super) build_ms: f64,
    /// How long the terrain took to upload.
    pub(super) upload_ms: f64,
    /// The last frame's view, unless the settings or the tiles have changed since.
    pub(super) last_view: Option<RepeatedView>,
}

/// The view that a frame selected for, and how many frames in a row before it had the same one.
#[derive(Clone, Copy)]
pub(super) struct RepeatedView {
    pub view: ViewContext,
    pub repeats: u32,
}

/// Returns what a bake has to have been made from, to be used with these settings.
pub(super) fn bake_subject<'a>(
    terrain: &'a Terrain,
    settings: &Settings,
    scene: Option<&'a ObjectScene>,
) -> BakeSubject<'a> {
    match scene {
        Some(scene) if !settings.draws_terrain() => BakeSubject::World(&scene.world),
        _ => BakeSubject::Terrain { terrain, exaggeration: settings.exaggeration },
    }
}

/// A combination that is about to be used, and has to be checked before anything changes.
struct Proposal<'a> {
    gpu: &'a Gpu,
    techniques: &'static Techniques,
    terrain: &'a Arc<Terrain>,
    settings: &'a Settings,
    attachments: &'a Attachments,
}

impl Proposal<'_> {
    /// Refuses settings that the terrain, the GPU or the registry cannot serve.
    fn check(&self) -> Result<(), EngineError> {
        if self.terrain.tile_cache().is_some() {
            self.settings.check_for(true)?;
        }
        if self.gpu.is_webgl_tier() {
            self.settings.check_on_webgl()?;
        }
        if !self.techniques.supports(self.settings) {
            return Err(EngineError::MissingTechnique);
        }
        Ok(())
    }

    /// Builds the objects or the polygon scene that the settings call for, if any.
    fn build_scene(&self) -> Result<Option<Arc<ObjectScene>>, EngineError> {
        let Some(technique) = &self.techniques.objects else { return Ok(None) };
        let file = self.attachments.scene.as_ref();
        match (technique.build_scene)(self.terrain, self.settings, file) {
            None if !self.settings.draws_terrain() => Err(EngineError::MissingFile("scene")),
            scene => Ok(scene.map(Arc::new)),
        }
    }

    /// Returns the bake that the settings call for, if any, once it is known to fit.
    fn checked_bake(
        &self,
        scene: Option<&ObjectScene>,
    ) -> Result<Option<Arc<BakedPvs>>, EngineError> {
        let (Culling::Pvs, Some(technique)) =
            (self.settings.culling, &self.techniques.baked_visibility)
        else {
            return Ok(None);
        };
        let Some(baked) = &self.attachments.baked else {
            return Err(EngineError::MissingFile("culling=pvs"));
        };
        (technique.check)(baked, &bake_subject(self.terrain, self.settings, scene))?;
        Ok(Some(baked.clone()))
    }

    fn build_object_culler(&self, scene: Option<Arc<ObjectScene>>) -> Option<ObjectVisibility> {
        let technique = self.techniques.objects.as_ref()?;
        Some((technique.build_culler)(scene?, self.settings))
    }
}

fn is_same_arc<T>(one: &Option<Arc<T>>, other: &Option<Arc<T>>) -> bool {
    one.as_ref().map(Arc::as_ptr) == other.as_ref().map(Arc::as_ptr)
}

impl Engine {
    /// Makes an engine with every technique and no attachments. See [`EngineDesc`].
    pub fn new(
        gpu: Gpu,
        format: wgpu::TextureFormat,
        clock: Clock,
        terrain: Arc<Terrain>,
        settings: &Settings,
    ) -> Result<Self, EngineError> {
        let techniques = &Techniques::ALL;
        let attachments = Attachments::default();
        Self::from_desc(
            EngineDesc { gpu, format, clock, techniques, terrain, attachments },
            settings,
        )
    }

    /// Checks the settings, and uploads the terrain.
    pub fn from_desc(desc: EngineDesc, settings: &Settings) -> Result<Self, EngineError> {
        let EngineDesc { gpu, format, clock, techniques, terrain, attachments } = desc;
        let proposal = Proposal {
            gpu: &gpu,
            techniques,
            terrain: &terrain,
            settings,
            attachments: &attachments,
        };
        proposal.check()?;
        let scene = proposal.build_scene()?;
        let baked = proposal.checked_bake(scene.as_deref())?;
        let objects = proposal.build_object_culler(scene);

        let start_ms = clock();
        let renderer = FrameRenderer::with_techniques(gpu, format, &terrain, techniques.render)?;
        let upload_ms = clock() - start_ms;
        let mut visibility = Visibility::with_techniques(terrain, settings, clock, techniques);
        visibility.baked = baked;
        Ok(Self {
            visibility,
            objects,
            renderer,
            attachments,
            time_s: settings.time,
            pick_outlines: Vec::new(),
            build_ms: 0.0,
            upload_ms,
            last_view: None,
        })
    }

    /// Replaces the terrain, and takes off any drape. The old terrain stays if this one is refused.
    pub fn set_terrain(&mut self, terrain: Arc<Terrain>) -> Result<(), EngineError> {
        let clock = self.clock();
        let techniques = self.visibility.techniques;
        let proposal = Proposal {
            gpu: self.gpu(),
            techniques,
            terrain: &terrain,
            settings: self.settings(),
            attachments: &self.attachments,
        };
        proposal.check()?;
        let scene = proposal.build_scene()?;
        let baked = proposal.checked_bake(scene.as_deref())?;
        let objects = proposal.build_object_culler(scene);

        let start_ms = clock();
        self.renderer.set_terrain(&terrain)?;
        self.build_ms = 0.0;
        self.upload_ms = clock() - start_ms;
        self.visibility = Visibility::with_techniques(terrain, self.settings(), clock, techniques);
        self.visibility.baked = baked;
        self.objects = objects;
        self.last_view = None;
        Ok(())
    }

    /// Changes the settings, and keeps the attachments. Nothing changes if they are refused.
    pub fn configure(&mut self, settings: &Settings) -> Result<(), EngineError> {
        self.configure_with(settings, self.attachments.clone())
    }

    /// Changes the settings and the attachments together. Nothing changes if they are refused.
    pub fn configure_with(
        &mut self,
        settings: &Settings,
        attachments: Attachments,
    ) -> Result<(), EngineError> {
        if let Some(size) = settings.size {
            self.gpu().check_size(size)?;
        }
        let proposal = Proposal {
            gpu: self.renderer.gpu(),
            techniques: self.visibility.techniques,
            terrain: &self.visibility.terrain,
            settings,
            attachments: &attachments,
        };
        proposal.check()?;

        // Building a scene and checking a bake each read the whole terrain, so both are kept if they can be.
        let keeps_scene = ObjectScene::same_for_settings(settings, self.settings())
            && is_same_arc(&attachments.scene, &self.attachments.scene);
        let scene = match &self.objects {
            Some(objects) if keeps_scene => Some(objects.scene.clone()),
            _ => proposal.build_scene()?,
        };
        let keeps_bake = keeps_scene
            && settings.culling == self.settings().culling
            && is_same_arc(&attachments.baked, &self.attachments.baked);
        let baked = match keeps_bake {
            true => self.visibility.baked.clone(),
            false => proposal.checked_bake(scene.as_deref())?,
        };

        let keeps_culler = match (&self.objects, &scene) {
            (Some(objects), Some(scene)) => objects.is_compatible(scene, settings),
            _ => false,
        };
        if !keeps_culler {
            self.objects = proposal.build_object_culler(scene);
        }
        if !keeps_scene || baked.is_some() != self.visibility.baked.is_some() {
            self.pick_outlines.clear();
        }
        if settings != self.settings() {
            self.last_view = None;
        }
        self.visibility.configure(settings);
        self.visibility.baked = baked;
        self.attachments = attachments;
        self.time_s = settings.time;
        Ok(())
    }

    /// Puts the movers where they are at this time, in place of the `time` setting.
    pub fn set_time(&mut self, seconds: f64) {
        self.time_s = seconds;
    }

    /// Records how long `Terrain::new` took for the current terrain, to be counted in `prepare_ms`.
    pub fn set_build_ms(&mut self, milliseconds: f64) {
        self.build_ms = milliseconds;
    }

    /// Colours the terrain with a picture, or takes the picture off.
    pub fn set_drape(&mut self, drape: Option<&Drape>) {
        self.renderer.set_drape(drape.map(|drape| (drape.size, &*drape.rgba)));
    }

    pub fn attachments(&self) -> &Attachments {
        &self.attachments
    }

    /// Returns the objects on the terrain or the polygon scene in its place, if there are any.
    pub fn object_scene(&self) -> Option<&ObjectScene> {
        self.objects.as_ref().map(|objects| &*objects.scene)
    }

    /// Whether the CPU's culling let an object through in the last frame.
    pub fn is_object_drawn(&self, id: u32) -> bool {
        let Some(objects) = &self.objects else { return false };
        objects.culler.visible.binary_search_by_key(&id, |instance| instance.id).is_ok()
    }

    /// Returns the camera path of the scene if there is one, or else finds the terrain's.
    pub fn flight(&self) -> Flight {
        match self.object_scene() {
            Some(scene) => scene.world.flight.clone(),
            None => Flight::over(self.terrain(), self.settings().exaggeration),
        }
    }

    pub fn gpu(&self) -> &Gpu {
        self.renderer.gpu()
    }

    pub fn clock(&self) -> Clock {
        self.visibility.clock
    }

    pub fn terrain(&self) -> &Arc<Terrain> {
        self.visibility.terrain()
    }

    pub fn settings(&self) -> &Settings {
        self.visibility.settings()
    }

    /// Returns the last frame's draw list, before any culling that the GPU did.
    pub fn list(&self) -> &DrawList {
        self.visibility.list()
    }

    /// Returns the bytes that the terrain takes on the CPU and the GPU together, without
    /// multi-stream's pool of vertex buffers.
    pub fn terrain_bytes(&self) -> u64 {
        self.terrain().bytes() as u64 + self.renderer.texture_bytes()
    }

    /// Does a few milliseconds of the algorithm's preparation, and returns the fraction done.
    pub fn prepare(&mut self) -> f32 {
        self.visibility.prepare()
    }

    /// Takes one brief step of streaming, without blocking. Take another when a tile has arrived.
    pub fn stream(&mut self, camera: &Camera) -> StreamingStatus {
        let camera = self.selecting_camera(camera);
        let context = &mut Context::from_waker(Waker::noop());
        let status = self.visibility.stream(&camera, context, StreamingBudget::BRIEF);
        if status.changed {
            self.upload_some_tiles();
        }
        status
    }

    /// Streams until nothing is missing from this view, on the CPU or the GPU.
    pub async fn complete(&mut self, camera: &Camera) -> Result<(), EngineError> {
        let changed = self.visibility.complete(&self.selecting_camera(camera)).await;
        // Tiles that arrived before a failure are uploaded too.
        if changed != Ok(false) {
            while self.upload_some_tiles() {
                self.gpu().queue.submit([]);
                self.gpu().submitted_work_done().await?;
            }
        }
        changed?;
        Ok(())
    }

    /// Sends a few newly arrived tiles to the GPU, and returns whether it may still lack some.
    fn upload_some_tiles(&mut self) -> bool {
        self.last_view = None;
        self.renderer.upload_some_tiles(self.visibility.terrain())
    }

    /// Returns the camera that selects and culls, which under `freeze` is not the one that draws.
    pub fn selecting_camera(&self, camera: &Camera) -> Camera {
        Camera { pose: self.settings().freeze.unwrap_or(camera.pose), ..*camera }
    }

    /// Whether drawing the last view again would give the same picture at the same cost.
    pub fn settled(&self) -> bool {
        let Some(RepeatedView { view, repeats }) = &self.last_view else { return false };
        // The first frame with hzb finds what is visible, and the second what of that is needed.
        let has_history = self.settings().culling != Culling::Hzb || *repeats >= 2;
        let is_on_cpu = self.settings().surface != SurfaceMethod::Gpu;
        has_history && self.visibility.settled() && (is_on_cpu || self.renderer.is_settled(view))
    }
}
