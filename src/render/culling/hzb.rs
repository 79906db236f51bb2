//! Culling with a hierarchical z-buffer (Ned Greene, Michael Kass and Gavin Miller, 1993), in the
//! two phases of Ulrich Haar and Sebastian Aaltonen (2015).
//! Drives `shaders/culling/hzb_patches.wgsl`.
//!
//! The first phase draws what was visible in the last frame. A pyramid of the furthest depths is
//! built from that, every item is tested against it, and the second phase draws those that pass
//! and were not drawn yet. An item is left out only if it is behind pixels of this very frame, so
//! every frame is exact: a poor guess in the first phase costs time and nothing else.
//!
//! The kernels pack each batch's instances together and count them into an indirect draw, so the
//! CPU never waits. A batch of one patch is a draw of no instances when that patch is hidden.

use super::compute::{ComputeModule, dispatch};
use super::items::{CullBuffers, Phase};
use super::objects::{HzbObjectCuller, HzbTestBindings, ObjectCullInput, ObjectCullOutput};
use super::pyramid::{DepthPyramid, DepthPyramidBuilder, DepthPyramidLevel};
use crate::render::batches::Batches;
use crate::render::geometry::PatchInstance;
use crate::render::gpu::{
    DynamicBuffer, Gpu, GpuError, READ_ONLY_STORAGE, READ_WRITE_STORAGE, UNIFORM_BUFFER,
};
use crate::render::pass::{PassName, begin_compute_pass};
use crate::render::scene::FrameInput;
use crate::render::shaders::Shader;
use crate::render::shaders::constants::{HISTORY_BITS, MAX_PYRAMID_LEVELS};
use crate::render::submitted::PendingResults;
use crate::settings::{Culling, ObjectCulling};
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

/// The optional technique of drawing patches indirectly, and culling them and the objects with a
/// depth pyramid. A frame calls its methods in the order in which they are listed.
pub trait HzbCulling: wgpu::WasmNotSendSync {
    /// Returns the buffers of items, for selection on the GPU to fill.
    fn buffers(&mut self) -> &mut CullBuffers;

    /// Fills those buffers from the scene's list instead, when the CPU has selected the patches.
    fn upload_list(
        &mut self,
        gpu: &Gpu,
        scene: &FrameInput,
        batches: &Batches,
    ) -> Result<(), GpuError>;

    /// Fills the first phase's draws: with the items that were visible in the last frame, or with
    /// all items if `culling` is not `hzb`. `depth` is the depth buffer that they will be drawn
    /// into.
    fn cull_first_phase(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        scene: &FrameInput,
        depth: &wgpu::TextureView,
    );

    /// Records the indirect draws of one phase.
    fn draw(&self, pass: &mut wgpu::RenderPass, batches: &Batches, phase: Phase);

    /// Builds the pyramid from what the first phase drew, and fills the second phase's draws.
    fn cull_second_phase(&self, encoder: &mut wgpu::CommandEncoder);

    /// Tests objects against the pyramid. Returns `None` if there are none.
    fn cull_objects(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        input: &ObjectCullInput,
    ) -> Option<ObjectCullOutput>;

    /// Returns a level of the pyramid for the inset, coarse enough that its texels can be seen.
    fn level_to_show(&self) -> Option<PyramidLevelImage<'_>>;

    /// Starts reading back what was drawn of the list that [`Self::upload_list`] uploaded.
    fn read_back(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
    ) -> Box<dyn PendingResults>;
}

/// The type of [`create`].
pub type CreateHzbCulling = fn(&Gpu) -> Box<dyn HzbCulling>;

/// Creates a culler that remembers nothing as visible.
pub fn create(gpu: &Gpu) -> Box<dyn HzbCulling> {
    Box::new(HzbCuller::new(gpu))
}

/// One level of the depth pyramid, as the source of a copy into a texture.
pub struct PyramidLevelImage<'a> {
    pub texels: wgpu::TexelCopyBufferInfo<'a>,
    pub size: [u32; 2],
}

/// The uniforms of a test against the pyramid, as `shaders/culling/hzb_test.wgsl` declares them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct HzbUniforms {
    clip_from_world: glam::Mat4,
    /// The size of the depth buffer in pixels.
    size: [f32; 2],
    frame_number: u32,
    batch_count: u32,
    levels: [DepthPyramidLevel; MAX_PYRAMID_LEVELS],
}

/// The depth pyramid, the kernels that fill the indirect draws, and their buffers.
struct HzbCuller {
    buffers: CullBuffers,
    pyramid_builder: DepthPyramidBuilder,
    pyramid: Option<DepthPyramid>,
    layout: wgpu::BindGroupLayout,
    /// The kernel that draws every item, for selection on the GPU without occlusion culling.
    draw_all: wgpu::ComputePipeline,
    /// The kernel of the first phase.
    draw_remembered: wgpu::ComputePipeline,
    /// The kernel of the second phase.
    draw_revealed: wgpu::ComputePipeline,
    /// The bind group of the kernels in the current frame.
    group: Option<wgpu::BindGroup>,
    uniforms: DynamicBuffer,
    /// The instances that the kernels have packed for the draws of both phases.
    instances: DynamicBuffer,
    /// The last frame in which each history slot's item was visible, and then the last in which
    /// each patch was drawn.
    history: DynamicBuffer,
    /// It is never 0 or 1 in a frame, so that a new history of zeros has nothing visible in the
    /// last.
    frame_number: u32,
    /// Exists only while objects are culled.
    object_culler: Option<HzbObjectCuller>,
}

