//! The flight that every terrain gets.

use crate::scenes::{self, settings, terrain_of};
use fastrand::Rng;
use ridgeline::terrain::{Flight, Terrain};
use std::sync::Arc;

#[test]
fn it_is_long_mostly_low_smooth_and_never_in_the_ground() {
    let preset = Arc::new(Terrain::new(
        ridgeline::source::native::load_resident(&settings(""), &mut |_| ()).unwrap().heights,
    ));
    let odd = [([2, 2], 5.0), ([2, 900], 1.0), ([900, 2], 1.0), ([400, 300], 500.0)];
    let odd = odd.map(|(size, cell_m)| {
        terrain_of(size, [cell_m; 2], |x, y| 0.1 * cell_m * f64::from(x * 7 + y * 3).sin())
    });
    let seeded = (0..6).map(|seed| scenes::terrain(&mut Rng::with_seed(seed)));
    for (terrain, exaggeration) in
        seeded.chain(odd).chain([preset]).zip([1.0, 5.0].into_iter().cycle())
    {
        let heights = terrain.heights();
        let flight = Flight::over(&terrain, exaggeration);
        let about = format!("{:?} at {exaggeration}", heights.size());
        assert_eq!(flight, Flight::over(&terrain, exaggeration));
        let poses: Vec<_> = (0..=3600).map(|frame| flight.pose(f64::from(frame) / 60.0)).collect();
        let mut above_m = Vec::new();
        for pair in poses.windows(2) {
            let [x, y, z] = pair[0].position;
            assert!(
                (0.0..=heights.extent().sides_m()[0]).contains(&x)
                    && (0.0..=heights.extent().sides_m()[1]).contains(&z),
                "{about}"
            );
            assert!((pair[1].yaw - pair[0].yaw).abs() < 45.0 / 60.0, "{about}");
            above_m.push(y - heights.ground_m(x, z) * exaggeration);
        }
        let [x, _, z] = poses[0].position;
        let [last_x, _, last_z] = poses[3600].position;
        assert!(
            (last_x - x).hypot(last_z - z) >= (0.5 * heights.extent().sides_m()[0]).min(15_000.0),
            "{about}"
        );
        let overview_m = above_m[3599];
        above_m.sort_by(f64::total_cmp);
        assert!(above_m[0] > 0.0 && above_m[1800] < 0.5 * overview_m, "{about}");
    }
}

#[test]
fn it_finds_a_winding_valley() {
    let floor = |x: f64| 130.0 + 25.0 * (x / 50.0).sin();
    let terrain = terrain_of([401, 401], [30.0; 2], |x, y| {
        15.0 * (f64::from(y) - floor(x.into())).abs().min(30.0)
    });
    let flight = Flight::over(&terrain, 1.0);
    for second in 3..43 {
        let [x, y, z] = flight.pose(second.into()).position;
        assert!((z / 30.0 - floor(x / 30.0)).abs() < 6.0 && y < 250.0, "at {second} s");
    }
}
