//! Checks bakes of terrain against the true ground, and the frames that they cull.

use fastrand::Rng;
use glam::DVec3;
use ridgeline::cull;
use ridgeline::engine::Visibility;
use ridgeline::lod::DrawList;
use ridgeline::pvs::{
    BakeOptions, BakeSubject, BakedPvs, PvsBaker, Savings, VisibilityExplanation, explain,
};
use ridgeline::settings::{Pose, Settings};
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;

/// Returns a terrain of sharp ridges with a few spikes, on oblong cells.
pub fn ridges(seed: u64, size: [u32; 2]) -> Arc<Terrain> {
    let rng = &mut Rng::with_seed(seed);
    let waves = [40.0, 23.0, 11.0, 5.0].map(|length| (length, rng.f64() - 0.5, rng.f64() - 0.5));
    let height = |at: u32| {
        let x = f64::from(at % size[0]);
        let y = f64::from(at / size[0]);
        let ridge = |(length, a, b): (f64, f64, f64)| {
            14.0 * length * (((a * x + b * y) * 2.0 / length).rem_euclid(1.0) - 0.5).abs()
        };
        (waves.map(ridge).iter().sum::<f64>() + if rng.u32(..900) == 0 { 150.0 } else { 0.0 })
            as f32
    };
    let samples = (0..size[0] * size[1]).map(height).collect();
    Arc::new(Terrain::new(Heights::new(size, [25.5, 30.8], samples).unwrap()))
}

pub fn subject(terrain: &Terrain, exaggeration: f64) -> BakeSubject<'_> {
    BakeSubject::Terrain { terrain, exaggeration }
}

/// Returns options for two layers of view cells that reach 30 m above the ground.
pub fn low_cells(cells: u32) -> BakeOptions {
    BakeOptions {
        cells: Some(cells),
        layers: Some(2),
        height_m: Some(30.0),
        ..BakeOptions::default()
    }
}

/// Returns a random, nearly level camera over a cell's ground. It is at most `height_m` up, and
/// often exactly that.
pub fn camera(
    rng: &mut Rng,
    terrain: &Terrain,
    [min, max]: [DVec3; 2],
    scale: f64,
    height_m: f64,
) -> Camera {
    let DVec3 { x, z, .. } = crate::rays::random_in_box(rng, [min, max]);
    let y = terrain.ground_m(x, z) * scale + height_m * (0.2 + rng.f64()).min(1.0);
    let yaw = 360.0 * rng.f64();
    let pitch = 30.0 * rng.f64() - 15.0;
    let size = rng.choice([[360, 640], [800, 560]]).unwrap();
    Camera { pose: Pose { position: [x, y, z], yaw, pitch, roll: 0.0 }, fov: 60.0, size }
}

/// Returns the draw list after frustum culling, the same after culling by the bake, and the reason
/// if the bake could not be used.
pub fn draw_lists(
    baked: &BakedPvs,
    visibility: &mut Visibility,
    camera: &Camera,
) -> (DrawList, DrawList, Option<&'static str>) {
    let view = visibility.run(camera);
    let terrain = visibility.terrain();
    let settings = visibility.settings();
    let mut list = visibility.list().clone();
    let reason = cull::pvs::cull(baked, terrain, settings, &view, &mut list, &mut Vec::new());
    (visibility.list().clone(), list, reason)
}

pub fn visibility(terrain: &Arc<Terrain>, more: &str) -> Visibility {
    let settings = Settings::parse(["culling=frustum"].into_iter().chain(more.split_whitespace()));
    Visibility::new(terrain.clone(), &settings.unwrap(), || 0.0)
}

#[test]
fn every_ray_to_a_hidden_node_passes_under_the_ground() {
    let terrain = ridges(1, [120, 97]);
    let rng = &mut Rng::with_seed(2);
    let baked =
        PvsBaker::new(subject(&terrain, 2.0), &BakeOptions { layers: Some(5), ..low_cells(8) })
            .unwrap()
            .bake_all();
    let count = baked.target_count();
    let mut hidden = 0;
    for column in (0..count).cycle().take(20 * count) {
        let eye = camera(rng, &terrain, baked.cell_bounds(column), 2.0, 30.0).eye();
        let cell = baked.cell_at(eye).unwrap();
        let [min, max] = baked.cell_bounds(cell);
        assert_eq!(eye.clamp(min, max), eye);
        for target in (0..count).filter(|&target| !baked.is_visible(cell, target)) {
            let end = camera(rng, &terrain, baked.cell_bounds(target), 2.0, 0.0).eye();
            assert_eq!(baked.target_at([(end.x / 25.5) as u32, (end.z / 30.8) as u32]), target);
            let mut along = (1..1000).map(|step| eye.lerp(end, f64::from(step) / 1000.0));
            assert!(along.any(|at| at.y < 2.0 * terrain.ground_m(at.x, at.z)), "{eye} sees {end}");
            hidden += 1;
        }
    }
    assert!(hidden > 20 * count * count / 10, "{hidden}");
    assert!(baked.undecided() * 100 < (count * count) as u64);
}

