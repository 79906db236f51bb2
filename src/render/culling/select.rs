//! LOD selection for `lod=gpu-terrain` in a compute shader. Drives `shaders/culling/select.wgsl`.
//!
//! The CPU sends a camera and records a fixed number of draws, whatever the terrain. Every selected
//! patch is cut into parts of one size, so the draws differ only in which sides have skirts, and in
//! whether they reach past the terrain's edge.

use super::compute::{ComputeModule, dispatch};
use super::items::{CullBuffers, CullCounts, CullItem, PendingCullResults};
use crate::lod::{
    GpuTerrain, GridBlend, GridPattern, Patch, PatchGrid, PatchShape, Sides, ViewContext,
    tile_level,
};
use crate::render::batches::{Batch, BatchContext, Batches};
use crate::render::error_metric::GpuErrorMetric;
use crate::render::gpu::{
    DynamicBuffer, Gpu, GpuError, READ_ONLY_STORAGE, READ_WRITE_STORAGE, UNIFORM_BUFFER,
};
use crate::render::grids::PatternCache;
use crate::render::pipelines::{PatchKey, VertexPlacement};
use crate::render::scene::FrameInput;
use crate::render::shaders::Shader;
use crate::render::shaders::constants::SELECT_BATCHES;
use crate::render::submitted::{GpuFrameReport, PendingResults, ReadFuture};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Node, NodeLayer, Slab, Terrain};
use crate::view::PlaneMask;
use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use wgpu::{BufferUsages, ShaderStages};

/// The bits of a batch's index that are the [`Sides`] with a skirt.
const SKIRT_BITS: u8 = 15;
/// The bit of a batch's index that says that its parts reach past the terrain's edge.
const RAGGED_BIT: u8 = 16;
/// The room for items until a frame wants more. It holds 8 million triangles in the smallest parts.
const INITIAL_CAPACITY: u32 = 1 << 16;

/// The optional technique of selecting patches on the GPU.
pub trait GpuSelection: wgpu::WasmNotSendSync {
    /// Returns whether it was created with the same values of the settings that it depends on.
    fn is_compatible(&self, settings: &Settings) -> bool;

    /// Returns whether the last frame had all the room that it wanted, or that the adapter allows.
    fn had_room(&self, gpu: &Gpu) -> bool;

    /// Returns the batches that the selected items refer to. They have no instances on the CPU.
    fn batches(&self, context: BatchContext, patterns: &mut PatternCache) -> Batches;

    /// Fills `buffers` with the selected items. The globals must be those of the selecting view.
    fn select(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        scene: &FrameInput,
        batches: &Batches,
        buffers: &mut CullBuffers,
    );

    /// Starts reading back what was selected and drawn, after the geometry pass.
    fn read_back(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
        buffers: &CullBuffers,
    ) -> Box<dyn PendingResults>;
}

/// The type of [`create`].
pub type CreateGpuSelection =
    fn(&Gpu, &wgpu::Buffer, &Terrain, &Settings) -> Result<Box<dyn GpuSelection>, GpuError>;

/// Uploads the bounds and errors of a terrain's quadtree. `globals` is the renderer's uniform
/// buffer.
pub fn create(
    gpu: &Gpu,
    globals: &wgpu::Buffer,
    terrain: &Terrain,
    settings: &Settings,
) -> Result<Box<dyn GpuSelection>, GpuError> {
    Ok(Box::new(GpuSelector::new(gpu, globals, terrain, settings)?))
}

/// Where one level of the quadtree starts in the buffers of slabs and errors, and its size in
/// nodes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SelectLevel {
    first_slab: u32,
    first_error: u32,
    columns: u32,
    rows: u32,
}

/// The uniforms of the selection kernels, as the shader declares them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SelectUniforms {
    /// The x, y and z of the frustum's inward normals, a plane in each lane. Zeros cull nothing.
    planes: [Vec4; 3],
    metric: GpuErrorMetric,
    /// The levels of the finest nodes that can be selected, and of the root.
    tile_level: u32,
    top_level: u32,
    /// Every part has 2 to this power cells along a side.
    part_cells_level: u32,
    /// 1 if patches morph, or else 0.
    morphs: u32,
    /// 0 for no skirts, 1 for plain skirts and 2 for optimised ones.
    skirts: u32,
    /// 1 if the eye is known to be above the drawn surface, or else 0.
    from_above: u32,
    /// The maximum number of items.
    capacity: u32,
    padding: u32,
    levels: [SelectLevel; 32],
}

