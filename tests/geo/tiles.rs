//! Joins tiles, whose heights are a known function of their coordinates.

use crate::support::*;
use ridgeline::source::LoadedTerrain;

fn assert_surface(loaded: &LoadedTerrain, height: impl Fn(f64, f64) -> f64, tolerance_m: f64) {
    let transform = loaded.info.georeference.as_ref().unwrap().transform;
    let [columns, rows] = loaded.heights.size();
    for [column, row] in (0..columns * rows).map(|index| [index % columns, index / columns]) {
        let [x, y] = transform.at(column.into(), row.into());
        let error_m = (f64::from(loaded.heights.at(column, row)) - height(x, y)).abs();
        assert!(loaded.heights.is_void(column, row) || error_m <= tolerance_m, "{column},{row}");
    }
}

fn tile(north_west: [f64; 2]) -> AsciiGrid {
    AsciiGrid { north_west, cell: [10.0; 2], size: [10, 10] }
}

fn plane(x: f64, y: f64) -> f64 {
    (x - 4e5) * 0.5 + (y - 4e6) * 0.25 + 500.0
}

#[test]
fn tiles_join_without_their_other_layers_and_can_be_cropped() {
    let mut files = Vec::new();
    for (index, [x, y]) in [[0.0, 0.0], [100.0, 0.0], [100.0, 100.0]].into_iter().enumerate() {
        let grid = tile([4e5 + x, 4e6 + y]);
        files.extend(grid.files(&format!("t{index}"), "EPSG:32611", plane));
        files.extend(grid.files(&format!("t{index}_slope"), "EPSG:32611", |_, _| 12345.0));
    }
    let whole = open(files.clone(), &[]);
    assert_eq!(whole.heights.size(), [20, 20]);
    assert_eq!(whole.info.summary.nodata_cells, 100);
    assert_eq!(whole.info.other_members.len(), 3);
    assert_surface(&whole, plane, 1e-3);
    assert_surface(&open(files.clone(), &["crop=7,8,9,10"]), plane, 1e-3);
    assert_eq!(open(files, &["member=slope"]).info.summary.min_m, 12345.0);
}

#[test]
fn latitude_bands_join_across_180_degrees() {
    let height = |x: f64, y: f64| 100.0 * (x.rem_euclid(360.0) - 179.0) + 300.0 * (y - 49.0);
    let mut files = Vec::new();
    for (index, north_west) in
        [[179.0, 50.0], [-180.0, 50.0], [179.0, 51.0], [-180.0, 51.0]].into_iter().enumerate()
    {
        let columns = if index < 2 { 12 } else { 8 };
        let grid =
            AsciiGrid { north_west, cell: [1.0 / f64::from(columns), 0.1], size: [columns, 10] };
        files.extend(grid.files(&format!("t{index}"), "EPSG:4326", height));
    }
    let joined = open(files, &[]);
    assert_eq!(joined.heights.size(), [24, 20]);
    assert_eq!(joined.info.summary.nodata_cells, 0);
    // A coarse tile's outer samples are repeated for a 48th of a degree.
    assert_surface(&joined, height, 100.0 / 48.0 + 0.01);
}

#[test]
fn a_tile_in_another_system_is_reprojected_or_refused() {
    let first = tile([4e5, 4e6]).files("a", "EPSG:32611", plane);
    let shifted = "+proj=tmerc +lon_0=-117 +k=0.9996 +x_0=600000 +datum=WGS84";
    let second = |crs| tile([5e5 + 100.0, 4e6]).files("b", crs, |x, y| plane(x - 1e5, y));
    let joined = open([first.clone(), second(shifted)].concat(), &[]);
    assert_eq!(joined.heights.size(), [20, 10]);
    assert_surface(&joined, plane, 0.05);
    let refusal = try_open([first, second("EPSG:99999")].concat(), &[]).unwrap_err();
    assert!(refusal.to_string().contains("EPSG:99999"), "{refusal}");
}

#[test]
fn tiles_without_coordinates_join_by_their_names() {
    let level = |column: u32, row: u32| (700 * column + 600 * row + column * row) as u16;
    for shared in [0, 1] {
        let tile = |index: u32| {
            let [x, y] = [index % 2, index / 2];
            let at =
                |sample: u32| level(x * (5 - shared) + sample % 5, y * (5 - shared) + sample / 5);
            let bytes: Vec<u8> = (0..25).flat_map(|sample| at(sample).to_le_bytes()).collect();
            file(&format!("height_x{x}_y{y}.r16"), bytes)
        };
        let heights = open((0..4).map(tile).collect(), &[]).heights;
        assert_eq!(heights.size(), [10 - shared; 2]);
        // Only the last tile has numbers too large for metres, and all must follow it.
        for [column, row] in [[1, 0], [7, 2], [3, 6], [8, 8]] {
            assert!((heights.at(column, row) - f32::from(level(column, row)) / 10.0).abs() < 0.01);
        }
    }
}
