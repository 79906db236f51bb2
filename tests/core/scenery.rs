//! How a visitor's own terrain is shown: the overview, the relief look, the sea, voids and other bodies.

use crate::fixture::Fixture;
use crate::scenes::{settings, terrain_of};
use ridgeline::engine::{Attachments, OffscreenTarget, Techniques};
use ridgeline::render::{Legend, TerrainSurvey};
use ridgeline::session::{Changes, Display, Movement, PreparedTerrain, Session};
use ridgeline::settings::{Look, Named, Pose};
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;

const SIDE: usize = 200;

/// Returns a camera that looks straight down on 2000 m by 2000 m, so that a pixel is a cell of 10 m.
fn from_above() -> Camera {
    let pose = Pose { position: [1000.0, 30_000.0, 1000.0], pitch: -90.0, ..Pose::default() };
    Camera { pose, fov: 2.0 * (1.0f64 / 30.0).atan().to_degrees(), size: [SIDE as u32; 2] }
}

/// Returns a terrain whose west half is at `west_m`, and whose east half rises from zero.
fn coast(west_m: f32) -> Arc<Terrain> {
    let height_m = |at: u32| if at % 201 < 100 { west_m } else { (at % 201 - 100) as f32 };
    let samples = (0..201 * 201).map(height_m).collect();
    Arc::new(Terrain::new(Heights::with_voids([201, 201], [10.0; 2], samples).unwrap()))
}

fn is_near(drawn: [u8; 4], expected: [u8; 3], tolerance: u8) -> bool {
    (0..3).all(|channel| drawn[channel].abs_diff(expected[channel]) <= tolerance)
}

fn is_grey([red, green, blue, _]: [u8; 4]) -> bool {
    red.max(green).max(blue) - red.min(green).min(blue) < 30
}

#[test]
fn an_overview_is_still_until_it_is_steered_and_zooming_out_returns_to_it() {
    let terrain = coast(0.0);
    let gpu = Fixture::on(&terrain).engine.gpu().clone();
    let display = Display { gpu, format: OffscreenTarget::FORMAT };
    let mut session = Session::new(display, || 0.0, &Techniques::ALL);
    session.start_with(settings("view=overview camera=orbit"));
    let prepared = PreparedTerrain { terrain, drape: None, build_ms: 0.0 };
    let staged = session.stage_terrain(&Changes::default(), prepared, Attachments::default());
    session.adopt_terrain(staged.unwrap());

    session.set_drawn_size([390, 844]);
    session.stand();
    let overview = session.drawn_camera().unwrap();
    assert!(!session.camera_controller().is_moving(&session.settings()));
    assert_eq!(session.settings().cam, None);
    assert!(overview.eye().y > 1.5 * session.camera([844, 390]).unwrap().eye().y);

    session.advance(Some(&Movement::default()));
    assert_eq!(session.settings().cam, Some(overview.pose));
    session.advance(Some(&Movement { zoom: 3.0, at: [0.1, 0.05], ..Movement::default() }));
    assert!(session.drawn_camera().unwrap().eye().y < 0.2 * overview.eye().y);
    for _ in 0..60 {
        session.advance(Some(&Movement { zoom: -0.2, ..Movement::default() }));
    }
    assert!(
        session.drawn_camera().unwrap().eye().distance(overview.eye()) < 0.05 * overview.eye().y
    );

    let to_flight = Changes(vec![("view".into(), String::new()), ("cam".into(), String::new())]);
    session.commit(&to_flight, Attachments::default()).unwrap();
    assert!(session.camera_controller().is_flying());
}

#[test]
fn relief_has_the_legends_colours_and_the_shadow_of_its_light() {
    let cliff = terrain_of([201, 201], [10.0; 2], |x, _| if x <= 20 { 400.0 } else { 100.0 });
    let look = settings("look=relief");
    let lowest = Legend::of(&cliff, &look).unwrap().colours[0];
    let colours = Fixture::on(&cliff).colours(&look, "", &from_above());
    let row = &colours[150 * SIDE..][..SIDE];
    // The light is 25° up, and crosses the cliff at 45°.
    let end = 20 + (30.0 / 25f64.to_radians().tan() / 2f64.sqrt()) as usize;
    assert!(row[26..end - 10].iter().all(|colour| colour[1] < lowest[1] - 20));
    assert!(row[end + 20..198].iter().all(|&colour| is_near(colour, lowest, 4)));
}

#[test]
fn level_sea_is_water_and_other_level_ground_is_not() {
    let is_blue = |[red, green, blue, _]: [u8; 4]| blue > green && green > red + 10;
    for (west_m, is_sea) in [(0.0, true), (5.0, false)] {
        let terrain = coast(west_m);
        let mut fixture = Fixture::on(&terrain);
        for look in ["look=relief", "look=natural clouds=0 hour=10"] {
            let pose = Pose { position: [1000.0, 1500.0, 1000.0], ..from_above().pose };
            let camera = Camera { pose, fov: 60.0, ..from_above() };
            let colours = fixture.colours(&settings(look), "", &camera);
            assert_eq!(is_blue(colours[100 * SIDE + 50]), is_sea, "{look}");
            assert!(!is_blue(colours[100 * SIDE + 150]), "{look}");
        }
        let swatches = Legend::of(&terrain, &settings("look=relief")).unwrap().swatches;
        assert_eq!(swatches.iter().any(|swatch| swatch.label == "Sea"), is_sea);
    }
}

