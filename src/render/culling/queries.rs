//! Culling with hardware occlusion queries. Drives `shaders/culling/occlusion_queries.wgsl`.
//!
//! After the terrain, the bounding prism of each selected patch, hidden or not, is drawn without
//! colour inside a query. The CPU never waits for the results: a frame leaves out what the latest
//! results to have arrived found hidden, and draws whatever they do not mention.
//!
//! So a patch that comes out from behind a ridge appears as many frames late as the results are.
//! Two things make that rare. Prisms are drawn a little taller than they are, and so are seen
//! before their patch is. And results are not used once the view has moved far from the one in
//! which the queries were issued. Results from the same view are exact.

use super::items::GpuPrism;
use crate::cull::Prism;
use crate::lod::Patch;
use crate::render::gpu::{DynamicBuffer, Gpu};
use crate::render::pipelines::{DepthMode, PipelineDesc, Pipelines};
use crate::render::readback::Readback;
use crate::render::scene::{FrameInput, HiddenPatches};
use crate::render::shaders::{Shader, ShaderVariant};
use crate::render::submitted::{DrawnPatchCounts, GpuFrameReport};
use crate::settings::Settings;
use crate::view::Camera;
use std::collections::VecDeque;
use wgpu::BufferUsages;

/// WebGPU's limit on a query set. With more patches than this, neighbours in the list share a
/// query.
const MAX_QUERIES: usize = 4096;
/// No queries are issued while the results of this many frames are outstanding.
const MAX_PENDING_ROUNDS: usize = 4;
/// How much taller a prism is drawn than it is, in pixels.
const LEAD_PX: f32 = 3.0;
/// Results are dropped when the eye has moved by this fraction of its height above the ground.
const STALE_MOVE_FRACTION: f64 = 0.5;
/// Results are dropped when the view has turned by this angle.
const STALE_TURN_DEGREES: f64 = 5.0;

/// The optional technique of culling patches with occlusion queries. A frame calls its methods in
/// the order in which they are listed.
pub trait QueryCulling: wgpu::WasmNotSendSync {
    /// Takes in the results that have arrived, and returns the patches that they found hidden.
    fn hidden_patches(&mut self, gpu: &Gpu, scene: &FrameInput) -> HiddenPatches;

    /// Sets the report's counts for a frame that leaves `hidden` out, and notes if results are
    /// late.
    fn report(&self, scene: &FrameInput, hidden: &HiddenPatches, report: &mut GpuFrameReport);

    /// Returns the query set that the geometry pass must have.
    fn query_set(&self) -> &wgpu::QuerySet;

    /// Draws the prisms inside queries, in a pass that holds the terrain's depth and whose colour
    /// attachment has `format`.
    fn issue(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        format: wgpu::TextureFormat,
        scene: &FrameInput,
    );

    /// Starts reading back the results, after that pass.
    fn resolve(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder);

    /// Returns whether the results in use are from exactly this camera.
    fn is_current(&self, camera: &Camera) -> bool;
}

/// The type of [`create`].
pub type CreateQueryCulling = fn(&Gpu, &Settings) -> Box<dyn QueryCulling>;

/// Creates a culler that has no results yet, and so hides nothing.
pub fn create(gpu: &Gpu, settings: &Settings) -> Box<dyn QueryCulling> {
    Box::new(QueryCuller::new(gpu, settings))
}

/// Identifies a patch, or a part of one, from frame to frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PartId {
    patch: u64,
    node: u64,
}

impl PartId {
    fn of(patch: &Patch) -> Self {
        Self { patch: patch.id, node: patch.node().id() }
    }
}

/// The queries that one frame issued.
struct QueryRound {
    camera: Camera,
    /// The patches that were tested, in the order of their queries.
    patch_ids: Vec<PartId>,
    patches_per_query: usize,
}

/// A round whose results are on their way back from the GPU.
struct PendingRound {
    round: QueryRound,
    sample_counts: Readback,
}

