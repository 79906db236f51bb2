//! One frame on its way through the GPU, or through a method on the CPU.

use super::{Engine, EngineError, Soup, Stats};
use crate::lod::{DrawList, ViewContext};
use crate::render::{Hit, Line, Output, Scene, Submitted, Target};
use crate::scene::ObjectInstance;
use crate::settings::{Selection, Surface};
use crate::surface;
use crate::terrain::Terrain;
use crate::view::Camera;
use futures_util::future::Either;
use std::sync::Arc;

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
            stats.triangles = thinned.triangles;
            stats.patches = thinned.patches;
            stats.occluded += thinned.occluded;
            stats.outside_frustum = thinned.outside;
        }
        if let Some(objects) = &mut stats.objects {
            if let Some((count, triangles)) = drawn.objects {
                objects.objects_culled += objects.objects - count;
                objects.objects = count;
                objects.object_triangles = triangles;
            }
            stats.triangles += objects.object_triangles;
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
    pub sight: ViewContext,
    pub terrain: Arc<Terrain>,
    pub stats: Stats,
}

/// What a frame has in it.
#[derive(Clone, Copy)]
enum Content<'a> {
    /// The next in the sequence of frames, with its objects or without.
    Next { objects: bool },
    /// As it is given, and by the GPU whatever `surface` says.
    Given { terrain: &'a Arc<Terrain>, list: &'a DrawList, objects: &'a [ObjectInstance] },
}

const NEXT: Content = Content::Next { objects: true };

impl Engine {
    /// `target` has the camera's size.
    pub fn draw(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        if self.settings().surface == Surface::Gpu {
            return self.draw_on_gpu(camera, target);
        }
        let (soup, mut stats) = self.soup(camera)?;
        let start = (self.clock)();
        let picture = surface::resolve(&soup.request(self.settings(), camera), &mut |_| {})?;
        stats.resolved(picture.work, (self.clock)() - start);
        self.show(camera, &picture.colours, stats, target)
    }

    /// Whatever `surface` says.
    pub fn draw_on_gpu(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        Ok(self.submit(camera, Output::Colour, target, NEXT)?.0)
    }

    /// Completes a still view, and selects until that no longer changes, without drawing.
    pub async fn settle_unseen(&mut self, camera: &Camera) -> Result<(), EngineError> {
        self.complete(camera).await?;
        self.choose(camera);
        while !self.visibility.settled() {
            self.choose(camera);
        }
        Ok(())
    }

    /// Selects and culls the next frame, for a method on the CPU to resolve.
    pub fn soup(&mut self, camera: &Camera) -> Result<(Soup, Stats), EngineError> {
        self.soup_with(camera, true)
    }

    fn soup_with(&mut self, camera: &Camera, objects: bool) -> Result<(Soup, Stats), EngineError> {
        self.gpu().check_size(camera.size)?;
        let start = self.choose(camera).1;
        let visibility = &self.visibility;
        let staging = self.staging.as_ref().filter(|_| objects);
        let objects = staging.map(|staging| (&*staging.stage, &*staging.culler.shown));
        let ground = (&**visibility.terrain(), visibility.list());
        let soup = Soup::new(ground, objects, self.settings(), &visibility.sight(camera))?;
        Ok((soup, self.stats(start, objects.is_some())))
    }

    /// Draws the picture that a method made of [`Self::soup`].
    pub fn show(
        &mut self,
        camera: &Camera,
        colours: &[[u8; 4]],
        stats: Stats,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        let [selected, seen] =
            [self.selecting(camera), *camera].map(|camera| self.visibility.sight(&camera));
        let lines = self.lines(&selected);
        let terrain = self.terrain().clone();
        let scene = Scene { lines: &lines, ..Scene::of(&self.visibility, &selected, &seen) };
        Ok(Frame { stats, submitted: self.renderer.show(&scene, colours, target)?, terrain })
    }

    /// Draws a frame as [`Self::draw`] would, in its place in the sequence of frames.
    pub fn capture(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_with(camera, NEXT)
    }

    /// The same without the objects.
    pub fn capture_ground(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_with(camera, Content::Next { objects: false })
    }

    /// Draws this list in place of the selected one, as it is. It was made from `terrain`, which is
    /// the engine's own as it was then.
    pub fn capture_list(
        &mut self,
        camera: &Camera,
        terrain: &Arc<Terrain>,
        list: &DrawList,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_with(camera, Content::Given { terrain, list, objects: &[] })
    }

    /// Draws the last frame again, with no object culled.
    pub fn capture_every_object(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        let sight = self.visibility.sight(&self.selecting(camera));
        let terrain = self.terrain().clone();
        let all = self
            .staging
            .as_ref()
            .map(|staging| staging.everything(&self.visibility, &sight, self.time_s));
        let list = &self.list().clone();
        let objects = &all.unwrap_or_default();
        self.capture_with(camera, Content::Given { terrain: &terrain, list, objects })
    }

