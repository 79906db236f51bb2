//! Culling by a bake removes triangles, and leaves the GPU's depth unchanged.

use crate::cases;
use crate::terrain::{camera, draw_lists, low_cells, ridges, subject, visibility};
use fastrand::Rng;
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget, Visibility};
use ridgeline::pvs::{BakeOptions, BakedPvs, PvsBaker};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::source::native;
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::sync::Arc;

fn grand_canyon() -> (Arc<Terrain>, BakedPvs) {
    let settings = Settings::parse(["terrain=grand-canyon"]).unwrap();
    let terrain = native::open_terrain(&settings, &mut |_| {}).unwrap().ready().unwrap().terrain;
    (Arc::new(terrain), BakedPvs::read(include_bytes!("../../assets/grand-canyon.pvs")).unwrap())
}

fn engine(terrain: &Arc<Terrain>) -> Engine {
    let instance = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let gpu = block_on(Gpu::request(&wgpu::Instance::new(instance), None)).unwrap();
    Engine::new(gpu, OffscreenTarget::FORMAT, || 0.0, terrain.clone(), &Settings::default())
        .unwrap()
}

/// Returns whether anything was culled. If so, it checks that the depth is that of `culling=none`.
fn compare(
    engine: &mut Engine,
    baked: &BakedPvs,
    visibility: &mut Visibility,
    camera: &Camera,
) -> bool {
    let (unculled, culled, _) = draw_lists(baked, visibility, camera);
    if culled.triangle_count() == unculled.triangle_count() {
        return false;
    }
    engine.configure(&visibility.settings().with(["culling=none"]).unwrap()).unwrap();
    let all = block_on(engine.capture(camera)).unwrap();
    let culled_frame =
        block_on(engine.capture_list(camera, visibility.terrain(), &culled)).unwrap();
    let differing = all.hits.iter().zip(&culled_frame.hits).filter(|(a, b)| a.z != b.z).count();
    assert_eq!(differing, 0, "{camera:?}");
    true
}

#[test]
fn depth_is_identical_from_the_cells_of_the_shipped_bake() {
    let (terrain, baked) = grand_canyon();
    let rng = &mut Rng::with_seed(1);
    let engine = &mut engine(&terrain);
    let visibility = &mut visibility(&terrain, "");
    let culled_frames = (0..cases(24)).filter(|_| {
        let bounds = baked.cell_bounds(rng.usize(..256));
        compare(engine, &baked, visibility, &camera(rng, &terrain, bounds, 1.0, 100.0))
    });
    assert!(culled_frames.count() >= 12);
}

#[test]
fn depth_is_identical_under_other_algorithms_on_coarsely_drawn_ridges() {
    let terrain = ridges(5, [200, 150]);
    let rng = &mut Rng::with_seed(2);
    let baker = PvsBaker::new(
        subject(&terrain, 2.0),
        &BakeOptions { deviation_per_m: 0.02, layers: Some(8), ..low_cells(16) },
    )
    .unwrap();
    let engine = &mut engine(&terrain);
    let mut baked = baker.blank().clone();
    let lods = ["gpu-terrain", "gpu-terrain cracks=skirts", "geomipmap cracks=index-update"];
    for lod in lods.into_iter().chain(["brute-force", "chunked", "clipmap error=2", "cdlod"]) {
        let visibility = &mut visibility(&terrain, &format!("exaggeration=2 error=8 lod={lod}"));
        let culled_frames = (0..20 * cases(2)).filter(|_| {
            let bounds = baked.cell_bounds(rng.usize(..baked.cell_count()));
            let camera = camera(rng, &terrain, bounds, 2.0, 30.0);
            let cell = baked.cell_at(camera.eye()).unwrap();
            baked.store(cell, &baker.bake_cell(cell).0);
            compare(engine, &baked, visibility, &camera)
        });
        assert_eq!(culled_frames.take(cases(2)).count(), cases(2), "{lod}");
    }
}

#[test]
fn the_shipped_bake_matches_a_fresh_one() {
    let (terrain, baked) = grand_canyon();
    assert_eq!(baked.check(&subject(&terrain, 1.0)), Ok(()));
    assert_eq!((baked.cell_count(), baked.target_count()), (4 * 256, 256));
    let mut again = baked.clone();
    again.store(
        120,
        &PvsBaker::new(subject(&terrain, 1.0), &BakeOptions::default()).unwrap().bake_cell(120).0,
    );
    assert!((0..256).all(|target| again.is_visible(120, target) == baked.is_visible(120, target)));
}

/// Returns the fractions of triangles that the shipped bake removes in the floor's lowest cells, in
/// all of its cells, and anywhere, and panics if a frame falls back to the frustum. The canyon's
/// floor is the eighth of the nodes whose ground goes lowest.
fn removed_fractions(pairs: &str, cameras: usize) -> [f64; 3] {
    let (terrain, baked) = grand_canyon();
    let rng = &mut Rng::with_seed(3);
    let visibility = &mut visibility(&terrain, pairs);
    let mut cells = Vec::from_iter(0..256);
    cells.sort_by_key(|&cell| baked.cell_bounds(cell)[0].y as i32);
    let fractions =
        [(&cells[..32], 256), (&cells[..32], 1024), (&cells[..], 1024)].map(|(cells, below)| {
            let mut before = 0;
            let mut after = 0;
            for &cell in cells.iter().cycle().take(cameras) {
                let camera = camera(rng, &terrain, baked.cell_bounds(cell), 1.0, 100.0);
                if baked.cell_at(camera.eye()).unwrap() >= below {
                    continue;
                }
                let (unculled, culled, reason) = draw_lists(&baked, visibility, &camera);
                // On a cliff, the drawn ground can be above an eye that is over the bilinear one.
                assert!(
                    reason.is_none() || !unculled.eye_above_surface,
                    "{reason:?} for {camera:?}"
                );
                before += unculled.triangle_count();
                after += culled.triangle_count();
            }
            1.0 - after as f64 / before as f64
        });
    println!(
        "Triangles removed in the floor's lowest cells, in all of its cells, and anywhere: {fractions:.3?}"
    );
    fractions
}

#[test]
fn grids_never_fall_back_and_lose_a_third_near_the_canyon_floor() {
    let fractions = removed_fractions("lod=gpu-terrain", 2048);
    assert!(fractions[..2].iter().all(|&fraction| fraction >= 1.0 / 3.0));
}

/// The default's patches are wider than grids' parts, so fewer of them are wholly hidden.
#[test]
fn default_frames_never_fall_back_and_lose_a_sixth_near_the_canyon_floor() {
    let fractions = removed_fractions("", 256);
    assert!(fractions[..2].iter().all(|&fraction| fraction >= 1.0 / 6.0));
}
