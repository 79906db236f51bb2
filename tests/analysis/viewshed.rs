//! Viewsheds and lines of sight.

use crate::support::{Grid, open, resident_and_streamed};
use ridgeline::{Analyser, Curvature, ErrorKind, Observer, Viewshed};
use std::ops::ControlFlow;

/// Checks every sample against its own ray, but for those that the ray grazes. Returns the number seen.
fn check_against_rays(grid: &Grid, observer: &Observer) -> usize {
    let (drop_per_m2, grazing_m) = match observer.curvature {
        Curvature::Round { radius_m, refraction } => ((1.0 - refraction) / radius_m / 2.0, 1e-3),
        _ => (0.0, 1e-6),
    };
    let found = Analyser::new(&grid.terrain()).viewshed(observer).unwrap();
    for sample in grid.all() {
        let target @ [x, z] = grid.position(sample);
        let distance_m = f64::hypot(x - observer.position[0], z - observer.position[1]);
        let clearance_m = grid.clearance_m(observer, target, drop_per_m2);
        let expected = match observer.radius_m {
            Some(radius_m) if distance_m > radius_m => Viewshed::NOT_JUDGED,
            _ if clearance_m.abs() < grazing_m => continue,
            _ => u8::from(clearance_m > 0.0),
        };
        assert_eq!(found.at(sample), expected, "{sample:?} clears {clearance_m} for {observer:?}");
    }
    found.summary().seen_samples
}

#[test]
fn every_sample_agrees_with_its_own_ray() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut seen = 0;
    let mut samples = 0;
    for seed in 0..48 {
        let size = [[97, 70], [2, 40], [61, 3], [33, 90]][seed as usize % 4];
        let grid = Grid::hills(size, seed);
        // The eye is on an edge, on a line of samples, or between lines.
        let mut observer = Observer::at([0, 1].map(|axis| {
            let last = f64::from(size[axis] - 1);
            let anywhere = random.f64() * last;
            grid.cell_m[axis] * [0.0, last, anywhere.round(), anywhere, anywhere][random.usize(..5)]
        }));
        observer.eye_m = [0.0, 2.0, 60.0, 900.0][random.usize(..4)];
        observer.target_m = [0.0, 0.0, 15.0][random.usize(..3)];
        observer.radius_m = [None, None, Some(5.0), Some(777.7)][random.usize(..4)];
        observer.curvature = [Curvature::Flat, Curvature::EARTH][random.usize(..2)];
        seen += check_against_rays(&grid, &observer);
        samples += grid.samples.len();
    }
    assert!(seen > samples / 20 && seen < samples / 2, "{seen} of {samples}");
}

#[test]
fn real_ground_in_whole_metres_agrees_with_rays() {
    let terrain = open("terrain=san-gabriel crop=400,400,200,180");
    let [east_m, south_m] = terrain.cell_m();
    let height_m = |x, y| terrain.height_m(x * east_m, y * south_m);
    let grid = Grid::new(terrain.size(), terrain.cell_m(), height_m);
    let summit = grid.all().max_by(|&a, &b| grid.at(a).total_cmp(&grid.at(b))).unwrap();
    assert!(check_against_rays(&grid, &Observer::at(grid.position(summit))) > 1000);
}

#[test]
fn the_sea_ends_at_the_horizon_unless_the_world_is_flat() {
    let sea = Grid::new([401, 3], [50.0, 50.0], |_, _| 0.0).terrain();
    let mut observer = Observer::at([0.0, 50.0]);
    observer.eye_m = 10.0;
    let found = Analyser::new(&sea).viewshed(&observer).unwrap();
    let reach = (0..401).take_while(|&column| found.at([column, 1]) == Viewshed::SEEN).count();
    let horizon_m = f64::sqrt(2.0 * 6_371_000.0 * 7.0 / 6.0 * 10.0);
    assert!((50.0 * (reach - 1) as f64 - horizon_m).abs() <= 50.0, "{reach}");

    observer.curvature = Curvature::Flat;
    observer.eye_m = 0.0;
    assert_eq!(Analyser::new(&sea).viewshed(&observer).unwrap().summary().hidden_samples, 0);
}

