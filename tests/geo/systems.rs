//! Places grids in many systems, against GDAL's figures and closed forms.

use crate::support::*;
use ridgeline::geo::{Georeference, LonLat};
use ridgeline::source::{File, LoadedTerrain};
use serde::Deserialize;
use std::collections::BTreeMap;

/// A system of `fixtures/make.py`.
#[derive(Deserialize)]
struct SystemCase {
    crs: String,
    corner: [f64; 2],
    corners: [[f64; 2]; 4],
    wkt: Vec<String>,
}

/// Returns a system's grid in each way that a file can define the system.
fn spellings(name: &str, case: &SystemCase) -> Vec<Vec<File>> {
    let grid = AsciiGrid { north_west: case.corner, cell: [1000.0; 2], size: [4, 3] };
    let texts = case.wkt.iter().chain([&case.crs]);
    let with_prj = texts.map(|text| grid.files("grid", text, |_, _| 5.0));
    with_prj.chain([vec![fixture(&format!("{name}.tif"))]]).collect()
}

fn cases() -> BTreeMap<String, SystemCase> {
    serde_json::from_slice(&fixture("systems.json").bytes).unwrap()
}

fn corner_error_m(loaded: &LoadedTerrain, case: &SystemCase) -> f64 {
    let Some(corners) = loaded.info.georeference.as_ref().and_then(|it| it.corners()) else {
        return f64::INFINITY;
    };
    let errors =
        corners.into_iter().zip(case.corners).map(|(a, [x, y])| distance_m(a, LonLat::new(x, y)));
    errors.fold(0.0, f64::max)
}

