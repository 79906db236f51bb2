//! The wgpu device, with helpers that create labelled GPU objects and wait for submitted work.

use bytemuck::Pod;
use futures_channel::oneshot;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use wgpu::util::DeviceExt;

/// Why a device could not be opened, or a frame could not be drawn.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum GpuError {
    #[error("no graphics adapter was found: {0}")]
    NoAdapter(String),
    #[error("the graphics adapter gave no device: {0}")]
    NoDevice(String),
    #[error("the graphics device was lost before it finished")]
    Lost,
    #[error("a picture of {0}x{1} pixels is past this adapter's limit of {2} a side")]
    PictureTooLarge(u32, u32, u32),
    #[error("a terrain of {0}x{1} samples needs more textures than this adapter has")]
    TerrainTooLarge(u32, u32),
    #[error(
        "this view needs {0} MB of vertex streams, past the limit of {1} MB; use transport=vertex-texture, or less detail"
    )]
    StreamsTooLarge(u64, u64),
    #[error(
        "this view has more than the {0} patches that culling=hzb can take; use larger tiles, or less detail"
    )]
    TooManyPatches(u32),
    #[error("{0} needs {1}, which this adapter lacks")]
    Unsupported(&'static str, &'static str),
    #[error("this renderer was created without {0}")]
    TechniqueLeftOut(&'static str),
}

/// The binding type of a 2D float texture that is read texel by texel, without a sampler.
pub(super) const UNFILTERED_TEXTURE: wgpu::BindingType = wgpu::BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: false },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

pub(super) const UNIFORM_BUFFER: wgpu::BindingType =
    buffer_binding(wgpu::BufferBindingType::Uniform);
pub(super) const READ_ONLY_STORAGE: wgpu::BindingType =
    buffer_binding(wgpu::BufferBindingType::Storage { read_only: true });
pub(super) const READ_WRITE_STORAGE: wgpu::BindingType =
    buffer_binding(wgpu::BufferBindingType::Storage { read_only: false });

const fn buffer_binding(ty: wgpu::BufferBindingType) -> wgpu::BindingType {
    wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}

/// The usage of a texture that the CPU fills and shaders read.
pub(super) const UPLOADED_TEXTURE: wgpu::TextureUsages =
    wgpu::TextureUsages::TEXTURE_BINDING.union(wgpu::TextureUsages::COPY_DST);

/// A wgpu device with its queue and adapter. Clones share the device.
#[derive(Debug, Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter: wgpu::Adapter,
    /// Returns a short delay to await between polls. WebGL2 needs one, because it reports finished
    /// work only when it is polled.
    #[cfg(target_arch = "wasm32")]
    pub poll_delay: Option<fn() -> futures_util::future::LocalBoxFuture<'static, ()>>,
    /// The running total of [`Self::upload_geometry`].
    uploaded_bytes: Arc<AtomicU64>,
}

impl Gpu {
    /// Opens the fastest adapter that can present to `surface`, with its full limits and the
    /// optional features that the renderer can use.
    pub async fn request(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self, GpuError> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = instance.request_adapter(&options).await;
        let adapter = adapter.map_err(|error| GpuError::NoAdapter(error.to_string()))?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("ridgeline"),
            required_features: adapter.features()
                & (wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::INDIRECT_FIRST_INSTANCE),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let device = adapter.request_device(&descriptor).await;
        let (device, queue) = device.map_err(|error| GpuError::NoDevice(error.to_string()))?;
        Ok(Self::from_device(adapter, device, queue))
    }

    /// Wraps a device that the caller has opened.
    pub fn from_device(adapter: wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self {
            device,
            queue,
            adapter,
            #[cfg(target_arch = "wasm32")]
            poll_delay: None,
            uploaded_bytes: Arc::default(),
        }
    }

    /// Writes heights or a mesh into a buffer, and counts them for the frame's stats.
    pub(super) fn upload_geometry(&self, buffer: &wgpu::Buffer, offset: u64, bytes: &[u8]) {
        self.count_upload(bytes.len());
        self.queue.write_buffer(buffer, offset, bytes);
    }