#[test]
fn missing_samples_are_not_judged() {
    let is_missing = |x, y| (5.0..9.0).contains(&x) && y == 7.0;
    let grid = Grid::new([40, 20], [10.0; 2], |x, y| if is_missing(x, y) { f64::NAN } else { 0.0 });
    let mut observer = Observer::at([100.0, 100.0]);
    for radius_m in [None, Some(80.0)] {
        observer.radius_m = radius_m;
        let found = Analyser::new(&grid.terrain()).viewshed(&observer).unwrap();
        let row = [4, 5, 8, 9].map(|column| found.at([column, 7]));
        assert_eq!(row, [1, 255, 255, 1]);
    }
}

#[test]
fn a_line_of_sight_agrees_with_a_ray_and_names_what_blocks_it() {
    let grid = Grid::hills([80, 60], 3);
    let terrain = grid.terrain();
    let mut analyser = Analyser::new(&terrain);
    let mut observer = Observer::at([333.0, 777.0]);
    observer.eye_m = 40.0;
    let mut blocked = 0;
    for sample in grid.all().step_by(37) {
        let target = grid.position(sample);
        let sight = analyser.line_of_sight(&observer, target).unwrap();
        let clearance_m = grid.clearance_m(&observer, target, 6.0 / 7.0 / 6_371_008.8 / 2.0);
        assert_eq!(sight.visible, clearance_m >= 0.0, "{sample:?}");
        let Some(obstruction) = sight.obstruction else { continue };
        blocked += 1;
        assert!((grid.ground_m(obstruction.position) - obstruction.height_m).abs() < 1e-6);
        for margin_m in [-0.01, 0.01] {
            let mut raised = observer;
            raised.target_m = (sight.min_target_m + margin_m).max(0.0);
            assert_eq!(analyser.line_of_sight(&raised, target).unwrap().visible, margin_m > 0.0);
        }
    }
    assert!((20..125).contains(&blocked), "{blocked}");
}

#[test]
fn streamed_terrain_gives_the_same_viewshed_and_a_preview_is_near_it() {
    let terrains = resident_and_streamed();
    let mut observer = Observer::at([7000.0, 7700.0]);
    observer.eye_m = 300.0;
    for radius_m in [None, Some(4000.0)] {
        observer.radius_m = radius_m;
        let exact = Analyser::new(&terrains[0]).viewshed(&observer).unwrap();
        for terrain in &terrains {
            assert!(Analyser::new(terrain).viewshed(&observer).unwrap() == exact);
            let preview = Analyser::new(terrain).preview_viewshed(&observer).unwrap();
            assert!(preview.stride > 1 && preview.size.iter().all(|&side| side <= 258));
            let samples = (0..331).flat_map(|row| (0..600).map(move |column| [column, row]));
            let differing = samples.filter(|&at| preview.at(at) != exact.at(at)).count();
            assert!(differing < exact.values.len() / 8, "{differing}");
            assert!((preview.summary().seen_km2 / exact.summary().seen_km2 - 1.0).abs() < 0.25);
        }
    }
}

#[test]
fn it_reports_progress_can_be_cancelled_and_refuses_nonsense() {
    let terrain = Grid::hills([64, 64], 0).terrain();
    let observer = Observer::at([500.0, 500.0]);
    let mut fractions = Vec::new();
    let stop_half_way = |_: &str, fraction: f64| {
        fractions.push(fraction);
        if fraction < 0.5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let error =
        Analyser::new(&terrain).with_progress(stop_half_way).viewshed(&observer).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert!(fractions.len() > 2 && fractions.is_sorted(), "{fractions:?}");

    let spoilers: [fn(&mut Observer); 5] = [
        |observer| observer.position[0] = -100.0,
        |observer| observer.position[1] = f64::NAN,
        |observer| observer.eye_m = -1.0,
        |observer| observer.target_m = f64::INFINITY,
        |observer| observer.radius_m = Some(0.0),
    ];
    for spoil in spoilers {
        let mut spoilt = observer;
        spoil(&mut spoilt);
        let error = Analyser::new(&terrain).viewshed(&spoilt).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidSetting, "{spoilt:?}");
    }

    let vast = open("terrain=synth:fbm samples=65537");
    assert_eq!(Analyser::new(&vast).viewshed(&observer).unwrap_err().kind(), ErrorKind::TooComplex);
}
