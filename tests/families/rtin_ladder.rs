//! The RTIN ladder on terrains large enough for nodes that are cut from coarser mips.

use crate::scenes::{self, SAN_GABRIEL, flight, visibility};
use crate::surface::{self, Projector};
use fastrand::Rng;
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;

/// Returns gentle swells with a few spikes that no coarser mip has, or with noise all over.
fn spiky_terrain(seed: u64) -> Arc<Terrain> {
    let size = [[771, 530], [1025, 300], [140, 601]][seed as usize % 3];
    let mut random = Rng::with_seed(seed);
    let samples = (0..size[0] * size[1]).map(|index| {
        let [x, y] = [index % size[0], index / size[0]].map(|at| at as f32);
        let swell_m = 60.0 * (0.011 * x).sin() * (0.007 * y + 1.0).cos();
        let spike_m = if random.u32(..40_000) == 0 { 200.0 * random.f32() } else { 0.0 };
        swell_m + spike_m + (seed % 2) as f32 * 3.0 * random.f32()
    });
    Arc::new(Terrain::new(Heights::new(size, [10.0, 14.0], samples.collect()).unwrap()))
}

#[test]
fn the_first_selection_keeps_the_bound_at_samples_that_a_mip_lacks() {
    let mut coarse_patches = 0;
    for seed in 0..6 {
        let terrain = spiky_terrain(seed);
        let heights = terrain.heights();
        let random = &mut Rng::with_seed(seed);
        for error_px in [1.0, 4.0, 16.0] {
            let camera = scenes::camera(&terrain, 1.0, random);
            let projector = Projector::new(&camera, heights);
            let mut visibility =
                visibility(&terrain, &format!("lod=rtin-ladder culling=frustum error={error_px}"));
            let view = visibility.run(&camera);
            for patch in &visibility.list().patches {
                coarse_patches += u32::from(patch.mip_level > 0);
                surface::rasterise(visibility.list(), patch, &terrain, &view, |at, drawn_m| {
                    let true_m = f64::from(heights.at(at[0], at[1]));
                    let [low_m, high_m] = patch.range_m.map(f64::from);
                    assert!(drawn_m > low_m - 0.1 && drawn_m < high_m + 0.1, "{seed} {patch:?}");
                    let off_m = (drawn_m - true_m).abs();
                    assert!(off_m < f64::from(patch.deviation_m) + 0.1, "{seed} {off_m} {patch:?}");
                    let off_px = projector.apart_px(at, [drawn_m, true_m]);
                    assert!(off_px < 1.005 * error_px, "{seed} {off_px}");
                });
            }
        }
    }
    assert!(coarse_patches > 10, "{coarse_patches}");
}

#[test]
fn the_surface_is_continuous_down_the_ladder_and_from_parent_to_child() {
    for seed in [0, 5] {
        let terrain = spiky_terrain(seed);
        let [east_m, south_m] = terrain.extent().sides_m();
        let mut visibility = visibility(&terrain, "lod=rtin-ladder culling=frustum error=8");
        let mut camera = Camera { fov: 90.0, ..flight(&terrain, 0.0, 1, [320, 240])[0] };
        camera.pose.yaw = 0.0;
        camera.pose.pitch = -20.0;
        camera.pose.roll = 0.0;
        let mut patches_at = |distance_m: f64| {
            camera.pose.position = [0.5 * east_m, 0.3 * distance_m, south_m + distance_m];
            let view = visibility.run(&camera);
            (visibility.list().clone(), view)
        };
        let shapes = |list: &ridgeline::lod::DrawList| {
            list.patches.iter().map(|patch| (patch.id, patch.triangle_count())).collect::<Vec<_>>()
        };

        // Close in on a distance at which the meshes change, and compare its two sides.
        let mut changes = 0;
        for octave in 0..7 {
            let mut near_m = 100.0 * f64::from(1 << octave);
            let mut far_m = 2.0 * near_m;
            let nearest = shapes(&patches_at(near_m).0);
            for _ in 0..14 {
                let middle_m = 0.5 * (near_m + far_m);
                let is_same = shapes(&patches_at(middle_m).0) == nearest;
                *(if is_same { &mut near_m } else { &mut far_m }) = middle_m;
            }
            changes += u32::from(shapes(&patches_at(far_m).0) != nearest);
            let [near, far] = [near_m, far_m].map(|distance_m| {
                let (list, view) = patches_at(distance_m);
                surface::drawn(&list, &terrain, &view)
            });
            let jump_m = near.iter().zip(far).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            assert!(jump_m < 0.5, "{seed} at {near_m} m: {jump_m} m");
        }
        assert!(changes >= 4, "{seed} {changes}");
    }
}

#[test]
fn a_view_does_not_depend_on_the_views_before_it() {
    let pairs = "lod=rtin-ladder error=0.7";
    let cameras = flight(&SAN_GABRIEL, 0.0, 3600, [1024, 768]);
    let mut flown = visibility(&SAN_GABRIEL, pairs);
    for camera in cameras.iter().step_by(120) {
        flown.run(camera);
    }
    for camera in [&cameras[3500], &cameras[7]] {
        let [old, new] = [&mut flown, &mut visibility(&SAN_GABRIEL, pairs)].map(|visibility| {
            let view = visibility.run(camera);
            surface::sorted(visibility.list(), &SAN_GABRIEL, &view)
        });
        assert!(old == new && new.len() > 10_000);
    }
}

#[test]
fn it_draws_nearly_as_few_triangles_as_roam() {
    let cameras = flight(&SAN_GABRIEL, 3.0, 3400, [1024, 768]);
    let [ladder, roam] = ["rtin-ladder", "roam"].map(|lod| {
        let mut visibility = visibility(&SAN_GABRIEL, &format!("lod={lod}"));
        let counts = cameras.iter().step_by(360).map(|camera| {
            visibility.run(camera);
            visibility.stats().triangles
        });
        counts.sum::<u64>()
    });
    assert!(ladder as f64 <= 1.6 * roam as f64, "{ladder} {roam}");
}
