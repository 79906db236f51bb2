//! Asynchronous copies from the GPU to the CPU, which no frame has to wait for.

use super::gpu::{Gpu, GpuError};
use bytemuck::Pod;
use futures_channel::oneshot;

/// A staging buffer that is mapped for reading once its encoder's commands have run.
pub(super) struct Readback {
    buffer: wgpu::Buffer,
    /// Receives whether the mapping succeeded.
    mapped: oneshot::Receiver<bool>,
}

impl Readback {
    fn new(gpu: &Gpu, label: &str, encoder: &mut wgpu::CommandEncoder, bytes: u64) -> Self {
        let buffer =
            gpu.buffer(label, bytes, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
        let (sender, mapped) = oneshot::channel();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., |result| {
            _ = sender.send(result.is_ok())
        });
        Self { buffer, mapped }
    }

    /// Copies the first `bytes` of a buffer, as they are at this point in the encoder.
    pub fn of_buffer(
        gpu: &Gpu,
        label: &str,
        encoder: &mut wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        bytes: u64,
    ) -> Self {
        let bytes = bytes.max(8);
        let readback = Self::new(gpu, label, encoder, bytes);
        encoder.copy_buffer_to_buffer(source, 0, &readback.buffer, 0, bytes);
        readback
    }

    /// Returns the staging buffer's contents, and frees it.
    fn take<T: Pod>(buffer: &wgpu::Buffer, mapped: bool) -> Result<Vec<T>, GpuError> {
        if !mapped {
            return Err(GpuError::Lost);
        }
        let bytes = buffer.get_mapped_range(..).map_err(|_| GpuError::Lost)?;
        let items = bytemuck::pod_collect_to_vec(&bytes);
        drop(bytes);
        buffer.destroy();
        Ok(items)
    }

    /// Returns the contents if they have arrived, without waiting. They are returned only once.
    pub fn try_read<T: Pod>(&mut self, gpu: &Gpu) -> Option<Vec<T>> {
        gpu.device.poll(wgpu::PollType::Poll).ok()?;
        Self::take(&self.buffer, self.mapped.try_recv().ok()??).ok()
    }

    /// Waits for the contents, and returns them.
    pub async fn read<T: Pod>(self, gpu: &Gpu) -> Result<Vec<T>, GpuError> {
        Self::take(&self.buffer, gpu.wait(self.mapped).await?)
    }
}

/// Returns a texture's texels in rows from the top, as they are after all work submitted so far.
pub(super) fn read_texture<T: Pod>(
    gpu: &Gpu,
    texture: &wgpu::Texture,
) -> impl Future<Output = Result<Vec<T>, GpuError>> + use<T> {
    /// Large images are read in bands, each well within the limit on a buffer's size.
    const BAND_BYTES: u32 = 1 << 26;
    let width = texture.width();
    let height = texture.height();
    let stride =
        (width * size_of::<T>() as u32).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let mut encoder = gpu.encoder("texture readback");
    let band = |y: u32| {
        let rows = (BAND_BYTES / stride).min(height - y);
        let band = Readback::new(gpu, "texture readback", &mut encoder, (stride * rows).into());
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
