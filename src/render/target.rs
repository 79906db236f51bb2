//! Off-screen render targets that can be read back, and the pixel format of depth captures.

use super::gpu::{Gpu, GpuError, texture_view};
use super::readback::read_texture;
use crate::view::Camera;

/// An off-screen texture that a frame can be drawn into and then read from.
pub struct OffscreenTarget {
    gpu: Gpu,
    texture: wgpu::Texture,
    view: wgpu::TextureView,
}

impl OffscreenTarget {
    /// The colour format of a target, with which an engine that draws into one must be created.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// Creates a colour target. The size must pass [`Gpu::check_size`].
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        Self::with_format(gpu, size, Self::FORMAT)
    }

    /// Creates a target of any format, such as [`Hit::FORMAT`].
    pub fn with_format(gpu: &Gpu, [width, height]: [u32; 2], format: wgpu::TextureFormat) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = gpu.texture("off-screen target", [width, height, 1], 1, format, usage);
        Self { gpu: gpu.clone(), view: texture_view("off-screen target", &texture), texture }
    }

    pub fn view(&self) -> &wgpu::TextureView {
        &self.view
    }

    /// Returns the pixels of a colour target, four bytes each, in rows from the top.
    pub async fn read(&self) -> Result<Vec<u8>, GpuError> {
        Ok(read_texture::<[u8; 4]>(&self.gpu, &self.texture).await?.into_flattened())
    }

    /// Returns the pixels of a target of [`Hit::FORMAT`], in rows from the top.
    pub fn read_hits(&self) -> impl Future<Output = Result<Vec<Hit>, GpuError>> + use<> {
        read_texture(&self.gpu, &self.texture)
    }
}

/// One pixel of a capture: the depth at its centre, and the patch or object that was drawn there.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Hit {
    /// The value in the depth buffer. Z is reversed, so the sky has 0.
    pub z: f32,
    /// 0 for the sky, a patch's index plus one, or an object's id. The top three bits are the flags
    /// `SKIRT`, `BACK` and `OBJECT`.
    owner: u32,
}

impl Hit {
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
    pub(super) const SKIRT: u32 = 1 << 31;
    pub(super) const BACK: u32 = 1 << 30;
    pub(super) const OBJECT: u32 = 1 << 29;
    pub const SKY: Self = Self { z: 0.0, owner: 0 };

    /// Returns a hit, as yet without depth, on the patch at this index in the draw list.
    pub fn of_patch(index: usize) -> Self {
        Self { z: 0.0, owner: index as u32 + 1 }
    }

    /// Returns a hit, as yet without depth, on the object with this id.
    pub fn of_object(id: u32) -> Self {
        Self { z: 0.0, owner: id | Self::OBJECT }
    }

    /// Returns this hit with a depth, and with whether it is on a skirt and on a back face.
    pub fn with_depth(self, depth_m: f32, skirt: bool, back: bool) -> Self {
        let flags = u32::from(skirt) * Self::SKIRT + u32::from(back) * Self::BACK;
        Self { z: Camera::NEAR_M / depth_m, owner: self.owner | flags }
    }

    /// Returns the id of the object that was hit, or `None` for the sky and the terrain.
    pub fn object(self) -> Option<u32> {
        (self.owner & Self::OBJECT != 0).then_some(self.owner & (Self::OBJECT - 1))
    }

    /// Returns the distance along the view axis in metres, which is infinite for the sky.
    pub fn depth_m(self) -> f32 {
        Camera::NEAR_M / self.z
    }

    /// Returns the draw list index of the patch that was hit, or `None` for the sky and objects.
    pub fn patch(self) -> Option<usize> {
        if self.object().is_some() {
            return None;
        }
        ((self.owner & (Self::BACK - 1)) as usize).checked_sub(1)
    }

    /// Replaces the patch's index by its entry in `new_indices`.
    pub(super) fn renumber(&mut self, new_indices: &[usize]) {
        if let Some(&index) = self.patch().and_then(|old| new_indices.get(old)) {
            self.owner = (self.owner & (Self::SKIRT | Self::BACK)) | (index as u32 + 1);
        }
    }

    pub fn is_skirt(self) -> bool {
        self.owner & Self::SKIRT != 0
    }

    /// Returns whether a back face was hit: the underside of the surface, or the inside of a skirt.
    pub fn is_back_face(self) -> bool {
        self.owner & Self::BACK != 0
    }
}
