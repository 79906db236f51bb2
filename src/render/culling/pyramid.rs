//! The depth pyramid, in which each texel has the farthest depth of the 2x2 texels below it. All
//! its levels are in one storage buffer. Drives `shaders/culling/depth_pyramid.wgsl`.

use super::compute::ComputeModule;
use crate::render::gpu::{Gpu, READ_WRITE_STORAGE, UNIFORM_BUFFER};
use crate::render::shaders::Shader;
use bytemuck::{Pod, Zeroable};
use wgpu::{BindingResource, BufferUsages};

const LABEL: &str = "depth pyramid";
/// The pyramid ends at a level of at most this many texels. A test reads a few dozen, so a coarser
/// level would be of no use.
const MIN_TEXELS: u32 = 16;

/// Where one level lies in the pyramid's buffer, counted in texels of four bytes.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct DepthPyramidLevel {
    pub start: u32,
    /// The distance between rows. It is aligned for a copy into a texture, so that the level can be
    /// shown. The depth buffer, which is not in the buffer, has 0.
    pub stride: u32,
    pub width: u32,
    pub height: u32,
}

impl DepthPyramidLevel {
    fn end(&self) -> u32 {
        self.start + self.stride * self.height
    }

    /// Returns the next coarser level, or `None` if this one is the last.
    fn coarser(&self) -> Option<Self> {
        let is_depth_buffer = self.stride == 0;
        if !is_depth_buffer && self.width * self.height <= MIN_TEXELS {
            return None;
        }
        let width = self.width.div_ceil(2);
        Some(Self {
            start: self.end(),
            stride: width.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT / 4),
            width,
            height: self.height.div_ceil(2),
        })
    }
}

/// The pyramid of one depth buffer.
pub struct DepthPyramid {
    /// The depth buffer that it is built from.
    pub depth: wgpu::TextureView,
    pub buffer: wgpu::Buffer,
    /// The levels, of which the first has half the depth buffer's size.
    pub levels: Vec<DepthPyramidLevel>,
    /// For each level, the bind group with which it is built.
    groups: Vec<wgpu::BindGroup>,
}

/// The compute pipelines that build a [`DepthPyramid`].
pub struct DepthPyramidBuilder {
    layout: wgpu::BindGroupLayout,
    /// Builds the first level from the depth buffer.
    from_depth: wgpu::ComputePipeline,
    /// Builds any other level from the one below it.
    from_level: wgpu::ComputePipeline,
}

impl DepthPyramidBuilder {
    pub fn new(gpu: &Gpu) -> Self {
        let depth = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Depth,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::NonFiltering);
        let types = [UNIFORM_BUFFER, READ_WRITE_STORAGE, depth, sampler];
        let layout = gpu.bind_group_layout(LABEL, wgpu::ShaderStages::COMPUTE, &types);
        let module = ComputeModule::new(gpu, Shader::DepthPyramid, &[Some(&layout)]);
        Self {
            layout,
            from_depth: module.pipeline(gpu, "from_depth"),
            from_level: module.pipeline(gpu, "from_level"),
        }
    }

    /// Allocates the pyramid of a depth buffer, which [`Self::build`] can then fill.
    pub fn allocate(&self, gpu: &Gpu, depth: &wgpu::TextureView) -> DepthPyramid {
        let texture = depth.texture();
        let base = DepthPyramidLevel {
            start: 0,
            stride: 0,
            width: texture.width(),
            height: texture.height(),
        };
        let levels: Vec<_> =
            std::iter::successors(Some(base), DepthPyramidLevel::coarser).collect();
        let bytes = 4 * u64::from(levels[levels.len() - 1].end());
        let buffer = gpu.buffer(LABEL, bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC);

        let sampler = gpu.nearest_sampler(LABEL);
        let bind = |finer_and_coarser: &[DepthPyramidLevel]| {
            let step =
                gpu.buffer_of("depth pyramid step", finer_and_coarser, BufferUsages::UNIFORM);
            let resources = [
                step.as_entire_binding(),
                buffer.as_entire_binding(),
                BindingResource::TextureView(depth),
                BindingResource::Sampler(&sampler),
            ];
            gpu.bind_group("depth pyramid step", &self.layout, &resources)
        };
        let groups = levels.windows(2).map(bind).collect();
        DepthPyramid { depth: depth.clone(), buffer, levels: levels[1..].to_vec(), groups }
    }

    /// Fills every level from the current contents of the depth buffer.
    pub fn build(&self, pass: &mut wgpu::ComputePass, pyramid: &DepthPyramid) {
        for (index, (group, level)) in pyramid.groups.iter().zip(&pyramid.levels).enumerate() {
            pass.set_pipeline(if index == 0 { &self.from_depth } else { &self.from_level });
            pass.set_bind_group(0, group, &[]);
            pass.dispatch_workgroups(level.width.div_ceil(16), level.height.div_ceil(8), 1);
        }
    }
}
