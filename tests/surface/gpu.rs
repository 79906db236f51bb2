//! Each method's depths against the GPU's, through the engine.

use crate::compare::DepthReference;
use crate::scenes::{SIZE, methods, soup};
use pollster::block_on;
use ridgeline::engine::{Attachments, Engine, OffscreenTarget};
use ridgeline::render::Gpu;
use ridgeline::scene::{self, Model, Object, World};
use ridgeline::settings::Settings;
use ridgeline::view::Camera;
use std::sync::Arc;

fn engine(pairs: &str) -> Engine {
    let settings = Settings::parse(pairs.split_whitespace()).unwrap();
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let gpu = block_on(Gpu::request(&instance, None)).unwrap();
    let terrain = ridgeline::source::native::open_terrain(&settings, &mut |_| {})
        .unwrap()
        .ready()
        .unwrap()
        .terrain;
    Engine::new(gpu, OffscreenTarget::FORMAT, || 0.0, Arc::new(terrain), &settings).unwrap()
}

fn check(engine: &mut Engine, camera: &Camera, exact: Option<DepthReference>, what: &str) {
    let base = engine.settings().clone();
    let mut depths_m = |surface| {
        engine.configure(&Settings { surface, ..base.clone() }).unwrap();
        block_on(engine.capture(camera))
            .unwrap()
            .hits
            .iter()
            .map(|hit| hit.depth_m())
            .collect::<Vec<_>>()
    };
    let found: Vec<_> = methods().map(&mut depths_m).collect();
    let reference = DepthReference::new(camera.size, depths_m(base.surface), &[]);
    let reference = exact.iter().fold(reference, DepthReference::within);
    for (method, depths_m) in methods().zip(found) {
        reference.check(&depths_m, &format!("{method:?} on {what}"));
    }
}

#[test]
fn built_in_scenes_and_soups() {
    let mut engine = engine("terrain=synth:fbm samples=3");
    for name in ["cycle", "pierce", "glass", "rooms", "town", "spheres objects=700"] {
        engine.configure(&Settings::parse(format!("scene={name}").split(' ')).unwrap()).unwrap();
        let camera = Camera { pose: engine.flight().pose(0.0), fov: 60.0, size: [320, 240] };
        check(&mut engine, &camera, None, name);
    }
    for seed in 0..10 {
        let mut view = soup(seed, 60 + 10 * seed as usize);
        // In a smaller picture most pixels of a crowded soup are beside an edge.
        view.camera.size = SIZE.map(|side| 3 * side);
        let (exact, _) = crate::reference::cast(&view, seed % 2 == 1);
        let models = vec![Model { triangles: view.triangles, solid: None }];
        let world = World { models, objects: vec![Object::untransformed(0)], ..scene::cycle() };
        let settings =
            Settings { back_faces: seed % 2 == 0, ..Settings::parse(["scene=soup.obj"]).unwrap() };
        engine
            .configure_with(&settings, Attachments { scene: Some(Arc::new(world)), baked: None })
            .unwrap();
        check(&mut engine, &view.camera, Some(exact), &format!("soup {seed}"));
    }
}

#[test]
fn terrain_with_objects_and_a_ragged_edge() {
    let mut engine = engine("terrain=grand-canyon crop=0,0,203,187 error=5 objects=200");
    for seconds in [10.0, 58.0] {
        let camera = Camera {
            pose: engine.flight().pose(seconds),
            fov: 60.0,
            size: SIZE.map(|side| 2 * side),
        };
        check(&mut engine, &camera, None, &format!("terrain at {seconds} s"));
    }
}

#[test]
fn the_command_writes_each_methods_depth_and_reads_obj() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    std::fs::write(
        format!("{folder}/wall.obj"),
        "v -9 -9 -5\nv 9 -9 -5\nv 9 9 -5\nv -9 9 -5\nf 1 2 3 4\n",
    )
    .unwrap();
    let run = |words: &str| {
        let line = format!(
            "render terrain=synth:fbm samples=3 size=8x6 cam=0,0,0,0,0 {words} --out s.png --depth s.tif"
        );
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_ridgeline"));
        command.current_dir(folder).args(line.split(' ')).output().unwrap()
    };
    for method in methods() {
        let output =
            run(&format!("scene=wall.obj surface={}", ridgeline::settings::Named::name(method)));
        let stats: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((&stats["triangles"], &stats["surface"]["polygons"]), (&2.into(), &2.into()));
        let file = std::fs::File::open(format!("{folder}/s.tif")).unwrap();
        let tiff::decoder::DecodingResult::F32(depths_m) =
            tiff::decoder::Decoder::new(file).unwrap().read_image().unwrap()
        else {
            panic!("depth is not float32");
        };
        assert!(depths_m.iter().all(|depth_m| (depth_m - 5.0).abs() < 1e-4), "{method:?}");
    }
    let refused = run("scene=absent.obj");
    assert!(
        !refused.status.success()
            && String::from_utf8_lossy(&refused.stderr).contains("absent.obj: no such file")
    );
}
