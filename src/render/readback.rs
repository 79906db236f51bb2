//! Copies from the GPU that arrive later, without the frame waiting for them.

use super::{Gpu, GpuError};
use bytemuck::Pod;
use futures_channel::oneshot;

pub(super) struct Readback {
    buffer: wgpu::Buffer,
    mapped: oneshot::Receiver<bool>,
}

impl Readback {
    fn new(gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, bytes: u64) -> Self {
        let buffer = gpu.buffer(bytes, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
        let (sender, mapped) = oneshot::channel();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., |result| {
            _ = sender.send(result.is_ok())
        });
        Self { buffer, mapped }
    }

    /// The first `bytes` of a buffer, as they are at this point of the encoder.
    pub fn of_buffer(
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        bytes: u64,
    ) -> Self {
        let bytes = bytes.max(8);
        let readback = Self::new(gpu, encoder, bytes);
        encoder.copy_buffer_to_buffer(source, 0, &readback.buffer, 0, bytes);
        readback
    }

    fn take<T: Pod>(buffer: &wgpu::Buffer, mapped: bool) -> Result<Vec<T>, GpuError> {
        let bytes =
            mapped.then(|| buffer.get_mapped_range(..).ok()).flatten().ok_or(GpuError::Lost)?;
        let items = bytemuck::pod_collect_to_vec(&bytes);
        drop(bytes);
        buffer.destroy();
        Ok(items)
    }

    /// The contents if they are here, without waiting. Gives them once.
    pub fn arrived<T: Pod>(&mut self, gpu: &Gpu) -> Option<Vec<T>> {
        gpu.device.poll(wgpu::PollType::Poll).ok()?;
        Self::take(&self.buffer, self.mapped.try_recv().ok()??).ok()
    }

    pub async fn read<T: Pod>(self, gpu: &Gpu) -> Result<Vec<T>, GpuError> {
        Self::take(&self.buffer, gpu.wait(self.mapped).await?)
    }
}

/// A texture's texels in rows from the top, as they are after all that was submitted so far.
pub(super) fn read_texture<T: Pod>(
    gpu: &Gpu,
    texture: &wgpu::Texture,
) -> impl Future<Output = Result<Vec<T>, GpuError>> + use<T> {
    /// Large pictures come in bands, each well within the limit on a buffer's size.
    const BAND_BYTES: u32 = 1 << 26;
    let width = texture.width();
    let height = texture.height();
    let stride =
        (width * size_of::<T>() as u32).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    let band = |y: u32| {
        let rows = (BAND_BYTES / stride).min(height - y);
        let band = Readback::new(gpu, &mut encoder, (stride * rows).into());
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(stride),
            rows_per_image: None,
        };
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y, z: 0 },
                ..texture.as_image_copy()
            },
            wgpu::TexelCopyBufferInfo { buffer: &band.buffer, layout },
            wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
        );
        band
    };
    let bands: Vec<_> = (0..height).step_by((BAND_BYTES / stride) as usize).map(band).collect();
    gpu.queue.submit([encoder.finish()]);
    let gpu = gpu.clone();
    async move {
        let mut texels = Vec::with_capacity(width as usize * height as usize);
        for band in bands {
            for row in band.read::<T>(&gpu).await?.chunks(stride as usize / size_of::<T>()) {
                texels.extend_from_slice(&row[..width as usize]);
            }
        }
        Ok(texels)
    }
}
