//! The engine: a terrain, its objects and a GPU, under some settings.

use super::{Clock, ObjectVisibility, Streaming, StreamingBudget, Visibility};
use crate::lod::{DrawList, ViewContext};
use crate::pvs::{Baked, PvsError, Subject};
use crate::render::{Gpu, GpuError, Line, Renderer};
use crate::scene::{Stage, World};
use crate::settings::{Culling, Settings, SettingsError, Surface};
use crate::surface::SurfaceError;
use crate::terrain::tiles::TileError;
use crate::terrain::{Flight, Terrain};
use crate::view::Camera;
use std::sync::Arc;
use std::task::{Context, Waker};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EngineError {
    #[error(transparent)]
    Gpu(#[from] GpuError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Supply(#[from] TileError),
    #[error(transparent)]
    Pvs(#[from] PvsError),
    #[error(transparent)]
    Surface(#[from] SurfaceError),
    #[error(
        "this view has {0} triangles, and no method on the CPU takes more than {1}: raise error, or cull more"
    )]
    TooManyTriangles(u64, u64),
    #[error("the file that {0} needs was not loaded")]
    Missing(&'static str),
}

/// What the settings name besides the terrain, as the shell has read it.
#[derive(Clone, Default)]
pub struct Files {
    pub scene: Option<Arc<World>>,
    pub baked: Option<Arc<Baked>>,
}

pub struct Engine {
    pub(super) clock: Clock,
    pub(super) visibility: Visibility,
    pub(super) staging: Option<ObjectVisibility>,
    pub(super) renderer: Renderer,
    files: Files,
    /// Where the movers are.
    pub(super) time_s: f64,
    /// Of what was picked.
    pub(super) outlines: Vec<Line>,
    /// What the terrain took to build and to upload.
    pub(super) terrain_ms: [f64; 2],
    /// The last frame's selecting view, and how many frames in a row before it had the same.
    pub(super) held: Option<(ViewContext, u32)>,
}

/// What a bake must be of.
pub(super) fn subject<'a>(
    terrain: &'a Terrain,
    settings: &Settings,
    stage: Option<&'a Stage>,
) -> Subject<'a> {
    match stage.filter(|_| !settings.draws_terrain()) {
        Some(stage) => Subject::World(&stage.world),
        None => Subject::Terrain { terrain, exaggeration: settings.exaggeration },
    }
}

type Extras = (Option<Arc<Stage>>, Option<Arc<Baked>>);

/// Refuses what does not go together, and gives the stage and the bake that are called for.
/// `kept` is a stage that serves already, and `checked` says that the bake is known to fit.
fn check(
    (gpu, terrain): (&Gpu, &Arc<Terrain>),
    settings: &Settings,
    files: &Files,
    (kept, checked): (Option<Arc<Stage>>, bool),
) -> Result<Extras, EngineError> {
    terrain.sheets().map_or(Ok(()), |_| settings.check_for(true))?;
    if gpu.is_basic() {
        settings.check_on_webgl()?;
    }
    let stage = kept.or_else(|| Stage::of(terrain, settings, files.scene.as_ref()).map(Arc::new));
    if stage.is_none() && !settings.draws_terrain() {
        return Err(EngineError::Missing("scene"));
    }
    if settings.culling != Culling::Pvs {
        return Ok((stage, None));
    }
    let baked = files.baked.clone().ok_or(EngineError::Missing("culling=pvs"))?;
    if !checked {
        baked.check(&subject(terrain, settings, stage.as_deref()))?;
    }
    Ok((stage, Some(baked)))
}

impl Engine {
    /// `format` is that of the textures that [`Self::draw`] will be given: 8 bits a channel, and
    /// not sRGB, since the shaders write colours as displayed.
    pub fn new(
        gpu: Gpu,
        format: wgpu::TextureFormat,
        clock: Clock,
        terrain: Arc<Terrain>,
        settings: &Settings,
    ) -> Result<Self, EngineError> {
        Self::with_files(gpu, format, clock, (terrain, Files::default()), settings)
    }

    pub fn with_files(
        gpu: Gpu,
        format: wgpu::TextureFormat,
        clock: Clock,
        (terrain, files): (Arc<Terrain>, Files),
        settings: &Settings,
    ) -> Result<Self, EngineError> {
        let (stage, baked) = check((&gpu, &terrain), settings, &files, (None, false))?;
        let start = clock();
        let renderer = Renderer::new(gpu, format, &terrain)?;
        let terrain_ms = [0.0, clock() - start];
        let mut visibility = Visibility::new(terrain, settings, clock);
        visibility.baked = baked;
        Ok(Self {
            clock,
            visibility,
            staging: stage.map(|stage| ObjectVisibility::new(stage, settings)),
            renderer,
            files,
            time_s: settings.time,
            outlines: Vec::new(),
            terrain_ms,
            held: None,
        })
    }

    /// The old terrain stays if this one is refused. A draped image goes with the old one.
    pub fn set_terrain(&mut self, terrain: Arc<Terrain>) -> Result<(), EngineError> {
        let (stage, baked) =
            check((self.gpu(), &terrain), self.settings(), &self.files, (None, false))?;
        let start = (self.clock)();
        self.renderer.set_terrain(&terrain)?;
        self.terrain_ms = [0.0, (self.clock)() - start];
        self.visibility = Visibility::new(terrain, self.visibility.settings(), self.clock);
        self.staging = stage.map(|stage| ObjectVisibility::new(stage, self.settings()));
        self.visibility.baked = baked;
        self.held = None;
        Ok(())
    }

