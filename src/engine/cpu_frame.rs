//! A frame whose hidden surfaces are removed on the CPU.
//!
//! It has three steps: the engine gathers the triangles, a method resolves them, and the engine shows
//! the picture. The command takes all three in a row. The page gives the second to a worker.

use super::frame::{Layers, terrain_scene};
use super::{Clock, Engine, EngineError, Frame, Stats, TriangleSoup};
use crate::settings::Settings;
use crate::surface::{self, SurfaceError, SurfaceImage, SurfaceRequest};
use crate::view::Camera;

/// A frame that has been selected and culled, and waits for a method to resolve it.
pub struct CpuFrame {
    pub soup: TriangleSoup,
    pub camera: Camera,
    /// What selection and culling cost.
    pub(super) stats: Stats,
}

/// The picture that a method made, and how long it took.
pub struct CpuPicture {
    pub picture: SurfaceImage,
    pub resolve_ms: f64,
}

impl CpuPicture {
    /// Runs the request's method, and times it. `progress` is told the fraction done.
    pub fn resolve(
        request: &SurfaceRequest,
        clock: Clock,
        progress: &mut dyn FnMut(f32),
    ) -> Result<Self, SurfaceError> {
        let start_ms = clock();
        let picture = surface::resolve(request, progress)?;
        Ok(Self { picture, resolve_ms: clock() - start_ms })
    }
}

impl CpuFrame {
    /// Resolves the frame on this thread.
    pub fn resolve(&self, settings: &Settings, clock: Clock) -> Result<CpuPicture, SurfaceError> {
        let TriangleSoup { triangles, cull_back_faces, .. } = &self.soup;
        let request = SurfaceRequest::new(triangles, &self.camera, settings, *cull_back_faces);
        CpuPicture::resolve(&request, clock, &mut |_| {})
    }
}

impl Engine {
    /// Selects and culls the next frame, and gathers its triangles.
    pub fn begin_cpu_frame(&mut self, camera: &Camera) -> Result<CpuFrame, EngineError> {
        self.begin_cpu_frame_of(camera, Layers::TerrainAndObjects)
    }

    pub(super) fn begin_cpu_frame_of(
        &mut self,
        camera: &Camera,
        layers: Layers,
    ) -> Result<CpuFrame, EngineError> {
        self.gpu().check_size(camera.size)?;
        let start_ms = self.start_frame();
        self.select_and_cull(camera);
        let objects = match layers {
            Layers::TerrainAndObjects => self.objects.as_ref(),
            Layers::TerrainOnly => None,
        };
        let soup = TriangleSoup::new(&self.visibility, objects, &self.visibility.view(camera))?;
        Ok(CpuFrame { soup, camera: *camera, stats: self.stats(start_ms, layers) })
    }

    /// Draws the picture that a method made of `frame` into `target`, under any debug lines.
    pub fn finish_cpu_frame(
        &mut self,
        frame: &CpuFrame,
        resolved: &CpuPicture,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        let selecting_view = self.visibility.view(&self.selecting_camera(&frame.camera));
        let drawing_view = self.visibility.view(&frame.camera);
        let lines = self.debug_lines(&selecting_view);
        let mut scene = terrain_scene(&self.visibility, &selecting_view, &drawing_view);
        scene.lines = &lines;
        let submitted = self.renderer.draw_cpu_image(&scene, &resolved.picture.colours, target)?;

        let mut stats = frame.stats.clone();
        stats.cpu_ms += resolved.resolve_ms;
        stats.surface = Some(resolved.picture.work.clone());
        stats.surface_ms = Some(resolved.resolve_ms);
        Ok(Frame { stats, submitted, terrain: self.terrain().clone() })
    }
}
