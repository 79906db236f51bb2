//! From a draw list to draw calls.

use super::grids::{Geometry, Instance, Patterns, Streams};
use super::maps::Maps;
use super::pipelines::{Needs, Pipelines, Placing, Style};
use super::{Gpu, GpuError, Scene};
use crate::lod::{Blend, Patch, Pattern, Shape};
use crate::settings::Transport;
use std::ops::Range;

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
}

impl Batches {
    /// Binds each batch's pipeline and buffers, and leaves the call itself to `draw`.
    pub fn record(
        &self,
        pass: &mut wgpu::RenderPass,
        mut draw: impl FnMut(&mut wgpu::RenderPass, usize, &Batch),
    ) {
        let mut before: Option<&Batch> = None;
        for (index, batch) in self.batches.iter().enumerate() {
            if before.is_none_or(|before| before.pipeline != batch.pipeline) {
                pass.set_pipeline(&batch.pipeline);
            }
            if before.is_none_or(|before| before.geometry.indices != batch.geometry.indices) {
                pass.set_vertex_buffer(0, batch.geometry.vertices.slice(..));
                pass.set_index_buffer(batch.geometry.indices.slice(..), wgpu::IndexFormat::Uint16);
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
}

impl Batcher {
    pub fn new(pipelines: Pipelines) -> Self {
        Self { pipelines, patterns: Patterns::default(), streams: Streams::default() }
    }

    /// Starts a frame, which may then be batched more than once.
    pub fn begin(&mut self, scene: &Scene) -> Result<(), GpuError> {
        if scene.settings.transport == Transport::VertexTexture {
            self.streams = Streams::default();
            return Ok(());
        }
        self.streams
            .make_room(scene.list.patches.iter().map(|Patch { shape: Shape::Grid(grid), .. }| grid))
    }

    /// Batches the patches at these places in the list.
    ///
    /// Patches that share a pattern go into one call, which upsets the order from near to far that
    /// spares hidden pixels their shading. So with `keep_order` only patches in one run of the list
    /// are joined, and each run is twice as long as the one before.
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
        let mut kinds: Vec<(Pattern, Needs)> = Vec::new();
        let (mut run_start, mut run_end) = (0, if keep_order { 32 } else { usize::MAX });
        let mut sorted: Vec<(usize, usize)> = Vec::with_capacity(list.patches.len());
        for (count, index) in chosen.enumerate() {
            if count == run_end {
                (run_start, run_end) = (kinds.len(), 2 * run_end + 32);
            }
            let patch = &list.patches[index];
            let Shape::Grid(grid) = &patch.shape;
            let placing =
                if grid.blend == Blend::Even { Placing::Grid } else { Placing::GridWithEdges };
            let kind = (grid.pattern(), Needs { placing, ragged: grid.area() != patch.area });
            let known =
                instanced.then(|| kinds[run_start..].iter().position(|known| *known == kind));
            let batch = known.flatten().map_or(kinds.len(), |known| run_start + known);
            if batch == kinds.len() {
                kinds.push(kind);
            }
            sorted.push((batch, index));
        }
        sorted.sort_unstable();

        let mut made = Batches::default();
        for (members, (pattern, needs)) in sorted.chunk_by(|a, b| a.0 == b.0).zip(kinds) {
            let (first, mut stream) = (made.instances.len() as u32, None);
            for &(_, index) in members {
                let patch = &list.patches[index];
                let Shape::Grid(grid) = &patch.shape;
                made.instances.push(Instance::new(index, patch, grid));
                if style.transport == Transport::MultiStream {
                    stream = Some(self.streams.block(gpu, terrain.heights(), grid));
                }
            }
            made.batches.push(Batch {
                pipeline: self.pipelines.terrain(gpu, maps, style, needs).clone(),
                geometry: self.patterns.get(gpu, settings, pattern, style.output).clone(),
                stream,
                instances: first..made.instances.len() as u32,
            });
        }
        made
    }
}
