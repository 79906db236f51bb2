//! Frames that are drawn for measuring, with a depth and an owner at each pixel in place of a colour.

use super::frame::{FrameContent, Layers};
use super::{Engine, EngineError, FrameReport, Stats};
use crate::lod::{DrawList, ViewContext};
use crate::render::{Hit, OffscreenTarget, PassOutput};
use crate::scene::ObjectInstance;
use crate::settings::SurfaceMethod;
use crate::terrain::Terrain;
use crate::view::Camera;
use futures_util::future::Either;
use std::sync::Arc;

/// A frame that was read back. It has the same geometry as the frame in colour would.
pub struct Capture {
    /// What each pixel shows, in rows from the top.
    pub hits: Vec<Hit>,
    /// The patches that were submitted. [`Hit::patch`] is an index into them.
    pub list: DrawList,
    /// The view that was drawn.
    pub view: ViewContext,
    /// The terrain as it was when the frame was drawn.
    pub terrain: Arc<Terrain>,
    pub stats: Stats,
}

impl Engine {
    /// Captures the frame that [`Self::draw`] would draw, in its place in the sequence of frames.
    pub fn capture(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_content(camera, FrameContent::Selected(Layers::TerrainAndObjects))
    }

    /// Like [`Self::capture`], without the objects.
    pub fn capture_ground(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_content(camera, FrameContent::Selected(Layers::TerrainOnly))
    }

    /// Captures this list as it is, in place of selecting one. `terrain` is the engine's own, as it
    /// was when the list was made.
    pub fn capture_list(
        &mut self,
        camera: &Camera,
        terrain: &Arc<Terrain>,
        list: &DrawList,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        self.capture_content(camera, FrameContent::Given { terrain, list, objects: &[] })
    }

    /// Returns every object, culled or not, where the last frame placed it.
    pub fn every_object(&self, camera: &Camera) -> Vec<ObjectInstance> {
        let view = self.visibility.view(&self.selecting_camera(camera));
        match &self.objects {
            Some(objects) => objects.all_instances(&self.visibility, &view, self.time_s),
            None => Vec::new(),
        }
    }

    /// Captures the last frame again, with no object culled.
    pub fn capture_every_object(
        &mut self,
        camera: &Camera,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        let objects = self.every_object(camera);
        let terrain = self.terrain().clone();
        let list = self.list().clone();
        let content = FrameContent::Given { terrain: &terrain, list: &list, objects: &objects };
        self.capture_content(camera, content)
    }

    /// Submits the frame at once. The future only waits for it, and does not borrow the engine.
    fn capture_content(
        &mut self,
        camera: &Camera,
        content: FrameContent,
    ) -> impl Future<Output = Result<Capture, EngineError>> + use<> {
        if let FrameContent::Selected(layers) = content
            && self.settings().surface != SurfaceMethod::Gpu
        {
            return Either::Left(std::future::ready(self.capture_on_cpu(camera, layers)));
        }
        let started = self.start_capture(camera, content);
        Either::Right(async { started?.await })
    }

    /// Submits a frame of hits and the copy that reads them back, and returns what waits for both.
    fn start_capture(
        &mut self,
        camera: &Camera,
        content: FrameContent,
    ) -> Result<impl Future<Output = Result<Capture, EngineError>> + use<>, EngineError> {
        self.gpu().check_size(camera.size)?;
        let target = OffscreenTarget::with_format(self.gpu(), camera.size, Hit::FORMAT);
        let view = self.visibility.view(camera);
        let frame = self.submit(camera, PassOutput::Hits, target.view(), content)?;
        let reading = target.read_hits();
        Ok(async move {
            let mut hits = reading.await?;
            let terrain = frame.terrain.clone();
            let FrameReport { stats, list } = frame.report_with_hits(&mut hits).await?;
            Ok(Capture { hits, list: list.unwrap_or_default(), view, terrain, stats })
        })
    }

    fn capture_on_cpu(&mut self, camera: &Camera, layers: Layers) -> Result<Capture, EngineError> {
        let frame = self.begin_cpu_frame_of(camera, layers)?;
        let resolved = frame.resolve(self.settings(), self.clock())?;
        Ok(Capture {
            hits: frame.soup.hits(&resolved.picture),
            list: self.list().clone(),
            view: self.visibility.view(camera),
            terrain: self.terrain().clone(),
            stats: frame.stats,
        })
    }
}