    pub fn configure(&mut self, settings: &Settings) -> Result<(), EngineError> {
        self.configure_with(settings, self.files.clone())
    }

    /// Nothing changes if they are refused.
    pub fn configure_with(&mut self, settings: &Settings, files: Files) -> Result<(), EngineError> {
        fn same<T>(one: &Option<Arc<T>>, other: &Option<Arc<T>>) -> bool {
            one.as_ref().map(Arc::as_ptr) == other.as_ref().map(Arc::as_ptr)
        }
        settings.size.map_or(Ok(()), |size| self.gpu().check_size(size))?;
        let same_stage =
            Stage::is_same(settings, self.settings()) && same(&files.scene, &self.files.scene);
        let kept =
            self.staging.as_ref().filter(|_| same_stage).map(|staging| staging.stage.clone());
        let checked = same_stage && same(&files.baked, &self.visibility.baked);
        let (stage, baked) =
            check((self.gpu(), self.terrain()), settings, &files, (kept, checked))?;
        if settings != self.settings() {
            self.held = None;
        }
        if !checked && (!same_stage || baked.is_some() != self.visibility.baked.is_some()) {
            self.outlines.clear();
        }
        self.staging = stage.map(|stage| {
            let kept = self.staging.take().filter(|staging| staging.serves(&stage, settings));
            kept.unwrap_or_else(|| ObjectVisibility::new(stage, settings))
        });
        self.visibility.configure(settings);
        self.visibility.baked = baked;
        self.files = files;
        self.time_s = settings.time;
        Ok(())
    }

    /// Puts the movers where they are at this time, in place of the setting's.
    pub fn set_time(&mut self, seconds: f64) {
        self.time_s = seconds;
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    pub fn stage(&self) -> Option<&Stage> {
        self.staging.as_ref().map(|staging| &*staging.stage)
    }

    /// Whether the CPU's culling let an object through in the last frame.
    pub fn shows(&self, id: u32) -> bool {
        let shown = self.staging.as_ref().map_or(&[][..], |staging| &staging.culler.shown);
        shown.binary_search_by_key(&id, |shown| shown.id).is_ok()
    }

    /// The scene's own, or the terrain's.
    pub fn flight(&self) -> Flight {
        let own = || Flight::over(self.terrain(), self.settings().exaggeration);
        self.stage().map_or_else(own, |stage| stage.world.flight.clone())
    }

    /// Says how long `Terrain::new` took for the current terrain, to be counted in `prepare_ms`.
    pub fn set_build_ms(&mut self, milliseconds: f64) {
        self.terrain_ms[0] = milliseconds;
    }

    /// Colours the terrain with an image of this size, in RGBA from the north-west.
    pub fn set_drape(&mut self, image: Option<([u32; 2], &[u8])>) {
        self.renderer.set_drape(image);
    }

    pub fn gpu(&self) -> &Gpu {
        self.renderer.gpu()
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn terrain(&self) -> &Arc<Terrain> {
        self.visibility.terrain()
    }

    pub fn settings(&self) -> &Settings {
        self.visibility.settings()
    }

    /// The last frame's list, as far as the CPU knows it.
    pub fn list(&self) -> &DrawList {
        self.visibility.list()
    }

    /// Bytes that the terrain takes on the CPU and the GPU together, without multi-stream's pool.
    pub fn terrain_bytes(&self) -> u64 {
        self.terrain().bytes() as u64 + self.renderer.bytes()
    }

    /// See [`Visibility::prepare`].
    pub fn prepare(&mut self) -> f32 {
        self.visibility.prepare()
    }

    /// One brief turn of [`Visibility::stream`]. The shell takes another when a sheet has come.
    pub fn stream(&mut self, camera: &Camera) -> Streaming {
        let context = &mut Context::from_waker(Waker::noop());
        let streaming =
            self.visibility.stream(&self.selecting(camera), context, StreamingBudget::BRIEF);
        self.follow(streaming.changed);
        streaming
    }

    /// Streams until nothing is missing from this view.
    pub async fn complete(&mut self, camera: &Camera) -> Result<(), EngineError> {
        let changed = self.visibility.complete(&self.selecting(camera)).await;
        while self.follow(changed != Ok(false)) {
            self.gpu().queue.submit([]);
            self.gpu().done().await?;
        }
        Ok(changed.map(drop)?)
    }

    /// Gives whether the renderer may still lack some sheets.
    fn follow(&mut self, changed: bool) -> bool {
        if changed {
            self.held = None;
        }
        changed && self.renderer.follow(self.visibility.terrain())
    }

    /// The camera that selects and culls.
    pub(super) fn selecting(&self, camera: &Camera) -> Camera {
        Camera { pose: self.settings().freeze.unwrap_or(camera.pose), ..*camera }
    }

    /// Whether drawing the last view again would give the same picture at the same cost.
    pub fn settled(&self) -> bool {
        let Some((sight, repeats)) = &self.held else { return false };
        // The first frame with hzb finds what is visible, and the second what of that is needed.
        let learnt = self.settings().culling != Culling::Hzb || *repeats >= 2;
        let on_cpu = self.settings().surface != Surface::Gpu;
        learnt && self.visibility.settled() && (on_cpu || self.renderer.is_settled(sight))
    }

    /// Completes a still view, and draws it until it no longer changes.
    pub async fn settle(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<(), EngineError> {
        self.complete(camera).await?;
        loop {
            self.draw(camera, target)?.finish().await?;
            if self.settled() {
                return Ok(());
            }
        }
    }
}
