//! Files of the kinds that trouble other programs, against the figures that GDAL gives for them.

use crate::expected::{check, data_folder, entries};
use crate::surveys::{known_samples, rms};
use ridgeline::settings::Settings;
use ridgeline::source::{self, LoadedTerrain};
use std::path::Path;

fn load(path: &Path, pairs: &[String]) -> LoadedTerrain {
    let settings = Settings::parse(pairs).unwrap();
    let settings = Settings { terrain: path.display().to_string(), ..settings };
    source::native::load_resident(&settings, &mut |_| ()).unwrap_or_else(|error| panic!("{error}"))
}

/// Returns the remedy of a terrain's first warning.
fn remedy(loaded: &LoadedTerrain) -> Option<String> {
    let warning = loaded.info.warnings.first()?;
    Some(format!("{}={}", warning.setting?, warning.value.as_ref()?))
}

#[test]
fn files_match_directly_or_after_their_remedy() {
    let Some(folder) = data_folder("field") else { return };
    let mut failed = Vec::new();
    // An entry with a command is a folder of tiles, for `pack` or for a server.
    for (name, expected) in entries(&folder).iter().filter(|(_, it)| it["command"].is_null()) {
        let judge = || {
            let path = folder.join(name);
            let direct = load(&path, &[]);
            let remedied = || load(&path, &[remedy(&direct).expect("a warning with a remedy")]);
            if let Some(range) = expected["true_range_m"].as_array() {
                let summary = remedied().info.summary;
                assert!(summary.min_m >= range[0].as_f64().unwrap(), "{name}: {summary:?}");
                assert!(summary.max_m <= range[1].as_f64().unwrap(), "{name}: {summary:?}");
            } else if name.starts_with("unit-range") {
                check(name, &direct, expected);
                assert!(remedied().info.summary.max_m > 100.0);
            } else if remedy(&direct).is_some_and(|remedy| !remedy.starts_with("crop")) {
                let remedied = remedied();
                check(name, &remedied, expected);
                assert_eq!(remedied.info.warnings, [], "{name}");
            } else {
                check(name, &direct, expected);
            }
        };
        if std::panic::catch_unwind(judge).is_err() {
            failed.push(name.clone());
        }
    }
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
fn published_files_match_and_raise_no_false_alarm() {
    for folder in ["formats", "published"].into_iter().filter_map(data_folder) {
        for (name, expected) in &entries(&folder) {
            let loaded = load(&folder.join(name), &[]);
            check(name, &loaded, expected);
            assert_eq!(loaded.info.warnings, [], "{name}");
        }
    }
}

#[test]
fn real_netcdf_and_lzma_match_gdal() {
    let Some(folder) = data_folder("places") else { return };
    let cases = [
        ("etopo20.cdf", [1081.0, 540.0, -9027.0, 6229.0]),
        ("tut_relief.nc", [600.0, 600.0, 1052.0, 4328.0]),
        ("san_gabriel_utm_lzma.tif", [600.0, 600.0, 178.0, 1866.0]),
    ];
    for (name, expected) in cases {
        let info = load(&folder.join(name), &[]).info;
        let found = [info.width.into(), info.height.into(), info.summary.min_m, info.summary.max_m];
        assert_eq!(found.map(f64::round), expected, "{name}");
    }
}

#[test]
fn mount_wilson_is_within_a_fifth_of_its_contour_interval() {
    let Some(folder) = data_folder("places") else { return };
    let grid = load(&folder.join("san_gabriel_utm_lzma.tif"), &[]);
    let origin = grid.info.georeference.as_ref().unwrap().transform.origin;
    let truth = |x: f64, y: f64| {
        let [column, row] = [(x - origin[0]) / 30.0, (origin[1] - y) / 30.0];
        let at = |right, down| f64::from(grid.heights.at(column as u32 + right, row as u32 + down));
        let along = |down| at(0, down) + column.fract() * (at(1, down) - at(0, down));
        along(0) + row.fract() * (along(1) - along(0))
    };
    for name in ["mount_wilson_contours.shp", "mount_wilson_contours.dxf"] {
        let loaded = load(&folder.join(name), &[]);
        let samples = known_samples(&loaded);
        let error = rms(&samples, truth);
        println!("{name}: RMS {error:.2} m on cells of {} m", loaded.info.cell_m[0]);
        assert!(error < 10.0 && samples.len() > loaded.heights.samples().len() * 95 / 100);
    }
}

#[cfg(feature = "cli")]
#[test]
fn folders_of_tiles_pack_to_their_entries() {
    let Some(folder) = data_folder("field") else { return };
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("field-tiles.tif");
    for (name, expected) in entries(&folder).iter().filter(|(name, _)| name.starts_with("pack-")) {
        let tiles = folder.join(name).read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut pack = std::process::Command::new(env!("CARGO_BIN_EXE_ridgeline"));
        let output = pack.arg("pack").args(tiles).arg("--out").arg(&out).output().unwrap();
        assert!(output.status.success(), "{name}: {output:?}");
        let packed = load(&out, &[]);
        let mut expected = expected.clone();
        // GDAL repeats the samples of the coarser tile. They are interpolated here, which fills
        // the deepest pit a little.
        if name == "pack-bands-a/" {
            let lift = packed.info.summary.min_m - expected["min_m"].as_f64().unwrap();
            assert!((0.0..1.0).contains(&lift), "{lift}");
            expected["min_m"] = packed.info.summary.min_m.into();
        }
        check(name, &packed, &expected);
    }
}
