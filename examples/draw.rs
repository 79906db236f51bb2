//! Draws into a texture of the caller's own device: `cargo run --example draw -- canyon.png`.

use pollster::block_on;
use ridgeline::{Options, Palette, Renderer, Terrain};

/// A row of this width is a multiple of 256 bytes, as a copy from a texture needs.
const SIZE: [u32; 2] = [640, 360];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = block_on(adapter.request_device(&Default::default()))?;
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: Some("picture"),
        size: wgpu::Extent3d { width: SIZE[0], height: SIZE[1], depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba8Unorm,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });

    let options =
        Options::new().with_terrain("grand-canyon").with_palette(Palette::Desert).with_hour(7.0)?;
    let terrain = Terrain::open_with_options(&options)?;
    let mut renderer =
        Renderer::with_options(&adapter, &device, &queue, target.format(), &terrain, &options)?;

    let camera = terrain.flight(55.0, SIZE);
    // This preset is small enough to be resident. A larger terrain would stream.
    renderer.wait_for_tiles(&camera)?;
    renderer.draw(&camera, &target.create_view(&Default::default()))?;

    // The rest only reads the picture back.
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("picture readback"),
        size: u64::from(4 * SIZE[0] * SIZE[1]),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE[0]), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        target.size(),
    );
    encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let file = std::fs::File::create(std::env::args().nth(1).unwrap_or("canyon.png".into()))?;
    let mut png = png::Encoder::new(file, SIZE[0], SIZE[1]);
    png.set_color(png::ColorType::Rgba);
    Ok(png.write_header()?.write_image_data(&buffer.get_mapped_range(..)?)?)
}
