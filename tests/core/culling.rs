//! Culling never changes the picture, and does cull.

use crate::fixture::{Fixture, differing};
use crate::scenes::{self, Case, Stance, cases, settings, terrain_of};
use fastrand::Rng;
use ridgeline::settings::{LodAlgorithm, Named, Pose};
use ridgeline::view::Camera;

#[test]
fn depth_is_identical_under_every_mode() {
    let modes = ["frustum", "horizon", "hom", "hzb", "queries"];
    let mut triangles = [0; 5];
    for Case { terrain, settings, camera, about } in cases(1, 54) {
        let mut fixture = Fixture::on(&terrain);
        let all = fixture.capture(&settings, "culling=none", &camera);
        for (mode, triangles) in modes.into_iter().zip(&mut triangles) {
            loop {
                let culled = fixture.capture(&settings, &format!("culling={mode}"), &camera);
                assert_eq!(differing(&all, &culled), 0, "culling={mode}, {about}");
                assert_eq!(
                    culled.stats.triangles,
                    culled.list.triangle_count(),
                    "culling={mode}, {about}"
                );
                if fixture.engine.settled() {
                    break *triangles += culled.stats.triangles;
                }
            }
        }
    }
    for (mode, left) in modes.into_iter().zip(triangles).skip(1) {
        // Queries leave out whole patches only, where the others also cut them.
        let tenths = if mode == "queries" { 9 } else { 8 };
        assert!(
            left < triangles[0] * tenths / 10,
            "culling={mode} left {left} of {}",
            triangles[0]
        );
    }
}

#[test]
fn hzb_is_exact_in_every_frame_of_a_series_of_teleports() {
    let rng = &mut Rng::with_seed(2);
    let terrain = scenes::terrain(rng);
    let cameras: Vec<Camera> = (0..12)
        .map(|n| Camera {
            size: [1001, 333],
            ..scenes::camera(rng, &terrain, 1.0, scenes::STANCES[n % 9])
        })
        .collect();
    let mut fixture = Fixture::on(&terrain);
    for variant in ["", "transport=multi-stream", "selection=gpu culling=frustum"] {
        let settings = settings(variant);
        let truths: Vec<_> = cameras
            .iter()
            .map(|camera| fixture.capture(&settings, "culling=none", camera))
            .collect();
        for (camera, truth) in cameras.iter().zip(&truths) {
            assert_eq!(
                differing(truth, &fixture.capture(&settings, "culling=hzb", camera)),
                0,
                "{variant} {camera:?}"
            );
        }
    }
}

#[test]
fn the_gpu_selects_what_the_cpu_does() {
    for Case { terrain, settings, camera, about } in
        cases(3, 36).filter(|case| case.settings.lod == LodAlgorithm::GpuTerrain)
    {
        let mut fixture = Fixture::on(&terrain);
        let cpu = fixture.capture(&settings, "culling=frustum", &camera);
        let gpu = fixture.capture(&settings, "culling=none selection=gpu", &camera);
        for own in &cpu.list.patches {
            let mut cells = 0;
            for part in &gpu.list.patches {
                let Some(shared) = part.area.intersect(own.area) else { continue };
                cells += (shared.max[0] - shared.min[0]) * (shared.max[1] - shared.min[1]);
                assert_eq!((part.id, part.level), (own.id, own.level), "{about}");
                assert!((part.morph - own.morph).abs() < 1e-3, "{about}");
            }
            let area = own.area;
            assert_eq!(cells, (area.max[0] - area.min[0]) * (area.max[1] - area.min[1]), "{about}");
        }
        // The two compute a morph factor in different orders, which can move a silhouette by a pixel.
        let apart = cpu.hits.iter().zip(&gpu.hits).filter(|(a, b)| (a.z - b.z).abs() > 1e-3 * a.z);
        assert!(apart.count() <= 3, "{about}");
        for mode in ["frustum", "hzb", "hzb", "hzb"] {
            let culled =
                fixture.capture(&settings, &format!("culling={mode} selection=gpu"), &camera);
            assert_eq!(differing(&gpu, &culled), 0, "culling={mode}, {about}");
        }
    }
}

/// A thin ridge that a coarse mip level misses must not hide what the drawn ground leaves in sight.
#[test]
fn a_ridge_drawn_lower_than_it_is_hides_no_more_than_it_covers() {
    let terrain = terrain_of([513, 513], [30.0; 2], |x, y| match y {
        301 => 150.0,
        ..200 => 60.0 * (f64::from(x) * 0.2).sin().abs(),
        _ => 0.0,
    });
    let camera = Camera {
        pose: Pose { position: [7000.0, 120.0, 15000.0], ..Pose::default() },
        fov: 60.0,
        size: [320, 240],
    };
    let mut fixture = Fixture::on(&terrain);
    let beyond = |capture: &ridgeline::engine::Capture| {
        capture.hits.iter().filter(|hit| (9000.0..1e6).contains(&hit.depth_m())).count()
    };
    assert_eq!(beyond(&fixture.capture(&settings("lod=brute-force"), "", &camera)), 0);
    for lod in ["lod=gpu-terrain error=32", "lod=geomipmap error=32"] {
        let all = fixture.capture(&settings(lod), "culling=none", &camera);
        assert!(beyond(&all) > 50, "{lod} should lose the ridge");
        for mode in ["culling=horizon", "culling=hom"] {
            assert_eq!(
                differing(&all, &fixture.capture(&settings(lod), mode, &camera)),
                0,
                "{lod} {mode}"
            );
        }
    }
}

