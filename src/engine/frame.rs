//! One frame on its way through the GPU.

use super::state::RepeatedView;
use super::{Engine, EngineError, Stats, Visibility};
use crate::lod::{DrawList, ViewContext};
use crate::render::{DebugLine, FrameInput, Hit, PassOutput, SubmittedFrame};
use crate::scene::ObjectInstance;
use crate::settings::{Selection, SurfaceMethod};
use crate::terrain::Terrain;
use crate::view::Camera;
use std::sync::Arc;

/// A frame that has been submitted to the GPU, and may not have finished.
pub struct Frame {
    /// What is known of its cost so far.
    pub(super) stats: Stats,
    pub(super) submitted: SubmittedFrame,
    /// The terrain as it was when the frame was drawn.
    pub(super) terrain: Arc<Terrain>,
}

/// What is known of a frame once the GPU has finished it.
pub struct FrameReport {
    pub stats: Stats,
    /// What was really drawn, after the GPU's own culling. It is kept only with the `map` setting.
    pub list: Option<DrawList>,
}

impl Frame {
    /// Waits for the GPU to finish the frame, and returns what it cost.
    pub async fn finish(self) -> Result<Stats, EngineError> {
        Ok(self.report().await?.stats)
    }

    /// Waits for the GPU to finish the frame, and returns all that is known of it.
    pub async fn report(self) -> Result<FrameReport, EngineError> {
        self.report_with_hits(&mut []).await
    }

    /// Like [`Self::report`], and renumbers `hits` to index the list that it returns.
    pub(super) async fn report_with_hits(
        self,
        hits: &mut [Hit],
    ) -> Result<FrameReport, EngineError> {
        let mut drawn = self.submitted.finish(&self.terrain).await?;
        let mut stats = Stats { draw_calls: drawn.draw_calls, gpu_ms: drawn.gpu_ms, ..self.stats };
        stats.held_bytes = drawn.held_bytes;
        stats.sent_bytes = drawn.sent_bytes;
        if let Some(culled_on_gpu) = &drawn.patch_counts {
            stats.triangles = culled_on_gpu.triangles;
            stats.patches = culled_on_gpu.patches;
            stats.occluded += culled_on_gpu.occluded;
            stats.outside_frustum = culled_on_gpu.outside_frustum;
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
        Ok(FrameReport { stats, list: drawn.take_list(hits) })
    }
}

/// Which of a scene's parts a frame includes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layers {
    TerrainAndObjects,
    TerrainOnly,
}

/// Where a frame's geometry comes from.
#[derive(Clone, Copy)]
pub(super) enum FrameContent<'a> {
    /// It is selected and culled now, as the next in the sequence of frames.
    Selected(Layers),
    /// It is drawn as given, with no culling, and by the GPU even if `surface` names a CPU method.
    Given { terrain: &'a Arc<Terrain>, list: &'a DrawList, objects: &'a [ObjectInstance] },
}

impl Engine {
    /// Draws the next frame into `target`, which has the camera's size, by the method that the
    /// `surface` setting names.
    pub fn draw(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        if self.settings().surface == SurfaceMethod::Gpu {
            return self.draw_on_gpu(camera, target);
        }
        let frame = self.begin_cpu_frame(camera)?;
        let picture = frame.resolve(self.settings(), self.clock())?;
        self.finish_cpu_frame(&frame, &picture, target)
    }

    /// Draws the next frame with the GPU's depth buffer, even if `surface` names a CPU method.
    pub fn draw_on_gpu(
        &mut self,
        camera: &Camera,
        target: &wgpu::TextureView,
    ) -> Result<Frame, EngineError> {
        let content = FrameContent::Selected(Layers::TerrainAndObjects);
        self.submit(camera, PassOutput::Colour, target, content)
    }

    /// Streams all that a still view needs, and draws it until it no longer changes.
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

    /// Streams all that a still view needs, and selects until the surface no longer changes.
    pub async fn settle_without_drawing(&mut self, camera: &Camera) -> Result<(), EngineError> {
        self.complete(camera).await?;
        loop {
            self.select_and_cull(camera);
            if self.visibility.settled() {
                return Ok(());
            }
        }
    }

    /// Finishes any preparation, which does not count as a frame's work, and returns the time.
    pub(super) fn start_frame(&mut self) -> f64 {
        while self.prepare() < 1.0 {}
        self.clock()()
    }

