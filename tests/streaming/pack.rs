//! `ridgeline pack`, and what other readers make of its files.

use crate::support::*;
use ridgeline::source;
use std::process::{Command, Output};
use tiff::decoder::{Decoder, DecodingResult};

fn run(line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_ridgeline")).args(line.split_whitespace()).output().unwrap()
}

/// Writes an ESRI grid of a plane, in degrees, and returns its path.
fn grid(name: &str, [west, south]: [f64; 2], cell: f64) -> String {
    let row = |y: u32| {
        (0..301)
            .map(|x| {
                format!(
                    "{} ",
                    (1e3 * (west + 2.0 * south)).round() as i32 % 9000 + x - 2 * y as i32
                )
            })
            .collect::<String>()
    };
    let rows: Vec<String> = (0..201).map(row).collect();
    let head =
        format!("ncols 301\nnrows 201\nxllcenter {west}\nyllcenter {south}\ncellsize {cell}\n");
    std::fs::write(scratch(name), head + &rows.join("\n")).unwrap();
    scratch(name)
}

#[test]
fn another_reader_finds_the_samples_and_every_other_one_in_each_overview() {
    for source in [MOUNTAINS, "terrain=synth:fbm samples=513x258"] {
        let truth = heights(source);
        let path = pack_to("read-back.tif", &[source]);
        let mut decoder = Decoder::new(std::fs::File::open(&path).unwrap()).unwrap();
        for level in 0.. {
            let (width, height) = decoder.dimensions().unwrap();
            assert_eq!([width, height], truth.size().map(|side| side.div_ceil(1 << level)));
            let found: Vec<f32> = match decoder.read_image().unwrap() {
                DecodingResult::I16(whole) => whole.into_iter().map(f32::from).collect(),
                DecodingResult::F32(real) => real,
                _ => panic!("neither int16 nor float32"),
            };
            assert!(
                (0..).zip(found).all(|(at, height_m)| height_m
                    == truth.at((at % width) << level, (at / width) << level))
            );
            if decoder.next_image().is_err() {
                assert!(level > 0 && width.max(height) <= 257);
                break;
            }
        }
    }
}

#[test]
fn a_packed_file_tells_what_its_input_did_whether_streamed_or_not() {
    let fixtures = [
        "degrees.tif",
        "feet.tif",
        "mars.tif",
        "mercator.tif",
        "plain-south-up.tif",
        "plain-east-first.tif",
        "feet-grid.asc",
        "voids-mask.tif",
    ];
    for source in fixtures
        .map(|name| format!("terrain=tests/formats/fixtures/{name}"))
        .iter()
        .chain([&format!("terrain={GDAL}")])
    {
        let original = source::native::load_resident(&settings(source), &mut |_| ()).unwrap();
        let path = pack_to("same.tif", &[source]);
        let whole =
            source::native::load_resident(&settings(&format!("terrain={path}")), &mut |_| ())
                .unwrap();
        assert!(
            whole.heights.samples() == original.heights.samples()
                && whole.info.assumptions.is_empty(),
            "{source}"
        );
        for info in [whole.info, open(&format!("terrain={path} stream=on")).unwrap().info] {
            assert_eq!(info.summary, original.info.summary, "{source}");
            assert!((0..2).all(|axis| (info.cell_m[axis] / original.info.cell_m[axis] - 1.0).abs() < 1e-9), "{source}");
        }
    }
}

#[test]
fn adjoining_tiles_are_joined_and_a_missing_one_is_a_void() {
    let tiles = [("se.asc", [10.3, 40.0]), ("nw.asc", [10.0, 40.2]), ("ne.asc", [10.3, 40.2])];
    let paths = tiles.map(|(name, corner)| grid(name, corner, 0.001));
    let out = scratch("joined.tif");
    let output = run(&format!("pack {} --out {out}", paths.join(" ")));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["nodata_cells"], 300 * 200);
    let joined = heights(&format!("terrain={out}"));
    assert_eq!(joined.size(), [601, 401]);
    for (x, y) in (0..401).flat_map(|y| (0..601).map(move |x| (x, y))) {
        assert_eq!(joined.is_void(x, y), x < 300 && y > 200);
        assert!(
            joined.is_void(x, y) || joined.at(x, y) == joined.at(0, 0) + x as f32 - 2.0 * y as f32
        );
    }
}

#[test]
fn a_refusal_names_its_cause_and_leaves_the_old_file() {
    let folder = scratch("refused");
    std::fs::create_dir_all(&folder).unwrap();
    let out = format!("{folder}/out.tif");
    let first = grid("first.asc", [10.0, 40.0], 0.001);
    std::fs::write(&out, "old").unwrap();
    for (inputs, words) in [
        (format!("{first} {GDAL}"), "too far apart"),
        (format!("{first} {first}"), "starts where another does"),
        (format!("{first} nowhere.hgt"), "nowhere.hgt: no such file"),
        (format!("{first} --step 0"), "--step takes"),
        ("cell=3".into(), "name a terrain"),
    ] {
        let output = run(&format!("pack {inputs} --out {out}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(words),
            "{message}"
        );
        assert!(
            std::fs::read(&out).unwrap() == b"old"
                && std::fs::read_dir(&folder).unwrap().count() == 1
        );
    }
}

#[test]
fn a_file_of_version_1_still_streams_with_its_exact_errors() {
    let terrain = streamed("terrain=tests/streaming/fixtures/version-1.tif stream=on");
    assert!(!terrain.tile_cache().unwrap().tileset().estimated);
    let truth = heights("terrain=synth:fbm samples=300x40 seed=5");
    for tile in all_tiles(&terrain, 0) {
        assert!(
            samples(&terrain, &tile)
                .into_iter()
                .all(|([x, y], height_m)| height_m == Some(truth.at(x, y).round_ties_even()))
        );
    }
}

#[test]
fn render_waits_until_a_streamed_view_is_complete() {
    let output = run(&format!(
        "render terrain={} stream=on size=320x240 --out {}",
        *PACKED,
        scratch("view.png")
    ));
    let stats: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(stats["sheets"].as_u64().unwrap() > 8 && stats["sheets_pending"] == 0, "{stats}");
    assert_eq!(
        run(&format!("render terrain={} memory=32 stream=on lod=roam --out x.png", *PACKED))
            .status
            .code(),
        Some(2)
    );
}
