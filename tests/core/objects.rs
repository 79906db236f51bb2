//! Objects: where they are, and that no method of culling them changes the picture.

use crate::fixture::{Fixture, differing};
use crate::scenes::{self, STANCES, between, settings, terrain_of};
use fastrand::Rng;
use glam::{DVec3, Vec3Swizzles};
use pollster::block_on;
use ridgeline::engine::{Capture, ObjectVisibility, Visibility};
use ridgeline::lab::audit;
use ridgeline::scene::ObjectScene;
use ridgeline::settings::{LodAlgorithm, Named, Pose, Settings};
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::sync::Arc;

const MODES: [&str; 5] = [
    "object_culling=frustum",
    "object_culling=grid",
    "object_culling=grid-2d",
    "object_culling=horizon",
    "object_culling=hzb culling=hzb",
];

fn flat() -> Arc<Terrain> {
    terrain_of([2, 2], [1.0; 2], |_, _| 0.0)
}

/// Returns a wall across a plain of 2560 m.
fn walled() -> Arc<Terrain> {
    terrain_of(
        [129, 129],
        [20.0; 2],
        |x, y| if (18..28).contains(&x) && y < 100 { 400.0 } else { 0.0 },
    )
}

/// Returns the number of objects that were drawn.
fn drawn(capture: &Capture) -> u32 {
    capture.stats.objects.unwrap().objects
}

/// Flies each mode through the moments, against `object_culling=none`. Returns how many objects
/// each mode drew.
fn fly(
    fixture: &mut Fixture,
    base: &Settings,
    modes: &[&str],
    moments: &[(Camera, f64)],
    about: &str,
) -> Vec<u32> {
    let mut frames = |mode: &str| -> Vec<Capture> {
        fixture.engine.configure(&base.with(mode.split(' ')).unwrap()).unwrap();
        let frame = |(camera, time_s): &(Camera, f64)| {
            fixture.engine.set_time(*time_s);
            block_on(fixture.engine.capture(camera)).unwrap()
        };
        moments.iter().map(frame).collect()
    };
    let truths = frames("object_culling=none");
    assert!(
        truths.iter().any(|truth| truth.hits.iter().any(|hit| hit.object().is_some())),
        "{about}"
    );
    let count = |&mode: &&str| {
        let culled = frames(mode);
        for (frame, (culled, truth)) in culled.iter().zip(&truths).enumerate() {
            assert_eq!(differing(culled, truth), 0, "{mode}, frame {frame}, {about}");
        }
        culled.iter().map(drawn).sum()
    };
    modes.iter().map(count).collect()
}