    /// Selects and culls the terrain and the objects, and returns the view that it did so for.
    pub(super) fn select_and_cull(&mut self, camera: &Camera) -> ViewContext {
        let camera = self.selecting_camera(camera);
        let view = match self.settings().selection {
            Selection::Cpu => self.visibility.run(&camera),
            Selection::Gpu => self.visibility.run_without_selecting(&camera),
        };
        if let (Some(objects), Some(technique)) =
            (&mut self.objects, &self.visibility.techniques.objects)
        {
            (technique.cull)(objects, &self.visibility, &view, self.time_s);
        }
        let repeats = match self.last_view {
            Some(last) if last.view.camera == view.camera => last.repeats.saturating_add(1),
            _ => 0,
        };
        self.last_view = Some(RepeatedView { view, repeats });
        view
    }

    /// Returns the cost so far of the frame whose work began at `start_ms`.
    pub(super) fn stats(&self, start_ms: f64, layers: Layers) -> Stats {
        let mut stats = self.visibility.stats();
        if let (Some(objects), Layers::TerrainAndObjects) = (&self.objects, layers) {
            stats.add_objects(objects.stats());
        }
        stats.prepare_ms += self.build_ms + self.upload_ms;
        stats.cpu_ms = self.clock()() - start_ms;
        stats
    }

    /// Returns the lines that `object_view`, a bake's `occluders` and picking add to the picture.
    pub(super) fn debug_lines(&self, selecting_view: &ViewContext) -> Vec<DebugLine> {
        let object_boxes =
            self.objects.iter().flat_map(|objects| &objects.culler.debug_boxes).copied();
        let baked_boxes = self.visibility.baked_boxes(selecting_view, self.object_scene());
        let boxes = object_boxes.chain(baked_boxes);
        let edges = boxes.flat_map(|(bounds, colour)| DebugLine::box_edges(&bounds, colour, false));
        edges.chain(self.pick_outlines.iter().copied()).collect()
    }

    /// Records and submits the passes of one frame.
    pub(super) fn submit(
        &mut self,
        camera: &Camera,
        output: PassOutput,
        target: &wgpu::TextureView,
        content: FrameContent,
    ) -> Result<Frame, EngineError> {
        self.gpu().check_size(camera.size)?;
        let start_ms = self.start_frame();
        let drawing_view = self.visibility.view(camera);
        let (selecting_view, layers) = match content {
            FrameContent::Selected(layers) => (self.select_and_cull(camera), layers),
            FrameContent::Given { .. } => (drawing_view, Layers::TerrainOnly),
        };
        let lines = match output {
            PassOutput::Colour => self.debug_lines(&selecting_view),
            _ => Vec::new(),
        };

        let mut scene = terrain_scene(&self.visibility, &selecting_view, &drawing_view);
        let mut frame_terrain = self.visibility.terrain();
        scene.lines = &lines;
        scene.report_drawn_list |= output == PassOutput::Hits;
        if let Some(objects) = &self.objects {
            scene.object_scene = Some(&objects.scene);
            if layers == Layers::TerrainAndObjects {
                scene.objects = &objects.culler.visible;
                scene.culled_objects = &objects.culled;
            }
        }
        if let FrameContent::Given { terrain, list, objects } = content {
            frame_terrain = terrain;
            scene.terrain = terrain;
            scene.draw_list = list;
            scene.objects = objects;
            scene.skip_gpu_culling = true;
        }

        let submitted = self.renderer.draw(&scene, output, target)?;
        let stats =
            Stats { triangles: scene.draw_list.triangle_count(), ..self.stats(start_ms, layers) };
        Ok(Frame { stats, submitted, terrain: frame_terrain.clone() })
    }
}

/// Describes the last draw list to the renderer, with no objects and no lines.
pub(super) fn terrain_scene<'a>(
    visibility: &'a Visibility,
    selecting_view: &'a ViewContext,
    drawing_view: &'a ViewContext,
) -> FrameInput<'a> {
    let settings = visibility.settings();
    FrameInput {
        terrain: visibility.terrain(),
        settings,
        draw_list: visibility.list(),
        selecting_view,
        drawn_view: drawing_view,
        occluders: if settings.occluders { visibility.occluders() } else { None },
        object_scene: None,
        objects: &[],
        culled_objects: &[],
        lines: &[],
        skip_gpu_culling: false,
        report_drawn_list: settings.map,
    }
}
