//! What the GPU draws, against the true surface and against the CPU's version of the shaders.

use crate::fixture::{Fixture, differing};
use crate::scenes::{self, Case, Stance, cases, settings, terrain_of};
use fastrand::Rng;
use glam::DVec3;
use ridgeline::engine::Capture;
use ridgeline::lab::audit;
use ridgeline::settings::Pose;
use ridgeline::view::Camera;

/// Returns the ray through a pixel's centre, at a depth of one metre.
fn ray(camera: &Camera, pixel: usize) -> DVec3 {
    let [right, up, forward] = camera.axes();
    let [width, height] = camera.size.map(f64::from);
    let x = (pixel as f64 % width) + 0.5;
    let y = (pixel as f64 / width).floor() + 0.5;
    forward + (right * (x - 0.5 * width) + up * (0.5 * height - y)) / camera.focal_px()
}

#[test]
fn the_surface_keeps_the_error_bound_and_shows_no_crack() {
    let mut nearest_the_bound: f64 = 0.0;
    for Case { terrain, settings, camera, about } in cases(10, 54) {
        let mut fixture = Fixture::on(&terrain);
        fixture.engine.configure(&settings).unwrap();
        let figures =
            pollster::block_on(audit::view(&mut fixture.engine, &camera)).unwrap().figures;
        assert!(figures.max_error_px <= settings.error, "{figures:?}, {about}");
        assert_eq!((figures.crack_pixels, figures.wrongly_culled_pixels), (0, 0), "{about}");
        nearest_the_bound = nearest_the_bound.max(figures.max_error_px / settings.error);
    }
    assert!(nearest_the_bound > 0.5, "the bound is slack: {nearest_the_bound}");
}

#[test]
fn transports_primitives_and_batching_give_the_same_picture() {
    for Case { terrain, settings, camera, about } in cases(8, 18) {
        let mut fixture = Fixture::on(&terrain);
        let usual = fixture.capture(&settings, "", &camera);
        for other in ["transport=multi-stream", "batching=off row=4"] {
            assert_eq!(
                differing(&usual, &fixture.capture(&settings, other, &camera)),
                0,
                "{other}, {about}"
            );
        }
        // A strip hands the rasteriser each triangle from another corner, which rounds differently.
        let strips = fixture.capture(&settings, "primitive=strip row=33", &camera);
        assert!(
            usual.hits.iter().zip(&strips.hits).all(|(a, b)| (a.z - b.z).abs() <= 1e-3 * a.z),
            "{about}"
        );
    }
}

#[test]
fn the_cpu_expands_a_patch_to_the_triangles_that_the_gpu_draws() {
    for Case { terrain, settings, camera, about } in cases(9, 18) {
        let Capture { hits, list, view, .. } =
            Fixture::on(&terrain).capture(&settings, "", &camera);
        let mut tried = 0;
        let mut agreed = 0;
        for (pixel, hit) in hits.iter().enumerate().step_by(997) {
            let Some(patch) = hit.patch() else { continue };
            let (corners, triangles) = list.expand(&list.patches[patch], &terrain, &view);
            let ray = ray(&camera, pixel);
            // Where the ray intersects a triangle, with what the rasteriser's rounding can change that by.
            let intersects = triangles.iter().any(|triangle| {
                let [a, b, c] = triangle.map(|at| corners[at as usize].position - camera.eye());
                let weights =
                    DVec3::new(b.cross(c).dot(ray), c.cross(a).dot(ray), a.cross(b).dot(ray));
                let normal = (b - a).cross(c - a);
                let depth_m = normal.dot(a) / normal.dot(ray);
                let slack =
                    1e-4 + 0.05 / camera.focal_px() * normal.length() / normal.dot(ray).abs();
                (weights / weights.element_sum()).min_element() > -0.05
                    && (depth_m / f64::from(hit.depth_m()) - 1.0).abs() < slack
            });
            tried += 1;
            agreed += i32::from(intersects);
        }
        assert!(agreed >= tried - 1 - tried / 20, "{agreed} of {tried}, {about}");
    }
}

