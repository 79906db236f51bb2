//! The looks against closed forms, and against each other.

use crate::fixture::Fixture;
use crate::scenes::{between, settings, terrain_of};
use ridgeline::render::Legend;
use ridgeline::settings::{LodAlgorithm, Named, Pose};
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;
use std::sync::Arc;

const SIDE: usize = 200;

/// Returns a camera that looks straight down on 2000 m by 2000 m from so high that a pixel is 10 m
/// at any height.
fn from_above() -> Camera {
    let pose = Pose { position: [1000.0, 30_000.0, 1000.0], pitch: -90.0, ..Pose::default() };
    Camera { pose, fov: 2.0 * (1.0f64 / 30.0).atan().to_degrees(), size: [SIDE as u32; 2] }
}

/// Returns the mean of the green channel.
fn brightness(colours: &[[u8; 4]]) -> f64 {
    colours.iter().map(|colour| f64::from(colour[1])).sum::<f64>() / colours.len() as f64
}

/// Returns the middle 80 pixels of a column of the picture.
fn column(colours: &[[u8; 4]], x: usize) -> Vec<[u8; 4]> {
    colours.iter().skip(x).step_by(SIDE).skip(60).take(80).copied().collect()
}

/// Returns the largest difference in any colour channel.
fn difference(a: [u8; 4], b: [u8; 4]) -> u8 {
    (0..3).map(|channel| a[channel].abs_diff(b[channel])).max().unwrap()
}

#[test]
fn shading_is_steady_across_algorithms_and_the_same_under_culling() {
    let natural = settings("look=natural crop=0,300,385,385");
    let opened = ridgeline::source::native::open_terrain(&natural, &mut |_| {}).unwrap();
    let terrain = Arc::new(opened.ready().unwrap().terrain);
    let pose = Flight::over(&terrain, 1.0).pose(50.0);
    let camera = Camera { pose, fov: 60.0, size: [400, 300] };
    let mut fixture = Fixture::on(&terrain);
    let truth = fixture.colours(&natural, "lod=brute-force", &camera);
    // The surface may be `error` pixels off, and its colours go with it.
    let changed = |colours: &[[u8; 4]]| {
        let around = |at: usize| (0..15).map(move |near| at - 801 + near / 3 * 400 + near % 3);
        let strays = |&at: &usize| around(at).all(|near| difference(colours[at], truth[near]) > 12);
        (801..119_199).filter(strays).count() as f64 / 120_000.0
    };
    for lod in LodAlgorithm::ALL {
        let fraction = changed(&fixture.colours(&natural, &format!("lod={}", lod.name()), &camera));
        assert!(fraction < 0.005, "{lod:?} changes {fraction} of the picture");
    }
    assert!(changed(&fixture.colours(&natural, "hour=15", &camera)) > 0.1);
    assert!(changed(&fixture.colours(&natural, "error=16", &camera)) > 0.005);
    let usual = fixture.colours(&natural, "culling=none", &camera);
    for culling in ["horizon", "hzb", "queries"] {
        assert!(
            usual == fixture.colours(&natural, &format!("culling={culling}"), &camera),
            "{culling}"
        );
    }
}

/// The ground is shaded only up to a bound on the skyline, and what that missed would stay black.
#[test]
fn the_ground_is_shaded_however_high_it_reaches() {
    let rng = &mut fastrand::Rng::with_seed(81);
    for lod in LodAlgorithm::ALL.iter().chain(LodAlgorithm::ALL) {
        // A basin, whose rim is all that rises above the eye.
        let rim_m = between(rng, 20.0, 500.0);
        let radius = between(rng, 70.0, 120.0);
        let basin = terrain_of([257, 257], [10.0; 2], |x, y| {
            let away = (f64::from(x) - 128.0).hypot(f64::from(y) - 128.0);
            rim_m * ((away - radius) / 3.0).clamp(0.0, 1.0)
        });
        let [yaw, pitch, roll] = [180.0, 10.0, 40.0].map(|max| between(rng, -max, max));
        let pose = Pose { position: [1280.0, 5.0, 1280.0], yaw, pitch, roll };
        let camera = Camera { pose, fov: 60.0, size: [200, 150] };
        let look = settings(&format!("look=elevation tile=17 lod={}", lod.name()));
        let colours = Fixture::on(&basin).colours(&look, "", &camera);
        assert!(colours.iter().all(|&colour| difference(colour, [0; 4]) > 8), "{lod:?}, {pose:?}");
    }
}

