//! Terrains that are larger than a texture, on devices that enforce a phone's limits.

use crate::scenes::settings;
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget};
use ridgeline::render::Gpu;
use ridgeline::settings::Pose;
use ridgeline::view::Camera;
use std::sync::Arc;

/// Opens a device on which a larger texture, or one with more layers than WebGL2 has, is an error.
fn gpu_limited_to(side: u32) -> Gpu {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let adapter = wgpu::Instance::new(descriptor).request_adapter(&Default::default());
    let adapter = block_on(adapter).unwrap();
    let required_limits = wgpu::Limits {
        max_texture_dimension_2d: side,
        max_texture_array_layers: 256,
        ..adapter.limits()
    };
    let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
    let (device, queue) = block_on(adapter.request_device(&descriptor)).unwrap();
    Gpu::from_device(adapter, device, queue)
}

#[test]
fn a_small_limit_on_textures_does_not_change_the_picture() {
    let gpus = [8192, 4096, 2048].map(gpu_limited_to);
    let pose = Pose { position: [400.0, 2500.0, 400.0], yaw: 90.0, pitch: -25.0, roll: 0.0 };
    let camera = Camera { pose, fov: 60.0, size: [96, 72] };
    for words in ["stream=on memory=4096 look=plain", "stream=off lod=clipmap look=relief"] {
        let settings = settings(&format!("terrain=synth:fbm samples=4200x40 octaves=3 {words}"));
        let opened = ridgeline::source::native::open_terrain(&settings, &mut |_| {}).unwrap();
        let terrain = Arc::new(opened.ready().unwrap().terrain);
        let [roomy, others @ ..] = gpus.each_ref().map(|gpu| {
            let format = OffscreenTarget::FORMAT;
            let mut engine =
                Engine::new(gpu.clone(), format, || 0.0, terrain.clone(), &settings).unwrap();
            let rgba = [90, 160, 40, 255].repeat(5000);
            engine.set_drape(Some(&ridgeline::source::Drape { size: [5000, 1], rgba }));
            let target = OffscreenTarget::new(gpu, camera.size);
            block_on(engine.settle(&camera, target.view())).unwrap();
            block_on(target.read()).unwrap()
        });
        assert!(roomy.chunks(4).any(|colour| colour[1] / 2 > colour[2]), "no ground: {words}");
        for picture in others {
            let differing = picture.iter().zip(&roomy).filter(|(a, b)| a.abs_diff(**b) > 4);
            assert!(differing.count() < roomy.len() / 200, "{words}");
        }
    }
}
