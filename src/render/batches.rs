//! From a draw list to draw calls.

use super::focus::Focus;
use super::grids::{Geometry, Instance, Patterns, Streams};
use super::maps::Maps;
use super::meshes::Meshes;
use super::pipelines::{Needs, Pipelines, Style};
use super::{Gpu, GpuError, Scene};
use crate::lod::{Pattern, Shape};
use crate::settings::Transport;
use crate::source::stream::side_cache_bytes;
use std::ops::Range;

/// What is kept of streams and meshes that are no longer drawn, on a terrain held whole.
const SPARE_BYTES: u64 = 96 << 20;

/// Patches that one call draws.
pub struct Batch {
    pub pipeline: wgpu::RenderPipeline,
    pub geometry: Geometry,
    /// With multi-stream, the buffer and offset of the heights.
    pub stream: Option<(wgpu::Buffer, u64)>,
    pub instances: Range<u32>,
}

/// A frame's draw calls, in order, and the instances that they refer to.
#[derive(Default)]
pub struct Batches {
    pub batches: Vec<Batch>,
    pub instances: Vec<Instance>,
    /// Bind group 2.
    pub focus: Option<wgpu::BindGroup>,
}

impl Batches {
    /// Binds each batch's pipeline and buffers, and leaves the call itself to `draw`.
    pub fn record(
        &self,
        pass: &mut wgpu::RenderPass,
        mut draw: impl FnMut(&mut wgpu::RenderPass, usize, &Batch),
    ) {
        let mut before: Option<&Batch> = None;
        if let Some(group) = &self.focus {
            pass.set_bind_group(2, group, &[]);
        }
        for (index, batch) in self.batches.iter().enumerate() {
            if before.is_none_or(|before| before.pipeline != batch.pipeline) {
                pass.set_pipeline(&batch.pipeline);
            }
            let Geometry { vertices, indices, index_format, .. } = &batch.geometry;
            if before.is_none_or(|before| before.geometry.indices != *indices) {
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.set_index_buffer(indices.slice(..), *index_format);
            }
            if let Some((buffer, offset)) = &batch.stream {
                pass.set_vertex_buffer(2, buffer.slice(offset..));
            }
            draw(pass, index, batch);
            before = Some(batch);
        }
    }
}

/// Keeps what batches are made of from frame to frame.
pub struct Batcher {
    pub pipelines: Pipelines,
    pub patterns: Patterns,
    pub streams: Streams,
    meshes: Meshes,
    focus: Option<Focus>,
    /// Whether `focus` has this frame's.
    focused: bool,
}

impl Batcher {
    pub fn new(pipelines: Pipelines) -> Self {
        let (patterns, streams, meshes) = Default::default();
        Self { pipelines, patterns, streams, meshes, focus: None, focused: false }
    }

    /// Starts a frame, which may then be batched more than once.
    pub fn begin(&mut self, scene: &Scene) -> Result<(), GpuError> {
        let streamed = scene.terrain.sheets().is_some();
        let spare_bytes = if streamed { side_cache_bytes(scene.settings) / 2 } else { SPARE_BYTES };
        self.meshes.begin(!scene.list.meshes.is_empty(), spare_bytes);
        self.focused = false;
        if scene.settings.transport == Transport::VertexTexture {
            self.streams = Streams::default();
            return Ok(());
        }
        self.streams.make_room(
            scene.list.patches.iter().filter_map(|patch| match &patch.shape {
                Shape::Grid(grid) => Some(grid),
                Shape::Mesh(_) => None,
            }),
            spare_bytes,
        )
    }

    /// Batches the patches at these places in the list.
    ///
    /// Patches that share a pattern go into one call, which upsets the order from near to far that
    /// spares hidden pixels their shading. So with `keep_order` only patches in one run of the list
    /// are joined, and each run is half as long again as the one before.
    pub fn batch(
        &mut self,
        gpu: &Gpu,
        maps: &Maps,
        (scene, style): (&Scene, Style),
        chosen: impl Iterator<Item = usize>,
        keep_order: bool,
    ) -> Batches {
        let Scene { terrain, settings, list, .. } = scene;
        let instanced = settings.batching && style.transport == Transport::VertexTexture;
        let mut kinds: Vec<(Option<Pattern>, Needs)> = Vec::new();
        let mut run_start = 0;
        let mut run_end = if keep_order { 2 } else { usize::MAX };
        let mut sorted: Vec<(usize, usize)> = Vec::with_capacity(list.patches.len());
        for (count, index) in chosen.enumerate() {
            if count == run_end {
                run_start = kinds.len();
                run_end = run_end + run_end / 2 + 2;
            }
            let patch = &list.patches[index];
            let pattern = match &patch.shape {
                Shape::Grid(grid) => Some(grid.pattern()),
                Shape::Mesh(_) => None,
            };
            let kind = (pattern, Needs::of(list, patch));
            let known = (instanced && pattern.is_some())
                .then(|| kinds[run_start..].iter().position(|known| *known == kind));
            let batch = known.flatten().map_or(kinds.len(), |known| run_start + known);
            if batch == kinds.len() {
                kinds.push(kind);
            }
            sorted.push((batch, index));
        }
        sorted.sort_unstable();

        if kinds.iter().any(|(_, needs)| needs.placing.needs_focus()) && !self.focused {
            self.focus
                .get_or_insert_with(|| Focus::new(gpu, &self.pipelines.focus_layout))
                .update(gpu, scene);
            self.focused = true;
        }
        let focus = self.focus.as_ref().filter(|_| self.focused);
        let mut made =
            Batches { focus: focus.map(|focus| focus.group.clone()), ..Batches::default() };
        for (members, (_, needs)) in sorted.chunk_by(|a, b| a.0 == b.0).zip(kinds) {
            let first = made.instances.len() as u32;
            made.instances.extend(members.iter().map(|&(_, index)| Instance {
                more: maps.sheet_names(terrain, &list.patches[index]),
                ..Instance::new(list, index)
            }));
            // Whatever has heights in a stream of its own is alone in its batch.
            let patch = &list.patches[members[0].1];
            let levels = &terrain.levels(patch.lattice.into(), patch.area.min);
            let (geometry, stream) = match &patch.shape {
                Shape::Grid(grid) => (
                    self.patterns.get(gpu, settings, grid.pattern(), style.output).clone(),
                    (style.transport == Transport::MultiStream)
                        .then(|| self.streams.block(gpu, levels, grid)),
                ),
                Shape::Mesh(piece) => self.meshes.get(
                    gpu,
                    &levels.own,
                    style,
                    (patch.id, &list.meshes[piece.mesh as usize], piece),
                ),
            };
            let pipeline = self.pipelines.terrain(gpu, maps, style, needs).clone();
            let instances = first..made.instances.len() as u32;
            made.batches.push(Batch { pipeline, geometry, stream, instances });
        }
        made
    }
}
