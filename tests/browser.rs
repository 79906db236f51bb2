//! The engine as wasm on a browser's WebGPU device, checked against pictures known in closed form.

#![cfg(target_arch = "wasm32")]

use ridgeline::engine::{Engine, OffscreenTarget, Stats};
use ridgeline::render::Gpu;
use ridgeline::settings::{LodAlgorithm, Named, Pose, Settings};
use ridgeline::source::Drape;
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_browser);

const SIZE: [u32; 2] = [160, 120];
const SAMPLES: [u32; 2] = [200, 131];
const CELL_M: f64 = 10.0;
const RED: [u8; 4] = [255, 0, 0, 255];

/// An engine, and the texture that it draws into.
struct Fixture {
    engine: Engine,
    target: OffscreenTarget,
}

/// Returns an engine over `height(x, z)`, draped in red so that ground can be told from sky.
async fn fixture(height: impl Fn(f64, f64) -> f64) -> Fixture {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let gpu = Gpu::request(&instance, None).await.expect("the browser has WebGPU");
    assert_eq!(gpu.adapter.get_info().backend, wgpu::Backend::BrowserWebGpu);

    let grid = (0..SAMPLES[1]).flat_map(|row| (0..SAMPLES[0]).map(move |column| [column, row]));
    let metres = grid.map(|sample| sample.map(|index| f64::from(index) * CELL_M));
    let samples = metres.map(|[x, z]| height(x, z) as f32).collect();
    let prepared = Terrain::new(Heights::new(SAMPLES, [CELL_M; 2], samples).unwrap());
    // It reaches the viewer as buffers.
    let buffers = prepared.buffers().into_iter().map(|words| words.into_owned()).collect();
    let terrain = Arc::new(Terrain::from_buffers(buffers).unwrap());

    let target = OffscreenTarget::new(&gpu, SIZE);
    let mut engine =
        Engine::new(gpu, OffscreenTarget::FORMAT, js_sys::Date::now, terrain, &Settings::default())
            .unwrap();
    engine.set_drape(Some(&Drape { size: [1, 1], rgba: RED.into() }));
    Fixture { engine, target }
}

/// Draws a frame in the plain look, and returns its RGBA bytes and its stats.
async fn draw(
    Fixture { engine, target }: &mut Fixture,
    camera: &Camera,
    settings: &[&str],
) -> (Vec<u8>, Stats) {
    engine.configure(&Settings::parse(settings.iter().chain(&["look=plain"])).unwrap()).unwrap();
    while engine.prepare() < 1.0 {}
    let stats = engine.draw(camera, target.view()).unwrap().finish().await.unwrap();
    (target.read().await.unwrap(), stats)
}

fn camera(position: [f64; 3], yaw: f64, pitch: f64) -> Camera {
    Camera { pose: Pose { position, yaw, pitch, roll: 0.0 }, fov: 60.0, size: SIZE }
}

#[wasm_bindgen_test]
async fn a_tilted_plane_covers_the_pixels_whose_rays_hit_it() {
    let plane = |x: f64, z: f64| 0.2 * x - 0.1 * z;
    let mut scene = fixture(plane).await;
    // Over the terrain, since from outside it the skirts' ends show under its edge.
    let camera = camera([300.0, 1500.0, 1280.0], 35.0, -55.0);
    let [right, up, forward] = camera.axes();
    let hits = |column: f64, row: f64| {
        let across = column - f64::from(SIZE[0]) / 2.0;
        let down = row - f64::from(SIZE[1]) / 2.0;
        let eye = camera.eye();
        let ray = forward * camera.focal_px() + right * across - up * down;
        let reach = (plane(eye.x, eye.z) - eye.y) / (ray.y - plane(ray.x, ray.z));
        let point = eye + ray * reach;
        let within = |at: f64, samples: u32| (0.0..f64::from(samples - 1) * CELL_M).contains(&at);
        reach > 0.0 && within(point.x, SAMPLES[0]) && within(point.z, SAMPLES[1])
    };

    for lod in LodAlgorithm::ALL {
        for transport in ["transport=multi-stream", "transport=vertex-texture"] {
            let lod = format!("lod={}", lod.name());
            let pairs = [&lod, transport, "error=0.05"];
            if (&*lod, transport) == ("lod=clipmap", "transport=multi-stream") {
                continue;
            }
            let (rgba, _) = draw(&mut scene, &camera, &pairs).await;
            let mut counts = [0, 0];
            for (index, &[red, _, blue, _]) in (0..).zip(rgba.as_chunks().0) {
                let [column, row] = [index % SIZE[0], index / SIZE[0]].map(f64::from);
                let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)]
                    .map(|(dx, dy)| hits(column + dx, row + dy));
                if corners == [corners[0]; 4] {
                    let ground = red / 2 > blue;
                    assert_eq!(ground, corners[0], "{lod} {transport} at {column},{row}");
                    counts[usize::from(ground)] += 1;
                }
            }
            assert!(counts.iter().all(|&count| count > 2000), "sky and ground: {counts:?}");
        }
    }
}

#[wasm_bindgen_test]
async fn culling_behind_a_ridge_saves_triangles_and_changes_no_pixel() {
    let ridge = |x: f64, z: f64| {
        400.0 * (-((z - 900.0) / 90.0).powi(2)).exp() + 12.0 * (x / 23.0).sin() * (z / 31.0).cos()
    };
    let mut scene = fixture(ridge).await;
    let camera = camera([1000.0, 60.0, 1290.0], 10.0, 20.0);
    let (everything, all) = draw(&mut scene, &camera, &["culling=none", "error=0.25"]).await;
    let mut triangles = all.triangles;
    for culling in ["culling=frustum", "culling=horizon"] {
        let (picture, stats) = draw(&mut scene, &camera, &[culling, "error=0.25"]).await;
        assert!(picture == everything, "{culling} changes the picture");
        assert!(stats.triangles < triangles && stats.triangles > 0, "{culling}: {stats:?}");
        triangles = stats.triangles;
    }
}