    /// Counts bytes of geometry that were uploaded some other way.
    pub(super) fn count_upload(&self, bytes: usize) {
        self.uploaded_bytes.fetch_add(bytes as u64, Ordering::Relaxed);
    }

    /// Returns how many bytes [`Self::upload_geometry`] has written since the last call.
    pub(super) fn take_uploaded_bytes(&self) -> u64 {
        self.uploaded_bytes.swap(0, Ordering::Relaxed)
    }

    /// Returns whether the device is of the WebGL2 tier, which has no compute shaders, and a depth
    /// buffer that gains nothing from reversed Z.
    pub fn is_webgl_tier(&self) -> bool {
        self.device.limits().max_compute_workgroups_per_dimension == 0
    }

    /// Returns the maximum width and height of a 2D texture, in texels.
    pub fn max_texture_side(&self) -> u32 {
        self.device.limits().max_texture_dimension_2d
    }

    /// Returns an error if an image of this size is empty or too large for a texture.
    pub fn check_size(&self, [width, height]: [u32; 2]) -> Result<(), GpuError> {
        let limit = self.max_texture_side();
        if width.min(height) == 0 || width.max(height) > limit {
            return Err(GpuError::PictureTooLarge(width, height, limit));
        }
        Ok(())
    }

    pub(super) fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }

    /// Creates a buffer of `size` zero bytes.
    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Creates a buffer that holds `items`.
    pub(super) fn buffer_of<T: Pod>(
        &self,
        label: &str,
        items: &[T],
        usage: wgpu::BufferUsages,
    ) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents: bytemuck::cast_slice(items),
            usage,
        })
    }

    /// Creates a 2D texture, which is an array if it has more than one layer.
    pub(super) fn texture(
        &self,
        label: &str,
        [width, height, layers]: [u32; 3],
        mip_level_count: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: layers },
            mip_level_count,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: (layers > 1)
                .then_some(wgpu::TextureViewDimension::D2Array),
        })
    }

    /// Returns the texture in `cached`, after creating it if it is missing or has another size.
    /// It can be drawn into and read by shaders.
    pub(super) fn fit_texture(
        &self,
        label: &str,
        cached: &mut Option<wgpu::TextureView>,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        let size = |view: &wgpu::TextureView| [view.texture().width(), view.texture().height()];
        // A browser would otherwise hold the old texture until it next collects garbage.
        if let Some(old) = cached.take_if(|view| size(view) != [width, height]) {
            old.texture().destroy();
        }

        let mut usage =
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        if format.has_color_aspect() {
            usage |= wgpu::TextureUsages::COPY_DST;
        }
        let create =
            || texture_view(label, &self.texture(label, [width, height, 1], 1, format, usage));
        cached.get_or_insert_with(create).clone()
    }

    /// Creates a sampler that filters bilinearly within a mip level.
    pub(super) fn linear_sampler(
        &self,
        label: &str,
        address_mode: wgpu::AddressMode,
        mipmap_filter: wgpu::MipmapFilterMode,
    ) -> wgpu::Sampler {
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            label: Some(label),
            address_mode_u: address_mode,
            address_mode_v: address_mode,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter,
            ..Default::default()
        })
    }

    /// Creates a sampler that does not filter, and clamps to the edge.
    pub(super) fn nearest_sampler(&self, label: &str) -> wgpu::Sampler {
        self.device
            .create_sampler(&wgpu::SamplerDescriptor { label: Some(label), ..Default::default() })
    }

    /// Fills a region of a texture from `texels`, whose rows start `stride` texels apart.
    pub(super) fn write_texels<T: Pod>(&self, region: TexelRegion, texels: &[T], stride: u32) {
        let TexelRegion { texture, mip_level, origin: [x, y, z], size: [width, height] } = region;
        let used = (height - 1) as usize * stride as usize + width as usize;
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                texture,
                mip_level,
                origin: wgpu::Origin3d { x, y, z },
                aspect: wgpu::TextureAspect::All,
            },
            bytemuck::cast_slice(&texels[..used]),
            wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(stride * size_of::<T>() as u32),
                rows_per_image: None,
            },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
    }

    /// Creates a bind group in which each resource's binding number is its index in the slice.
    pub(super) fn bind_group(
        &self,
        label: &str,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource],
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources.iter().cloned()).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(label),
            layout,
            entries: &entries,
        })
    }

    /// Creates a bind group layout in which each type's binding number is its index in the slice.
    pub(super) fn bind_group_layout(
        &self,
        label: &str,
        visibility: wgpu::ShaderStages,
        types: &[wgpu::BindingType],
    ) -> wgpu::BindGroupLayout {
        let entry =
            |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some(label),
            entries: &entries,
        })
    }

    /// Waits for a signal that a wgpu callback sends. Natively this blocks until all submitted work
    /// is done. In a browser the page's event loop does the waiting.
    pub(super) async fn wait<T>(&self, signal: oneshot::Receiver<T>) -> Result<T, GpuError> {
        if cfg!(not(target_arch = "wasm32")) {
            self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|_| GpuError::Lost)?;
        }
        #[cfg(target_arch = "wasm32")]
        if let Some(poll_delay) = self.poll_delay {
            let mut signal = signal;
            loop {
                self.device.poll(wgpu::PollType::Poll).map_err(|_| GpuError::Lost)?;
                match signal.try_recv().map_err(|_| GpuError::Lost)? {
                    Some(value) => return Ok(value),
                    None => poll_delay().await,
                }
            }
        }
        signal.await.map_err(|_| GpuError::Lost)
    }

    /// Returns a future that resolves when the GPU has finished all work submitted so far.
    pub fn submitted_work_done(&self) -> impl Future<Output = Result<(), GpuError>> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        let gpu = self.clone();
        async move { gpu.wait(receiver).await }
    }
}

