//! What the GPU draws of a streamed terrain, compared with the resident heights.

use crate::support::*;
use fastrand::Rng;
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget};
use ridgeline::lab::Unattended;
use ridgeline::lab::audit::{self, AuditFigures, Auditor};
use ridgeline::terrain::{Flight, Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;

/// Audits the next frame against resident heights, so that the reference owes nothing to streaming.
fn judged(engine: &mut Engine, truth: &Heights, camera: &Camera) -> AuditFigures {
    let asked = engine.settings().clone();
    let captured = block_on(engine.capture(camera)).unwrap();
    let unculled = asked.with(["culling=none"]).unwrap();
    engine.configure(&unculled).unwrap();
    let mut reference = block_on(engine.capture(camera)).unwrap();
    reference.list.eye_above_surface = false;
    let reference =
        block_on(engine.capture_list(camera, &reference.terrain, &reference.list)).unwrap();
    engine.configure(&asked).unwrap();
    audit::judge(truth, asked.exaggeration, asked.error, &captured, &reference).figures
}

fn assert_sound(found: AuditFigures, bound_px: Option<f64>, about: &str) {
    assert_eq!((found.crack_pixels, found.wrongly_culled_pixels), (0, 0), "{about}: {found:?}");
    assert_eq!(found.wrong_pixels, 0, "{about}: {found:?}");
    assert!(bound_px.is_none_or(|bound_px| found.max_error_px <= bound_px), "{about}: {found:?}");
}

/// Returns random settings for an LOD algorithm.
fn switches(rng: &mut Rng, lod: &str) -> String {
    let mut pick = |choices: &[&'static str]| *rng.choice(choices).unwrap();
    let transport = if lod == "clipmap" { "" } else { pick(&["", "", "transport=multi-stream"]) };
    let picked = [
        pick(&["error=1", "error=2", "error=8"]),
        pick(&["tile=17", "tile=33", "tile=33", "tile=129"]),
        pick(&[
            "culling=horizon",
            "culling=horizon",
            "culling=hom",
            "culling=hzb",
            "culling=frustum",
        ]),
        pick(&["", "", "morph=off"]),
    ];
    format!("lod={lod} {transport} {}", picked.join(" "))
}

fn cases() -> u64 {
    std::env::var("RIDGELINE_CASES").map_or(10, |more| more.parse().unwrap())
}

#[test]
fn streamed_and_resident_both_keep_the_bound() {
    let noise = "terrain=synth:multifractal samples=1100x700 wavelength=5000";
    for (resident, source) in [(MOUNTAINS, format!("terrain={}", *PACKED)), (noise, noise.into())] {
        let truth = heights(resident);
        let terrains =
            [Arc::new(Terrain::new(truth.clone())), streamed(&format!("{source} stream=on"))];
        let mut engines = terrains.each_ref().map(|terrain| engine(terrain, ""));
        for case in 0..cases() {
            let rng = &mut Rng::with_seed(case);
            let lod = STREAMING[case as usize % STREAMING.len()];
            let pairs = switches(rng, lod);
            let camera = camera(&terrains[0], |x, z| truth.ground_m(x, z), rng);
            let bound_px = ["gpu-terrain", "chunked", "rtin-ladder"]
                .contains(&lod)
                .then_some(settings(&pairs).error);
            let [resident, streamed] = engines.each_mut().map(|engine| {
                engine.configure(&settings(&pairs)).unwrap();
                block_on(engine.complete(&camera)).unwrap();
                judged(engine, &truth, &camera)
            });
            let about = format!("{source} {case} {pairs} {camera:?}");
            assert_sound(resident, bound_px, &format!("resident {about}"));
            assert_sound(streamed, bound_px, &about);
            assert!(
                bound_px.is_some() || streamed.max_error_px <= 1.5 * resident.max_error_px + 0.1,
                "{about}"
            );
        }
    }
}

#[test]
fn no_crack_shows_while_tiles_are_loading() {
    let noise = "terrain=synth:fbm samples=1500x1100 cell=60";
    for (resident, source) in
        [(noise, noise.into()), (&*format!("terrain={GDAL}"), format!("terrain={GDAL}"))]
    {
        let truth = heights(resident);
        let terrain = streamed(&format!("{source} stream=on"));
        for case in 0..cases() {
            let rng = &mut Rng::with_seed(case + 100);
            let lod = STREAMING[case as usize % STREAMING.len()];
            let pairs = switches(rng, lod);
            let camera = camera(&terrain, |x, z| truth.ground_m(x, z) + 300.0, rng);
            let mut engine = engine(&terrain, &pairs);
            let mut frames = 0;
            let mut auditor = Auditor::new(&engine).with_max_tiles(64);
            while frames < 4 {
                let found =
                    block_on(auditor.audit_next_frame(&mut engine, &camera, &mut Unattended))
                        .unwrap();
                let about = format!("{source} {case} {pairs}, frame {frames}");
                assert_eq!(found.figures.crack_pixels, 0, "{about}");
                // The auditor's reference builds its chunks at once, so while the engine's are
                // still coming, the engine itself draws the frame again with nothing culled.
                let figures = match lod {
                    "chunked" => judged(&mut engine, &truth, &camera),
                    _ => found.figures,
                };
                assert_eq!(figures.wrongly_culled_pixels, 0, "{about}: {figures:?}");
                let updates = std::iter::repeat_with(|| engine.stream(&camera));
                let moved = updates
                    .take_while(|update| update.changed || update.pending > 0)
                    .any(|update| update.changed);
                frames += if moved { 1 } else { 4 };
            }
        }
    }
}

#[test]
fn a_cog_by_gdal_streams_without_cracks_and_says_that_its_error_is_an_estimate() {
    let truth = heights(&format!("terrain={GDAL}"));
    let terrain = streamed(&format!("terrain={GDAL} stream=on"));
    let mut engine = engine(&terrain, "");
    for case in 0..cases() {
        let rng = &mut Rng::with_seed(case + 200);
        let pairs = switches(rng, STREAMING[case as usize % STREAMING.len()]);
        let camera = camera(&terrain, |x, z| truth.ground_m(x, z) + 60.0, rng);
        engine.configure(&settings(&pairs)).unwrap();
        // Rays are cast against its own tiles: the finest heights may be any distance from these.
        let found = block_on(audit::view(&mut engine, &camera)).unwrap().figures;
        assert_sound(found, None, &format!("{case} {pairs} {camera:?}"));
        let notes = block_on(engine.capture(&camera)).unwrap().stats.notes;
        assert!(notes.iter().any(|note| note.contains("estimate")), "{notes:?}");
    }
}

#[test]
fn the_audit_of_a_cog_by_gdal_finds_the_error_that_its_full_heights_show() {
    // The crop leaves out the file's void, which a tile and a resident terrain fill differently.
    let cropped = format!("terrain={GDAL} crop=384,0,616,523");
    let truth = heights(&cropped);
    let terrain = streamed(&format!("{cropped} stream=on"));
    let mut engine = engine(&terrain, "");
    for case in 0..cases() {
        let rng = &mut Rng::with_seed(case + 200);
        let pairs = switches(rng, STREAMING[case as usize % STREAMING.len()]);
        let camera = camera(&terrain, |x, z| truth.ground_m(x, z) + 60.0, rng);
        engine.configure(&settings(&pairs)).unwrap();
        let found = block_on(audit::view(&mut engine, &camera)).unwrap().figures;
        let reached_px = judged(&mut engine, &truth, &camera).max_error_px;
        let apart_px = (found.max_error_px - reached_px).abs();
        assert!(apart_px < 0.05, "{case}: {found:?} for {reached_px}");
    }
}

#[test]
fn the_audit_of_a_streamed_terrain_finds_what_the_resident_heights_show() {
    let truth = heights(MOUNTAINS);
    let terrain = streamed(&format!("terrain={} stream=on", *PACKED));
    let camera =
        Camera { pose: Flight::over(&terrain, 1.0).pose(50.0), fov: 60.0, size: [320, 200] };
    let mut engine = engine(&terrain, "error=16 tile=17");
    let found = block_on(audit::view(&mut engine, &camera)).unwrap().figures;
    let expected = judged(&mut engine, &truth, &camera);
    assert!(found.max_error_px > 4.0 && (found.max_error_px - expected.max_error_px).abs() < 0.05);
    assert_eq!((found.crack_pixels, found.unjudged_pixels), (0, 0));

    engine.configure(&settings("error=16 tile=17 cracks=none")).unwrap();
    let mut auditor = Auditor::new(&engine).with_max_tiles(1);
    let found =
        block_on(auditor.audit_settled(&mut engine, &camera, &mut Unattended)).unwrap().figures;
    assert!(found.crack_pixels > 0 && found.unjudged_pixels > 0, "{found:?}");
}

#[test]
fn synthesised_detail_compression_and_voids_keep_the_bound() {
    let voids = pack_to("voids.tif", &[&format!("terrain={GDAL}")]);
    for source in [
        "terrain=grand-canyon detail=on",
        "terrain=san-gabriel compress=3",
        &format!("terrain={voids} stream=on"),
    ] {
        let terrain = streamed(source);
        let mut engine = engine(&terrain, "");
        for (lod, seconds) in STREAMING.into_iter().zip([10.0, 25.0, 40.0, 55.0, 18.0]) {
            let camera = Camera {
                pose: Flight::over(&terrain, 1.0).pose(seconds),
                fov: 60.0,
                size: [200, 120],
            };
            engine.configure(&settings(&format!("lod={lod} error=1"))).unwrap();
            let found = block_on(Auditor::new(&engine).with_max_tiles(24).audit_settled(
                &mut engine,
                &camera,
                &mut Unattended,
            ));
            let bound_px = ["gpu-terrain", "chunked", "rtin-ladder"].contains(&lod).then_some(1.0);
            assert_sound(found.unwrap().figures, bound_px, &format!("{source} {lod}"));
        }
    }
}

/// Moving the camera by a hair moves the picture by a hair, however far from the origin.
#[test]
fn nothing_jitters_six_thousand_kilometres_out() {
    let terrain = streamed("terrain=synth:fbm samples=216000x93600");
    let mut engine = engine(&terrain, "");
    let mut camera = Camera { pose: Default::default(), fov: 60.0, size: [160, 120] };
    camera.pose.position = [6.4e6, 4000.0, 2.8e6];
    camera.pose.pitch = -90.0;
    block_on(engine.complete(&camera)).unwrap();
    camera.pose.position[1] = engine.terrain().ground_m(6.4e6, 2.8e6) + 20.0;
    // An f32 of that size moves in steps of half a metre.
    let mut depth_m = |step: u32| {
        let mut camera = camera;
        camera.pose.position[0] += 0.1 * f64::from(step);
        block_on(engine.complete(&camera)).unwrap();
        block_on(engine.capture(&camera)).unwrap().hits[160 * 60 + 80].depth_m()
    };
    let depths_m: Vec<f32> = (0..8).map(&mut depth_m).collect();
    for three in depths_m.windows(3) {
        assert!(
            three[0] != three[1] && (three[0] - 2.0 * three[1] + three[2]).abs() < 2e-3,
            "{three:?}"
        );
    }
}

#[test]
fn streamed_shading_is_that_of_the_resident_terrain() {
    let terrains = [
        Arc::new(Terrain::new(heights(MOUNTAINS))),
        streamed(&format!("terrain={} stream=on", *PACKED)),
    ];
    let camera =
        Camera { pose: Flight::over(&terrains[0], 1.0).pose(58.0), fov: 40.0, size: [400, 300] };
    let [resident, streamed] = terrains.map(|terrain| {
        let mut engine = engine(&terrain, "error=0.5 look=plain");
        let target = OffscreenTarget::new(engine.gpu(), camera.size);
        block_on(engine.settle(&camera, target.view())).unwrap();
        block_on(target.read()).unwrap()
    });
    let apart: u32 = resident.iter().zip(&streamed).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
    assert!(
        f64::from(apart) < 1.5 * resident.len() as f64,
        "{} levels a channel",
        f64::from(apart) / resident.len() as f64
    );
}