/// The query set, the rounds that are in flight, and the results of the latest one to arrive.
struct QueryCuller {
    query_set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    prisms: DynamicBuffer,
    /// The pipeline that draws prisms, and the colour format that it was created for.
    pipeline: Option<(wgpu::TextureFormat, wgpu::RenderPipeline)>,
    /// The settings under which all the rounds here were issued.
    settings: Settings,
    /// The current frame's round, until it is resolved.
    issued: Option<QueryRound>,
    pending: VecDeque<PendingRound>,
    /// The camera of the results in use, or `None` if no results apply.
    results_camera: Option<Camera>,
    /// The sorted ids of the patches that those results found hidden.
    hidden_ids: Vec<PartId>,
}

impl QueryCuller {
    fn new(gpu: &Gpu, settings: &Settings) -> Self {
        let query_set = gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: Some("occlusion queries"),
            ty: wgpu::QueryType::Occlusion,
            count: MAX_QUERIES as u32,
        });
        let usage = BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC;
        Self {
            query_set,
            resolved: gpu.buffer("occlusion query results", 8 * MAX_QUERIES as u64, usage),
            prisms: DynamicBuffer::new(gpu, "occlusion query prisms", BufferUsages::VERTEX),
            pipeline: None,
            settings: settings.clone(),
            issued: None,
            pending: VecDeque::new(),
            results_camera: None,
            hidden_ids: Vec::new(),
        }
    }

    /// Takes in the results that have arrived, and drops those that no longer apply.
    fn collect_results(&mut self, gpu: &Gpu, scene: &FrameInput) {
        // A change of any setting but the camera and the time can change the patches.
        let settings =
            Settings { cam: self.settings.cam, time: self.settings.time, ..scene.settings.clone() };
        if settings != self.settings {
            self.settings = settings;
            self.results_camera = None;
            self.pending.clear();
        }

        while let Some(PendingRound { round, sample_counts }) = self.pending.front_mut()
            && let Some(sample_counts) = sample_counts.try_read::<u64>(gpu)
        {
            self.hidden_ids.clear();
            for (ids, samples) in round.patch_ids.chunks(round.patches_per_query).zip(sample_counts)
            {
                if samples == 0 {
                    self.hidden_ids.extend(ids);
                }
            }
            self.hidden_ids.sort_unstable();
            self.results_camera = Some(round.camera);
            self.pending.pop_front();
        }
        self.results_camera.take_if(|camera| is_stale(camera, scene));
    }
}

impl QueryCulling for QueryCuller {
    fn hidden_patches(&mut self, gpu: &Gpu, scene: &FrameInput) -> HiddenPatches {
        self.collect_results(gpu, scene);
        let is_hidden =
            |id| self.results_camera.is_some() && self.hidden_ids.binary_search(&id).is_ok();
        HiddenPatches {
            flags: scene
                .draw_list
                .patches
                .iter()
                .map(|patch| is_hidden(PartId::of(patch)))
                .collect(),
        }
    }

    fn report(&self, scene: &FrameInput, hidden: &HiddenPatches, report: &mut GpuFrameReport) {
        let list = scene.draw_list;
        let mut patches = 0;
        let mut triangles = 0;
        let mut last_id = None;
        for index in hidden.visible_in(list) {
            // The parts of a patch have its id, and are next to each other in the list.
            let part = &list.patches[index];
            patches += u32::from(last_id.replace(part.id) != Some(part.id));
            triangles += u64::from(part.triangle_count());
        }
        report.patch_counts = Some(DrawnPatchCounts {
            triangles,
            patches,
            occluded: Patch::count_uncut(&list.patches) - patches,
            outside_frustum: list.frustum_culled.len() as u32,
        });
        if self.results_camera.is_some_and(|camera| camera != scene.selecting_view.camera) {
            report.note = Some(
                "Occlusion queries answer late: while the camera moves, a patch can appear a few frames after it should.",
            );
        }
    }

    fn query_set(&self) -> &wgpu::QuerySet {
        &self.query_set
    }

