//! Profiles.

use crate::support::{Grid, resident_and_streamed};
use ridgeline::Analyser;

#[test]
fn a_walk_up_and_down_a_plane_has_its_closed_form() {
    let ramp = Grid::new([50, 50], [10.0, 20.0], |x, _| 7.5 * x).terrain();
    let through = [[5.0, 10.0], [405.0, 310.0], [405.0, 310.0], [205.0, 310.0]];
    let found = Analyser::new(&ramp).profile(&through).unwrap().summary();
    let pairs = [
        (found.distance_m, 700.0),
        (found.ground_distance_m, f64::hypot(500.0, 300.0) + 250.0),
        (found.climb_m, 300.0),
        (found.descent_m, 150.0),
        (found.min_m, 3.75),
        (found.max_m, 303.75),
        (found.max_slope_degrees, 0.75_f64.atan().to_degrees()),
        (found.mean_slope_degrees, f64::atan(450.0 / 700.0).to_degrees()),
    ];
    assert!(pairs.iter().all(|(found, expected)| (found - expected).abs() < 1e-6), "{pairs:?}");
}

#[test]
fn it_lies_on_the_ground_and_steps_over_no_ridge() {
    let grid =
        Grid::new([300, 40], [25.0, 31.0], |x, y| if x == 123.0 { 900.0 } else { y * y / 9.0 });
    let through = [[3.0, 1100.0], [7475.0, 17.0]];
    let found = Analyser::new(&grid.terrain()).profile(&through).unwrap();
    assert!((found.summary().max_m - 900.0).abs() < 1e-6);
    assert!(found.points.is_sorted_by(|a, b| a.distance_m < b.distance_m));
    for point in found.points {
        assert!((point.height_m - grid.ground_m(point.position)).abs() < 1e-6, "{point:?}");
    }
}

#[test]
fn streamed_terrain_gives_the_same_heights() {
    let terrains = resident_and_streamed();
    let [east_m, south_m] = terrains[0].cell_m();
    let through = [[0.0, 0.0], [599.0 * east_m, 330.0 * south_m], [256.0 * east_m, 40.0]];
    let [resident, streamed @ ..] =
        terrains.each_ref().map(|terrain| Analyser::new(terrain).profile(&through).unwrap().points);
    for points in streamed {
        assert_eq!(points.len(), resident.len());
        assert!(points.iter().zip(&resident).all(|(a, b)| (a.height_m - b.height_m).abs() < 1e-6));
    }
}