/// A terrain's quadtree on the GPU, and the kernels that select patches from it.
struct GpuSelector {
    /// The settings that it was created with.
    settings: Settings,
    globals_group: wgpu::BindGroup,
    layout: wgpu::BindGroupLayout,
    /// The kernel that selects nodes and writes their items, with a thread for each node.
    choose: wgpu::ComputePipeline,
    /// The kernel that gives each draw its range of the instance buffer.
    lay_out: wgpu::ComputePipeline,
    /// The uniforms that do not depend on the view, with the last frame's capacity.
    uniforms: SelectUniforms,
    uniform_buffer: DynamicBuffer,
    /// The bounding slab of every node, down to the size of a part.
    slabs: wgpu::Buffer,
    /// The geometric errors of every node that can be selected.
    errors: wgpu::Buffer,
    /// The number of nodes that can be selected.
    node_count: u32,
    /// The number of parts that the terrain has at full detail.
    max_parts: u32,
    /// The maximum number of items that any frame has wanted, which read-backs raise.
    max_items_wanted: Arc<AtomicU32>,
}

impl GpuSelector {
    fn new(
        gpu: &Gpu,
        globals: &wgpu::Buffer,
        terrain: &Terrain,
        settings: &Settings,
    ) -> Result<Self, GpuError> {
        if !gpu.device.features().contains(wgpu::Features::INDIRECT_FIRST_INSTANCE) {
            return Err(GpuError::Unsupported(
                "selection=gpu",
                "indirect draws with a first instance",
            ));
        }
        let tile_level = tile_level(settings);
        let mut uniforms = SelectUniforms {
            tile_level,
            top_level: terrain.root(tile_level).level,
            part_cells_level: (tile_level - Patch::PART_DEPTH).max(Patch::PART_CELLS_LEVEL),
            morphs: settings.morph.into(),
            ..SelectUniforms::zeroed()
        };

        let lod = GpuTerrain::new(terrain, settings);
        let mut slabs: Vec<Slab> = Vec::new();
        let mut errors: Vec<[f32; 2]> = Vec::new();
        for level in uniforms.part_cells_level..=uniforms.top_level {
            let layer = NodeLayer::new(terrain.extent().last, level, |at| {
                terrain.slab(Node { level, coords: at })
            });
            let [columns, rows] = layer.size();
            uniforms.levels[level as usize] = SelectLevel {
                first_slab: slabs.len() as u32,
                first_error: errors.len() as u32,
                columns,
                rows,
            };
            slabs.extend(layer.values());
            if let Some(index) = level.checked_sub(tile_level) {
                errors.extend(lod.errors_m()[index as usize].values());
            }
        }
        if size_of_val(&*slabs) as u64 > gpu.device.limits().max_storage_buffer_binding_size {
            return Err(GpuError::Unsupported(
                "selection=gpu on this terrain",
                "a large enough buffer",
            ));
        }

        let finest = uniforms.levels[uniforms.part_cells_level as usize];
        let types = [
            UNIFORM_BUFFER,
            READ_WRITE_STORAGE,
            READ_WRITE_STORAGE,
            READ_ONLY_STORAGE,
            READ_ONLY_STORAGE,
        ];
        let layout = gpu.bind_group_layout("selection", ShaderStages::COMPUTE, &types);
        let globals_layout =
            gpu.bind_group_layout("selection globals", ShaderStages::COMPUTE, &[UNIFORM_BUFFER]);
        let module =
            ComputeModule::new(gpu, Shader::Select, &[Some(&globals_layout), Some(&layout)]);
        Ok(Self {
            settings: settings.clone(),
            globals_group: gpu.bind_group(
                "selection globals",
                &globals_layout,
                &[globals.as_entire_binding()],
            ),
            layout,
            choose: module.pipeline(gpu, "choose"),
            lay_out: module.pipeline(gpu, "lay_out"),
            uniforms,
            uniform_buffer: DynamicBuffer::new(gpu, "selection uniforms", BufferUsages::UNIFORM),
            slabs: gpu.buffer_of("node slabs", &slabs, BufferUsages::STORAGE),
            errors: gpu.buffer_of("node errors", &errors, BufferUsages::STORAGE),
            node_count: errors.len() as u32,
            max_parts: finest.columns * finest.rows,
            max_items_wanted: Arc::default(),
        })
    }

    /// Returns the grid pattern of the batch with this index.
    fn pattern(&self, batch: u8) -> GridPattern {
        GridPattern {
            cells: [1 << self.uniforms.part_cells_level; 2],
            skirts: Sides(batch & SKIRT_BITS),
            halved: Sides::NONE,
        }
    }
}

impl GpuSelection for GpuSelector {
    fn is_compatible(&self, settings: &Settings) -> bool {
        let own = &self.settings;
        own.tile == settings.tile && own.error == settings.error && own.morph == settings.morph
    }

    fn had_room(&self, gpu: &Gpu) -> bool {
        let wanted = self.max_items_wanted.load(Ordering::Relaxed);
        wanted.min(CullBuffers::max_items(gpu)) <= self.uniforms.capacity
    }

