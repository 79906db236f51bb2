//! Compares what is read from real files with what GDAL reads from them.

use ridgeline::settings::Settings;
use ridgeline::source::{self, LoadedTerrain};
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};

fn load(pairs: &[String]) -> LoadedTerrain {
    source::native::load_resident(&Settings::parse(pairs).unwrap(), &mut |_| ())
        .unwrap_or_else(|error| panic!("{error}"))
}

pub fn check(name: &str, loaded: &LoadedTerrain, expected: &Value) {
    let info = serde_json::to_value(&loaded.info).unwrap();
    for key in ["format", "width", "height", "nodata_cells"] {
        if key == "format" && expected[key].is_null() {
            continue;
        }
        assert_eq!(info[key], expected[key], "{name}: {key}");
    }
    for key in ["min_m", "max_m", "mean_m", "north_west_m", "south_east_m"] {
        match (info[key].as_f64(), expected[key].as_f64()) {
            (Some(ours), Some(theirs)) => {
                assert!((ours - theirs).abs() <= 0.01, "{name}: {key} is {ours}, not {theirs}")
            }
            (ours, theirs) => assert_eq!(ours, theirs, "{name}: {key}"),
        }
    }
    for (ours, theirs) in
        loaded.info.cell_m.iter().zip(expected["cell_m"].as_array().into_iter().flatten())
    {
        assert!(
            (ours / theirs.as_f64().unwrap() - 1.0).abs() <= 1e-3,
            "{name}: cell is {ours}, not {theirs}"
        );
    }
    let range = loaded.info.summary.min_m - 0.01..=loaded.info.summary.max_m + 0.01;
    assert!(
        loaded.heights.samples().iter().all(|&at| range.contains(&at.into())),
        "{name}: a void sticks out"
    );
}

/// Returns a folder of real files, or says that its check is skipped.
pub fn data_folder(name: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    if !folder.exists() {
        // The test harness hides what `eprintln!` writes, but not this.
        let notice =
            format!("\nSKIPPED: the check of real files, as {} is not there\n", folder.display());
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    folder.exists().then_some(folder)
}

/// Returns the expected figures of a folder's files, by their names.
pub fn entries(folder: &Path) -> serde_json::Map<String, Value> {
    let listing = std::fs::read(folder.join("expected.json")).unwrap();
    let entries: serde_json::Map<_, _> = serde_json::from_slice(&listing).unwrap();
    assert!(!entries.is_empty());
    entries
}

#[test]
fn real_files_match_what_gdal_reads_with_no_options() {
    let Some(folder) = data_folder("formats") else { return };
    for (name, expected) in &entries(&folder) {
        let loaded = load(&[format!("terrain={}", folder.join(name).display())]);
        check(name, &loaded, expected);
        // Whatever the file cannot show was assumed, and must be listed as such.
        assert!(expected["needs"].is_null() || !loaded.info.assumptions.is_empty(), "{name}");
    }
}

#[test]
fn presets_match_what_gdal_reads() {
    let los_angeles = serde_json::json!({
        "format": "geotiff", "width": 3601, "height": 3601, "nodata_cells": 0,
        "min_m": -17, "max_m": 2446, "mean_m": 735.4016, "cell_m": [25.5111, 30.8143],
        "north_west_m": 462, "south_east_m": 280,
    });
    let grand_canyon = serde_json::json!({
        "format": "geotiff", "width": 512, "height": 512, "nodata_cells": 0,
        "min_m": 479, "max_m": 2347, "mean_m": 1555.2488, "cell_m": [61.7747, 61.5046],
        "north_west_m": 1677, "south_east_m": 1828,
    });
    for (name, expected) in [("los-angeles", los_angeles), ("grand-canyon", grand_canyon)] {
        let loaded = load(&[format!("terrain={name}")]);
        check(name, &loaded, &expected);
        assert!(loaded.info.credit.is_some());
    }
}

#[test]
fn san_gabriel_is_a_crop_of_los_angeles() {
    let preset = load(&[]).heights;
    let crop = load(&["terrain=los-angeles".into(), "crop=2576,1950,1025,1025".into()]).heights;
    assert!(preset.samples() == crop.samples());
    for axis in 0..2 {
        assert!((preset.cell_m()[axis] - crop.cell_m()[axis]).abs() < 1e-9);
    }
}
