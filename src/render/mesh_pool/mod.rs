//! Draws many meshes in a few calls, with nothing that WebGL2 lacks. Drives
//! `shaders/mesh_pool.wgsl`.
//!
//! The vertices of all pieces in view share one buffer, and each names a slot in a small table that
//! has its patch's morph factor and skirt. A frame uploads that table, the vertices of the pieces
//! that are new, and the indices of the runs that have changed: see [`runs`].

mod runs;
mod vertices;

pub use vertices::VERTEX_BUFFERS;

use super::batches::{Batch, BatchContext, Batches};
use super::geometry::PatchGeometry;
use super::gpu::{Gpu, TexelRegion, UPLOADED_TEXTURE, texture_view};
use super::pipelines::{PatchKey, VertexPlacement};
use super::scene::FrameInput;
use crate::lod::{MorphSource, PatchShape};
use crate::settings::{Culling, Transport};
use bytemuck::{Pod, Zeroable};
use runs::IndexRuns;
use vertices::VertexPool;

/// The slots in a row of the table.
const SLOTS_PER_ROW: usize = 256;
/// A frame with more vertices or patches than these is drawn mesh by mesh instead, since the pool
/// would pass the size that every adapter allows.
const MAX_VERTICES: usize = 1 << 22;
const MAX_PATCHES: usize = 1 << 17;

/// What the vertices of one patch share, as `shaders/mesh_pool.wgsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PooledPatch {
    morph: f32,
    skirt_m: f32,
    /// The patch's index in the draw list.
    index: u32,
    level: u32,
    origin: [u32; 2],
    tile_handles: [f32; 2],
}

/// The texture that holds a [`PooledPatch`] for each slot, with its bind group.
struct PatchTable {
    texture: wgpu::Texture,
    group: wgpu::BindGroup,
}

impl PatchTable {
    fn new(context: &BatchContext, rows: u32) -> Self {
        let gpu = context.gpu;
        let label = "pooled patches";
        let size = [2 * SLOTS_PER_ROW as u32, rows, 1];
        let texture =
            gpu.texture(label, size, 1, wgpu::TextureFormat::Rgba32Uint, UPLOADED_TEXTURE);
        let view = texture_view(label, &texture);
        let resources = [wgpu::BindingResource::TextureView(&view)];
        let group = gpu.bind_group(label, &context.pipelines.mesh_pool_layout, &resources);
        Self { texture, group }
    }

    /// Uploads whole rows of patches, into a larger texture if need be.
    fn write(&mut self, context: &BatchContext, patches: &[PooledPatch]) {
        let rows = (patches.len() / SLOTS_PER_ROW) as u32;
        if rows > self.texture.height() {
            *self = Self::new(context, rows.next_power_of_two());
        }
        let width = self.texture.width();
        let region = TexelRegion::at(&self.texture, [0; 3], [width, rows]);
        context.gpu.write_texels::<[u32; 4]>(region, bytemuck::cast_slice(patches), width);
        context.gpu.count_upload(size_of_val(patches));
    }
}

/// The shared buffers of the meshes in view.
pub struct MeshPool {
    vertices: VertexPool,
    runs: IndexRuns,
    table: PatchTable,
    /// The contents of the table.
    patches: Vec<PooledPatch>,
    /// The draw list indices of the patches that are being batched.
    drawn: Vec<usize>,
    /// The slot of each of those.
    slots: Vec<u32>,
    /// The slots of those that go into one series of runs.
    series: Vec<u32>,
}

impl MeshPool {
    pub fn layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
        let table = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Uint,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        gpu.bind_group_layout("pooled patches", wgpu::ShaderStages::VERTEX, &[table])
    }

    pub fn new(context: &BatchContext) -> Self {
        Self {
            vertices: VertexPool::new(context.gpu),
            runs: IndexRuns::default(),
            table: PatchTable::new(context, 4),
            patches: Vec::new(),
            drawn: Vec::new(),
            slots: Vec::new(),
            series: Vec::new(),
        }
    }

    /// Returns whether the pool can draw a scene. All of its patches must be meshes that morph as a
    /// whole. `culling=hzb` needs a call for each mesh, so that the GPU can drop it.
    pub fn can_draw(FrameInput { settings, draw_list: list, .. }: &FrameInput) -> bool {
        settings.batching
            && settings.transport == Transport::VertexTexture
            && settings.culling != Culling::Hzb
            && (1..=MAX_PATCHES).contains(&list.patches.len())
            && list.patches.iter().all(|patch| matches!(patch.shape, PatchShape::Mesh(_)))
            && list.meshes.iter().all(|mesh| mesh.morphing == MorphSource::Patch)
            && list.meshes.iter().map(|mesh| mesh.vertices.len()).sum::<usize>() <= MAX_VERTICES
    }

    /// Batches the patches at these indices in the scene's list. That overwrites what the last call
    /// uploaded, so the batches of that call must have been submitted.
    pub fn batch(
        &mut self,
        context: BatchContext,
        patches: impl Iterator<Item = usize>,
    ) -> Batches {
        let BatchContext { gpu, textures, scene, key, .. } = context;
        let list = scene.draw_list;
        self.drawn.clear();
        self.drawn.extend(patches);
        let mut batches = Batches::default();
        if self.drawn.is_empty() {
            return batches;
        }
        self.vertices.update(gpu, list, &self.drawn, key.primitive, &mut self.slots);

        let slot_count = self.vertices.slot_count().next_multiple_of(SLOTS_PER_ROW);
        self.patches.resize(slot_count, PooledPatch::zeroed());
        for (&index, &slot) in self.drawn.iter().zip(&self.slots) {
            let patch = &list.patches[index];
            self.patches[slot as usize] = PooledPatch {
                morph: patch.morph,
                skirt_m: patch.skirt_m,
                index: index as u32,
                level: patch.level.into(),
                origin: patch.area.min,
                tile_handles: textures.tile_handles(scene.terrain, patch),
            };
        }
        self.table.write(&context, &self.patches);
        batches.patch_group = Some(self.table.group.clone());

        // Patches that reach past the terrain's edge have a pipeline of their own.
        for ragged in [false, true] {
            let members = self.drawn.iter().zip(&self.slots);
            let members =
                members.filter(|&(&index, _)| list.patches[index].overhangs_terrain() == ragged);
            self.series.clear();
            self.series.extend(members.map(|(_, &slot)| slot));
            let patch_key =
                PatchKey { placement: VertexPlacement::PooledMesh, ragged, stitched: false };
            for run in runs::split(&self.series, &self.vertices) {
                let (indices, index_count) = self.runs.get(gpu, run, &self.vertices);
                batches.batches.push(Batch {
                    pipeline: context.pipelines.terrain(gpu, textures, key, patch_key).clone(),
                    geometry: PatchGeometry {
                        vertices: self.vertices.buffer().clone(),
                        indices,
                        index_format: wgpu::IndexFormat::Uint32,
                        index_count,
                    },
                    heights: None,
                    instances: 0..1,
                });
            }
        }
        self.runs.end_frame();
        batches
    }
}