#[test]
fn a_noisy_sea_and_a_sea_floor_are_water_and_a_low_plain_is_not() {
    let labels = |height_m: &dyn Fn(u32, u32) -> f64| {
        let terrain = terrain_of([60, 60], [90.0; 2], height_m);
        let swatches = Legend::of(&terrain, &settings("look=relief")).unwrap().swatches;
        swatches.into_iter().map(|swatch| swatch.label).collect::<Vec<_>>()
    };
    let noise_m = |x, y| f64::from((x * 7 + y * 3) % 9) - 3.0;
    let island = |x, y| if x < 5 && y < 5 { 900.0 } else { noise_m(x, y) };
    assert_eq!(labels(&island), ["Near sea level"]);
    assert_eq!(labels(&noise_m), [""; 0]);
    assert_eq!(labels(&|x, _| f64::from(x) * 20.0 - 500.0), ["Below sea level", "-500 m"]);
}

#[test]
fn voids_are_hatched_grey_in_every_look_and_are_in_the_legend() {
    let terrain = coast(f32::NAN);
    let mut fixture = Fixture::on(&terrain);
    let pose = Pose { position: [1000.0, 1500.0, 1000.0], ..from_above().pose };
    let camera = Camera { pose, fov: 60.0, ..from_above() };
    for look in Look::ALL {
        let look = settings(&format!("look={} clouds=0", look.name()));
        let colours = fixture.colours(&look, "", &camera);
        let void = &colours[100 * SIDE + 20..][..64];
        assert!(void.iter().all(|&colour| is_grey(colour) && colour[1] > 120), "{:?}", look.look);
        let lines = void.windows(2).filter(|pair| pair[0][1] > pair[1][1] + 4).count();
        assert!((7..=8).contains(&lines), "{:?} has {lines} lines", look.look);
        if let Some(legend) = Legend::of(&terrain, &look) {
            let swatch = legend.swatches.last().unwrap();
            assert!(swatch.label == "No data" && is_near(void[0], swatch.colour, 12));
        }
    }
}

#[test]
fn other_bodies_have_no_grass_sea_cloud_or_blue_sky() {
    let pose = Pose { position: [200.0, 150.0, 1000.0], yaw: 90.0, ..Pose::default() };
    let camera = Camera { pose, fov: 60.0, size: [120, 90] };
    let mut fixture = Fixture::on(&coast(0.0));
    let is_earthly = |&[red, green, blue, _]: &[u8; 4]| green.max(blue) > red.saturating_add(8);
    for (palette, has_any) in [("alpine", true), ("moon", false), ("mars", false)] {
        let colours = fixture.colours(&settings(&format!("palette={palette}")), "", &camera);
        assert_eq!(colours.iter().any(is_earthly), has_any, "{palette}");
    }
    let moon = fixture.colours(&settings("palette=moon clouds=1"), "", &camera);
    assert!(moon[..120 * 30].iter().all(|&colour| is_near(colour, [0; 3], 12)));
}

#[test]
fn an_exaggeration_is_suggested_only_where_the_relief_is_slight() {
    let suggested = |rise_m: f64, words: &str| {
        let ramp = terrain_of([201, 201], [10.0; 2], |x, _| f64::from(x) / 200.0 * rise_m);
        TerrainSurvey::of(&ramp).suggested_exaggeration(&ramp, &settings(words))
    };
    assert_eq!(suggested(6.0, ""), Some(20.0));
    assert_eq!(suggested(6.0, "exaggeration=20"), None);
    assert_eq!(suggested(300.0, ""), None);
    assert_eq!(suggested(0.0, ""), None);
}

/// The plain sky is not drawn where ground must hide it, and what that missed would stay black.
#[test]
fn the_plain_sky_covers_all_that_the_ground_does_not() {
    let rng = &mut fastrand::Rng::with_seed(16);
    for _ in 0..4 {
        let terrain = crate::scenes::terrain(rng);
        let mut fixture = Fixture::on(&terrain);
        for _ in 0..8 {
            let [x, z] = terrain.extent().sides_m().map(|side_m| side_m * rng.f64());
            let y = terrain.ground_m(x, z) + 10f64.powf(4.0 * rng.f64());
            let [yaw, pitch] = [360.0 * rng.f64(), 20.0 - 100.0 * rng.f64()];
            let pose = Pose { position: [x, y, z], yaw, pitch, roll: 0.0 };
            let camera = Camera { pose, fov: 100.0, size: [120, 90] };
            let colours = fixture.colours(&settings("look=plain"), "", &camera);
            assert!(colours.iter().all(|colour| colour[3] == 255), "{pose:?}");
        }
    }
}