impl HzbCuller {
    fn new(gpu: &Gpu) -> Self {
        let types = [
            UNIFORM_BUFFER,
            READ_WRITE_STORAGE,
            READ_WRITE_STORAGE,
            READ_WRITE_STORAGE,
            READ_WRITE_STORAGE,
            READ_ONLY_STORAGE,
        ];
        let layout = gpu.bind_group_layout("hzb test", wgpu::ShaderStages::COMPUTE, &types);
        let module = ComputeModule::new(gpu, Shader::HzbPatches, &[Some(&layout)]);
        Self {
            buffers: CullBuffers::new(gpu),
            pyramid_builder: DepthPyramidBuilder::new(gpu),
            pyramid: None,
            layout,
            draw_all: module.pipeline(gpu, "draw_all"),
            draw_remembered: module.pipeline(gpu, "draw_remembered"),
            draw_revealed: module.pipeline(gpu, "draw_revealed"),
            group: None,
            uniforms: DynamicBuffer::new(gpu, "hzb uniforms", BufferUsages::UNIFORM),
            instances: DynamicBuffer::new(
                gpu,
                "visible patch instances",
                BufferUsages::STORAGE | BufferUsages::VERTEX,
            ),
            history: DynamicBuffer::new(gpu, "visibility history", BufferUsages::STORAGE),
            frame_number: 1,
            object_culler: None,
        }
    }

    /// Runs a kernel with a thread for each item.
    fn run(&self, pass: &mut wgpu::ComputePass, kernel: &wgpu::ComputePipeline) {
        pass.set_bind_group(0, self.group.as_ref(), &[]);
        dispatch(pass, kernel, self.buffers.capacity);
    }
}

impl HzbCulling for HzbCuller {
    fn buffers(&mut self) -> &mut CullBuffers {
        &mut self.buffers
    }

    fn upload_list(
        &mut self,
        gpu: &Gpu,
        scene: &FrameInput,
        batches: &Batches,
    ) -> Result<(), GpuError> {
        self.buffers.upload_list(gpu, scene, batches)
    }

    fn cull_first_phase(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        scene: &FrameInput,
        depth: &wgpu::TextureView,
    ) {
        if scene.object_scene.is_none() || scene.settings.object_culling != ObjectCulling::Hzb {
            self.object_culler = None;
        }
        self.pyramid.take_if(|pyramid| pyramid.depth != *depth);
        let pyramid = self.pyramid.get_or_insert_with(|| self.pyramid_builder.allocate(gpu, depth));

        let camera = &scene.selecting_view.camera;
        self.frame_number = self.frame_number.wrapping_add(1).max(2);
        let mut uniforms = HzbUniforms {
            clip_from_world: camera.clip_from_world(),
            size: camera.size.map(|side| side as f32),
            frame_number: self.frame_number,
            batch_count: self.buffers.batch_count(),
            levels: Default::default(),
        };
        uniforms.levels[..pyramid.levels.len()].copy_from_slice(&pyramid.levels);
        self.uniforms.write(gpu, &[uniforms]);
        let capacity = u64::from(self.buffers.capacity);
        self.instances.reserve(gpu, (2 * capacity + 1) * PatchInstance::BYTES);
        self.history.reserve(gpu, 4 * ((1 << HISTORY_BITS) + capacity));

        let buffers = [
            &self.uniforms.buffer,
            &self.buffers.items.buffer,
            &self.buffers.draws.buffer,
            &self.instances.buffer,
            &self.history.buffer,
            &pyramid.buffer,
        ];
        let resources = buffers.map(wgpu::Buffer::as_entire_binding);
        self.group = Some(gpu.bind_group("hzb patches", &self.layout, &resources));
        match scene.settings.culling {
            Culling::Hzb => self.run(pass, &self.draw_remembered),
            _ => self.run(pass, &self.draw_all),
        }
    }

    fn draw(&self, pass: &mut wgpu::RenderPass, batches: &Batches, phase: Phase) {
        let phase_start = phase as u64 * batches.instances.len() as u64;
        batches.draw_with(pass, |pass, index, batch| {
            let first = phase_start + u64::from(batch.instances.start);
            pass.set_vertex_buffer(1, self.instances.buffer.slice(first * PatchInstance::BYTES..));
            pass.draw_indexed_indirect(
                &self.buffers.draws.buffer,
                self.buffers.draw_offset(phase, index),
            );
        });
    }

    fn cull_second_phase(&self, encoder: &mut wgpu::CommandEncoder) {
        let Some(pyramid) = &self.pyramid else { return };
        let mut pass = begin_compute_pass(encoder, PassName::CullSecondPhase, None);
        self.pyramid_builder.build(&mut pass, pyramid);
        self.run(&mut pass, &self.draw_revealed);
    }

    fn cull_objects(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        input: &ObjectCullInput,
    ) -> Option<ObjectCullOutput> {
        let test = HzbTestBindings {
            layout: &self.layout,
            uniforms: &self.uniforms.buffer,
            pyramid: &self.pyramid.as_ref()?.buffer,
        };
        let culler =
            self.object_culler.get_or_insert_with(|| HzbObjectCuller::new(gpu, test.layout));
        culler.cull(gpu, encoder, test, input)
    }

    fn level_to_show(&self) -> Option<PyramidLevelImage<'_>> {
        let DepthPyramid { buffer, levels, .. } = self.pyramid.as_ref()?;
        let level = levels[2.min(levels.len() - 1)];
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 4 * u64::from(level.start),
            bytes_per_row: Some(4 * level.stride),
            rows_per_image: None,
        };
        Some(PyramidLevelImage {
            texels: wgpu::TexelCopyBufferInfo { buffer, layout },
            size: [level.width, level.height],
        })
    }

    fn read_back(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
    ) -> Box<dyn PendingResults> {
        Box::new(self.buffers.read_back(gpu, encoder, scene))
    }
}
