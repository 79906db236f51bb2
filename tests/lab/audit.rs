//! Tests that the audit of one picture finds what is wrong with it, and nothing else.

use crate::scenes::*;
use pollster::block_on;
use ridgeline::engine::{Capture, Engine};
use ridgeline::lab::Unattended;
use ridgeline::lab::audit::{self, Auditor, DepthImage, FrameAudit, PixelVerdict};
use ridgeline::render::Hit;
use ridgeline::settings::{Named, SurfaceMethod};
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;

fn view(engine: &mut Engine, camera: &Camera) -> FrameAudit {
    block_on(audit::view(engine, camera)).unwrap()
}

fn on_flight(engine: &Engine, seconds: f64) -> Camera {
    Camera { pose: Flight::over(engine.terrain(), 1.0).pose(seconds), ..camera([0.0; 3], 0.0, 0.0) }
}

/// Draws the frame without the patch that owns the most pixels. Returns the capture, and the number
/// of pixels that the patch owned.
fn without_a_patch(engine: &mut Engine, camera: &Camera) -> (Capture, u64) {
    let Capture { hits, mut list, .. } = block_on(engine.capture(camera)).unwrap();
    let owned = |patch: &usize| hits.iter().filter(|hit| hit.patch() == Some(*patch)).count();
    let largest = (0..list.patches.len()).max_by_key(owned).unwrap();
    list.patches.remove(largest);
    (
        block_on(engine.capture_list(camera, &engine.terrain().clone(), &list)).unwrap(),
        owned(&largest) as u64,
    )
}