#[test]
fn north_east_and_roll_are_where_they_belong() {
    // A tower in the north-east of an oblong terrain, pictures from straight above with north up.
    let terrain = terrain_of([100, 77], [10.0, 20.0], |x, y| {
        if (70..80).contains(&x) && (10..20).contains(&y) { 100.0 } else { 0.0 }
    });
    let mut fixture = Fixture::on(&terrain);
    for (roll, pixel) in [(0.0, [125, 53]), (90.0, [53, 75])] {
        let pose = Pose { position: [500.0, 1100.0, 760.0], yaw: 0.0, pitch: -90.0, roll };
        let camera = Camera { pose, fov: 90.0, size: [200, 200] };
        let hits = fixture.capture(&settings(""), "", &camera).hits;
        assert!((hits[pixel[1] * 200 + pixel[0]].depth_m() - 1000.0).abs() < 0.1, "roll {roll}");
        assert!((hits[100 * 200 + 100].depth_m() - 1100.0).abs() < 0.1);
        // 990 m by 1520 m at 11 m a pixel: nothing of the padding past the edges is drawn.
        assert_eq!(hits.iter().filter(|hit| hit.patch().is_some()).count(), 90 * 138);
    }
}

#[test]
fn the_picture_is_the_same_far_from_the_origin_and_past_one_texture() {
    let bumps =
        |x: u32, y: u32| 3.0 * f64::from((x % 64) * (64 - x % 64) * (y % 7 + 9)).sqrt() / 40.0;
    let longest =
        Fixture::on(&terrain_of([2, 2], [1.0; 2], |_, _| 0.0)).engine.gpu().max_texture_side();
    let terrain = terrain_of([longest + 2049, 65], [16.0; 2], bumps);
    let mut fixture = Fixture::on(&terrain);
    let camera = |column: u32| {
        let position =
            [f64::from(column) * 16.0 + 0.003, f64::from(terrain.heights().at(0, 30)) + 0.5, 480.0];
        Camera {
            pose: Pose { position, yaw: 30.0, pitch: -50.0, roll: 0.0 },
            fov: 60.0,
            size: [160, 120],
        }
    };
    let settings = settings("lod=brute-force look=plain");
    let near = fixture.capture(&settings, "", &camera(64));
    let near_colours = fixture.colours(&settings, "", &camera(64));
    assert!(near.hits.iter().all(|hit| hit.depth_m() < 20.0));
    for column in [longest / 2 + 1024, longest + 1024] {
        assert_eq!(differing(&near, &fixture.capture(&settings, "", &camera(column))), 0);
        let colours = fixture.colours(&settings, "", &camera(column));
        assert!(
            colours
                .as_flattened()
                .iter()
                .zip(near_colours.as_flattened())
                .all(|(a, b)| a.abs_diff(*b) <= 2)
        );
    }
}

#[test]
fn every_view_and_lighting_switch_changes_the_picture() {
    let rng = &mut Rng::with_seed(11);
    let terrain = scenes::terrain(rng);
    let camera = scenes::camera(rng, &terrain, 1.0, Stance::Rolled);
    let settings = settings("error=16 tile=17");
    let mut fixture = Fixture::on(&terrain);
    let mut pictures = vec![fixture.colours(&settings, "", &camera)];
    for view in [
        "lighting=vertex",
        "normal_strength=3",
        "tint=level",
        "tint=morph",
        "tint=skirts",
        "wireframe=on",
        "bounds=on",
        "occluders=on",
        "occluders=on culling=hom",
        "occluders=on culling=hzb",
    ] {
        let picture = fixture.colours(&settings, view, &camera);
        assert!(!pictures.contains(&picture), "{view}");
        pictures.push(picture);
    }
}

#[test]
fn the_view_of_queries_shows_the_boxes_behind_a_wall() {
    let wall = |x, y| if y == 200 { 900.0 } else { f64::from((x * y) % 7) };
    let mut fixture = Fixture::on(&terrain_of([257, 257], [10.0; 2], wall));
    let pose = Pose { position: [1280.0, 100.0, 2500.0], ..Pose::default() };
    let camera = Camera { pose, fov: 60.0, size: [160, 120] };
    let [without, with] = ["occluders=off", "occluders=on"]
        .map(|shown| fixture.colours(&settings("culling=queries"), shown, &camera));
    assert!(without != with);
}

#[test]
fn a_terrain_takes_at_most_twelve_bytes_a_sample() {
    for size in [[513, 513], [1025, 1025], [1000, 777]] {
        let bytes = Fixture::on(&terrain_of(size, [1.0; 2], |_, _| 0.0)).engine.terrain_bytes();
        assert!(bytes <= 12 * u64::from(size[0] * size[1]), "{bytes} for {size:?}");
    }
}
