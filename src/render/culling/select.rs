//! Selection for gpu-terrain on the GPU. Drives `shaders/select.wgsl`.
//!
//! The CPU sends a camera and records a fixed number of draws, whatever the terrain. Every chosen
//! patch is cut into parts of one size, so that only skirts and raggedness tell the draws apart.

use super::items::{self, Counted, Counts, Item, Items};
use super::{READ, UNIFORM, WRITE, kernels};
use crate::lod::{Blend, GpuTerrain, Grid, Patch, Pattern, Shape, Sides, ViewContext, tile_level};
use crate::render::batches::{Batch, Batcher, Batches};
use crate::render::gpu::DynamicBuffer;
use crate::render::maps::Maps;
use crate::render::pipelines::{GLOBALS, Needs, Placing, Style};
use crate::render::{Gpu, GpuError, Scene};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Layer, Node, Slab, Terrain};
use crate::view::Planes;
use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use wgpu::BufferUsages;

/// A bit for each side's skirt, and one for reaching past the terrain.
const BATCHES: u8 = 32;
/// Room for 8 million triangles in the smallest parts, until a frame wants more.
const FIRST_CAPACITY: u32 = 1 << 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Choice {
    planes: [Vec4; 3],
    forward: [f32; 3],
    corner_cosine: f32,
    tolerance: f32,
    tile_level: u32,
    top_level: u32,
    part_cells_level: u32,
    morphs: u32,
    skirts: u32,
    from_above: u32,
    capacity: u32,
    levels: [[u32; 4]; 32],
}

pub struct Selector {
    made_for: Settings,
    globals: wgpu::BindGroup,
    layout: wgpu::BindGroupLayout,
    /// Choosing, and laying out the draws.
    kernels: [wgpu::ComputePipeline; 2],
    /// With what does not change from frame to frame.
    choice: Choice,
    uniform: DynamicBuffer,
    slabs: wgpu::Buffer,
    errors: wgpu::Buffer,
    nodes: u32,
    /// The parts that the terrain has at full detail, and the most that a frame has wanted.
    all_parts: u32,
    pub wanted: Arc<AtomicU32>,
}

impl Selector {
    pub fn new(
        gpu: &Gpu,
        globals: &wgpu::Buffer,
        terrain: &Terrain,
        settings: &Settings,
    ) -> Result<Self, GpuError> {
        if !gpu.device.features().contains(wgpu::Features::INDIRECT_FIRST_INSTANCE) {
            return Err(GpuError::Lacks("selection=gpu", "indirect draws with a first instance"));
        }
        let mut choice = Choice {
            tile_level: tile_level(settings),
            morphs: settings.morph.into(),
            ..Choice::zeroed()
        };
        choice.top_level = terrain.root(choice.tile_level).level;
        choice.part_cells_level =
            (choice.tile_level - Patch::PART_DEPTH).max(Patch::PART_CELLS_LEVEL);
        let lod = GpuTerrain::new(terrain, settings);
        let (mut slabs, mut errors): (Vec<Slab>, Vec<[f32; 2]>) = Default::default();
        for level in choice.part_cells_level..=choice.top_level {
            let layer =
                Layer::new(terrain.extent().last, level, |at| terrain.slab(Node { level, at }));
            let [across, down] = layer.size();
            choice.levels[level as usize] = [slabs.len() as u32, errors.len() as u32, across, down];
            slabs.extend(layer.values());
            if let Some(index) = level.checked_sub(choice.tile_level) {
                errors.extend(lod.errors_m()[index as usize].values());
            }
        }
        if size_of_val(&*slabs) as u64 > gpu.device.limits().max_storage_buffer_binding_size {
            return Err(GpuError::Lacks("selection=gpu on this terrain", "a large enough buffer"));
        }
        let [_, _, across, down] = choice.levels[choice.part_cells_level as usize];
        let layout =
            gpu.bind_layout(wgpu::ShaderStages::COMPUTE, &[UNIFORM, WRITE, WRITE, READ, READ]);
        let globals_layout = gpu.bind_layout(wgpu::ShaderStages::COMPUTE, &[UNIFORM]);
        let constant = format!("const BATCHES = {BATCHES}u;");
        let source = [&constant, GLOBALS, &items::source(), wgsl!("select")];
        Ok(Self {
            made_for: settings.clone(),
            globals: gpu.bind(&globals_layout, &[globals.as_entire_binding()]),
            kernels: kernels(
                gpu,
                &source,
                &[Some(&globals_layout), Some(&layout)],
                ["choose", "lay_out"],
            ),
            layout,
            choice,
            uniform: DynamicBuffer::new(gpu, BufferUsages::UNIFORM),
            slabs: gpu.buffer_of(&slabs, BufferUsages::STORAGE),
            errors: gpu.buffer_of(&errors, BufferUsages::STORAGE),
            nodes: errors.len() as u32,
            all_parts: across * down,
            wanted: Arc::default(),
        })
    }

