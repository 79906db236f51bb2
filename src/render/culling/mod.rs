//! Culling and selection on the GPU.

mod hzb;
mod items;
mod objects;
mod pyramid;
mod queries;
mod select;

pub use hzb::Hzb;
pub use items::Tally;
pub use objects::ObjectSieve;
pub use queries::Queries;
pub use select::Selector;

use super::Gpu;

const PRISM: &str = wgsl!("prism");

/// Compute pipelines that share a module and a layout.
fn kernels<const N: usize>(
    gpu: &Gpu,
    source: &[&str],
    groups: &[Option<&wgpu::BindGroupLayout>],
    entries: [&str; N],
) -> [wgpu::ComputePipeline; N] {
    let module = gpu.shader(source);
    let layout =
        wgpu::PipelineLayoutDescriptor { bind_group_layouts: groups, ..Default::default() };
    let layout = gpu.device.create_pipeline_layout(&layout);
    entries.map(|entry| {
        gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&layout),
            module: &module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            cache: None,
        })
    })
}

const fn buffer(ty: wgpu::BufferBindingType) -> wgpu::BindingType {
    wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}

pub const UNIFORM: wgpu::BindingType = buffer(wgpu::BufferBindingType::Uniform);
const READ: wgpu::BindingType = buffer(wgpu::BufferBindingType::Storage { read_only: true });
const WRITE: wgpu::BindingType = buffer(wgpu::BufferBindingType::Storage { read_only: false });