#[test]
fn a_frozen_camera_keeps_its_list_under_every_mode() {
    let rng = &mut Rng::with_seed(4);
    let terrain = scenes::terrain(rng);
    let frozen = scenes::camera(rng, &terrain, 1.0, Stance::Low);
    let flown = Camera { pose: scenes::camera(rng, &terrain, 1.0, Stance::High).pose, ..frozen };
    let mut fixture = Fixture::on(&terrain);
    for mode in ["frustum", "horizon", "hom", "hzb", "queries", "hzb selection=gpu"] {
        let mut settings = settings(&format!("culling={mode}"));
        fixture.colours(&settings, "occluders=on", &frozen);
        fixture.colours(&settings, "", &frozen);
        let from_there = fixture.capture(&settings, "", &frozen).stats.triangles;
        settings.freeze = Some(frozen.pose);
        fixture.colours(&settings, "", &flown);
        assert_eq!(
            fixture.capture(&settings, "", &flown).stats.triangles,
            from_there,
            "culling={mode}"
        );
    }
}

#[test]
fn late_query_answers_are_declared_and_dropped_after_a_jump() {
    let rng = &mut Rng::with_seed(5);
    let terrain = scenes::terrain(rng);
    let settings = settings("culling=queries");
    let mut fixture = Fixture::on(&terrain);
    let mut camera = scenes::camera(rng, &terrain, 1.0, Stance::Low);
    let elsewhere =
        Camera { pose: scenes::camera(rng, &terrain, 1.0, Stance::High).pose, ..camera };
    let truth = fixture.capture(&settings, "culling=none", &elsewhere);
    fixture.colours(&settings, "", &camera);
    assert!(fixture.capture(&settings, "", &camera).stats.notes.is_empty());
    camera.pose.yaw += 0.5;
    assert!(fixture.capture(&settings, "", &camera).stats.notes[0].contains("answer late"));
    assert_eq!(differing(&truth, &fixture.capture(&settings, "", &elsewhere)), 0);
}

#[test]
fn from_beside_the_terrain_the_cpu_culls_and_keeps_what_shows_beneath_the_edge() {
    let count = std::env::var("RIDGELINE_CASES").map_or(27, |more| more.parse().unwrap());
    let mut triangles = [0; 3];
    for case in 0..count {
        let rng = &mut Rng::with_seed(600 + case);
        let terrain = scenes::terrain(rng);
        let [east_m, south_m] = terrain.extent().sides_m();
        let [low_m, high_m] = terrain.range_m().map(f64::from);
        // The eye is anywhere around the terrain, from under its lowest ground to over its highest.
        let yaw = scenes::between(rng, 0.0, 360.0);
        let (sin, cos) = yaw.to_radians().sin_cos();
        let away = scenes::between(rng, 0.51, 0.9) / sin.abs().max(cos.abs());
        let y = low_m + (high_m - low_m) * scenes::between(rng, -0.2, 1.6);
        let position = [(0.5 - away * sin) * east_m, y, (0.5 + away * cos) * south_m];
        let pose = Pose { position, yaw, pitch: -5.0, roll: 0.0 };
        let camera = Camera { pose, fov: 50.0, size: [320, 240] };
        let lod = LodAlgorithm::ALL[case as usize % LodAlgorithm::ALL.len()].name();
        let settings = settings(&format!("lod={lod}"));

        let mut fixture = Fixture::on(&terrain);
        let captures = ["frustum", "horizon", "hom"].map(|mode| {
            loop {
                let capture = fixture.capture(&settings, &format!("culling={mode}"), &camera);
                if fixture.engine.settled() {
                    break capture;
                }
            }
        });
        for (capture, triangles) in captures.iter().zip(&mut triangles) {
            assert_eq!(differing(&captures[0], capture), 0, "case {case}, {lod}");
            *triangles += capture.stats.triangles;
        }
    }
    assert!(triangles[1].max(triangles[2]) < triangles[0], "{triangles:?}");

    // Most of those eyes are too low or too high for much to be hidden. This one faces a ridge, and
    // most of the terrain is behind it.
    let walled = scenes::terrain_of([257, 257], [30.0; 2], |x, y| {
        let hills_m = 60.0 * (0.4 * f64::from(x)).sin() * (0.3 * f64::from(y)).sin();
        hills_m + (1500.0 - 40.0 * f64::from(y.abs_diff(208))).max(0.0)
    });
    let pose = Pose { position: [3840.0, 400.0, 8500.0], yaw: 0.0, pitch: -5.0, roll: 0.0 };
    let camera = Camera { pose, fov: 50.0, size: [320, 240] };
    let mut fixture = Fixture::on(&walled);
    let all = fixture.capture(&settings(""), "culling=frustum", &camera);
    for mode in ["culling=horizon", "culling=hom"] {
        let culled = fixture.capture(&settings(""), mode, &camera);
        assert_eq!(differing(&all, &culled), 0, "{mode}");
        assert!(2 * culled.stats.triangles < all.stats.triangles, "{mode}: {:?}", culled.stats);
    }
}
