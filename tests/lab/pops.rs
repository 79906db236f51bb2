//! Tests of the search for pops along a flight.

use crate::scenes::*;
use pollster::block_on;
use ridgeline::engine::Engine;
use ridgeline::lab::Unattended;
use ridgeline::lab::audit::{self, FlightAudit};
use ridgeline::terrain::{Flight, Terrain};
use std::sync::Arc;

fn fly(terrain: Arc<Terrain>, flight: &Flight, pairs: &str) -> FlightAudit {
    let mut engine = engine(terrain, pairs);
    let camera = camera([0.0; 3], 0.0, 0.0);
    block_on(audit::flight(
        &mut engine,
        flight,
        &camera,
        3,
        audit::MAX_HEIGHT_TILES,
        &mut Unattended,
    ))
    .unwrap()
}

#[test]
fn the_surface_pops_without_morphing_and_not_with_it() {
    let whole = Flight::over(&mountains(), 1.0);
    let poses = (0..=10).map(|second| whole.pose(20.0 + f64::from(second))).collect();
    let flight = Flight::through(poses, 10.0).unwrap();
    for lod in ["gpu-terrain", "geomipmap"] {
        let off = fly(mountains(), &flight, &format!("lod={lod} error=8 tile=17 morph=off")).pops;
        assert!(off.drawn_pop_px > 2.0 && off.max_pop_px <= 16.0, "{lod} {off:?}");
        let on = fly(mountains(), &flight, &format!("lod={lod} error=8 tile=17")).pops;
        assert!(on.drawn_pop_px > 0.0 && on.max_pop_px <= 1.0, "{lod} {on:?}");
        assert_eq!(on.steps, 600);
    }
}

#[test]
fn the_cameras_own_motion_is_no_pop() {
    let ends = [
        camera([1000.0, 2500.0, 1000.0], 90.0, -20.0),
        camera([5000.0, 3000.0, 4000.0], 300.0, -50.0),
    ];
    let flight = Flight::through(ends.map(|end| end.pose).to_vec(), 0.5).unwrap();
    assert_eq!(fly(mountains(), &flight, "lod=brute-force").pops.max_pop_px, 0.0);
}

#[test]
fn a_pop_at_a_single_step_is_measured_at_its_size() {
    // One sample stands 10 m proud of a plain. It appears in one step of the approach, at the
    // moment that the audit names, and is then as tall as its distance makes it.
    let spike =
        terrain([33, 33], [20.0; 2], |x, z| if (x, z) == (15.0, 31.0) { 10.0 } else { 0.0 });
    let ends = [1400.0, 700.0].map(|z| camera([300.0, 30.0, z], 0.0, 0.0));
    let flight = Flight::through(ends.map(|end| end.pose).to_vec(), 4.0).unwrap();
    let found = fly(spike, &flight, "lod=geomipmap error=8 morph=off").pops;
    let tall_px = 10.0 * ends[0].focal_px() / (flight.pose(found.pop_time_s).position[2] - 620.0);
    assert!((6.0..=8.0).contains(&tall_px), "{found:?} {tall_px}");
    assert!(
        found.max_pop_px > tall_px - 1.0 && found.max_pop_px < tall_px + 0.01,
        "{found:?} {tall_px}"
    );
}

#[test]
fn late_query_results_are_audited_frame_after_frame() {
    let whole = Flight::over(&mountains(), 1.0);
    let flight = Flight::through(vec![whole.pose(20.0), whole.pose(21.0)], 1.0).unwrap();
    let found = fly(mountains(), &flight, "culling=queries error=8");
    assert_eq!((found.frames, found.figures.wrongly_culled_pixels), (9, 0));
}

#[test]
fn a_patch_that_queries_let_in_late_is_wrongly_culled() {
    // The camera leaps up from behind a wall, and the plain beyond appears within a frame.
    let walled = terrain([129, 257], [20.0; 2], |_, z| if z == 240.0 { 100.0 } else { 0.0 });
    let ends = [70.0, 190.0].map(|y| camera([1280.0, y, 5000.0], 0.0, 0.0).pose);
    let flight = Flight::through(ends.to_vec(), 0.1).unwrap();
    let late = fly(walled.clone(), &flight, "lod=brute-force culling=queries").figures;
    assert!(late.wrongly_culled_pixels > 300, "{late:?}");
    assert!(late.wrong_pixels >= late.wrongly_culled_pixels, "{late:?}");
    let exact = fly(walled, &flight, "lod=brute-force culling=hzb").figures;
    assert_eq!((exact.wrongly_culled_pixels, exact.wrong_pixels), (0, 0));
}

#[test]
fn a_pop_is_found_though_the_patches_deny_it() {
    let spike =
        terrain([33, 33], [20.0; 2], |x, z| if (x, z) == (15.0, 31.0) { 10.0 } else { 0.0 });
    let camera = camera([300.0, 30.0, 1020.0], 0.0, 0.0);
    let lying_capture = |mut engine: Engine| {
        let mut capture = block_on(engine.capture(&camera)).unwrap();
        for patch in &mut capture.list.patches {
            patch.deviation_m = 0.0;
            patch.range_m = [-1e5; 2];
        }
        capture
    };
    let [before, after] = ["lod=geomipmap error=32 morph=off", "lod=brute-force"]
        .map(|pairs| lying_capture(engine(spike.clone(), pairs)));
    let found_px = audit::estimate_pop_px(&before, &after, &settings("error=32"));
    assert!((found_px - 10.0 * camera.focal_px() / 400.0).abs() < 0.01, "{found_px}");
}

#[test]
fn a_scene_without_terrain_has_null_for_what_only_terrain_has() {
    let flight = engine(rough(), "scene=pierce").flight();
    let found = serde_json::to_value(fly(rough(), &flight, "scene=pierce")).unwrap();
    let keys = "max_error_px p99_error_px max_missing_px crack_pixels overdraw_ratio max_pop_px";
    keys.split(' ').for_each(|key| assert!(found.get(key).unwrap().is_null(), "{key}"));
    assert_eq!(found["wrong_pixels"], 0);
}
