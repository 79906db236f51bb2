//! The device, and the small things that every part of the renderer does with it.

use bytemuck::Pod;
use futures_channel::oneshot;
use wgpu::util::DeviceExt;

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
    Lacks(&'static str, &'static str),
}

/// A picture whose texels are read one by one.
pub(super) const UNFILTERED: wgpu::BindingType = wgpu::BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: false },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

#[derive(Debug, Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter: wgpu::Adapter,
    /// WebGL2 tells of finished work only when asked. This is what to wait for between askings.
    #[cfg(target_arch = "wasm32")]
    pub pause: Option<fn() -> futures_util::future::LocalBoxFuture<'static, ()>>,
}

impl Gpu {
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
            required_features: adapter.features()
                & (wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::INDIRECT_FIRST_INSTANCE),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let device = adapter.request_device(&descriptor).await;
        let (device, queue) = device.map_err(|error| GpuError::NoDevice(error.to_string()))?;
        Ok(Self::of(adapter, device, queue))
    }

    pub fn of(adapter: wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self {
            device,
            queue,
            adapter,
            #[cfg(target_arch = "wasm32")]
            pause: None,
        }
    }

    /// The lesser of the two tiers: no compute, and a depth buffer that gains nothing from reversed Z.
    pub fn is_basic(&self) -> bool {
        self.device.limits().max_compute_workgroups_per_dimension == 0
    }

    /// The most texels along a texture's side.
    pub fn longest_side(&self) -> u32 {
        self.device.limits().max_texture_dimension_2d
    }

    /// Refuses a picture that no texture can hold.
    pub fn check_size(&self, [width, height]: [u32; 2]) -> Result<(), GpuError> {
        let limit = self.longest_side();
        let fits = width.min(height) > 0 && width.max(height) <= limit;
        fits.then_some(()).ok_or(GpuError::PictureTooLarge(width, height, limit))
    }

    pub(super) fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(super) fn buffer_of<T: Pod>(&self, items: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let contents = bytemuck::cast_slice(items);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    pub(super) fn texture(
        &self,
        [width, height, layers]: [u32; 3],
        mip_level_count: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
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

    /// The picture that is kept, made anew if it has another size. It can be drawn into and read.
    pub(super) fn fit(
        &self,
        kept: &mut Option<wgpu::TextureView>,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        let size = |view: &wgpu::TextureView| [view.texture().width(), view.texture().height()];
        // A browser would otherwise hold it until it next collects garbage.
        if let Some(old) = kept.take_if(|view| size(view) != [width, height]) {
            old.texture().destroy();
        }
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        let usage =
            if format.has_color_aspect() { usage | wgpu::TextureUsages::COPY_DST } else { usage };
        let new =
            || self.texture([width, height, 1], 1, format, usage).create_view(&Default::default());
        kept.get_or_insert_with(new).clone()
    }

    pub(super) fn smooth_sampler(
        &self,
        past_the_edge: wgpu::AddressMode,
        mipmap_filter: wgpu::MipmapFilterMode,
    ) -> wgpu::Sampler {
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: past_the_edge,
            address_mode_v: past_the_edge,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter,
            ..Default::default()
        })
    }

    /// Writes a rectangle of texels whose rows are `stride` apart in `texels`.
    pub(super) fn write_texels<T: Pod>(
        &self,
        (texture, mip_level): (&wgpu::Texture, u32),
        [x, y, z]: [u32; 3],
        [width, height]: [u32; 2],
        (texels, stride): (&[T], u32),
    ) {
        let origin = wgpu::Origin3d { x, y, z };
        let used = (height - 1) as usize * stride as usize + width as usize;
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                texture,
                mip_level,
                origin,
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

    /// Binds each resource at its place in the slice.
    pub(super) fn bind(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource],
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources.iter().cloned()).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    pub(super) fn bind_layout(
        &self,
        visibility: wgpu::ShaderStages,
        types: &[wgpu::BindingType],
    ) -> wgpu::BindGroupLayout {
        let entry =
            |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        })
    }

    /// A module made of these pieces of WGSL, in order.
    pub(super) fn shader(&self, pieces: &[&str]) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(pieces.join("\n").into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    }

    /// Waits for all that was submitted. In a browser the page's own event loop does the waiting.
    pub(super) async fn wait<T>(&self, signal: oneshot::Receiver<T>) -> Result<T, GpuError> {
        if cfg!(not(target_arch = "wasm32")) {
            self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|_| GpuError::Lost)?;
        }
        #[cfg(target_arch = "wasm32")]
        if let Some(pause) = self.pause {
            let mut signal = signal;
            loop {
                self.device.poll(wgpu::PollType::Poll).map_err(|_| GpuError::Lost)?;
                match signal.try_recv().map_err(|_| GpuError::Lost)? {
                    Some(value) => return Ok(value),
                    None => pause().await,
                }
            }
        }
        signal.await.map_err(|_| GpuError::Lost)
    }

    /// Resolves when all that was submitted so far has been done.
    pub fn done(&self) -> impl Future<Output = Result<(), GpuError>> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        let gpu = self.clone();
        async move { gpu.wait(receiver).await }
    }
}

/// A buffer that is written anew every frame, and grows when it must.
pub(super) struct DynamicBuffer {
    pub buffer: wgpu::Buffer,
}

impl DynamicBuffer {
    pub fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        Self { buffer: gpu.buffer(4096, usage | wgpu::BufferUsages::COPY_DST) }
    }

    pub fn reserve(&mut self, gpu: &Gpu, bytes: u64) {
        if bytes > self.buffer.size() {
            self.buffer = gpu.buffer(bytes.next_power_of_two(), self.buffer.usage());
        }
    }

    pub fn write<T: Pod>(&mut self, gpu: &Gpu, items: &[T]) {
        self.reserve(gpu, size_of_val(items) as u64);
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(items));
    }
}