#[test]
fn corners_agree_with_gdal_however_the_system_is_spelt() {
    let mut misses = Vec::new();
    for (name, case) in cases() {
        for (spelling, files) in spellings(&name, &case).into_iter().enumerate() {
            let error_m = corner_error_m(&open(files, &[]), &case);
            println!("{name} {spelling}: {error_m:.3} m");
            misses.extend((error_m > 5.0).then(|| format!("{name} {spelling}: {error_m} m")));
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}

#[cfg(feature = "cli")]
#[test]
fn a_packed_file_keeps_its_place_when_it_is_streamed() {
    use ridgeline::settings::Settings;
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("packed-places");
    std::fs::create_dir_all(&folder).unwrap();
    let out = folder.join("out.tif");
    for (name, case) in cases() {
        // The first and the last spelling are WKT 1 and GeoTIFF's keys.
        let mut all = spellings(&name, &case);
        for files in [all.pop().unwrap(), all.remove(0)] {
            files.iter().for_each(|it| std::fs::write(folder.join(&it.name), &it.bytes).unwrap());
            let terrain = folder.join(&files[0].name).display().to_string();
            let inputs = [Settings { terrain, ..Settings::default() }];
            ridgeline::jobs::pack::pack(&inputs, None, &out, &|_, _| ()).unwrap();

            let settings = Settings::parse([&format!("terrain={}", out.display()), "stream=on"]);
            let opened = ridgeline::source::native::open_terrain(&settings.unwrap(), &mut |_| ());
            let terrain = opened.unwrap().ready().unwrap().terrain;
            let before = open(files, &[]).info.georeference.unwrap();
            let after = terrain.georeference().unwrap();
            for (a, b) in before.corners().unwrap().into_iter().zip(after.corners().unwrap()) {
                assert!(distance_m(a, b) < 0.1, "{name}: {a:?} became {b:?}");
            }
            assert!((before.cell_m[0] / after.cell_m[0] - 1.0).abs() < 1e-6, "{name}");
        }
    }
}

#[test]
fn positions_survive_the_way_back_and_the_transfer_even_around_the_pole() {
    let grid = AsciiGrid { north_west: [-40_000.0, 50_000.0], cell: [10_000.0; 2], size: [9, 9] };
    let own = open(grid.files("pole", "EPSG:3995", |_, _| 1.0), &[]).info.georeference.unwrap();
    let moved = Georeference::from_words(&own.to_words()).unwrap();
    assert_eq!(*own, moved);
    let pole = moved.local_from_coordinates([0.0; 2]);
    for index in 0..100 {
        let local @ [x, z] = [index % 10, index / 10].map(|it| f64::from(it) * 30_000.0 - 90_000.0);
        let [east, south] = moved.local(moved.lonlat(local).unwrap()).unwrap();
        assert!((east - x).hypot(south - z) < 0.001);
        let toward_pole = (pole[0] - x).atan2(z - pole[1]).to_degrees();
        let error = (moved.north_yaw(local).unwrap() - toward_pole + 180.0).rem_euclid(360.0);
        assert!((error - 180.0).abs() < 0.01, "north is off at {local:?}");
    }
}

#[test]
fn cells_have_their_size_on_the_ground() {
    let sphere = "+proj=eqc +R=1737400";
    let north = 1737400.0 * 60f64.to_radians() + 200.0;
    let grid = AsciiGrid { north_west: [0.0, north], cell: [100.0; 2], size: [4, 4] };
    let [east, south] = open(grid.files("moon", sphere, |_, _| 1.0), &[]).info.cell_m;
    assert!((east - 50.0).abs() < 0.01 && (south - 100.0).abs() < 0.01, "{east} by {south}");

    let site = AsciiGrid { north_west: [-2.0, 2.0], cell: [0.1; 2], size: [40, 40] };
    assert_eq!(open(site.files("site", "", |x, _| 0.2 * x), &[]).info.cell_m, [0.1; 2]);
}

#[test]
fn a_grid_too_wide_for_one_cell_size_is_offered_a_crop_that_is_not() {
    let grid = AsciiGrid { north_west: [10.0, 71.0], cell: [0.2; 2], size: [20, 65] };
    let files = grid.files("wide", "EPSG:4326", |x, y| 20.0 * x + 9.0 * y);
    let crop_of =
        |it: LoadedTerrain| it.info.warnings.into_iter().find(|it| it.setting == Some("crop"));
    let remedy = crop_of(open(files.clone(), &[])).unwrap().value.unwrap();
    assert_eq!(crop_of(open(files, &[&format!("crop={remedy}")])), None);
}

#[test]
fn a_system_that_cannot_be_placed_is_named_and_the_terrain_opens() {
    let grid = AsciiGrid { north_west: [5e5, 4e6], cell: [30.0; 2], size: [4, 4] };
    for crs in ["EPSG:99999", "+proj=unheard", "PROJCS[\"cut short", &"A[".repeat(9999)] {
        let files = grid.files("odd", crs, |x, _| x - 5e5);
        let info = open(files.clone(), &[]).info;
        assert!(info.warnings.iter().any(|it| it.text.contains("cannot be placed")), "{crs}");
        assert_eq!(info.georeference.unwrap().corners(), None);
        assert!(open(files, &["crs=EPSG:32611"]).info.georeference.unwrap().is_on_earth());
    }
}

#[test]
fn an_aux_xml_file_gives_the_place_and_the_units() {
    let xml = "<PAMDataset><SRS>EPSG:32611</SRS><GeoTransform>5e5, 2, 0, 4e6, 0, -2</GeoTransform>\
        <PAMRasterBand band=\"1\"><NoDataValue>0</NoDataValue><Offset>10</Offset><Scale>0.5</Scale>\
        <UnitType>ft</UnitType></PAMRasterBand></PAMDataset>";
    let info = open(vec![fixture("swiss.tif"), file("swiss.tif.aux.xml", xml)], &[]).info;
    assert_eq!(info.cell_m, [2.0; 2]);
    assert_eq!(info.summary.nodata_cells, 1);
    assert!((info.summary.max_m - 15.5 * 0.3048).abs() < 1e-3);
}
