//! Culls objects against the terrain's depth pyramid. Drives `shaders/culling/hzb_objects.wgsl`.

use super::compute::ComputeModule;
use crate::render::geometry::{GpuObjectInstance, ModelDraw};
use crate::render::gpu::{DynamicBuffer, Gpu};
use crate::render::pass::{PassName, begin_compute_pass};
use crate::render::readback::Readback;
use crate::render::shaders::Shader;
use crate::render::submitted::{GpuFrameReport, PendingResults, ReadFuture};
use crate::scene::{ObjectInstance, ObjectScene};
use crate::terrain::Terrain;
use crate::view::Camera;
use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};
use std::pin::Pin;
use wgpu::BufferUsages;
use wgpu::util::DrawIndirectArgs;

/// How far the rasteriser's rounding can move an edge, in pixels.
const ROUNDING_PX: f32 = 0.2;

/// The objects of one frame, as they would be drawn without culling on the GPU.
pub struct ObjectCullInput<'a> {
    /// The camera that the depth pyramid was built for.
    pub camera: &'a Camera,
    pub object_scene: &'a ObjectScene,
    /// The object of each of `instances`.
    pub objects: &'a [&'a ObjectInstance],
    pub instances: &'a [GpuObjectInstance],
    /// The draws whose instances are to be tested.
    pub draws: &'a [ModelDraw],
}

/// The draws of the objects that pass the test, and their counts for the frame's report.
pub struct ObjectCullOutput {
    pub draws: IndirectObjectDraws,
    pub results: Box<dyn PendingResults>,
}

/// The buffers that the GPU fills: an indirect draw for each [`ModelDraw`], and their instances.
pub struct IndirectObjectDraws {
    arguments: wgpu::Buffer,
    instances: wgpu::Buffer,
}

impl IndirectObjectDraws {
    /// Draws the visible instances of the `draws` that were culled. It rebinds vertex buffer 1.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, draws: &[ModelDraw]) {
        for (index, draw) in draws.iter().enumerate() {
            let offset = u64::from(draw.instances.start) * GpuObjectInstance::BYTES;
            pass.set_vertex_buffer(1, self.instances.slice(offset..));
            pass.draw_indirect(&self.arguments, (index * size_of::<DrawIndirectArgs>()) as u64);
        }
    }
}

/// What a test against the depth pyramid binds, in the layout that patches and objects share.
pub struct HzbTestBindings<'a> {
    pub layout: &'a wgpu::BindGroupLayout,
    pub uniforms: &'a wgpu::Buffer,
    pub pyramid: &'a wgpu::Buffer,
}

/// One object to test: its bounding box relative to the eye, and where it goes if it is visible.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ObjectCandidate {
    min: Vec3,
    /// The index of its model's draw.
    draw: u32,
    max: Vec3,
    /// Where that draw's instances start.
    first_instance: u32,
}

/// The compute pipeline that tests objects, with its input and output buffers.
pub struct HzbObjectCuller {
    kernel: wgpu::ComputePipeline,
    candidates: DynamicBuffer,
    all_instances: DynamicBuffer,
    draw_arguments: DynamicBuffer,
    visible_instances: DynamicBuffer,
}

impl HzbObjectCuller {
    pub fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> Self {
        let module = ComputeModule::new(gpu, Shader::HzbObjects, &[Some(layout)]);
        let storage = |label, usage| DynamicBuffer::new(gpu, label, BufferUsages::STORAGE | usage);
        Self {
            kernel: module.pipeline(gpu, "keep_visible"),
            candidates: storage("object cull candidates", BufferUsages::empty()),
            all_instances: storage("object instances to cull", BufferUsages::empty()),
            draw_arguments: storage(
                "object indirect draws",
                BufferUsages::INDIRECT | BufferUsages::COPY_SRC,
            ),
            visible_instances: storage("visible object instances", BufferUsages::VERTEX),
        }
    }

