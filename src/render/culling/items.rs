//! The buffers that selection and culling on the GPU share, as `shaders/culling/items.wgsl` lays
//! them out, and the reading back of their contents.

use crate::cull::Prism;
use crate::lod::Patch;
use crate::render::batches::Batches;
use crate::render::geometry::PatchInstance;
use crate::render::gpu::{DynamicBuffer, Gpu, GpuError};
use crate::render::readback::Readback;
use crate::render::scene::FrameInput;
use crate::render::shaders::constants::HISTORY_BITS;
use crate::render::submitted::{DrawnPatchCounts, GpuFrameReport, PendingResults, ReadFuture};
use crate::settings::{Culling, Settings};
use crate::terrain::Terrain;
use bytemuck::{Pod, Zeroable};
use std::pin::Pin;
use wgpu::BufferUsages;

/// One of the two rounds in which the batches can be drawn. Each has its own indirect draws.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// Draws what was visible in the last frame, or everything if there is no second phase.
    First,
    /// Draws what else the depth pyramid shows to be visible.
    Second,
}

impl Phase {
    /// Returns the phases of a frame with these settings.
    pub fn all_for(settings: &Settings) -> &'static [Self] {
        match settings.culling {
            Culling::Hzb => &[Self::First, Self::Second],
            _ => &[Self::First],
        }
    }
}

/// A [`Prism`] as `shaders/culling/prism.wgsl` lays it out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GpuPrism {
    min: [f32; 3],
    rise_east_m: f32,
    max: [f32; 3],
    rise_south_m: f32,
}

impl GpuPrism {
    pub fn new(Prism { middle, rise_m }: &Prism) -> Self {
        Self {
            min: middle.min.into(),
            rise_east_m: rise_m.x,
            max: middle.max.into(),
            rise_south_m: rise_m.y,
        }
    }
}

/// The unit that the GPU culls: a patch, or a part of one, with its bounds.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CullItem {
    pub instance: PatchInstance,
    prism: GpuPrism,
    /// The index of the batch that draws it.
    pub batch: u32,
    /// The index of the first item of its patch, by which patches are counted.
    first_item_of_patch: u32,
    /// Its slot in the hash table of what was visible in the last frame. Items that share a slot
    /// only cost a needless draw.
    history_slot: u32,
    /// The phase that drew it, counted from 1, or 0 if none did.
    drawn_in_phase: u32,
}

/// The arguments of one batch's indexed indirect draw in one phase, and two words for the kernels.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct IndirectDraw {
    index_count: u32,
    instance_count: u32,
    first_index: u32,
    base_vertex: u32,
    first_instance: u32,
    /// Where its instances start in the instance buffer.
    instances_start: u32,
    /// The number of selected items that belong to its batch.
    candidates: u32,
}

/// The counters that the kernels keep for a frame.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CullCounts {
    pub items: u32,
    /// The items that selection on the GPU found, which is more than `items` if it ran out of room.
    pub items_wanted: u32,
    patches_selected: u32,
    patches_drawn: u32,
    /// The nodes that were outside the view frustum.
    outside: u32,
}

/// The items of a frame, and the indirect draws that are filled from them.
pub struct CullBuffers {
    /// An array of [`CullItem`].
    pub items: DynamicBuffer,
    /// The [`CullCounts`], and then an [`IndirectDraw`] for each batch in each phase.
    pub draws: DynamicBuffer,
    /// The maximum number of items in this frame.
    pub capacity: u32,
    /// For each batch, the number of triangles in one instance.
    instance_triangles: Vec<u32>,
}

impl CullBuffers {
    pub fn new(gpu: &Gpu) -> Self {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        Self {
            items: DynamicBuffer::new(gpu, "cull items", usage),
            draws: DynamicBuffer::new(
                gpu,
                "cull counts and indirect draws",
                usage | BufferUsages::INDIRECT,
            ),
            capacity: 0,
            instance_triangles: Vec::new(),
        }
    }

    /// Returns the maximum number of items that the adapter can bind, rounded down to a power of
    /// two.
    pub fn max_items(gpu: &Gpu) -> u32 {
        let max_bytes = gpu.device.limits().max_storage_buffer_binding_size;
        1 << (max_bytes / size_of::<CullItem>() as u64).ilog2()
    }

    /// Returns the byte offset in [`Self::draws`] of the arguments of a batch's draw.
    pub fn draw_offset(&self, phase: Phase, batch: usize) -> u64 {
        let index = phase as usize * self.instance_triangles.len() + batch;
        (size_of::<CullCounts>() + index * size_of::<IndirectDraw>()) as u64
    }

    pub fn batch_count(&self) -> u32 {
        self.instance_triangles.len() as u32
    }