    fn issue(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        format: wgpu::TextureFormat,
        scene: &FrameInput,
    ) {
        if self.pending.len() >= MAX_PENDING_ROUNDS {
            return;
        }
        let view = scene.selecting_view;
        let mut patch_ids = Vec::new();
        let mut prisms = Vec::new();
        for patch in &scene.draw_list.patches {
            let mut prism = Prism::of_patch(scene.terrain, view, patch);
            prism.middle.max.y +=
                LEAD_PX / view.camera.focal_px() as f32 * prism.middle.furthest_m();
            // A prism near the eye is not tested: the near plane could clip its only visible faces.
            if prism.bounds().nearest_m() * view.metric.corner_cosine > 2.0 * Camera::NEAR_M {
                patch_ids.push(PartId::of(patch));
                prisms.push(GpuPrism::new(&prism));
            }
        }
        self.prisms.write(gpu, &prisms);

        self.pipeline.take_if(|(created_for, _)| *created_for != format);
        let (_, pipeline) =
            self.pipeline.get_or_insert_with(|| (format, create_pipeline(gpu, pipelines, format)));
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(0, self.prisms.buffer.slice(..));
        let patches_per_query = prisms.len().div_ceil(MAX_QUERIES).max(1);
        for (query, first) in (0..).zip((0..prisms.len()).step_by(patches_per_query)) {
            let end = (first + patches_per_query).min(prisms.len());
            pass.begin_occlusion_query(query);
            // A strip of 14 vertices covers the six faces of a prism.
            pass.draw(0..14, first as u32..end as u32);
            pass.end_occlusion_query();
        }
        self.issued = Some(QueryRound { camera: view.camera, patch_ids, patches_per_query });
    }

    fn resolve(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) {
        let Some(round) = self.issued.take() else { return };
        let count = round.patch_ids.len().div_ceil(round.patches_per_query) as u32;
        if count > 0 {
            encoder.resolve_query_set(&self.query_set, 0..count, &self.resolved, 0);
        }
        let bytes = 8 * u64::from(count);
        let sample_counts =
            Readback::of_buffer(gpu, "occlusion query readback", encoder, &self.resolved, bytes);
        self.pending.push_back(PendingRound { round, sample_counts });
    }

    fn is_current(&self, camera: &Camera) -> bool {
        self.results_camera == Some(*camera)
    }
}

/// Returns whether results from the camera `then` are too far from the scene's view to be used.
fn is_stale(then: &Camera, scene: &FrameInput) -> bool {
    let now = &scene.selecting_view.camera;
    let eye = now.eye();
    let height_m = eye.y - scene.terrain.ground_m(eye.x, eye.z) * scene.settings.exaggeration;
    let min_cosine = STALE_TURN_DEGREES.to_radians().cos();
    let turned = then.axes().into_iter().zip(now.axes()).any(|(a, b)| a.dot(b) < min_cosine);
    let moved = then.eye().distance(eye) > STALE_MOVE_FRACTION * height_m.abs();
    turned || moved || then.size != now.size || then.fov != now.fov
}

/// Creates the pipeline that tests prisms against the depth buffer, and writes nothing.
fn create_pipeline(
    gpu: &Gpu,
    pipelines: &Pipelines,
    format: wgpu::TextureFormat,
) -> wgpu::RenderPipeline {
    let layout = wgpu::VertexBufferLayout {
        array_stride: size_of::<GpuPrism>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
    };
    PipelineDesc {
        label: "occlusion query prisms",
        vertex: Shader::OcclusionQueries.entry("vertex"),
        fragment: Shader::OcclusionQueries.entry("nothing"),
        variant: ShaderVariant::default(),
        bind_group_layouts: &[Some(&pipelines.globals_layout)],
        vertex_buffers: &[Some(layout)],
        primitive: wgpu::PrimitiveState {
            topology: wgpu::PrimitiveTopology::TriangleStrip,
            front_face: wgpu::FrontFace::Ccw,
            cull_mode: Some(wgpu::Face::Back),
            ..Default::default()
        },
        target: wgpu::ColorTargetState {
            format,
            blend: None,
            write_mask: wgpu::ColorWrites::empty(),
        },
        depth: DepthMode::Test,
    }
    .create(gpu)
}
