//! Culls objects with the terrain's depth pyramid. Drives `shaders/hzb_objects.wgsl`.

use super::{Hzb, PRISM, kernels};
use crate::render::gpu::DynamicBuffer;
use crate::render::objects::{Call, Placing};
use crate::render::readback::Readback;
use crate::render::{Gpu, Scene};
use crate::scene::{ObjectInstance, Stage};
use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};
use wgpu::BufferUsages;

/// What the rasteriser's rounding can move an edge by.
const ROUNDING_PX: f32 = 0.2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Candidate {
    low: Vec3,
    call: u32,
    high: Vec3,
    start: u32,
}

pub struct ObjectSieve {
    kernel: wgpu::ComputePipeline,
    candidates: DynamicBuffer,
    placings: DynamicBuffer,
    /// An indirect draw for each call, and the instances that they draw.
    pub draws: DynamicBuffer,
    pub kept: DynamicBuffer,
}

impl ObjectSieve {
    pub fn new(gpu: &Gpu, hzb: &Hzb) -> Self {
        let source = [&Hzb::test_source(), PRISM, wgsl!("hzb_objects")];
        let [kernel] = kernels(gpu, &source, &[Some(&hzb.layout)], ["keep_visible"]);
        let storage = |more| DynamicBuffer::new(gpu, BufferUsages::STORAGE | more);
        Self {
            kernel,
            candidates: storage(BufferUsages::empty()),
            placings: storage(BufferUsages::empty()),
            draws: storage(BufferUsages::INDIRECT | BufferUsages::COPY_SRC),
            kept: storage(BufferUsages::VERTEX),
        }
    }

    /// Once the pyramid is built. `sorted` and `placings` are in the order of `calls`. Gives the draws.
    pub fn run(
        &mut self,
        (gpu, hzb): (&Gpu, &Hzb),
        encoder: &mut wgpu::CommandEncoder,
        (scene, stage): (&Scene, &Stage),
        (sorted, placings, calls): (&[&ObjectInstance], &[Placing], &[Call]),
    ) -> Option<Readback> {
        let camera = &scene.selected.camera;
        let mut candidates = Vec::with_capacity(sorted.len());
        for (index, call) in (0..).zip(calls) {
            candidates.extend(call.instances.clone().map(|at| {
                let bounds = stage.around(&sorted[at as usize].object, false).from(camera.eye());
                let bounds = bounds.grown(Vec3A::splat(
                    bounds.furthest_m() * ROUNDING_PX / camera.focal_px() as f32,
                ));
                Candidate {
                    low: bounds.min.into(),
                    call: index,
                    high: bounds.max.into(),
                    start: call.instances.start,
                }
            }));
        }
        let bytes = wgpu::BufferSize::new(size_of_val(&*candidates) as u64)?;
        let draws: Vec<[u32; 4]> = calls
            .iter()
            .map(|call| [call.vertices.len() as u32, 0, call.vertices.start, 0])
            .collect();
        self.candidates.write(gpu, &candidates);
        self.placings.write(gpu, placings);
        self.draws.write(gpu, &draws);
        self.kept.reserve(gpu, size_of_val(placings) as u64);

        let [frame, pyramid] = hzb.for_testing()?.map(wgpu::Buffer::as_entire_binding);
        let used =
            wgpu::BufferBinding { buffer: &self.candidates.buffer, offset: 0, size: Some(bytes) };
        let [placings, calls, kept] =
            [&self.placings, &self.draws, &self.kept].map(|each| each.buffer.as_entire_binding());
        let group = gpu.bind(
            &hzb.layout,
            &[frame, wgpu::BindingResource::Buffer(used), placings, calls, kept, pyramid],
        );
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.kernel);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups((candidates.len() as u32).div_ceil(64), 1, 1);
        drop(pass);
        Some(Readback::of_buffer(gpu, encoder, &self.draws.buffer, size_of_val(&*draws) as u64))
    }
}
