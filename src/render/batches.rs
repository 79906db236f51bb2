//! Turns the patches of a draw list into draw calls.

use super::geometry::{HeightStream, PatchGeometry, PatchInstance};
use super::gpu::{Gpu, GpuError};
use super::grids::{HeightStreamPool, PatternCache};
use super::mesh_pool::MeshPool;
use super::meshes::MeshCache;
use super::morph::MorphBindings;
use super::pipelines::{PatchKey, PipelineKey, Pipelines};
use super::scene::{FrameInput, PassOutput};
use super::terrain_textures::TerrainTextures;
use crate::lod::{DrawList, GridPattern, Patch, PatchShape};
use crate::settings::Transport;
use crate::source::stream::side_cache_bytes;
use std::ops::Range;

/// On a resident terrain, how many bytes of height streams, and of meshes, are kept for patches
/// that are no longer drawn.
const SPARE_BYTES: u64 = 96 << 20;

/// One instanced draw call, of patches that share a pipeline and their buffers.
pub struct Batch {
    pub pipeline: wgpu::RenderPipeline,
    pub geometry: PatchGeometry,
    /// Set with `transport=multi-stream`.
    pub heights: Option<HeightStream>,
    /// Its range of [`Batches::instances`].
    pub instances: Range<u32>,
}

/// A frame's draw calls, in order, and the instances that they refer to.
#[derive(Default)]
pub struct Batches {
    pub batches: Vec<Batch>,
    pub instances: Vec<PatchInstance>,
    /// Bind group 2, if any batch needs it: the view to morph by, or the mesh pool's table.
    pub patch_group: Option<wgpu::BindGroup>,
}

impl Batches {
    /// Records a direct draw for each batch. `instances` must hold [`Self::instances`].
    pub fn draw(&self, pass: &mut wgpu::RenderPass, instances: &wgpu::Buffer) {
        pass.set_vertex_buffer(1, instances.slice(..));
        self.draw_with(pass, |pass, _, batch| {
            pass.draw_indexed(0..batch.geometry.index_count, 0, batch.instances.clone());
        });
    }

    /// Binds each batch's pipeline and buffers, and then calls `draw` with the batch and its index.
    pub fn draw_with(
        &self,
        pass: &mut wgpu::RenderPass,
        mut draw: impl FnMut(&mut wgpu::RenderPass, usize, &Batch),
    ) {
        if let Some(group) = &self.patch_group {
            pass.set_bind_group(2, group, &[]);
        }
        let mut previous: Option<&Batch> = None;
        for (index, batch) in self.batches.iter().enumerate() {
            if previous.is_none_or(|previous| previous.pipeline != batch.pipeline) {
                pass.set_pipeline(&batch.pipeline);
            }
            let PatchGeometry { vertices, indices, index_format, .. } = &batch.geometry;
            if previous.is_none_or(|previous| previous.geometry.indices != *indices) {
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.set_index_buffer(indices.slice(..), *index_format);
            }
            if let Some(HeightStream { buffer, offset }) = &batch.heights {
                pass.set_vertex_buffer(2, buffer.slice(offset..));
            }
            draw(pass, index, batch);
            previous = Some(batch);
        }
    }
}

/// What batching needs from the renderer and from the frame.
pub struct BatchContext<'a> {
    pub gpu: &'a Gpu,
    pub pipelines: &'a mut Pipelines,
    pub textures: &'a TerrainTextures,
    pub scene: &'a FrameInput<'a>,
    pub key: PipelineKey,
}

/// How far batching may reorder the list, whose order from near to far saves shading hidden pixels.
#[derive(Clone, Copy, PartialEq)]
pub enum BatchOrder {
    /// The list is cut into runs, each ending half as far in again as the one before, and only
    /// patches of the same run share a call.
    NearToFar,
    /// All patches that can share a call do so.
    FewestCalls,
}

/// What the patches of one batch have in common.
#[derive(Clone, Copy, PartialEq)]
struct BatchKey {
    /// `None` for a mesh, which is alone in its batch unless the mesh pool draws it.
    pattern: Option<GridPattern>,
    patch: PatchKey,
}

impl BatchKey {
    fn of(list: &DrawList, patch: &Patch) -> Self {
        let pattern = match &patch.shape {
            PatchShape::Grid(grid) => Some(grid.pattern()),
            PatchShape::Mesh(_) => None,
        };
        Self { pattern, patch: PatchKey::of(list, patch) }
    }
}

/// The index of a batch, and the draw list index of a patch in it. They sort in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BatchMember {
    batch: usize,
    patch: usize,
}

/// An assignment of patches to batches.
struct BatchAssignment {
    /// The key of each batch.
    keys: Vec<BatchKey>,
    /// Every patch, sorted by batch.
    members: Vec<BatchMember>,
}

impl BatchAssignment {
    fn new(
        context: &BatchContext,
        patches: impl Iterator<Item = usize>,
        order: BatchOrder,
    ) -> Self {
        let FrameInput { settings, draw_list: list, .. } = *context.scene;
        let instanced = settings.batching && context.key.transport == Transport::VertexTexture;
        let mut keys = Vec::new();
        let mut members = Vec::with_capacity(list.patches.len());
        let mut first_batch_of_run = 0;
        let mut run_end = if order == BatchOrder::NearToFar { 2 } else { usize::MAX };

        for (count, patch) in patches.enumerate() {
            if count == run_end {
                first_batch_of_run = keys.len();
                run_end = run_end + run_end / 2 + 2;
            }
            let key = BatchKey::of(list, &list.patches[patch]);
            let batch = if instanced
                && key.pattern.is_some()
                && let Some(offset) =
                    keys[first_batch_of_run..].iter().position(|other| *other == key)
            {
                first_batch_of_run + offset
            } else {
                keys.push(key);
                keys.len() - 1
            };
            members.push(BatchMember { batch, patch });
        }
        members.sort_unstable();
        Self { keys, members }
    }
}

