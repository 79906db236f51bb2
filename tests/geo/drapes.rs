//! Lands a chequerboard that GDAL has warped to another system.

use crate::support::*;

#[test]
fn a_warped_chequerboard_lands_within_a_pixel_and_leaves_the_rest_bare() {
    let grid = AsciiGrid { north_west: [699_700.0, 6_700_000.0], cell: [30.0; 2], size: [50, 40] };
    let files = [grid.files("dem", "EPSG:32633", |_, _| 1.0), vec![fixture("board.tif")]].concat();
    let loaded = open(files, &["crop=2,3,45,35"]);
    let drape = loaded.drape.unwrap();
    let [width, height] = drape.size;
    let mut counts = [0; 3];
    for (index, pixel) in (0..).zip(drape.rgba.chunks(4)) {
        // The metres east and south of the board's corner. Its own pixels were 10 m.
        let east = -240.0 + 1350.0 * (f64::from(index % width) + 0.5) / f64::from(width);
        let south = 90.0 + 1050.0 * (f64::from(index / width) + 0.5) / f64::from(height);
        if [east, south].iter().any(|at| (at - 300.0 * (at / 300.0).round()).abs() < 10.0) {
            continue;
        }
        let found = if pixel[3] < 128 { 2 } else { usize::from(pixel[2] > pixel[0]) };
        let square = (east / 300.0) as usize + (south / 300.0) as usize;
        assert_eq!(found, if east < 0.0 { 2 } else { square % 2 }, "at {east},{south}");
        counts[found] += 1;
    }
    assert!(counts.iter().all(|&count| count > 1000));
}

#[test]
fn a_picture_of_another_place_is_not_draped() {
    let loaded = open(vec![fixture("utm.tif"), fixture("board.tif")], &[]);
    assert_eq!(loaded.drape, None);
    assert!(loaded.info.warnings.iter().any(|it| it.text.contains("board.tif is not draped")));
}