#[test]
fn explanations_agree_with_the_bake_and_savings_do_not_change_it() {
    let terrain = ridges(3, [65, 65]);
    let subject = subject(&terrain, 1.0);
    let mut kinds = [0; 3];
    let baked = PvsBaker::new(subject, &low_cells(8)).unwrap().bake_all();
    for (cell, target) in (0..128 * 64).step_by(13).map(|at| (at / 64, at % 64)) {
        let kind = match explain(&baked, &subject, cell, target) {
            VisibilityExplanation::Near => 0,
            VisibilityExplanation::Visible { witness } => {
                let [start, end] = witness.map(DVec3::from);
                // The ground is certain only along rows and columns. Curtains are 0.1 m inside it.
                for (axis, cell_m) in [(0, 25.5), (2, 30.8)] {
                    let fractions = (0..65)
                        .map(|line| (f64::from(line) * cell_m - start[axis]) / (end - start)[axis]);
                    let crossings =
                        fractions.filter(|fraction| (1e-6..1.0 - 1e-6).contains(fraction));
                    let over = |at: &DVec3| {
                        (0.0..64.0 * 25.5).contains(&at.x) && (0.0..64.0 * 30.8).contains(&at.z)
                    };
                    let mut crossings =
                        crossings.map(|fraction| start.lerp(end, fraction)).filter(over);
                    assert!(
                        crossings.all(|at| at.y > terrain.ground_m(at.x, at.z) - 0.101),
                        "{witness:?}"
                    );
                }
                1
            }
            VisibilityExplanation::Hidden { occluders } => {
                let on_ground = |&[x, y, z]: &[f64; 3]| y <= terrain.ground_m(x, z) + 1e-6;
                assert!(!occluders.is_empty() && occluders.iter().flatten().all(on_ground));
                2
            }
            VisibilityExplanation::Undecided => panic!("{target} from {cell} is undecided"),
        };
        assert_eq!(baked.is_visible(cell, target), kind < 2);
        kinds[kind] += 1;
    }
    assert!(kinds.iter().all(|&count| count > 20), "{kinds:?}");
    let plain =
        BakeOptions { savings: Savings { real_lines: true, ..Savings::NONE }, ..low_cells(8) };
    let baker = PvsBaker::new(subject, &plain).unwrap();
    let mut again = baked.clone();
    (0..128).step_by(17).for_each(|cell| again.store(cell, &baker.bake_cell(cell).0));
    assert!(again == baked);
}

#[test]
fn a_frame_that_the_bake_does_not_cover_is_not_culled_and_says_why() {
    let terrain = ridges(1, [200, 150]);
    let rng = &mut Rng::with_seed(4);
    let baker = PvsBaker::new(subject(&terrain, 1.0), &low_cells(8)).unwrap();
    let mut baked = baker.blank().clone();
    let mut usual = camera(rng, &terrain, baked.cell_bounds(14), 1.0, 30.0);
    let cell = baked.cell_at(usual.eye()).unwrap();
    baked.store(cell, &baker.bake_cell(cell).0);
    usual.pose.yaw = 90.0;
    let moved = |by: DVec3| Camera {
        pose: Pose { position: (usual.eye() + by).into(), ..usual.pose },
        ..usual
    };
    let (unculled, culled, reason) = draw_lists(&baked, &mut visibility(&terrain, ""), &usual);
    assert!(reason.is_none() && culled.triangle_count() < unculled.triangle_count());
    for (settings, camera, word) in [
        ("", moved(DVec3::Y * 500.0), "outside"),
        ("", moved(DVec3::X * -9000.0), "outside"),
        ("", moved(DVec3::NAN), "outside"),
        ("", Camera { size: [160, 120], ..usual }, "pixels"),
        ("error=32", usual, "coarsely"),
        ("lod=roam", usual, "coarsely"),
        ("cracks=none", usual, "cracks"),
        ("exaggeration=0.9", usual, "exaggeration"),
    ] {
        let (unculled, culled, reason) =
            draw_lists(&baked, &mut visibility(&terrain, settings), &camera);
        assert!(reason.is_some_and(|it| it.contains(word)), "{word}: {reason:?}");
        assert!(unculled.patches.len() == culled.patches.len() && culled.occluded.is_empty());
    }
}
