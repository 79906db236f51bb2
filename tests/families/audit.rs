//! Compares what the GPU really draws with the true surface, through the laboratory's audit.

use crate::scenes::{BOUNDED, FAMILIES, SAN_GABRIEL, flight, scenes, settings, visibility};
use crate::surface;
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget};
use ridgeline::lab::audit::{self, AuditFigures};
use ridgeline::render::Gpu;
use ridgeline::settings::Pose;
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::sync::{Arc, LazyLock};

fn engine(terrain: &Arc<Terrain>, pairs: &str) -> Engine {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        block_on(Gpu::request(&instance, None)).unwrap()
    });
    Engine::new(GPU.clone(), OffscreenTarget::FORMAT, || 0.0, terrain.clone(), &settings(pairs))
        .unwrap()
}

/// Returns the depth of each pixel, once the engine has settled.
fn depths(engine: &mut Engine, camera: &Camera) -> Vec<f32> {
    loop {
        let capture = block_on(engine.capture(camera)).unwrap();
        if engine.settled() {
            return capture.hits.iter().map(|hit| hit.depth_m()).collect();
        }
    }
}

#[test]
fn no_crack_shows_and_the_bound_is_kept() {
    let mut engine = engine(&SAN_GABRIEL, "");
    for (seed, terrain, cameras, pairs) in scenes(0..9) {
        engine.set_terrain(terrain).unwrap();
        for lod in FAMILIES {
            let asked = settings(&format!("{pairs} lod={lod}"));
            engine.configure(&asked).unwrap();
            for camera in &cameras[..2] {
                let found = block_on(audit::view(&mut engine, camera)).unwrap();
                let context = format!("{lod} {seed} {:?}", found.figures);
                let AuditFigures { crack_pixels, wrongly_culled_pixels, max_error_px, .. } =
                    found.figures;
                assert_eq!((crack_pixels, wrongly_culled_pixels), (0, 0), "{context}");
                assert!(!BOUNDED.contains(&lod) || max_error_px <= asked.error, "{context}");
            }
        }
    }
}

#[test]
fn depth_is_the_same_however_it_is_culled_and_sent() {
    let mut engine = engine(&SAN_GABRIEL, "");
    for (seed, terrain, _, pairs) in scenes(0..8).filter(|scene| [1, 3, 7].contains(&scene.0)) {
        let camera = flight(&terrain, 20.0, 1, [320, 240])[0];
        engine.set_terrain(terrain).unwrap();
        for lod in FAMILIES {
            let base = settings(&format!("{pairs} exaggeration=1 lod={lod} culling=none"));
            engine.configure(&base).unwrap();
            let all = depths(&mut engine, &camera);
            let modes = ["frustum", "horizon", "hom", "hzb", "queries"];
            let others = modes.map(|mode| format!("culling={mode}")).into_iter();
            for other in others.chain(["transport=multi-stream".into(), "batching=off".into()]) {
                let Ok(other_settings) = base.with([&other]) else { continue };
                engine.configure(&other_settings).unwrap();
                assert!(depths(&mut engine, &camera) == all, "{lod} {seed} {other}");
            }
            // A strip starts its triangles at other corners, which rounds differently.
            engine.configure(&base.with(["primitive=strip", "culling=horizon"]).unwrap()).unwrap();
            let pairs = depths(&mut engine, &camera).into_iter().zip(&all);
            let unlike = pairs.filter(|&(a, &b)| a != b && (a - b).abs() > 1e-2 * a.min(b));
            assert_eq!(unlike.count(), 0, "{lod} {seed}");
        }
    }
}

