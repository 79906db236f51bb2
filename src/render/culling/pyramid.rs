//! The depth pyramid, in one buffer. Drives `shaders/pyramid.wgsl`.

use super::{UNIFORM, WRITE, kernels};
use crate::render::Gpu;
use wgpu::{BindingResource, BufferUsages};

/// Enough for a picture of 65,536 pixels a side.
pub const MAX_LEVELS: usize = 16;
/// Testing reads a few dozen texels, so no coarser level than this many is of use.
const MIN_TEXELS: u32 = 16;

/// A level's start in the buffer, the distance between its rows, and its size.
pub type Level = [u32; 4];

pub struct Builder {
    layout: wgpu::BindGroupLayout,
    /// From the depth buffer, and from the level below.
    kernels: [wgpu::ComputePipeline; 2],
}

pub struct Pyramid {
    /// The depth buffer that it is made from.
    pub depth: wgpu::TextureView,
    pub buffer: wgpu::Buffer,
    /// From half the picture's size upward.
    pub levels: Vec<Level>,
    groups: Vec<wgpu::BindGroup>,
}

impl Builder {
    pub fn new(gpu: &Gpu) -> Self {
        let depth = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Depth,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::NonFiltering);
        let layout =
            gpu.bind_layout(wgpu::ShaderStages::COMPUTE, &[UNIFORM, WRITE, depth, sampler]);
        let source = [wgsl!("pyramid")];
        Self {
            kernels: kernels(gpu, &source, &[Some(&layout)], ["from_depth", "from_level"]),
            layout,
        }
    }

    pub fn pyramid(&self, gpu: &Gpu, depth: &wgpu::TextureView) -> Pyramid {
        let picture = [0, 0, depth.texture().width(), depth.texture().height()];
        // Rows are as far apart as a copy into a texture needs, so that a level can be shown.
        let halved = |&[start, stride, across, down]: &Level| {
            let [width, height] = [across.div_ceil(2), down.div_ceil(2)];
            let next = [
                start + stride * down,
                width.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT / 4),
                width,
                height,
            ];
            (stride == 0 || across * down > MIN_TEXELS).then_some(next)
        };
        let levels: Vec<Level> = std::iter::successors(Some(picture), halved).collect();
        let [start, stride, _, down] = levels[levels.len() - 1];
        let buffer = gpu.buffer(
            4 * u64::from(start + stride * down),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        let sampler = gpu.device.create_sampler(&Default::default());
        let group = |step: &[Level]| {
            let step = gpu.buffer_of(step, BufferUsages::UNIFORM);
            let depth = BindingResource::TextureView(depth);
            let sampler = BindingResource::Sampler(&sampler);
            gpu.bind(
                &self.layout,
                &[step.as_entire_binding(), buffer.as_entire_binding(), depth, sampler],
            )
        };
        let groups = levels.windows(2).map(group).collect();
        Pyramid { depth: depth.clone(), buffer, levels: levels[1..].to_vec(), groups }
    }

    pub fn build(&self, pass: &mut wgpu::ComputePass, pyramid: &Pyramid) {
        for (index, (group, &[_, _, across, down])) in
            pyramid.groups.iter().zip(&pyramid.levels).enumerate()
        {
            pass.set_pipeline(&self.kernels[index.min(1)]);
            pass.set_bind_group(0, group, &[]);
            pass.dispatch_workgroups(across.div_ceil(16), down.div_ceil(8), 1);
        }
    }
}
