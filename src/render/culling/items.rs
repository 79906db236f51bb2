//! The buffers that GPU selection and culling share, as `shaders/items.wgsl` lays them out.

use crate::cull::Prism;
use crate::render::batches::Batches;
use crate::render::gpu::DynamicBuffer;
use crate::render::grids::Instance;
use crate::render::readback::Readback;
use crate::render::{Gpu, GpuError, Scene};
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

/// The history has this many bits' worth of slots. Items that share one only cost a needless draw.
pub const HISTORY_BITS: u32 = 18;
const LANES: u32 = 64;
const GROUPS_ACROSS: u32 = 256;

pub fn source() -> String {
    let constants =
        [("HISTORY_BITS", HISTORY_BITS), ("LANES", LANES), ("GROUPS_ACROSS", GROUPS_ACROSS)];
    let constants = constants.map(|(name, value)| format!("const {name} = {value}u;")).concat();
    [&constants, super::PRISM, wgsl!("items")].concat()
}

/// Runs a kernel that numbers its threads with `thread_of`.
pub fn dispatch(pass: &mut wgpu::ComputePass, kernel: &wgpu::ComputePipeline, threads: u32) {
    let groups = threads.div_ceil(LANES).max(1);
    pass.set_pipeline(kernel);
    pass.dispatch_workgroups(groups.min(GROUPS_ACROSS), groups.div_ceil(GROUPS_ACROSS), 1);
}

/// As `shaders/prism.wgsl` has it.
pub fn pack(Prism { middle, rise_m }: &Prism) -> [[f32; 4]; 2] {
    [middle.min.extend(rise_m.x).into(), middle.max.extend(rise_m.y).into()]
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Item {
    pub instance: Instance,
    prism: [[f32; 4]; 2],
    pub batch: u32,
    pub patch_item: u32,
    slot: u32,
    pub drawn: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Call {
    index_count: u32,
    instance_count: u32,
    firsts: [u32; 3],
    start: u32,
    candidates: u32,
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Counts {
    pub items: u32,
    pub items_wanted: u32,
    pub patches_selected: u32,
    pub patches_drawn: u32,
    pub outside: u32,
}

pub struct Items {
    pub items: DynamicBuffer,
    pub counts: DynamicBuffer,
    /// The most items that there can be in this frame.
    pub capacity: u32,
    /// For each batch, the triangles of one instance.
    triangles: Vec<u32>,
}

impl Items {
    pub fn new(gpu: &Gpu) -> Self {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        let items = DynamicBuffer::new(gpu, usage);
        let counts = DynamicBuffer::new(gpu, usage | BufferUsages::INDIRECT);
        Self { items, counts, capacity: 0, triangles: Vec::new() }
    }

    /// The most that the adapter can bind.
    pub fn limit(gpu: &Gpu) -> u32 {
        1 << (gpu.device.limits().max_storage_buffer_binding_size / size_of::<Item>() as u64)
            .ilog2()
    }

    /// Where in `counts` the arguments of a batch's draw are.
    pub fn call_offset(&self, phase: u32, batch: usize) -> u64 {
        (size_of::<Counts>() + (phase as usize * self.triangles.len() + batch) * size_of::<Call>())
            as u64
    }

    pub fn batch_count(&self) -> u32 {
        self.triangles.len() as u32
    }

    /// Starts a frame with room for `capacity` items, with every call empty.
    pub fn reset(
        &mut self,
        gpu: &Gpu,
        batches: &Batches,
        triangles: Vec<u32>,
        capacity: u32,
        counts: Counts,
    ) {
        self.capacity = capacity;
        self.triangles = triangles;
        self.items.reserve(gpu, u64::from(capacity) * size_of::<Item>() as u64);
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&[counts]);
        for phase_start in [0, batches.instances.len() as u32] {
            for batch in &batches.batches {
                let index_count = batch.geometry.index_count;
                let start = phase_start + batch.instances.start;
                words.extend(bytemuck::cast_slice(&[Call {
                    index_count,
                    start,
                    ..Call::zeroed()
                }]));
            }
        }
        self.counts.write(gpu, &words);
    }

    /// Starts a frame with the list that the CPU selected.
    pub fn upload(&mut self, gpu: &Gpu, scene: &Scene, batches: &Batches) -> Result<(), GpuError> {
        let patches = &scene.list.patches;
        let limit = Self::limit(gpu);
        if patches.len() > limit as usize {
            return Err(GpuError::TooManyPatches(limit));
        }
        let mut items = vec![Item::zeroed(); patches.len()];
        let mut triangles = Vec::with_capacity(batches.batches.len());
        for (batch, members) in (0..).zip(&batches.batches) {
            let instances = &batches.instances
                [members.instances.start as usize..members.instances.end as usize];
            triangles.push(patches[instances[0].index as usize].triangle_count());
            for &instance in instances {
                items[instance.index as usize] = Item { instance, batch, ..Item::zeroed() };
            }
        }
        let mut counts = Counts { items: items.len() as u32, ..Counts::zeroed() };
        let mut first = 0;
        for (index, (item, patch)) in items.iter_mut().zip(patches).enumerate() {
            if index == 0 || patch.id != patches[index - 1].id {
                first = index as u32;
                counts.patches_selected = counts.patches_selected + 1;
            }
            let key =
                (patch.id ^ patch.node().id().rotate_left(13)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let key = (key ^ key >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            item.patch_item = first;
            item.slot = (key >> (64 - HISTORY_BITS)) as u32;
            item.prism = pack(&Prism::of_patch(scene.terrain, scene.selected, patch));
        }
        counts.outside = scene.list.outside.len() as u32;
        self.reset(gpu, batches, triangles, counts.items, counts);
        self.items.write(gpu, &items);
        Ok(())
    }

    /// Asks for the counts as they are at this point of the encoder, and the items too if `listed`.
    pub fn tally(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, listed: bool) -> Tally {
        let item_bytes = u64::from(self.capacity.max(1)) * size_of::<Item>() as u64;
        Tally {
            counts: Readback::of_buffer(gpu, encoder, &self.counts.buffer, self.call_offset(2, 0)),
            items: listed
                .then(|| Readback::of_buffer(gpu, encoder, &self.items.buffer, item_bytes)),
            triangles: self.triangles.clone(),
        }
    }
}

/// What the GPU drew, on its way back. No frame waits for it.
pub struct Tally {
    counts: Readback,
    items: Option<Readback>,
    triangles: Vec<u32>,
}

pub struct Counted {
    pub counts: Counts,
    pub triangles: u64,
    /// Empty unless they were asked for.
    pub items: Vec<Item>,
}

impl Tally {
    pub async fn read(self, gpu: &Gpu) -> Result<Counted, GpuError> {
        let words: Vec<u32> = self.counts.read(gpu).await?;
        let (counts, calls) = words.split_at(size_of::<Counts>() / 4);
        let counts: Counts = bytemuck::cast_slice(counts)[0];
        let calls =
            bytemuck::cast_slice::<_, Call>(calls).iter().zip(self.triangles.iter().cycle());
        let triangles =
            calls.map(|(call, &each)| u64::from(call.instance_count) * u64::from(each)).sum();
        let mut items = match self.items {
            Some(items) => items.read(gpu).await?,
            None => Vec::new(),
        };
        items.truncate(counts.items as usize);
        Ok(Counted { counts, triangles, items })
    }
}
