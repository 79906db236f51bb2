//! Culling with hardware occlusion queries. Drives `shaders/queries.wgsl`.
//!
//! After the terrain, each selected patch's prism is drawn without colour inside a query, hidden
//! patches' too. The CPU never waits for the answers: a frame leaves out what the latest answers
//! to have arrived found hidden, and draws whatever they do not mention.
//!
//! So a patch that comes out from behind a ridge appears as many frames late as the answers are.
//! Two things make that rare. Prisms are drawn a little taller than they are, and so are seen
//! before their patch is. And answers are not used once the view has moved far from the one that
//! they were asked in. Answers from the same view are exact.

use super::{PRISM, items};
use crate::cull::Prism;
use crate::lod::Patch;
use crate::render::gpu::DynamicBuffer;
use crate::render::pipelines::{Depth, GLOBALS, Pipelines, Recipe};
use crate::render::readback::Readback;
use crate::render::{Gpu, Scene};
use crate::settings::Settings;
use crate::view::Camera;
use std::collections::VecDeque;
use wgpu::BufferUsages;

/// WebGPU's limit. With more patches than this, neighbours in the list share a query.
const MAX_QUERIES: usize = 4096;
const MAX_PENDING: usize = 4;
/// How much taller a prism is drawn.
const LEAD_PX: f32 = 3.0;
/// Answers are dropped when the eye has moved by this share of its height above the ground, or
/// the view has turned by this many degrees.
const STALE_MOVE: f64 = 0.5;
const STALE_TURN: f64 = 5.0;

/// One frame's queries.
struct Round {
    camera: Camera,
    /// The patches asked about, and how many of them share each query.
    ids: Vec<u64>,
    sharing: usize,
}

pub struct Queries {
    set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    prisms: DynamicBuffer,
    pipeline: Option<(wgpu::TextureFormat, wgpu::RenderPipeline)>,
    /// The settings that all rounds here were asked under.
    settings: Settings,
    asked: Option<Round>,
    pending: VecDeque<(Round, Readback)>,
    /// The view of the answers in use, and the sorted ids of what they found hidden.
    answered: Option<Camera>,
    hidden: Vec<u64>,
}

impl Queries {
    pub fn new(gpu: &Gpu, settings: &Settings) -> Self {
        let set = wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Occlusion,
            count: MAX_QUERIES as u32,
        };
        Self {
            set: gpu.device.create_query_set(&set),
            resolved: gpu.buffer(
                8 * MAX_QUERIES as u64,
                BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC,
            ),
            prisms: DynamicBuffer::new(gpu, BufferUsages::VERTEX),
            pipeline: None,
            settings: settings.clone(),
            asked: None,
            pending: VecDeque::new(),
            answered: None,
            hidden: Vec::new(),
        }
    }

    pub fn set(&self) -> &wgpu::QuerySet {
        &self.set
    }

    /// Takes in the answers that have arrived, and drops those that no longer apply.
    pub fn collect(&mut self, gpu: &Gpu, scene: &Scene) {
        let unplaced =
            Settings { cam: self.settings.cam, time: self.settings.time, ..scene.settings.clone() };
        if unplaced != self.settings {
            self.settings = unplaced;
            self.answered = None;
            self.pending.clear();
        }
        while let Some(counts) =
            self.pending.front_mut().and_then(|(_, answers)| answers.arrived::<u64>(gpu))
        {
            let Some((round, _)) = self.pending.pop_front() else { break };
            let unseen =
                round.ids.chunks(round.sharing).zip(counts).filter(|&(_, count)| count == 0);
            self.hidden = unseen.flat_map(|(ids, _)| ids).copied().collect();
            self.hidden.sort_unstable();
            self.answered = Some(round.camera);
        }
        self.answered = self.answered.filter(|then| !is_stale(then, scene));
    }

    pub fn hides(&self, patch: &Patch) -> bool {
        self.answered.is_some() && self.hidden.binary_search(&patch.id).is_ok()
    }

    /// Whether the answers in use were asked in this very view, and whether in another one.
    pub fn is_current(&self, camera: &Camera) -> bool {
        self.answered == Some(*camera)
    }

    pub fn is_late(&self, camera: &Camera) -> bool {
        self.answered.is_some_and(|then| then != *camera)
    }

    /// Draws the prisms, in a pass that has [`Self::set`] and holds the terrain's depth.
    pub fn ask(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        (pipelines, format): (&Pipelines, wgpu::TextureFormat),
        scene: &Scene,
    ) {
        if self.pending.len() >= MAX_PENDING {
            return;
        }
        let sight = scene.selected;
        let mut ids = Vec::new();
        let mut prisms = Vec::new();
        for patch in &scene.list.patches {
            let mut prism = Prism::of_patch(scene.terrain, sight, patch);
            prism.middle.max.y +=
                LEAD_PX / sight.camera.focal_px() as f32 * prism.middle.furthest_m();
            // The near plane could cut away the very faces that would have been seen.
            if prism.bounds().nearest_m() * sight.metric.corner_cosine > 2.0 * Camera::NEAR_M {
                ids.push(patch.id);
                prisms.push(items::pack(&prism));
            }
        }
        self.prisms.write(gpu, &prisms);
        let kept = self.pipeline.take().filter(|(made_for, _)| *made_for == format);
        pass.set_pipeline(
            &self
                .pipeline
                .insert(kept.unwrap_or_else(|| (format, pipeline(gpu, pipelines, format))))
                .1,
        );
        pass.set_vertex_buffer(0, self.prisms.buffer.slice(..));
        let sharing = ids.len().div_ceil(MAX_QUERIES).max(1);
        for (query, first) in (0..).zip((0..ids.len()).step_by(sharing)) {
            pass.begin_occlusion_query(query);
            pass.draw(0..14, first as u32..(first + sharing).min(ids.len()) as u32);
            pass.end_occlusion_query();
        }
        self.asked = Some(Round { camera: sight.camera, ids, sharing });
    }

    /// Sends for the answers, after the pass.
    pub fn resolve(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) {
        if let Some(round) = self.asked.take() {
            let count = round.ids.len().div_ceil(round.sharing) as u32;
            if count > 0 {
                encoder.resolve_query_set(&self.set, 0..count, &self.resolved, 0);
            }
            self.pending.push_back((
                round,
                Readback::of_buffer(gpu, encoder, &self.resolved, 8 * u64::from(count)),
            ));
        }
    }
}

fn is_stale(then: &Camera, scene: &Scene) -> bool {
    let now = &scene.selected.camera;
    let eye = now.eye();
    let height_m = eye.y - scene.terrain.ground_m(eye.x, eye.z) * scene.settings.exaggeration;
    let turned = then
        .axes()
        .into_iter()
        .zip(now.axes())
        .any(|(a, b)| a.dot(b) < STALE_TURN.to_radians().cos());
    turned
        || (then.size, then.fov) != (now.size, now.fov)
        || then.eye().distance(eye) > STALE_MOVE * height_m.abs()
}

fn pipeline(gpu: &Gpu, pipelines: &Pipelines, format: wgpu::TextureFormat) -> wgpu::RenderPipeline {
    let layout = wgpu::VertexBufferLayout {
        array_stride: 32,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
    };
    Recipe {
        source: &[GLOBALS, PRISM, wgsl!("queries")],
        entries: ["vertex", "nothing"],
        groups: &[Some(&pipelines.globals_layout)],
        buffers: &[Some(layout)],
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
        depth: Depth::Test,
    }
    .make(gpu)
}