#[test]
fn sound_pictures_raise_no_alarm_from_any_camera() {
    let cameras = std::env::var("RIDGELINE_CAMERAS").map_or(12, |count| count.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    let mut alarms = Vec::new();
    for (name, terrain) in [("mountains", mountains()), ("rough", rough())] {
        let mut engine = engine(terrain.clone(), "");
        for (pairs, bound_px) in [
            ("lod=brute-force error=0", 0.05),
            ("lod=brute-force error=0 exaggeration=20", 0.05),
            ("error=32 tile=17", 32.0),
            ("error=2 exaggeration=5 cracks=skirts", 2.0),
            ("lod=geomipmap error=32 cracks=index-update", 32.0),
        ] {
            engine.configure(&settings(pairs)).unwrap();
            for _ in 0..cameras {
                let exaggeration = engine.settings().exaggeration;
                let camera = any_camera(&mut random, terrain.heights(), exaggeration);
                let found = view(&mut engine, &camera).figures;
                if found.max_error_px > bound_px
                    || found.crack_pixels + found.wrongly_culled_pixels + found.wrong_pixels > 0
                {
                    alarms.push(format!("{name} {pairs} {camera:?} {found:?}"));
                }
            }
        }
    }
    assert!(alarms.is_empty(), "{}", alarms.join("\n"));
}

#[test]
fn a_method_on_the_cpu_is_blamed_for_what_was_culled_and_not_for_its_rounding() {
    let mut engine = engine(mountains(), "surface=z-buffer");
    let camera = on_flight(&engine, 55.0);
    let found = view(&mut engine, &camera).figures;
    assert!((0.1..=2.0).contains(&found.max_error_px), "{found:?}");
    assert_eq!((found.crack_pixels, found.wrongly_culled_pixels), (0, 0));
    assert_eq!(found.wrong_pixels, 0);
    engine.configure(&settings("surface=z-buffer freeze=0,1e5,0,0,89")).unwrap();
    assert!(view(&mut engine, &camera).figures.wrongly_culled_pixels > 1000);
}

#[test]
fn error_is_the_distance_on_screen_to_the_truth() {
    // Level ground is drawn, and judged against ground 2 m higher. From 100 m up and looking
    // level, a point `rows` below the middle is then 2% of that from where it should be.
    let mut engine = engine(terrain([65, 65], [100.0; 2], |_, _| 0.0), "");
    let higher = terrain([65, 65], [100.0; 2], |_, _| 1.0);
    let capture = block_on(engine.capture(&camera([3200.0, 100.0, 6300.0], 0.0, 0.0))).unwrap();
    let found = audit::judge(higher.heights(), 2.0, 2.0, &capture, &capture);
    let mut errors = Vec::new();
    for (index, pixel) in found.pixels.iter().enumerate() {
        if let PixelVerdict::Terrain(error_px) = *pixel {
            let expected_px = 0.02 * ((index / 320) as f32 - 119.5);
            assert!((error_px - expected_px).abs() < 0.04, "{error_px} for {expected_px}");
            errors.push(f64::from(error_px));
        }
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors.len() > 25_000);
    assert!((0.0..0.04).contains(&(found.figures.max_error_px - errors[errors.len() - 1])));
    assert!((found.figures.p99_error_px / errors[errors.len() * 99 / 100] - 1.0).abs() < 0.01);
    assert_eq!(found.figures.crack_pixels, 0);
}

#[test]
fn either_triangulation_of_a_cell_is_true() {
    // A saddle's two triangulations are 50 m apart in its middle, and level ground is between them
    // only there.
    let saddle = terrain([2, 2], [100.0; 2], |x, z| if x == z { 25.0 } else { -25.0 });
    let mut engine = engine(terrain([2, 2], [100.0; 2], |_, _| 0.0), "");
    let capture = block_on(engine.capture(&camera([50.0, 100.0, 150.0], 0.0, -45.0))).unwrap();
    let found = audit::judge(saddle.heights(), 1.0, 2.0, &capture, &capture);
    assert_eq!(found.pixels[120 * 320 + 170], PixelVerdict::Terrain(0.0));
    assert!(found.figures.max_error_px > 20.0, "{:?}", found.figures);
}

#[test]
fn ground_past_the_edge_is_an_error() {
    let mut engine = engine(terrain([33, 33], [10.0; 2], |_, _| 0.0), "");
    let smaller = terrain([31, 33], [10.0; 2], |_, _| 0.0);
    let camera = camera([300.0, 200.0, 160.0], 0.0, -90.0);
    let capture = block_on(engine.capture(&camera)).unwrap();
    let found = audit::judge(smaller.heights(), 1.0, 2.0, &capture, &capture).figures;
    assert!((found.max_error_px - camera.focal_px() * 20.0 / 200.0).abs() < 1.0, "{found:?}");
}

#[test]
fn cracks_are_the_pixels_that_skirts_would_fill() {
    let mut engine = engine(mountains(), "");
    let mut marked = 0;
    let mut filled = 0;
    for seconds in [0.0, 15.0, 30.0, 45.0, 60.0] {
        let camera = on_flight(&engine, seconds);
        engine.configure(&settings("error=16 tile=17 cracks=skirts")).unwrap();
        let closed = block_on(engine.capture(&camera)).unwrap();
        engine.configure(&settings("error=16 tile=17 cracks=none")).unwrap();
        let open = block_on(engine.capture(&camera)).unwrap();
        let found = view(&mut engine, &camera);
        assert_eq!(found.figures.wrongly_culled_pixels, 0);
        for ((closed, open), pixel) in closed.hits.iter().zip(open.hits).zip(found.pixels) {
            assert!(pixel != PixelVerdict::Crack || closed.z > open.z, "{closed:?} {open:?}");
            marked += u32::from(pixel == PixelVerdict::Crack);
            // A skirt also covers a sliver of sound ground just behind it.
            filled += u32::from(closed.is_skirt() && open.depth_m() > 1.05 * closed.depth_m());
        }
    }
    assert!(filled > 100 && f64::from(marked) > 0.9 * f64::from(filled), "{marked} of {filled}");
}

#[test]
fn cracks_are_found_from_underneath() {
    let mut engine = engine(mountains(), "error=16 tile=17 cracks=none");
    let found = view(&mut engine, &camera([3000.0, -500.0, 7000.0], 0.0, 35.0)).figures;
    assert!(found.crack_pixels > 10, "{found:?}");
}

#[test]
fn a_dropped_patch_is_wrongly_culled() {
    let mut engine = engine(mountains(), "");
    let camera = on_flight(&engine, 20.0);
    let (capture, owned) = without_a_patch(&mut engine, &camera);
    let mut auditor = Auditor::new(&engine);
    let found =
        block_on(auditor.against_reference(&mut engine, &capture, &mut Unattended)).unwrap();
    let lost = found.figures.wrongly_culled_pixels;
    assert!(owned > 1000 && lost <= owned && lost > owned * 99 / 100, "{lost} of {owned}");
    assert_eq!(found.figures.crack_pixels, 0);
}

#[test]
fn a_patch_that_the_reference_lacks_too_is_a_hole() {
    let mut engine = engine(mountains(), "culling=frustum");
    let camera = on_flight(&engine, 20.0);
    let (capture, owned) = without_a_patch(&mut engine, &camera);
    let found = audit::judge(engine.terrain().heights(), 1.0, 2.0, &capture, &capture).figures;
    assert!(
        found.crack_pixels > owned * 9 / 10 && found.crack_pixels <= owned,
        "{found:?} {owned}"
    );
}

#[test]
fn back_faces_may_not_be_culled_from_underneath() {
    let mut engine = engine(mountains(), "");
    let camera = camera([3000.0, -500.0, 3000.0], 0.0, 80.0);
    let mut list = block_on(engine.capture(&camera)).unwrap().list;
    list.eye_above_surface = true;
    let capture = block_on(engine.capture_list(&camera, &engine.terrain().clone(), &list)).unwrap();
    let mut auditor = Auditor::new(&engine);
    let found =
        block_on(auditor.against_reference(&mut engine, &capture, &mut Unattended)).unwrap();
    assert!(found.figures.wrongly_culled_pixels > 70_000, "{:?}", found.figures);
}

#[test]
fn overdraw_counts_whole_patches() {
    // Sixteen equal tiles, of which the camera sees the inside of one.
    let level = terrain([129, 129], [10.0; 2], |_, _| 0.0);
    let mut engine = engine(level, "lod=brute-force culling=none");
    let camera = camera([160.0, 50.0, 160.0], 0.0, -90.0);
    assert_eq!(view(&mut engine, &camera).figures.overdraw_ratio, 16.0);
    engine.configure(&settings("lod=brute-force culling=frustum")).unwrap();
    assert_eq!(view(&mut engine, &camera).figures.overdraw_ratio, 1.0);
}

#[test]
fn a_peak_that_is_left_out_is_measured_at_its_height() {
    // The plain is drawn from just above it, so the ground under the far peak owns no pixel.
    let plain = terrain([65, 65], [100.0; 2], |_, _| 0.0);
    let peak = terrain([65, 65], [100.0; 2], |x, z| {
        if (31.0..=33.0).contains(&x) && z == 13.0 { 500.0 } else { 0.0 }
    });
    let camera = camera([3200.0, 2.0, 6300.0], 0.0, 0.0);
    let tall_px = 500.0 * camera.focal_px() / 5000.0;
    let capture = block_on(engine(plain.clone(), "").capture(&camera)).unwrap();
    let found = audit::judge(peak.heights(), 1.0, 2.0, &capture, &capture);
    let figures = found.figures;
    assert!((tall_px - 1.0..=tall_px).contains(&figures.max_missing_px), "{figures:?} {tall_px}");
    assert_eq!((figures.max_error_px, figures.crack_pixels), (figures.max_missing_px, 0));
    assert_eq!(found.pixels[110 * 320 + 160], PixelVerdict::Missing);

    let depths_m: Vec<f32> = capture.hits.iter().map(|hit| hit.depth_m()).collect();
    let image = DepthImage { camera, depths_m: &depths_m };
    let bare = audit::measure_depth_image(&image, peak.heights(), 1.0, 2.0);
    assert_eq!(bare.max_missing_px, figures.max_missing_px);
    assert!(bare.max_drawn_px.unwrap() < 0.05 && bare.missing_pixels > 100, "{bare:?}");
    let sound = audit::measure_depth_image(&image, plain.heights(), 1.0, 2.0);
    assert!(sound.max_missing_px < 0.05 && sound.missing_pixels == 0, "{sound:?}");
    let raised = terrain([65, 65], [100.0; 2], |_, _| 0.1);
    let off = audit::measure_depth_image(&image, raised.heights(), 1.0, 2.0);
    assert!((off.max_drawn_px.unwrap() - 0.05 * 119.5).abs() < 0.05, "{off:?}");
}

#[test]
fn a_large_error_in_one_place_does_not_excuse_a_hole_in_another() {
    let mut engine = engine(mountains(), "culling=frustum");
    let camera = on_flight(&engine, 20.0);
    let (mut capture, _) = without_a_patch(&mut engine, &camera);
    let cracks =
        |capture: &Capture| audit::judge(mountains().heights(), 1.0, 2.0, capture, capture).figures;
    let before = cracks(&capture);
    let ground = capture.hits.iter().rposition(|hit| hit.patch().is_some() && !hit.is_skirt());
    capture.hits[ground.unwrap()].z *= 10.0;
    let after = cracks(&capture);
    assert!(
        after.max_error_px > 100.0 && after.wrong_pixels == before.wrong_pixels + 1,
        "{after:?}"
    );
    assert!(before.crack_pixels > 1000 && after.crack_pixels >= before.crack_pixels, "{after:?}");
}

#[test]
fn rays_agree_with_every_method_and_not_with_a_picture_that_has_no_depth_test() {
    let mut engine = engine(rough(), "");
    let mut wrong_pixels = |pairs: &str| {
        engine.configure(&settings(pairs)).unwrap();
        let camera = Camera { pose: engine.flight().pose(10.0), fov: 60.0, size: [160, 120] };
        view(&mut engine, &camera).figures.wrong_pixels
    };
    let mut alarms = Vec::new();
    for method in SurfaceMethod::ALL {
        for scene in ["scene=pierce", "scene=pierce back_faces=on"] {
            let pairs = format!("{scene} surface={}", method.name());
            alarms.extend(Some((wrong_pixels(&pairs), pairs)).filter(|found| found.0 > 0));
        }
    }
    assert!(alarms.is_empty(), "{alarms:?}");
    for pairs in ["scene=pierce", "scene=pierce surface=z-buffer", "objects=300 movers=30", ""] {
        assert_eq!(wrong_pixels(pairs), 0, "{pairs}");
        let broken = wrong_pixels(&format!("{pairs} depth_test=off"));
        assert!(broken > 50, "{pairs}: {broken}");
    }
}

#[test]
fn a_pixel_is_wrong_if_it_lacks_its_surface_or_shows_one_that_is_not_there() {
    let plain = terrain([2, 2], [1000.0; 2], |_, _| 0.0);
    let camera = camera([500.0, 50.0, 900.0], 0.0, 0.0);
    let mut capture = block_on(engine(plain.clone(), "").capture(&camera)).unwrap();
    let [sky, ground] = [10, 200].map(|row| row * 320 + 100);
    assert_eq!(capture.hits[sky], Hit::SKY);
    capture.hits.swap(sky, ground);
    let found = audit::judge(plain.heights(), 1.0, 2.0, &capture, &capture);
    assert_eq!(found.figures.wrong_pixels, 2);
    assert_eq!([found.pixels[sky], found.pixels[ground]], [PixelVerdict::Wrong; 2]);
}