    fn capture_with(
        &mut self,
        camera: &Camera,
        content: Content,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        if let (Content::Next { objects }, false) =
            (content, self.settings().surface == Surface::Gpu)
        {
            return Either::Left(std::future::ready(self.capture_on_cpu(camera, objects)));
        }
        let started =
            self.gpu().check_size(camera.size).map_err(EngineError::from).and_then(|()| {
                let target = Target::with_format(self.gpu(), camera.size, Hit::FORMAT);
                let (frame, sight) = self.submit(camera, Output::Hits, target.view(), content)?;
                Ok((frame, sight, target.read_hits()))
            });
        Either::Right(async move {
            let (frame, sight, hits) = started?;
            let mut hits = hits.await?;
            let terrain = frame.terrain.clone();
            let (stats, list) = frame.finish_with(&mut hits).await?;
            Ok(Capture { hits, list: list.unwrap_or_default(), sight, terrain, stats })
        })
    }

    fn capture_on_cpu(&mut self, camera: &Camera, objects: bool) -> Result<Capture, EngineError> {
        let (soup, stats) = self.soup_with(camera, objects)?;
        let hits =
            soup.hits(&surface::resolve(&soup.request(self.settings(), camera), &mut |_| {})?);
        let sight = self.visibility.sight(camera);
        let terrain = self.terrain().clone();
        Ok(Capture { hits, list: self.list().clone(), sight, terrain, stats })
    }

    /// Selects and culls the next frame. Gives the selecting view, and when the work began.
    fn choose(&mut self, camera: &Camera) -> (ViewContext, f64) {
        while self.prepare() < 1.0 {}
        let start = (self.clock)();
        let selecting = self.selecting(camera);
        let sight = match self.settings().selection {
            Selection::Cpu => self.visibility.run(&selecting),
            Selection::Gpu => self.visibility.run_without_selecting(&selecting),
        };
        if let Some(staging) = &mut self.staging {
            staging.run(&self.visibility, &sight, self.time_s);
        }
        let before = self.held.filter(|(before, _)| before.camera == sight.camera);
        self.held = Some((sight, before.map_or(0, |(_, repeats)| repeats.saturating_add(1))));
        (sight, start)
    }

    fn stats(&self, start: f64, objects: bool) -> Stats {
        let mut stats = self.visibility.stats();
        if let Some(staging) = self.staging.as_ref().filter(|_| objects) {
            stats.staged(staging);
        }
        stats.prepare_ms += self.terrain_ms.iter().sum::<f64>();
        stats.cpu_ms = (self.clock)() - start;
        stats
    }

    /// What the views that teach add to the picture, apart from the terrain's own.
    fn lines(&self, selected: &ViewContext) -> Vec<Line> {
        let marked = self.staging.iter().flat_map(|staging| staging.culler.marked.iter().copied());
        let boxes = marked.chain(self.visibility.baked_boxes(selected, self.stage()));
        let edges = boxes.flat_map(|(bounds, colour)| Line::around(&bounds, colour, false));
        edges.chain(self.outlines.iter().copied()).collect()
    }

    fn submit(
        &mut self,
        camera: &Camera,
        output: Output,
        target: &wgpu::TextureView,
        content: Content,
    ) -> Result<(Frame, ViewContext), EngineError> {
        self.gpu().check_size(camera.size)?;
        let seen = self.visibility.sight(camera);
        let (selected, start) = match content {
            Content::Next { .. } => self.choose(camera),
            Content::Given { .. } => (seen, (self.clock)()),
        };
        let lines = if output == Output::Colour { self.lines(&selected) } else { Vec::new() };
        let mut scene = Scene { lines: &lines, ..Scene::of(&self.visibility, &selected, &seen) };
        let mut terrain = self.visibility.terrain();
        let staging = self.staging.as_ref();
        scene.stage = staging.map(|staging| &*staging.stage);
        scene.listed |= output == Output::Hits;
        match (content, staging) {
            (Content::Next { objects: true }, Some(staging)) => {
                scene.objects = &staging.culler.shown;
                scene.culled = &staging.culled;
            }
            (Content::Next { .. }, _) => {}
            (Content::Given { terrain: given, list, objects }, _) => {
                terrain = given;
                scene.terrain = given;
                scene.list = list;
                scene.objects = objects;
                scene.as_it_is = true;
            }
        }
        let submitted = self.renderer.draw(&scene, output, target)?;
        let triangles = scene.list.triangle_count();
        let stats = Stats {
            triangles,
            ..self.stats(start, matches!(content, Content::Next { objects: true }))
        };
        Ok((Frame { stats, submitted, terrain: terrain.clone() }, seen))
    }
}

impl<'a> Scene<'a> {
    /// The terrain alone.
    fn of(
        visibility: &'a super::Visibility,
        selected: &'a ViewContext,
        seen: &'a ViewContext,
    ) -> Self {
        let settings = visibility.settings();
        Self {
            terrain: visibility.terrain(),
            settings,
            list: visibility.list(),
            selected,
            seen,
            occluders: settings.occluders.then(|| visibility.occluders()).flatten(),
            stage: None,
            objects: &[],
            culled: &[],
            lines: &[],
            as_it_is: false,
            listed: settings.map,
        }
    }
}