    /// Encodes the pass that tests the objects, which must come after the pyramid is built. Returns
    /// `None` if there is no object.
    pub fn cull(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        test: HzbTestBindings,
        input: &ObjectCullInput,
    ) -> Option<ObjectCullOutput> {
        let candidates = candidates(input);
        let candidate_bytes = wgpu::BufferSize::new(size_of_val(&*candidates) as u64)?;
        let empty_draw = |draw: &ModelDraw| DrawIndirectArgs {
            vertex_count: draw.vertices.len() as u32,
            instance_count: 0,
            first_vertex: draw.vertices.start,
            first_instance: 0,
        };
        let arguments: Vec<_> = input.draws.iter().map(empty_draw).collect();
        self.candidates.write(gpu, &candidates);
        self.all_instances.write(gpu, input.instances);
        self.draw_arguments.write(gpu, &arguments);
        self.visible_instances.reserve(gpu, size_of_val(input.instances) as u64);

        let resources = [
            test.uniforms.as_entire_binding(),
            // The kernel takes the number of candidates from the size of this binding.
            wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer: &self.candidates.buffer,
                offset: 0,
                size: Some(candidate_bytes),
            }),
            self.all_instances.buffer.as_entire_binding(),
            self.draw_arguments.buffer.as_entire_binding(),
            self.visible_instances.buffer.as_entire_binding(),
            test.pyramid.as_entire_binding(),
        ];
        let mut pass = begin_compute_pass(encoder, PassName::CullObjects, None);
        pass.set_pipeline(&self.kernel);
        pass.set_bind_group(0, &gpu.bind_group("hzb objects", test.layout, &resources), &[]);
        pass.dispatch_workgroups((candidates.len() as u32).div_ceil(64), 1, 1);
        drop(pass);

        let draws = IndirectObjectDraws {
            arguments: self.draw_arguments.buffer.clone(),
            instances: self.visible_instances.buffer.clone(),
        };
        let bytes = size_of_val(&*arguments) as u64;
        let arguments = Readback::of_buffer(
            gpu,
            "object indirect draws readback",
            encoder,
            &draws.arguments,
            bytes,
        );
        Some(ObjectCullOutput { draws, results: Box::new(PendingObjectCounts { arguments }) })
    }
}

/// Returns a candidate for each instance of each draw, with a margin for the rasteriser's rounding.
fn candidates(input: &ObjectCullInput) -> Vec<ObjectCandidate> {
    let camera = input.camera;
    let mut candidates = Vec::with_capacity(input.objects.len());
    for (index, draw) in (0..).zip(input.draws) {
        for instance in draw.instances.clone() {
            let object = &input.objects[instance as usize].object;
            let bounds = input.object_scene.object_bounds(object, false).relative_to(camera.eye());
            let margin_m = bounds.furthest_m() * ROUNDING_PX / camera.focal_px() as f32;
            let bounds = bounds.grown(Vec3A::splat(margin_m));
            candidates.push(ObjectCandidate {
                min: bounds.min.into(),
                draw: index,
                max: bounds.max.into(),
                first_instance: draw.instances.start,
            });
        }
    }
    candidates
}

/// The arguments of the objects' indirect draws, on their way back from the GPU.
struct PendingObjectCounts {
    arguments: Readback,
}

impl PendingResults for PendingObjectCounts {
    fn read_into<'a>(
        self: Box<Self>,
        report: &'a mut GpuFrameReport,
        gpu: &'a Gpu,
        _: &'a Terrain,
    ) -> Pin<Box<dyn ReadFuture + 'a>> {
        Box::pin(async move {
            let mut objects = 0;
            let mut triangles = 0;
            for draw in self.arguments.read::<DrawIndirectArgs>(gpu).await? {
                objects += draw.instance_count;
                triangles += u64::from(draw.vertex_count / 3) * u64::from(draw.instance_count);
            }
            report.objects = Some((objects, triangles));
            Ok(())
        })
    }
}