/// Builds batches, and caches the buffers that they use from frame to frame.
#[derive(Default)]
pub struct Batcher {
    pub patterns: PatternCache,
    height_streams: HeightStreamPool,
    meshes: MeshCache,
    /// Exists only while the frames' patches are drawn from it.
    mesh_pool: Option<MeshPool>,
    /// Created when a patch first needs it.
    morph: Option<MorphBindings>,
    /// Whether `morph` has been updated in this frame.
    morph_is_current: bool,
}

impl Batcher {
    /// Frees the height streams of grids, which hold the heights of one terrain.
    pub fn clear_height_streams(&mut self) {
        self.height_streams = HeightStreamPool::default();
    }

    /// Starts a frame, which may then be batched more than once, and trims the caches.
    pub fn begin_frame(&mut self, scene: &FrameInput) -> Result<(), GpuError> {
        let streamed = scene.terrain.tile_cache().is_some();
        let spare_bytes = if streamed { side_cache_bytes(scene.settings) / 2 } else { SPARE_BYTES };
        self.meshes.begin_frame(scene.draw_list.meshes.len(), spare_bytes);
        self.morph_is_current = false;

        if scene.settings.transport == Transport::VertexTexture {
            self.clear_height_streams();
            return Ok(());
        }
        let grids = scene.draw_list.patches.iter().filter_map(|patch| match &patch.shape {
            PatchShape::Grid(grid) => Some(grid),
            PatchShape::Mesh(_) => None,
        });
        self.height_streams.make_room(grids, spare_bytes)
    }

    /// Batches the patches at these indices in the scene's list.
    pub fn batch(
        &mut self,
        mut context: BatchContext,
        patches: impl Iterator<Item = usize>,
        order: BatchOrder,
    ) -> Batches {
        let BatchContext { gpu, textures, scene, .. } = context;
        let FrameInput { terrain, draw_list: list, .. } = *scene;
        if context.key.output != PassOutput::Wireframe {
            if MeshPool::can_draw(scene) {
                let pool = self.mesh_pool.get_or_insert_with(|| MeshPool::new(&context));
                return pool.batch(context, patches);
            }
            // A view of the sky does not make the pool worth dropping.
            self.mesh_pool.take_if(|_| !list.patches.is_empty());
        }
        let BatchAssignment { keys, members } = BatchAssignment::new(&context, patches, order);

        if !self.morph_is_current
            && keys.iter().any(|key| key.patch.placement.needs_morph_bindings())
        {
            let layout = &context.pipelines.morph_layout;
            self.morph.get_or_insert_with(|| MorphBindings::new(gpu, layout)).update(gpu, scene);
            self.morph_is_current = true;
        }
        let mut batches = Batches::default();
        if self.morph_is_current {
            batches.patch_group = self.morph.as_ref().map(|morph| morph.group.clone());
        }

        for (members, key) in members.chunk_by(|a, b| a.batch == b.batch).zip(keys) {
            let first = batches.instances.len() as u32;
            batches.instances.extend(members.iter().map(|member| PatchInstance {
                tile_handles: textures.tile_handles(terrain, &list.patches[member.patch]),
                ..PatchInstance::new(list, member.patch)
            }));
            let instances = first..batches.instances.len() as u32;
            let patch = &list.patches[members[0].patch];
            batches.batches.push(self.create_batch(&mut context, patch, key.patch, instances));
        }
        batches
    }

    /// Finds or creates the pipeline and buffers of a batch from its first patch. A patch with a
    /// mesh or a height stream of its own is alone in its batch.
    fn create_batch(
        &mut self,
        context: &mut BatchContext,
        patch: &Patch,
        patch_key: PatchKey,
        instances: Range<u32>,
    ) -> Batch {
        let BatchContext { gpu, textures, scene, key, .. } = *context;
        let pipeline = context.pipelines.terrain(gpu, textures, key, patch_key).clone();
        let levels = &scene.terrain.mips(patch.mip_level.into(), patch.area.min);
        let multi_stream = key.transport == Transport::MultiStream;
        match &patch.shape {
            PatchShape::Grid(grid) => Batch {
                pipeline,
                geometry: self
                    .patterns
                    .get(gpu, scene.settings, grid.pattern(), key.output)
                    .clone(),
                heights: multi_stream.then(|| self.height_streams.get(gpu, levels, grid)),
                instances,
            },
            PatchShape::Mesh(piece) => {
                let mesh = &scene.draw_list.meshes[piece.mesh as usize];
                let buffers = self.meshes.get(patch.id);
                Batch {
                    pipeline,
                    geometry: buffers.geometry(gpu, mesh, piece, key.output, key.primitive),
                    heights: multi_stream.then(|| buffers.height_stream(gpu, mesh, &levels.own)),
                    instances,
                }
            }
        }
    }
}
