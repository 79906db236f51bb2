//! The whole frame, on a GPU.

use super::{Allowance, Clock, Stats, Streaming, Visibility};
use crate::lod::{DrawList, Sight};
use crate::render::{Gpu, GpuError, Hit, Output, Renderer, Scene, Submitted, Target};
use crate::settings::{Culling, Selection, Settings, SettingsError};
use crate::terrain::Terrain;
use crate::terrain::sheets::SupplyError;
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
    Supply(#[from] SupplyError),
}

pub struct Engine {
    clock: Clock,
    visibility: Visibility,
    renderer: Renderer,
    /// What the terrain took to build and to upload.
    terrain_ms: [f64; 2],
    /// The last frame's selecting view, and how many frames in a row before it had the same.
    held: Option<(Sight, u32)>,
}

/// A frame that has been submitted.
pub struct Frame {
    stats: Stats,
    submitted: Submitted,
    terrain: Arc<Terrain>,
}

impl Frame {
    /// Resolves when the GPU has finished it.
    pub async fn finish(self) -> Result<Stats, EngineError> {
        Ok(self.finish_with(&mut []).await?.0)
    }

    /// The same, with what was really drawn if the `map` setting was on.
    pub async fn finish_listed(self) -> Result<(Stats, Option<DrawList>), EngineError> {
        self.finish_with(&mut []).await
    }

    async fn finish_with(self, hits: &mut [Hit]) -> Result<(Stats, Option<DrawList>), EngineError> {
        let mut drawn = self.submitted.finish(&self.terrain).await?;
        let mut stats = Stats { draw_calls: drawn.draw_calls, gpu_ms: drawn.gpu_ms, ..self.stats };
        if let Some(thinned) = &drawn.thinned {
            (stats.triangles, stats.patches) = (thinned.triangles, thinned.patches);
            stats.occluded += thinned.occluded;
            stats.outside_frustum = thinned.outside;
        }
        stats.notes.extend(drawn.note);
        Ok((stats, drawn.take_list(hits)))
    }
}