#[test]
fn a_cliff_casts_the_shadow_that_the_sun_gives_it_and_no_other() {
    let terrain = terrain_of([201, 201], [10.0; 2], |x, _| if x <= 20 { 300.0 } else { 0.0 });
    let mut fixture = Fixture::on(&terrain);
    fixture.engine.set_drape(Some(&ridgeline::source::Drape { size: [1, 1], rgba: vec![200; 4] }));
    for hour in [15.0f64, 16.0, 16.8] {
        // At the equinox, from 35° north.
        let (west, up) = ((hour - 12.0) * 15.0).to_radians().sin_cos();
        let end = 20 + (30.0 * west / (up * 35f64.to_radians().cos())) as usize;
        let look = settings(&format!("clouds=0 hour={hour}"));
        let colours = fixture.colours(&look, "", &from_above());
        let at =
            |x: usize| (x - 2..=x + 2).map(|x| brightness(&column(&colours, x))).sum::<f64>() / 5.0;
        let lit = at(195);
        let blur = 3 + (end - 20) / 7;
        assert!((26..end - blur - 2).all(|x| at(x) < lit - 10.0), "at {hour}");
        assert!((end + blur + 2..197).all(|x| (at(x) - lit).abs() < 7.0), "at {hour}");
    }
    let morning = fixture.colours(&settings("clouds=0 hour=8"), "", &from_above());
    assert!((brightness(&column(&morning, 60)) - brightness(&column(&morning, 190))).abs() < 7.0);
}

#[test]
fn colours_for_reading_terrain_are_those_of_the_legend() {
    // Terraces at the legend's own heights, and then a ramp of 30°.
    let terraces = terrain_of([201, 201], [10.0; 2], |x, _| f64::from(x / 29 * 100));
    let look = settings("look=elevation");
    let legend = Legend::of(&terraces, &look).unwrap();
    assert_eq!(legend.range, [0.0, 600.0]);
    let colours = Fixture::on(&terraces).colours(&look, "", &from_above());
    for (step, [r, g, b]) in legend.colours.into_iter().enumerate() {
        assert!(
            difference(colours[100 * SIDE + 29 * step + 14], [r, g, b, 0]) <= 14,
            "step {step}"
        );
    }

    let ramp = terrain_of([201, 201], [10.0; 2], |x, _| f64::from(x) * 10.0 / 3f64.sqrt());
    let mut fixture = Fixture::on(&ramp);
    let middle = 100 * SIDE + 100;
    let [r, g, b] = Legend::of(&ramp, &settings("look=slope")).unwrap().colours[3];
    let colours = fixture.colours(&settings("look=slope"), "", &from_above());
    assert!(difference(colours[middle], [r, g, b, 0]) <= 8);
    let light = 0.25 + (0.75f64 * 0.5).sqrt();
    let grey = fixture.colours(&settings("look=hillshade"), "", &from_above())[middle][0];
    assert!((f64::from(grey) / 255.0 - light).abs() < 0.01);

    let colours = fixture.colours(&settings("look=contour contours=100"), "", &from_above());
    let row = &colours[100 * SIDE + 4..][..SIDE - 8];
    let lines = row.windows(2).filter(|pair| pair[0][2] >= 205 && pair[1][2] < 205).count();
    assert_eq!(lines, 11, "the ramp rises by 1155 m");
}

#[test]
fn water_fog_and_night_do_what_they_say() {
    let ramp = terrain_of([201, 201], [10.0; 2], |x, _| f64::from(x) * 3.0);
    let mut fixture = Fixture::on(&ramp);
    let clear = settings("clouds=0 hour=12");
    let dry = fixture.colours(&clear, "", &from_above());
    for (change, edge) in [("water=300", 100), ("fog=0.714", 100)] {
        let wet = fixture.colours(&clear, change, &from_above());
        let moved = |x| {
            let pairs = column(&wet, x).into_iter().zip(column(&dry, x));
            pairs.map(|(a, b)| u32::from(difference(a, b))).sum::<u32>() / 80
        };
        assert!(moved(edge - 40) > 15 && moved(edge + 20) == 0, "{change}");
    }
    let night = brightness(&fixture.colours(&clear, "hour=0", &from_above()));
    assert!(night > 15.0 && night < 0.55 * brightness(&dry), "{night}");
}

#[test]
fn a_ridge_against_the_sky_is_antialiased() {
    let ramp = terrain_of([65, 65], [10.0; 2], |x, y| f64::from(x + 9 * (64 - y)) * 0.8);
    let pose = Pose { position: [320.0, 420.0, 400.0], pitch: 8.0, ..Pose::default() };
    let camera = Camera { pose, fov: 40.0, size: [SIDE as u32; 2] };
    let colours = Fixture::on(&ramp).colours(&settings("look=hillshade"), "", &camera);
    let blended = (0..SIDE).filter(|&x| {
        let down: Vec<u8> = colours.iter().skip(x).step_by(SIDE).map(|colour| colour[0]).collect();
        down.windows(3).any(|three| {
            three[0] > three[1].saturating_add(8) && three[1] > three[2].saturating_add(8)
        })
    });
    assert!(blended.count() > SIDE / 2);
}
