//! The terrain and the device that these tests share.

use ridgeline::Terrain;

/// Returns a plane of 640 m by 640 m that rises by 1 in 5 to the east.
pub fn plane() -> Terrain {
    let heights = (0..65 * 33).map(|index| (index % 65) as f32 * 2.0).collect();
    Terrain::from_heights([65, 33], [10.0, 20.0], heights).unwrap()
}

/// Returns a device with wgpu's default features and limits, as a caller's might have.
#[cfg(feature = "cli")]
pub fn gpu() -> ridgeline::render::Gpu {
    use pollster::block_on;
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = block_on(instance.request_adapter(&Default::default())).unwrap();
    let (device, queue) = block_on(adapter.request_device(&Default::default())).unwrap();
    ridgeline::render::Gpu::from_device(adapter, device, queue)
}

/// Returns a renderer for RGBA targets.
#[cfg(feature = "cli")]
pub fn renderer(
    gpu: &ridgeline::render::Gpu,
    terrain: &Terrain,
    options: &ridgeline::Options,
) -> Result<ridgeline::Renderer, ridgeline::Error> {
    let format = wgpu::TextureFormat::Rgba8Unorm;
    ridgeline::Renderer::with_options(
        &gpu.adapter,
        &gpu.device,
        &gpu.queue,
        format,
        terrain,
        options,
    )
}

/// Draws a frame, and returns its RGBA bytes.
#[cfg(feature = "cli")]
pub fn picture(
    gpu: &ridgeline::render::Gpu,
    renderer: &mut ridgeline::Renderer,
    camera: &ridgeline::Camera,
) -> Vec<u8> {
    let target = ridgeline::engine::OffscreenTarget::new(gpu, camera.size);
    renderer.draw(camera, target.view()).unwrap();
    pollster::block_on(target.read()).unwrap()
}