/// Creates a view of a whole texture.
pub(super) fn texture_view(label: &str, texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor { label: Some(label), ..Default::default() })
}

/// A rectangle of texels in one mip level and one layer of a texture.
#[derive(Clone, Copy)]
pub(super) struct TexelRegion<'a> {
    pub texture: &'a wgpu::Texture,
    pub mip_level: u32,
    /// The column, row and layer of the first texel.
    pub origin: [u32; 3],
    pub size: [u32; 2],
}

impl<'a> TexelRegion<'a> {
    /// Returns the region that starts at the first texel of the first mip level.
    pub fn new(texture: &'a wgpu::Texture, size: [u32; 2]) -> Self {
        Self::at(texture, [0; 3], size)
    }

    /// Returns the region that starts at `origin` in the first mip level.
    pub fn at(texture: &'a wgpu::Texture, origin: [u32; 3], size: [u32; 2]) -> Self {
        Self { texture, mip_level: 0, origin, size }
    }
}

/// A buffer that is rewritten every frame, and is replaced by a larger one when it is too small.
pub(super) struct DynamicBuffer {
    label: &'static str,
    pub buffer: wgpu::Buffer,
}

impl DynamicBuffer {
    pub fn new(gpu: &Gpu, label: &'static str, usage: wgpu::BufferUsages) -> Self {
        Self { label, buffer: gpu.buffer(label, 4096, usage | wgpu::BufferUsages::COPY_DST) }
    }

    /// Makes the buffer at least `bytes` long. Its contents are lost if it has to grow.
    pub fn reserve(&mut self, gpu: &Gpu, bytes: u64) {
        if bytes > self.buffer.size() {
            self.buffer = gpu.buffer(self.label, bytes.next_power_of_two(), self.buffer.usage());
        }
    }

    /// Writes `items` at the start of the buffer, which grows to hold them.
    pub fn write<T: Pod>(&mut self, gpu: &Gpu, items: &[T]) {
        self.reserve(gpu, size_of_val(items) as u64);
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(items));
    }
}
