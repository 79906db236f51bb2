//! Pictures that are drawn off screen and read back.

use super::readback::read_texture;
use super::{Gpu, GpuError};
use crate::view::Camera;

pub struct Target {
    gpu: Gpu,
    texture: wgpu::Texture,
    view: wgpu::TextureView,
}

impl Target {
    /// The format to give an engine that draws into targets.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// The size must pass [`Gpu::check_size`].
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        Self::with_format(gpu, size, Self::FORMAT)
    }

    pub fn with_format(gpu: &Gpu, [width, height]: [u32; 2], format: wgpu::TextureFormat) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = gpu.texture([width, height, 1], 1, format, usage);
        Self { gpu: gpu.clone(), view: texture.create_view(&Default::default()), texture }
    }

    pub fn view(&self) -> &wgpu::TextureView {
        &self.view
    }

    /// Four bytes a pixel, in rows from the top.
    pub async fn read(&self) -> Result<Vec<u8>, GpuError> {
        Ok(read_texture::<[u8; 4]>(&self.gpu, &self.texture).await?.into_flattened())
    }

    /// The same for a target of [`Hit::FORMAT`].
    pub fn read_hits(&self) -> impl Future<Output = Result<Vec<Hit>, GpuError>> + use<> {
        read_texture(&self.gpu, &self.texture)
    }
}

/// What the GPU drew at a pixel's centre.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Hit {
    /// The depth buffer's own value.
    pub z: f32,
    owner: u32,
}

impl Hit {
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
    pub(super) const SKIRT: u32 = 1 << 31;
    pub(super) const BACK: u32 = 1 << 30;
    pub(super) const OBJECT: u32 = 1 << 29;
    pub const SKY: Self = Self { z: 0.0, owner: 0 };

    pub fn of_patch(index: usize) -> Self {
        Self { z: 0.0, owner: index as u32 + 1 }
    }

    pub fn of_object(id: u32) -> Self {
        Self { z: 0.0, owner: id | Self::OBJECT }
    }

    pub fn at(self, depth_m: f32, skirt: bool, back: bool) -> Self {
        let marks = u32::from(skirt) * Self::SKIRT + u32::from(back) * Self::BACK;
        Self { z: Camera::NEAR_M / depth_m, owner: self.owner | marks }
    }

    /// The id of the object that it belongs to, if it does to one.
    pub fn object(self) -> Option<u32> {
        (self.owner & Self::OBJECT != 0).then_some(self.owner & (Self::OBJECT - 1))
    }

    /// Metres along the view axis; infinite for sky.
    pub fn depth_m(self) -> f32 {
        Camera::NEAR_M / self.z
    }

    /// The index in the draw list of the patch that it belongs to; `None` for sky and objects.
    pub fn patch(self) -> Option<usize> {
        ((self.owner & (Self::BACK - 1)) as usize)
            .checked_sub(1)
            .filter(|_| self.object().is_none())
    }

    pub(super) fn renumber(&mut self, new_indices: &[usize]) {
        if let Some(&index) = self.patch().and_then(|old| new_indices.get(old)) {
            self.owner = (self.owner & (Self::SKIRT | Self::BACK)) | (index as u32 + 1);
        }
    }

    pub fn is_skirt(self) -> bool {
        self.owner & Self::SKIRT != 0
    }

    /// The underside of the surface, or the inside of a skirt.
    pub fn is_back(self) -> bool {
        self.owner & Self::BACK != 0
    }
}
