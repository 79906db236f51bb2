//! Culling with a hierarchical z-buffer (Ned Greene, Michael Kass and Gavin Miller, 1993), in the
//! two phases of Ulrich Haar and Sebastian Aaltonen (2015). Drives `shaders/hzb.wgsl`.
//!
//! The first phase draws what was visible in the last frame. A pyramid of the furthest depths is
//! built from that, every item is tested against it, and the second phase draws those that pass
//! and were not drawn yet. An item is left out only if it is behind pixels of this very frame, so
//! every frame is exact: a poor guess in the first phase costs time and nothing else.
//!
//! The kernels pack each batch's instances together and count them into an indirect draw, so the
//! CPU never waits. A batch of one patch is a draw of no instances when that patch is hidden.

use super::items::{self, HISTORY_BITS, Items};
use super::pyramid::{Builder, Level, MAX_LEVELS, Pyramid};
use super::{READ, UNIFORM, WRITE, kernels};
use crate::render::Gpu;
use crate::render::batches::Batches;
use crate::render::gpu::DynamicBuffer;
use crate::render::grids::Instance;
use crate::view::Camera;
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frame {
    clip_from_world: glam::Mat4,
    size: [f32; 2],
    number: u32,
    batches: u32,
    levels: [Level; MAX_LEVELS],
}

pub struct Hzb {
    pub items: Items,
    builder: Builder,
    pyramid: Option<Pyramid>,
    pub(super) layout: wgpu::BindGroupLayout,
    /// Drawing everything, the first phase, and the second.
    kernels: [wgpu::ComputePipeline; 3],
    group: Option<wgpu::BindGroup>,
    frame: DynamicBuffer,
    instances: DynamicBuffer,
    history: DynamicBuffer,
    /// Never 0 or 1, since a new history is all zeros.
    number: u32,
}

impl Hzb {
    pub fn new(gpu: &Gpu) -> Self {
        let layout = gpu
            .bind_layout(wgpu::ShaderStages::COMPUTE, &[UNIFORM, WRITE, WRITE, WRITE, WRITE, READ]);
        let source = [&Self::test_source(), &items::source(), wgsl!("hzb")];
        Self {
            items: Items::new(gpu),
            builder: Builder::new(gpu),
            pyramid: None,
            kernels: kernels(
                gpu,
                &source,
                &[Some(&layout)],
                ["draw_all", "draw_remembered", "draw_revealed"],
            ),
            layout,
            group: None,
            frame: DynamicBuffer::new(gpu, BufferUsages::UNIFORM),
            instances: DynamicBuffer::new(gpu, BufferUsages::STORAGE | BufferUsages::VERTEX),
            history: DynamicBuffer::new(gpu, BufferUsages::STORAGE),
            number: 1,
        }
    }

    /// The WGSL of `may_show`.
    pub(super) fn test_source() -> String {
        format!("const MAX_LEVELS = {MAX_LEVELS};{}", wgsl!("hzb_test"))
    }

    /// What that reads: the frame's uniforms and the pyramid.
    pub(super) fn for_testing(&self) -> Option<[&wgpu::Buffer; 2]> {
        Some([&self.frame.buffer, &self.pyramid.as_ref()?.buffer])
    }

    /// Fills the first phase's draws from [`Self::items`]: with everything, unless `occlusion`.
    pub fn first_phase(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        (camera, depth): (&Camera, &wgpu::TextureView),
        occlusion: bool,
    ) {
        let kept = self.pyramid.take().filter(|pyramid| pyramid.depth == *depth);
        let pyramid = self.pyramid.insert(kept.unwrap_or_else(|| self.builder.pyramid(gpu, depth)));
        self.number = self.number.wrapping_add(1).max(2);
        let mut frame = Frame {
            clip_from_world: camera.clip_from_world(),
            size: camera.size.map(|side| side as f32),
            number: self.number,
            batches: self.items.batch_count(),
            levels: Default::default(),
        };
        frame.levels[..pyramid.levels.len()].copy_from_slice(&pyramid.levels);
        self.frame.write(gpu, &[frame]);
        let capacity = u64::from(self.items.capacity);
        self.instances.reserve(gpu, (2 * capacity + 1) * Instance::BYTES);
        self.history.reserve(gpu, 4 * ((1 << HISTORY_BITS) + capacity));

        let [frame, items, counts, instances, history] =
            [&self.frame, &self.items.items, &self.items.counts, &self.instances, &self.history]
                .map(|growing| &growing.buffer);
        let buffers = [frame, items, counts, instances, history, &pyramid.buffer];
        self.group = Some(gpu.bind(&self.layout, &buffers.map(wgpu::Buffer::as_entire_binding)));
        self.run(pass, usize::from(occlusion));
    }

    /// Fills the second phase's draws, once the first has been drawn.
    pub fn second_phase(&self, pass: &mut wgpu::ComputePass) {
        if let Some(pyramid) = &self.pyramid {
            self.builder.build(pass, pyramid);
            self.run(pass, 2);
        }
    }

    fn run(&self, pass: &mut wgpu::ComputePass, kernel: usize) {
        pass.set_bind_group(0, self.group.as_ref(), &[]);
        items::dispatch(pass, &self.kernels[kernel], self.items.capacity);
    }

    /// Draws a phase, counted from 0.
    pub fn record(&self, pass: &mut wgpu::RenderPass, batches: &Batches, phase: u32) {
        batches.record(pass, |pass, index, batch| {
            let first = u64::from(phase) * batches.instances.len() as u64
                + u64::from(batch.instances.start);
            pass.set_vertex_buffer(1, self.instances.buffer.slice(first * Instance::BYTES..));
            pass.draw_indexed_indirect(
                &self.items.counts.buffer,
                self.items.call_offset(phase, index),
            );
        });
    }

    /// A level of the pyramid that is coarse enough to look like one, and its size.
    pub fn level_to_show(&self) -> Option<(wgpu::TexelCopyBufferInfo<'_>, [u32; 2])> {
        let Pyramid { buffer, levels, .. } = self.pyramid.as_ref()?;
        let [start, stride, across, down] = levels[2.min(levels.len() - 1)];
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 4 * u64::from(start),
            bytes_per_row: Some(4 * stride),
            rows_per_image: None,
        };
        Some((wgpu::TexelCopyBufferInfo { buffer, layout }, [across, down]))
    }
}