#[test]
fn on_terrain_every_mode_draws_the_picture_of_none() {
    let mut totals = [0; 5];
    for case in 0..std::env::var("RIDGELINE_CASES").map_or(8, |more| more.parse().unwrap()) {
        let rng = &mut Rng::with_seed(900 + case);
        let terrain = scenes::terrain(rng);
        let lod = LodAlgorithm::ALL[(case as usize + 2) % 8].name();
        let error = rng.choice([1, 4, 24]).unwrap();
        let gain = rng.u32(1..=2);
        let cells = rng.u32(24..300);
        let about = format!(
            "lod={lod} error={error} exaggeration={gain} grid_cells={cells} scene_seed={case}"
        );
        let base = settings(&format!("{about} objects=900 movers=300"));
        // A teleport to each stance, and then a step; time runs on, leaps, and runs back.
        let mut time_s = 0.0;
        let moments = STANCES.into_iter().flat_map(|stance| {
            let mut camera =
                Camera { size: [200, 150], ..scenes::camera(rng, &terrain, gain.into(), stance) };
            time_s = (time_s + rng.choice([0.02, 0.5, 3.0, 3.0, 40.0, -2.0f64]).unwrap()).abs();
            let first = (camera, time_s);
            camera.pose.yaw += 9.0;
            time_s += 0.3;
            [first, (camera, time_s)]
        });
        // ROAM's mesh depends on the frames before, so each mode starts from the same.
        let moments: Vec<_> = moments.collect();
        let base = base.with(["roam_queues=split-only"]).unwrap();
        let counts = fly(&mut Fixture::on(&terrain), &base, &MODES, &moments, &about);
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    assert!(totals[1..].iter().all(|&total| total < totals[0]), "{totals:?}");
}

#[test]
fn movers_come_out_from_behind_a_ridge() {
    let pose = Pose { position: [150.0, 25.0, 1500.0], yaw: 130.0, ..Pose::default() };
    let camera = Camera { pose, fov: 50.0, size: [300, 100] };
    let moments: Vec<_> = (0..50).map(|frame| (camera, f64::from(frame) * 0.4)).collect();
    let counts =
        fly(&mut Fixture::on(&walled()), &settings("movers=1000"), &MODES[..3], &moments, "");
    assert!(counts[1] < counts[0] * 3 / 4 && counts[2] < counts[0] * 3 / 4, "{counts:?}");
}

#[test]
fn among_spheres_and_in_town_too_even_from_inside_an_occluder() {
    for scene in ["scene=spheres objects=1500 movers=150", "scene=town movers=200", "scene=rooms"] {
        let base = settings(scene);
        let rng = &mut Rng::with_seed(5);
        let mut fixture = Fixture::on(&flat());
        let object_scene = ObjectScene::from_settings(&flat(), &base, None).unwrap();
        let moment = |frame: u32| {
            let time_s = f64::from(frame) * 1.7;
            let mut pose = object_scene.world.flight.pose(f64::from(frame) * 1.7);
            if !frame.is_multiple_of(3) {
                // In or beside some object, which may be a mover.
                let id = if frame.is_multiple_of(2) {
                    object_scene.count() as u32 - 1
                } else {
                    rng.u32(..object_scene.count() as u32)
                };
                let bounds = object_scene.object_bounds(&object_scene.object(id, time_s), false);
                let fractions = DVec3::from([(); 3].map(|()| between(rng, -0.1, 1.1)));
                let position = (bounds.min.as_dvec3()
                    + (bounds.max - bounds.min).as_dvec3() * fractions)
                    .into();
                let [yaw, pitch, roll] = [180.0, 90.0, 30.0].map(|max| between(rng, -max, max));
                pose = Pose { position, yaw, pitch, roll };
            }
            (Camera { pose, fov: between(rng, 40.0, 120.0), size: [200, 150] }, time_s)
        };
        let counts =
            fly(&mut fixture, &base, &MODES[..3], &(0..18).map(moment).collect::<Vec<_>>(), scene);
        assert!(counts[1] < counts[0], "{scene}: {counts:?}");
        assert!(!scene.contains("town") || counts[2] < counts[0], "{counts:?}");
    }
}

#[test]
fn the_audit_finds_the_spheres_set_within_three_times_the_exact_one() {
    let mut fixture = Fixture::on(&flat());
    fixture.engine.configure(&settings("scene=spheres scene_seed=7")).unwrap();
    for time_s in [3.0, 31.0] {
        let camera =
            Camera { pose: fixture.engine.flight().pose(time_s), fov: 60.0, size: [640, 480] };
        let figures = block_on(audit::view(&mut fixture.engine, &camera)).unwrap().figures;
        assert_eq!(figures.wrongly_culled_objects, Some(0));
        assert!((1.0..=3.0).contains(&figures.potentially_visible_ratio.unwrap()), "{figures:?}");
    }
    // What is culled for another camera is missed.
    let camera = Camera { pose: fixture.engine.flight().pose(0.0), fov: 60.0, size: [160, 120] };
    fixture.engine.configure(&settings("scene=spheres scene_seed=7 freeze=0,0,60,0,0")).unwrap();
    let figures = block_on(audit::view(&mut fixture.engine, &camera)).unwrap().figures;
    assert!(figures.wrongly_culled_objects > Some(5) && figures.wrongly_culled_pixels > 1000);
}

#[test]
fn hidden_movers_are_seldom_placed_and_their_volumes_hold_them() {
    let terrain = walled();
    let base = settings("movers=3000 object_view=volumes grid_cells=32");
    let object_scene = Arc::new(ObjectScene::from_settings(&terrain, &base, None).unwrap());
    let mut visibility = Visibility::new(terrain, &base, || 0.0);
    let mut object_visibility = ObjectVisibility::new(object_scene.clone(), &base);
    let pose = Pose { position: [300.0, 20.0, 900.0], yaw: 90.0, pitch: 10.0, roll: 0.0 };
    let view = visibility.run(&Camera { pose, fov: 60.0, size: [400, 300] });
    let mut placed = [0; 2];
    for frame in 0..1200 {
        object_visibility.run(&visibility, &view, f64::from(frame) / 20.0);
        placed[frame as usize / 600] +=
            object_visibility.culler.movers_positioned * u32::from(frame > 0);
    }
    assert!(placed[1] < placed[0] && placed[1] < 600 * 3000 / 50, "{placed:?}");
    assert!(object_visibility.culler.debug_boxes.len() > 500);

    for mover in &object_scene.movers {
        let step_m = (mover.at(7.0).position - mover.at(7.5).position).abs().max_element();
        assert!(step_m <= 0.5 * mover.speed_m_s + 1e-9);
    }
}

#[test]
fn objects_stand_on_the_drawn_ground_where_they_would() {
    let terrain = scenes::terrain(&mut Rng::with_seed(4));
    let camera = scenes::camera(&mut Rng::with_seed(1), &terrain, 1.0, scenes::Stance::High);
    for lod in LodAlgorithm::ALL {
        let base = settings(&format!(
            "lod={} error=24 culling=frustum objects=4000 object_culling=frustum",
            lod.name()
        ));
        let object_scene = Arc::new(ObjectScene::from_settings(&terrain, &base, None).unwrap());
        let mut visibility = Visibility::new(terrain.clone(), &base, || 0.0);
        let mut object_visibility = ObjectVisibility::new(object_scene.clone(), &base);
        let view = visibility.run(&camera);
        object_visibility.run(&visibility, &view, 0.0);
        let list = visibility.list();
        let triangles = list.patches.iter().flat_map(|patch| {
            let (corners, triangles) = list.expand(patch, &terrain, &view);
            let placed =
                triangles.into_iter().map(move |triangle| triangle.map(|at| corners[at as usize]));
            placed
                .filter(|corners| corners.iter().all(|corner| !corner.skirt_bottom))
                .map(|corners| corners.map(|corner| corner.position))
        });
        let triangles: Vec<[DVec3; 3]> = triangles.collect();
        let mut on_it = 0;
        let mut moved = 0;
        let instances = object_visibility.culler.visible.iter().step_by(2);
        for instance in instances.clone() {
            let foot = instance.object.position;
            let holds = |&[a, b, c]: &[DVec3; 3]| {
                let inside = [(a, b), (b, c), (c, a)]
                    .iter()
                    .all(|(from, to)| (to - from).xz().perp_dot((foot - from).xz()) >= 0.0);
                inside && (c - a).cross(b - a).normalize().dot(foot - a).abs() < 0.02
            };
            on_it += usize::from(triangles.iter().any(holds));
            moved += usize::from(
                (foot.y - object_scene.world.objects[instance.id as usize].position.y).abs() > 0.1,
            );
        }
        assert!(
            on_it > 20 && on_it * 100 >= instances.len() * 95,
            "{lod:?}: {on_it} of {}",
            instances.len()
        );
        assert!(*lod == LodAlgorithm::BruteForce || moved * 4 > on_it, "{lod:?}");
    }

    let flooded =
        ObjectScene::from_settings(&walled(), &settings("objects=500 water=100"), None).unwrap();
    assert!(flooded.world.objects.iter().all(|object| object.position.y > 100.0));
}

#[test]
fn a_bake_keeps_the_picture_and_says_when_it_does_not_apply() {
    let base = settings("scene=rooms object_culling=frustum");
    let mut fixture = Fixture::on(&flat());
    let baked = base.with(["culling=pvs"]).unwrap();
    let reading =
        ridgeline::source::load::read_bake(&baked, &ridgeline::source::native::NativeFiles);
    let bytes = pollster::block_on(reading).unwrap().unwrap().bytes;
    let files = ridgeline::engine::Attachments {
        scene: None,
        baked: Some(Arc::new(ridgeline::pvs::BakedPvs::read(&bytes).unwrap())),
    };
    fixture.engine.configure_with(&base, files).unwrap();
    let rng = &mut Rng::with_seed(2);
    let bounds = fixture.engine.object_scene().unwrap().bounds;
    let mut counts = [0; 2];
    for _ in 0..40 {
        let position =
            [0, 1, 2].map(|axis| between(rng, bounds.min[axis].into(), bounds.max[axis].into()));
        let pose = Pose {
            position,
            yaw: between(rng, 0.0, 360.0),
            pitch: between(rng, -30.0, 30.0),
            roll: 0.0,
        };
        let camera = Camera { pose, fov: 80.0, size: [200, 150] };
        let truth = fixture.capture(&base, "object_culling=none", &camera);
        let [plain, culled] = [&base, &baked].map(|each| fixture.capture(each, "", &camera));
        assert_eq!(differing(&culled, &truth), 0);
        assert!(culled.stats.notes.is_empty() || drawn(&culled) == drawn(&plain));
        counts = [counts[0] + drawn(&plain), counts[1] + drawn(&culled)];
    }
    assert!(counts[1] < counts[0] * 2 / 3, "{counts:?}");
    let refusal =
        fixture.engine.configure(&settings("scene=town culling=pvs pvs=rooms.pvs")).unwrap_err();
    assert!(refusal.to_string().contains("this bake is for a scene of"), "{refusal}");
    assert_eq!(fixture.engine.settings().scene, "rooms");
}
