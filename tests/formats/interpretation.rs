//! Units, voids, assumptions and the settings that change them.

use crate::support::*;
use crate::writers::*;
use ridgeline::settings::Settings;

#[test]
fn coordinates_become_metres_on_the_ground() {
    // At 60 degrees of latitude on WGS 84, a degree is 55800 m eastward and 111412 m northward.
    assert_cell(
        "degrees",
        &open(fixture("degrees.tif"), ""),
        [55800.0 / 3600.0, 111412.0 / 3600.0],
    );
    let degree = 111319.49;
    assert_cell(
        "mercator",
        &open(fixture("mercator.tif"), ""),
        [30.0 * 55800.0 / degree, 15.0 * 111412.0 / degree],
    );
    assert_cell("mars", &open(fixture("mars.tif"), ""), [59.275; 2]);
}

#[test]
fn feet_become_metres_and_are_assumed_only_when_unstated() {
    for (name, stated) in [("feet.tif", true), ("feet-grid.asc", false)] {
        let loaded = open(fixture(name), "");
        assert_cell(name, &loaded, [9.144, 6.096]);
        assert_heights(name, &loaded, [WIDTH, HEIGHT], |column, row| {
            f64::from(height(column, row)) * 1200.0 / 3937.0
        });
        assert_eq!(assumed(&loaded, "z_scale").is_none(), stated);
    }
}

#[test]
fn settings_replace_what_the_file_says() {
    let loaded = open(fixture("plain-u12-scaled.tif"), "z_scale=2 z_offset=5 cell=7 nodata=400");
    assert_cell("cell", &loaded, [7.0; 2]);
    assert_heights("scale", &loaded, [WIDTH, HEIGHT], |column, row| match height(column, row) {
        100 => f64::NAN,
        other => f64::from((other + 100) * 4 + 5),
    });
    assert_eq!(loaded.info.assumptions, []);
}

#[test]
fn setting_what_was_assumed_changes_nothing() {
    let cases = [
        fixture("feet-grid.asc"),
        fixture("plain-points.xyz"),
        vec![file("a.png", png16())],
        vec![file("a.png", encoded_png(32768, 256))],
        r32([1.0, 2.0, 3.0, -3.4e38]),
    ];
    for files in cases {
        let first = open(files.clone(), "");
        let pairs = first
            .info
            .assumptions
            .iter()
            .filter_map(|it| Some(format!("{}={} ", it.setting?, it.value)));
        let second = open(files, &pairs.collect::<String>());
        assert_eq!(first.heights, second.heights);
        assert!(second.info.assumptions.len() < first.info.assumptions.len());
        assert!(serde_json::to_value(&first.info).unwrap()["assumptions"][0].is_string());
    }
}

#[test]
fn undeclared_sentinels_are_voids() {
    for sentinel in
        [f32::NAN, f32::INFINITY, -32768.0, -32767.0, -9999.0, 32767.0, -3.4e38, 1.70141e38]
    {
        let values = positions(WIDTH, HEIGHT)
            .map(|(column, row)| if column == row { sentinel } else { height(column, row) as f32 });
        let loaded = open(r32(values), "samples=21x19");
        let truth = |column, row| if column == row { f64::NAN } else { height(column, row).into() };
        assert_heights(&sentinel.to_string(), &loaded, [WIDTH, HEIGHT], truth);
        assert_eq!(
            (loaded.info.summary.nodata_cells, loaded.info.summary.north_west_m),
            (19, None)
        );
    }
}

#[test]
fn real_heights_that_look_like_sentinels_are_kept() {
    assert_eq!(open(r32([-9999.0, -9900.0, -9000.0, -8000.0]), "").info.summary.nodata_cells, 0);
    assert_eq!(open(r32([0.0, 20000.0, 40000.0, 65535.0]), "").info.summary.nodata_cells, 0);
    assert_eq!(open(r32([-32768.0, 1.0, 2.0, 3.0]), "nodata=none").info.summary.min_m, -32768.0);
    assert_refused(r32([-32768.0; 4]), "", "every sample is missing");
}

#[test]
fn a_filled_slope_has_no_cliff() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..40 {
        let width = random.u32(40..200);
        let height = random.u32(40..200);
        let x = random.u32(..width);
        let y = random.u32(..height);
        let radius = random.u32(1..width.min(height) / 2);
        let is_void = |column: u32, row: u32| {
            column.abs_diff(x).pow(2) + row.abs_diff(y).pow(2) < radius * radius
        };
        let values = positions(width, height).map(|(column, row)| {
            if is_void(column, row) { f32::NAN } else { (500 + 3 * column + 4 * row) as f32 }
        });
        let heights = open(r32(values), &format!("samples={width}x{height}")).heights;
        // Enclosed, a void takes on the slope. At the terrain's edge the fill levels off, as nothing
        // is known beyond, and is steeper where it leaves the void's border.
        let enclosed = radius <= x.min(y) && x + radius < width && y + radius < height;
        let limit = if enclosed { 5.0 } else { 25.0 };
        for (column, row) in positions(width, height) {
            let step = |next: f32| (next - heights.at(column, row)).abs();
            let steepest = step(heights.at(column + 1, row)).max(step(heights.at(column, row + 1)));
            assert!(steepest < limit, "a step of {steepest} on a slope of 5");
        }
    }
}

#[test]
fn one_known_sample_fills_any_shape() {
    for [width, height] in [[2, 2], [2, 5000], [5000, 2], [33, 7]] {
        let values = (0..width * height).map(|index| if index == 3 { 12.0 } else { f32::NAN });
        let loaded = open(r32(values), &format!("samples={width}x{height}"));
        assert!(loaded.heights.samples().iter().all(|&sample| sample == 12.0));
        assert_eq!(loaded.info.summary.nodata_cells, width * height - 1);
    }
}

#[test]
fn smoothing_recovers_a_slope_from_its_terraces() {
    let truth = |column: u32, row: u32| 50.0 + f64::from(column) / 11.0 + f64::from(row) / 23.0;
    let levels: Vec<_> =
        positions(128, 128).map(|(column, row)| truth(column, row).round() as u8).collect();
    let files = vec![file(
        "a.png",
        png([128; 2], png::ColorType::Grayscale, png::BitDepth::Eight, &levels),
    )];
    let [stepped, smooth] =
        ["z_scale=4", "z_scale=4 smooth=on"].map(|settings| open(files.clone(), settings));
    assert_eq!([&stepped, &smooth].map(|loaded| assumed(loaded, "smooth")), [Some("off"), None]);
    for (column, row) in positions(128, 128) {
        let found = smooth.heights.at(column, row);
        assert!((found - stepped.heights.at(column, row)).abs() <= 2.0);
        let inside = (32..96).contains(&column) && (32..96).contains(&row);
        assert!(!inside || (f64::from(found) - 4.0 * truth(column, row)).abs() < 0.1);
    }
}

#[test]
fn only_settings_that_are_read_make_another_terrain() {
    let same = |base: &str, change: &str| {
        let settings = Settings::parse([base]).unwrap();
        settings.same_terrain(&settings.with([change]).unwrap())
    };
    for change in [
        "terrain=a.tif",
        "crop=0,0,2,2",
        "cell=3",
        "nodata=0",
        "smooth=on",
        "drape=a.png",
        "samples=9",
    ] {
        assert!(!same("terrain=b.tif", change), "{change}");
    }
    assert!(same("terrain=b.tif", "exaggeration=2") && same("terrain=b.tif", "seed=2"));
    assert!(same("terrain=synth:fbm", "faults=2") && !same("terrain=synth:fault", "faults=2"));
}