/// A frame drawn for measuring: the same geometry as in colour, with depth and owner at each pixel.
pub struct Capture {
    /// In rows from the top.
    pub hits: Vec<Hit>,
    /// What was submitted. [`Hit::patch`] counts in it.
    pub list: DrawList,
    /// The view that was drawn, and the terrain as it was then.
    pub sight: Sight,
    pub terrain: Arc<Terrain>,
    pub stats: Stats,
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
        check(&terrain, settings)?;
        let start = clock();
        let renderer = Renderer::new(gpu, format, &terrain)?;
        let terrain_ms = [0.0, clock() - start];
        Ok(Self {
            clock,
            visibility: Visibility::new(terrain, settings, clock),
            renderer,
            terrain_ms,
            held: None,
        })
    }

    /// The old terrain stays if this one is refused. A draped image goes with the old one.
    pub fn set_terrain(&mut self, terrain: Arc<Terrain>) -> Result<(), EngineError> {
        check(&terrain, self.settings())?;
        let start = (self.clock)();
        self.renderer.set_terrain(&terrain)?;
        self.terrain_ms = [0.0, (self.clock)() - start];
        self.visibility = Visibility::new(terrain, self.visibility.settings(), self.clock);
        self.held = None;
        Ok(())
    }

    /// Says how long `Terrain::new` took for the current terrain, to be counted in `prepare_ms`.
    pub fn set_build_ms(&mut self, milliseconds: f64) {
        self.terrain_ms[0] = milliseconds;
    }

    /// Colours the terrain with an image of this size, in RGBA from the north-west.
    pub fn set_drape(&mut self, image: Option<([u32; 2], &[u8])>) {
        self.renderer.set_drape(image);
    }

    pub fn configure(&mut self, settings: &Settings) -> Result<(), EngineError> {
        settings.size.map_or(Ok(()), |size| self.gpu().check_size(size))?;
        check(self.terrain(), settings)?;
        if settings != self.settings() {
            self.held = None;
        }
        self.visibility.configure(settings);
        Ok(())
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
        let streaming = self.visibility.stream(&self.selecting(camera), context, Allowance::BRIEF);
        self.follow(streaming.changed);
        streaming
    }

    /// Streams until nothing is missing from this view.
    pub async fn complete(&mut self, camera: &Camera) -> Result<(), EngineError> {
        let changed = self.visibility.complete(&self.selecting(camera)).await;
        self.follow(changed != Ok(false));
        Ok(changed.map(drop)?)
    }

    fn follow(&mut self, changed: bool) {
        if changed {
            self.renderer.follow(self.visibility.terrain());
            self.held = None;
        }
    }

    /// The camera that selects and culls.
    fn selecting(&self, camera: &Camera) -> Camera {
        Camera { pose: self.settings().freeze.unwrap_or(camera.pose), ..*camera }
    }

    /// Whether drawing the last view again would give the same picture at the same cost.
    pub fn settled(&self) -> bool {
        let Some((sight, repeats)) = &self.held else { return false };
        // The first frame with hzb finds what is visible, and the second what of that is needed.
        let learnt = self.settings().culling != Culling::Hzb || *repeats >= 2;
        learnt && self.visibility.settled() && self.renderer.is_settled(sight)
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

    /// `target` has the camera's size.
    pub fn draw(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        Ok(self.submit(camera, Output::Colour, target, None)?.0)
    }

    /// Draws a frame as [`Self::draw`] would, in its place in the sequence of frames.
    pub fn capture(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_with(camera, None)
    }

    /// Draws this list in place of the selected one, as it is. It was made from `terrain`, which is
    /// the engine's own as it was then.
    pub fn capture_list(
        &mut self,
        camera: &Camera,
        terrain: &Arc<Terrain>,
        list: &DrawList,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_with(camera, Some((terrain, list)))
    }

    fn capture_with(
        &mut self,
        camera: &Camera,
        list: Option<(&Arc<Terrain>, &DrawList)>,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        let started =
            self.gpu().check_size(camera.size).map_err(EngineError::from).and_then(|()| {
                let target = Target::with_format(self.gpu(), camera.size, Hit::FORMAT);
                let (frame, sight) = self.submit(camera, Output::Hits, target.view(), list)?;
                Ok((frame, sight, target.read_hits()))
            });
        async move {
            let (frame, sight, hits) = started?;
            let mut hits = hits.await?;
            let terrain = frame.terrain.clone();
            let (stats, list) = frame.finish_with(&mut hits).await?;
            Ok(Capture { hits, list: list.unwrap_or_default(), sight, terrain, stats })
        }
    }

    fn submit(
        &mut self,
        camera: &Camera,
        output: Output,
        target: &wgpu::TextureView,
        given: Option<(&Arc<Terrain>, &DrawList)>,
    ) -> Result<(Frame, Sight), EngineError> {
        self.gpu().check_size(camera.size)?;
        while self.prepare() < 1.0 {}
        let start = (self.clock)();
        let seen = self.visibility.sight(camera);
        let selected = match (given, self.settings().selection) {
            (Some(_), _) => seen,
            (None, Selection::Cpu) => self.visibility.run(&self.selecting(camera)),
            (None, Selection::Gpu) => {
                self.visibility.run_without_selecting(&self.selecting(camera))
            }
        };
        if given.is_none() {
            let before = self.held.filter(|(before, _)| before.camera == selected.camera);
            self.held =
                Some((selected, before.map_or(0, |(_, repeats)| repeats.saturating_add(1))));
        }
        let visibility = &self.visibility;
        let (terrain, list) = given.unwrap_or((visibility.terrain(), visibility.list()));
        let scene = Scene {
            terrain,
            settings: visibility.settings(),
            list,
            selected: &selected,
            as_it_is: given.is_some(),
            listed: output == Output::Hits || visibility.settings().map,
            seen: &seen,
            occluders: visibility.settings().occluders.then(|| visibility.occluders()).flatten(),
        };
        let submitted = self.renderer.draw(&scene, output, target)?;
        let mut stats = visibility.stats();
        stats.triangles = scene.list.triangle_count();
        stats.prepare_ms += self.terrain_ms.iter().sum::<f64>();
        stats.cpu_ms = (self.clock)() - start;
        Ok((Frame { stats, submitted, terrain: terrain.clone() }, seen))
    }
}

/// Refuses what needs a terrain held whole, if this one is not.
fn check(terrain: &Terrain, settings: &Settings) -> Result<(), SettingsError> {
    terrain.sheets().map_or(Ok(()), |_| settings.check_for(true))
}