    fn batches(&self, context: BatchContext, patterns: &mut PatternCache) -> Batches {
        let BatchContext { gpu, pipelines, textures, scene, key } = context;
        let batch = |index: u8| {
            let ragged = index & RAGGED_BIT != 0;
            let patch_key = PatchKey { placement: VertexPlacement::Grid, ragged, stitched: false };
            Batch {
                pipeline: pipelines.terrain(gpu, textures, key, patch_key).clone(),
                geometry: patterns
                    .get(gpu, scene.settings, self.pattern(index), key.output)
                    .clone(),
                heights: None,
                instances: 0..0,
            }
        };
        Batches { batches: (0..SELECT_BATCHES).map(batch).collect(), ..Batches::default() }
    }

    fn select(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        scene: &FrameInput,
        batches: &Batches,
        buffers: &mut CullBuffers,
    ) {
        let wanted =
            self.max_items_wanted.load(Ordering::Relaxed).saturating_mul(2).max(INITIAL_CAPACITY);
        let capacity = wanted.min(self.max_parts).min(CullBuffers::max_items(gpu));
        self.uniforms.capacity = capacity;
        let triangles =
            (0..SELECT_BATCHES).map(|batch| self.pattern(batch).triangle_count()).collect();
        buffers.reset(gpu, batches, triangles, capacity, CullCounts::zeroed());

        let ViewContext { frustum, planes, skirts, .. } = scene.selecting_view;
        let uniforms = SelectUniforms {
            planes: if *planes == PlaneMask::NONE { [Vec4::ZERO; 3] } else { frustum.normals() },
            metric: GpuErrorMetric::new(scene.selecting_view),
            skirts: match skirts.kind {
                Cracks::Skirts => 1,
                Cracks::SkirtsOptimized => 2,
                _ => 0,
            },
            from_above: scene.draw_list.eye_above_surface.into(),
            ..self.uniforms
        };
        self.uniform_buffer.write(gpu, &[uniforms]);

        let bound = [
            &self.uniform_buffer.buffer,
            &buffers.items.buffer,
            &buffers.draws.buffer,
            &self.slabs,
            &self.errors,
        ];
        let group =
            gpu.bind_group("selection", &self.layout, &bound.map(wgpu::Buffer::as_entire_binding));
        pass.set_bind_group(0, &self.globals_group, &[]);
        pass.set_bind_group(1, &group, &[]);
        dispatch(pass, &self.choose, self.node_count);
        dispatch(pass, &self.lay_out, 1);
    }

    fn read_back(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
        buffers: &CullBuffers,
    ) -> Box<dyn PendingResults> {
        Box::new(PendingSelection {
            results: buffers.read_back(gpu, encoder, scene),
            view: *scene.selecting_view,
            max_items_wanted: self.max_items_wanted.clone(),
        })
    }
}

/// What one frame selected and drew, on its way back from the GPU.
struct PendingSelection {
    results: PendingCullResults,
    /// The view that it was selected for.
    view: ViewContext,
    /// The selector's counter, through which later frames learn that they need more room.
    max_items_wanted: Arc<AtomicU32>,
}

impl PendingResults for PendingSelection {
    fn read_into<'a>(
        self: Box<Self>,
        report: &'a mut GpuFrameReport,
        gpu: &'a Gpu,
        terrain: &'a Terrain,
    ) -> Pin<Box<dyn ReadFuture + 'a>> {
        Box::pin(async move {
            let results = self.results.read(gpu).await?;
            results.add_to(report);

            self.max_items_wanted.fetch_max(results.counts.items_wanted, Ordering::Relaxed);
            if results.counts.items_wanted > results.counts.items {
                report.note = Some(
                    "Selection on the GPU had no room for all of this frame's patches, so some are missing.",
                );
            }
            if let Some(submitted) = &mut report.list {
                let patch = |item| patch_of_item(item, terrain, &self.view);
                submitted.list.patches = results.items.iter().filter_map(patch).collect();
            }
            Ok(())
        })
    }
}

/// Returns the draw list entry for a part that the GPU selected.
fn patch_of_item(item: &CullItem, terrain: &Terrain, view: &ViewContext) -> Option<Patch> {
    let instance = item.instance;
    // A resident terrain has no tile handles, so the kernel stores these in their place.
    let [node_level, deviation_m] = instance.tile_handles;
    let grid = PatchGrid {
        origin: instance.origin,
        level: instance.level,
        cells: instance.cells,
        inner_sides: instance.rim,
        skirts: Sides(item.batch as u8 & SKIRT_BITS),
        blend: GridBlend::Uniform,
    };
    let node = Node {
        level: node_level as u32,
        coords: grid.origin.map(|side| side >> node_level as u32),
    };
    let bounds = view.node_bounds(terrain, Node::enclosing(grid.area()))?;
    let patch = Patch::grid(&bounds, grid.level.into(), instance.morph, deviation_m);
    Some(Patch { id: node.id(), skirt_m: instance.skirt_m, shape: PatchShape::Grid(grid), ..patch })
}
