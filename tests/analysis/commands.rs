//! The `profile`, `viewshed` and `export` commands, and their files.

use crate::export::measure_solid;
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

/// Its north-west sample is at 118.25° W, 34.25° N, and it has 3600 samples in a degree.
const CROP: &str = "terrain=los-angeles crop=2700,2700,101,81";

fn run(folder: &Path, words: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    command.current_dir(folder).args(words.split(' ')).output().unwrap()
}

fn json(folder: &Path, words: &str) -> Value {
    let output = run(folder, words);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn profile_takes_western_longitudes_and_writes_csv() {
    let folder = tempfile::tempdir().unwrap();
    let words =
        format!("profile --through -118.25,34.24 -118.23,34.24 {CROP} --lonlat --out p.csv");
    let summary = json(folder.path(), &words);
    assert_eq!(summary["points"], 73);
    assert!((summary["distance_m"].as_f64().unwrap() / 1842.3 - 1.0).abs() < 0.005, "{summary}");

    let csv = std::fs::read_to_string(folder.path().join("p.csv")).unwrap();
    assert!(
        csv.starts_with("distance_m,x_m,z_m,height_m,ground_distance_m,void,longitude,latitude\n")
    );
    assert!(csv.ends_with(",0,-118.23000000,34.24000000\n") && csv.lines().count() == 74, "{csv}");
}

#[test]
fn viewshed_writes_a_geotiff_on_the_terrains_grid() {
    let folder = tempfile::tempdir().unwrap();
    let places = "--lonlat --from -118.24,34.24 --to -118.235,34.24";
    let words = format!("viewshed {CROP} {places} --eye 30 --radius 800 --out v.tif");
    let report = json(folder.path(), &words);

    let mut file = Decoder::new(std::fs::File::open(folder.path().join("v.tif")).unwrap()).unwrap();
    assert_eq!(file.dimensions().unwrap(), (101, 81));
    let tie = file.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap();
    let half = 0.5 / 3600.0;
    assert!(f64::hypot(tie[3] + half + 118.25, tie[4] - half - 34.25) < 1e-9, "{tie:?}");
    assert!(file.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap().contains(&4326));
    let DecodingResult::U8(values) = file.read_image().unwrap() else { panic!("not bytes") };
    let count = |wanted| values.iter().filter(|&&value| value == wanted).count();
    assert!(report["seen_samples"] == count(1) && report["hidden_samples"] == count(0));
    assert_eq!([values[36 * 101 + 36], values[0], values[36 * 101 + 100]], [1, 255, 255]);
    assert_eq!(report["line_of_sight"]["visible"], values[36 * 101 + 54] == 1);
    let disc_km2 = std::f64::consts::PI * 0.8 * 0.8;
    assert!((report["judged_km2"].as_f64().unwrap() / disc_km2 - 1.0).abs() < 0.02);
}

#[test]
fn export_writes_each_format() {
    let folder = tempfile::tempdir().unwrap();
    let export = |name: &str, more: &str| {
        let words = format!("export crop=400,400,65,65 --max-error 5 --out {name}{more}");
        let report = json(folder.path(), &words);
        (report["triangles"].as_u64().unwrap(), std::fs::read(folder.path().join(name)).unwrap())
    };

    let (triangles, stl) = export("m.STL", " --width-mm 120");
    assert_eq!(stl.len() as u64, 84 + 50 * triangles);
    assert_eq!(measure_solid(&stl).1[1].x, 120.0);
    let (triangles, obj) = export("m.obj", "");
    let faces = obj.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"f "));
    assert_eq!(faces.count() as u64, triangles);

    let drape =
        concat!(" drape=", env!("CARGO_MANIFEST_DIR"), "/tests/formats/fixtures/orange.jpg");
    for (more, attribute) in [("", "COLOR_0"), (drape, "TEXCOORD_0")] {
        let (triangles, glb) = export("m.glb", more);
        let [_, version, length, text_length]: [u32; 4] = bytemuck::pod_read_unaligned(&glb[..16]);
        assert_eq!([version, length], [2, glb.len() as u32]);
        let document: Value = serde_json::from_slice(&glb[20..][..text_length as usize]).unwrap();
        let primitive = &document["meshes"][0]["primitives"][0];
        assert!(primitive["attributes"][attribute].is_u64(), "{primitive}");
        let indices = &document["accessors"][primitive["indices"].as_u64().unwrap() as usize];
        assert_eq!(indices["count"], 3 * triangles);
    }
}

#[test]
fn a_refusal_names_its_cause_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("old.stl"), "old").unwrap();
    let cases = [
        ("profile --through 1,1 --out old.stl", 2, "two or more"),
        ("profile --through 1,1 1e6,1 --out old.stl", 2, "off the terrain"),
        ("profile --through 1,1 nan,1 --out old.stl", 2, "two numbers"),
        ("viewshed --from 1,1 --lonlat --out old.stl", 2, "set crs"),
        ("viewshed --from 1,1 --eye -3 --out old.stl", 2, "eye's height"),
        ("viewshed --from 1,1 --out nowhere/v.tif", 1, "cannot write nowhere/v.tif"),
        ("export --max-error -1 --out old.stl", 2, "the error"),
        ("export --max-triangles 5 --out old.stl", 2, "14 for a solid"),
        ("export --max-error 1 --out m.ply", 2, ".stl, .glb or .obj"),
        ("export --max-error 1 --width-mm 9 --out m.obj", 2, "for .stl"),
    ];
    for (words, code, cause) in cases {
        let output = run(folder.path(), &format!("{words} terrain=synth:fbm samples=33"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(cause),
            "{words}: {message}"
        );
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(std::fs::read(folder.path().join("old.stl")).unwrap(), b"old");
}
