//! Creates and dispatches compute pipelines.

use crate::render::gpu::Gpu;
use crate::render::shaders::constants::{WORKGROUP_SIZE, WORKGROUPS_ACROSS};
use crate::render::shaders::{Shader, ShaderVariant};

/// A compiled compute shader, and the pipeline layout that its entry points share.
pub struct ComputeModule {
    label: &'static str,
    module: wgpu::ShaderModule,
    layout: wgpu::PipelineLayout,
}

impl ComputeModule {
    pub fn new(
        gpu: &Gpu,
        shader: Shader,
        bind_group_layouts: &[Option<&wgpu::BindGroupLayout>],
    ) -> Self {
        let label = shader.label();
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(label),
            bind_group_layouts,
            ..Default::default()
        });
        Self { label, module: shader.create_module(&gpu.device, ShaderVariant::default()), layout }
    }

    /// Creates the pipeline of one entry point.
    pub fn pipeline(&self, gpu: &Gpu, entry_point: &str) -> wgpu::ComputePipeline {
        gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(&format!("{}: {entry_point}", self.label)),
            layout: Some(&self.layout),
            module: &self.module,
            entry_point: Some(entry_point),
            compilation_options: Default::default(),
            cache: None,
        })
    }
}

/// Runs at least `threads` invocations of a kernel. The workgroups are laid out in rows, to stay
/// within the limit on each dimension, so the kernel must number its threads with the helper in
/// `shaders/culling/items.wgsl`.
pub fn dispatch(pass: &mut wgpu::ComputePass, kernel: &wgpu::ComputePipeline, threads: u32) {
    let groups = threads.div_ceil(WORKGROUP_SIZE).max(1);
    pass.set_pipeline(kernel);
    pass.dispatch_workgroups(groups.min(WORKGROUPS_ACROSS), groups.div_ceil(WORKGROUPS_ACROSS), 1);
}