#[test]
fn a_list_has_one_surface_on_the_cpu_and_the_gpu_from_any_eye() {
    let terrain = crate::scenes::load("terrain=san-gabriel crop=300,400,301,200");
    let heights = terrain.heights();
    let chosen_for = flight(&terrain, 10.0, 1, [320, 240])[0];
    let mut engine = engine(&terrain, "");
    for lod in FAMILIES {
        let pairs = format!("lod={lod} error=8 tile=17 culling=none");
        let mut visibility = visibility(&terrain, &pairs);
        let view = visibility.run(&chosen_for);
        let drawn = surface::drawn(visibility.list(), &terrain, &view);
        engine.configure(&settings(&pairs)).unwrap();
        // The middle of three pixels looks straight down at a sample that is on no chunk's side.
        let samples = (0..40).map(|n| [45 + n * 6, 31 + n * 54 % 140]);
        let mut moved = 0;
        for [x, y] in samples {
            let height_m = drawn[(y * 301 + x) as usize];
            let mut camera = Camera { fov: 1.0, size: [3, 3], ..chosen_for };
            let [east_m, south_m] = heights.cell_m();
            camera.pose.position = [f64::from(x) * east_m, height_m + 50.0, f64::from(y) * south_m];
            camera.pose.pitch = -90.0;
            let hits = block_on(engine.capture_list(
                &camera,
                &engine.terrain().clone(),
                visibility.list(),
            ))
            .unwrap()
            .hits;
            assert!((hits[4].depth_m() - 50.0).abs() < 0.1, "{lod} {x},{y}: {}", hits[4].depth_m());
            moved += u32::from((height_m - f64::from(heights.at(x, y))).abs() > 1.0);
        }
        assert!(moved > 10, "{lod} {moved}");
    }
}

#[test]
fn a_clipmap_that_has_flown_draws_what_a_new_one_does() {
    let pairs = "lod=clipmap clipmap_size=31";
    let cameras = flight(&SAN_GABRIEL, 35.0, 1200, [160, 120]);
    let mut flown = engine(&SAN_GABRIEL, pairs);
    let depth_frames: Vec<_> =
        cameras.iter().step_by(30).map(|camera| depths(&mut flown, camera)).collect();
    for step in [10, 39] {
        assert!(
            depths(&mut engine(&SAN_GABRIEL, pairs), &cameras[30 * step]) == depth_frames[step]
        );
    }
}

#[test]
fn chunks_seen_from_another_side_get_their_other_skirts() {
    let [east_m, south_m] = SAN_GABRIEL.extent().sides_m();
    let facing_the_middle = |yaw: f64| {
        let (sin, cos) = yaw.to_radians().sin_cos();
        let position = [0.5 * east_m - 4000.0 * sin, 4000.0, 0.5 * south_m + 4000.0 * cos];
        Camera {
            pose: Pose { position, yaw, pitch: -25.0, roll: 0.0 },
            fov: 90.0,
            size: [640, 480],
        }
    };
    for primitive in ["list", "strip"] {
        let pairs = format!("lod=chunked error=8 morph=off primitive={primitive}");
        let mut circling = engine(&SAN_GABRIEL, &pairs);
        let depth_frames =
            [0.0, 90.0, 180.0].map(|yaw| depths(&mut circling, &facing_the_middle(yaw)));
        assert!(
            depth_frames[2] == depths(&mut engine(&SAN_GABRIEL, &pairs), &facing_the_middle(180.0))
        );
    }
}

#[test]
fn pooled_meshes_are_drawn_in_few_calls_as_they_are_one_by_one() {
    let cameras = flight(&SAN_GABRIEL, 5.0, 2400, [320, 240]);
    let mut pooled = engine(&SAN_GABRIEL, "lod=rtin-ladder error=0.7");
    let mut one_by_one = engine(&SAN_GABRIEL, "lod=rtin-ladder error=0.7 batching=off");
    // Neighbouring frames keep most runs, and the jumps fill the pool until it starts again.
    let frames = (0..2400).step_by(160).flat_map(|first| [first, first + 3]);
    for frame in frames {
        let hits = |engine: &mut Engine| {
            let capture = block_on(engine.capture(&cameras[frame])).unwrap();
            let depths_m: Vec<_> = capture.hits.iter().map(|hit| hit.depth_m()).collect();
            (depths_m, capture.stats.draw_calls)
        };
        let (depths_m, calls) = hits(&mut pooled);
        let (expected_m, patches) = hits(&mut one_by_one);
        assert!(depths_m == expected_m, "{frame}");
        assert!(calls <= 56 && 3 * calls < patches, "{frame}: {calls} calls for {patches}");
    }
}
