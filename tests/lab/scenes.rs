//! Small terrains, cameras and engines.

use ridgeline::engine::{Engine, OffscreenTarget};
use ridgeline::render::Gpu;
use ridgeline::settings::{Pose, Settings};
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

pub fn clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64() * 1e3
}

pub fn gpu() -> Gpu {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    pollster::block_on(Gpu::request(&instance, None)).unwrap()
}

pub fn settings(pairs: &str) -> Settings {
    Settings::parse(pairs.split_whitespace()).unwrap()
}

pub fn engine(terrain: Arc<Terrain>, pairs: &str) -> Engine {
    Engine::new(gpu(), OffscreenTarget::FORMAT, clock, terrain, &settings(pairs)).unwrap()
}

pub fn terrain(
    size: [u32; 2],
    cell_m: [f64; 2],
    mut height: impl FnMut(f32, f32) -> f32,
) -> Arc<Terrain> {
    let samples =
        (0..size[0] * size[1]).map(|n| height((n % size[0]) as f32, (n / size[0]) as f32));
    Arc::new(Terrain::new(Heights::new(size, cell_m, samples.collect()).unwrap()))
}

/// Returns real mountains, 7 km a side.
pub fn mountains() -> Arc<Terrain> {
    static TERRAIN: LazyLock<Arc<Terrain>> = LazyLock::new(|| {
        let loaded = ridgeline::source::native::load_resident(
            &settings("crop=384,384,257,257"),
            &mut |_| {},
        );
        Arc::new(Terrain::new(loaded.unwrap().heights))
    });
    TERRAIN.clone()
}

/// Returns steep waves with noise and lone spikes, on oblong cells, of a size that no patch size
/// divides.
pub fn rough() -> Arc<Terrain> {
    let mut random = fastrand::Rng::with_seed(3);
    terrain([150, 107], [12.0, 17.0], |x, z| {
        let spike = if random.u32(..900) == 0 { 150.0 } else { 0.0 };
        120.0 * (x * 0.11).sin() * (z * 0.17).cos() + 9.0 * random.f32() + spike
    })
}

pub fn camera(position: [f64; 3], yaw: f64, pitch: f64) -> Camera {
    Camera { pose: Pose { position, yaw, pitch, roll: 0.0 }, fov: 60.0, size: [320, 240] }
}

/// Returns a random camera: above or under the terrain, inside or outside its edge, at any tilt and
/// with any field of view.
pub fn any_camera(random: &mut fastrand::Rng, heights: &Heights, exaggeration: f64) -> Camera {
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let [x, z] = heights.extent().sides_m().map(|extent_m| extent_m * between(-0.15, 1.15));
    let lift_m = 10f64.powf(between(-1.0, 3.3)) * between(-0.3, 1.0).signum();
    let position = [x, heights.ground_m(x, z) * exaggeration + lift_m, z];
    let pitch = (-lift_m.signum() * 110.0 * between(-0.4, 1.0).powi(3)).clamp(-90.0, 90.0);
    let pose = Pose {
        position,
        yaw: between(0.0, 360.0),
        pitch,
        roll: 180.0 * between(-1.0, 1.0).powi(3),
    };
    Camera { pose, fov: between(15.0, 120.0), size: [320, 240] }
}