    pub fn serves(&self, settings: &Settings) -> bool {
        let key = |s: &Settings| (s.tile, s.error, s.morph);
        key(&self.made_for) == key(settings)
    }

    /// Whether the last frame had all the room that it wanted, or that there can be.
    pub fn had_room(&self, gpu: &Gpu) -> bool {
        self.wanted.load(Ordering::Relaxed).min(Items::limit(gpu)) <= self.choice.capacity
    }

    fn pattern(&self, batch: u8) -> Pattern {
        Pattern {
            cells: [1 << self.choice.part_cells_level; 2],
            skirts: Sides(batch & 15),
            halved: Sides::NONE,
        }
    }

    /// The draws that the kernel's items name. They have no instances on the CPU.
    pub fn batches(
        &self,
        gpu: &Gpu,
        batcher: &mut Batcher,
        maps: &Maps,
        (scene, style): (&Scene, Style),
    ) -> Batches {
        let batch = |batch: u8| {
            let needs = Needs { placing: Placing::Grid, ragged: batch >= 16, stitched: false };
            let pipeline = batcher.pipelines.terrain(gpu, maps, style, needs).clone();
            let geometry = batcher
                .patterns
                .get(gpu, scene.settings, self.pattern(batch), style.output)
                .clone();
            Batch { pipeline, geometry, stream: None, instances: 0..0 }
        };
        Batches { batches: (0..BATCHES).map(batch).collect(), ..Batches::default() }
    }

    /// Fills `items`. The globals must be those of the scene's selecting view.
    pub fn select(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        scene: &Scene,
        batches: &Batches,
        items: &mut Items,
    ) {
        let ViewContext { frustum, planes, metric, skirts, .. } = scene.selected;
        let wanted = self.wanted.load(Ordering::Relaxed).saturating_mul(2).max(FIRST_CAPACITY);
        let capacity = wanted.min(self.all_parts).min(Items::limit(gpu));
        self.choice.capacity = capacity;
        let triangles = (0..BATCHES).map(|batch| self.pattern(batch).triangle_count()).collect();
        items.reset(gpu, batches, triangles, capacity, Counts::zeroed());
        let choice = Choice {
            planes: if *planes == Planes::NONE { [Vec4::ZERO; 3] } else { frustum.normals() },
            forward: metric.forward.into(),
            corner_cosine: metric.corner_cosine,
            tolerance: metric.tolerance,
            skirts: u32::from(skirts.kind == Cracks::Skirts)
                + 2 * u32::from(skirts.kind == Cracks::SkirtsOptimized),
            from_above: scene.list.from_above.into(),
            ..self.choice
        };
        self.uniform.write(gpu, &[choice]);
        let buffers = [
            &self.uniform.buffer,
            &items.items.buffer,
            &items.counts.buffer,
            &self.slabs,
            &self.errors,
        ];
        pass.set_bind_group(0, &self.globals, &[]);
        pass.set_bind_group(
            1,
            &gpu.bind(&self.layout, &buffers.map(wgpu::Buffer::as_entire_binding)),
            &[],
        );
        items::dispatch(pass, &self.kernels[0], self.nodes);
        items::dispatch(pass, &self.kernels[1], 1);
    }

    /// The patches that the GPU chose, in the order of its items.
    pub fn patches(counted: &Counted, terrain: &Terrain, sight: &ViewContext) -> Vec<Patch> {
        let patch = |item: &Item| {
            let instance = item.instance;
            let [node_level, deviation_m] = instance.more;
            let grid = Grid {
                origin: instance.origin,
                level: instance.level,
                cells: instance.cells,
                rim: instance.rim,
                skirts: Sides(item.batch as u8 & 15),
                blend: Blend::Even,
            };
            let whole = Node {
                level: node_level as u32,
                at: grid.origin.map(|side| side >> node_level as u32),
            };
            let seen = sight.see(terrain, Node::around(grid.area()))?;
            let patch = Patch::grid(&seen, grid.level.into(), instance.morph, deviation_m);
            Some(Patch {
                id: whole.id(),
                skirt_m: instance.skirt_m,
                shape: Shape::Grid(grid),
                ..patch
            })
        };
        counted.items.iter().filter_map(patch).collect()
    }
}