    /// Starts a frame with room for `capacity` items, and with no instance in any draw.
    pub fn reset(
        &mut self,
        gpu: &Gpu,
        batches: &Batches,
        instance_triangles: Vec<u32>,
        capacity: u32,
        counts: CullCounts,
    ) {
        self.capacity = capacity;
        self.instance_triangles = instance_triangles;
        self.items.reserve(gpu, u64::from(capacity) * size_of::<CullItem>() as u64);

        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&[counts]);
        for phase_start in [0, batches.instances.len() as u32] {
            for batch in &batches.batches {
                let draw = IndirectDraw {
                    index_count: batch.geometry.index_count,
                    instances_start: phase_start + batch.instances.start,
                    ..IndirectDraw::zeroed()
                };
                words.extend(bytemuck::cast_slice(&[draw]));
            }
        }
        self.draws.write(gpu, &words);
    }

    /// Starts a frame with an item for each patch of the list that the CPU selected.
    pub fn upload_list(
        &mut self,
        gpu: &Gpu,
        scene: &FrameInput,
        batches: &Batches,
    ) -> Result<(), GpuError> {
        let patches = &scene.draw_list.patches;
        let limit = Self::max_items(gpu);
        if patches.len() > limit as usize {
            return Err(GpuError::TooManyPatches(limit));
        }

        let mut items = vec![CullItem::zeroed(); patches.len()];
        let mut instance_triangles = Vec::with_capacity(batches.batches.len());
        for (index, batch) in (0..).zip(&batches.batches) {
            let instances =
                &batches.instances[batch.instances.start as usize..batch.instances.end as usize];
            instance_triangles.push(patches[instances[0].index as usize].triangle_count());
            for &instance in instances {
                items[instance.index as usize] =
                    CullItem { instance, batch: index, ..CullItem::zeroed() };
            }
        }

        let mut counts = CullCounts {
            items: items.len() as u32,
            outside: scene.draw_list.frustum_culled.len() as u32,
            ..CullCounts::zeroed()
        };
        let mut first_item_of_patch = 0;
        for (index, (item, patch)) in items.iter_mut().zip(patches).enumerate() {
            // The parts of a patch have its id, and are next to each other in the list.
            if index == 0 || patch.id != patches[index - 1].id {
                first_item_of_patch = index as u32;
                counts.patches_selected += 1;
            }
            item.first_item_of_patch = first_item_of_patch;
            item.history_slot = history_slot(patch);
            item.prism =
                GpuPrism::new(&Prism::of_patch(scene.terrain, scene.selecting_view, patch));
        }
        self.reset(gpu, batches, instance_triangles, counts.items, counts);
        self.items.write(gpu, &items);
        Ok(())
    }

    /// Starts reading back the counts and draws as they are at this point in the encoder, and the
    /// items too if the scene asks for a list of what was drawn.
    pub fn read_back(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
    ) -> PendingCullResults {
        let draw_bytes = self.draw_offset(Phase::Second, self.instance_triangles.len());
        let item_bytes = u64::from(self.capacity.max(1)) * size_of::<CullItem>() as u64;
        PendingCullResults {
            draws: Readback::of_buffer(
                gpu,
                "cull counts readback",
                encoder,
                &self.draws.buffer,
                draw_bytes,
            ),
            items: scene.report_drawn_list.then(|| {
                Readback::of_buffer(
                    gpu,
                    "cull items readback",
                    encoder,
                    &self.items.buffer,
                    item_bytes,
                )
            }),
            instance_triangles: self.instance_triangles.clone(),
        }
    }
}

/// Hashes a patch, or a part of one, to [`HISTORY_BITS`] bits.
fn history_slot(patch: &Patch) -> u32 {
    let key = (patch.id ^ patch.node().id().rotate_left(13)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let key = (key ^ key >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (key >> (64 - HISTORY_BITS)) as u32
}

/// The contents of [`CullBuffers`], on their way back from the GPU. No frame waits for them.
pub struct PendingCullResults {
    draws: Readback,
    items: Option<Readback>,
    instance_triangles: Vec<u32>,
}

impl PendingCullResults {
    /// Waits for the results, and decodes them.
    pub async fn read(self, gpu: &Gpu) -> Result<GpuCullResults, GpuError> {
        let words: Vec<u32> = self.draws.read(gpu).await?;
        let (counts, draws) = words.split_at(size_of::<CullCounts>() / 4);
        let counts: CullCounts = bytemuck::cast_slice(counts)[0];
        let draws: &[IndirectDraw] = bytemuck::cast_slice(draws);
        let mut triangles = 0;
        for (draw, &each) in draws.iter().zip(self.instance_triangles.iter().cycle()) {
            triangles += u64::from(draw.instance_count) * u64::from(each);
        }

        let mut items = match self.items {
            Some(items) => items.read(gpu).await?,
            None => Vec::new(),
        };
        items.truncate(counts.items as usize);
        Ok(GpuCullResults { counts, triangles, items })
    }
}

impl PendingResults for PendingCullResults {
    fn read_into<'a>(
        self: Box<Self>,
        report: &'a mut GpuFrameReport,
        gpu: &'a Gpu,
        _: &'a Terrain,
    ) -> Pin<Box<dyn ReadFuture + 'a>> {
        Box::pin(async move {
            self.read(gpu).await?.add_to(report);
            Ok(())
        })
    }
}

/// What the indirect draws of a frame drew.
pub struct GpuCullResults {
    pub counts: CullCounts,
    triangles: u64,
    /// Empty unless the scene asked for a list of what was drawn.
    pub items: Vec<CullItem>,
}

impl GpuCullResults {
    /// Sets the report's counts, and marks the patches of its list that were not drawn.
    pub fn add_to(&self, report: &mut GpuFrameReport) {
        report.patch_counts = Some(DrawnPatchCounts {
            triangles: self.triangles,
            patches: self.counts.patches_drawn,
            occluded: self.counts.patches_selected - self.counts.patches_drawn,
            outside_frustum: self.counts.outside,
        });
        if let Some(list) = &mut report.list {
            list.hidden.flags = self.items.iter().map(|item| item.drawn_in_phase == 0).collect();
        }
    }
}
