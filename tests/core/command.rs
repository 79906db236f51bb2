//! `ridgeline render` and `info`, as a user runs them.

use std::process::{Command, Output};
use tiff::decoder::{Decoder, DecodingResult};

fn run(line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    command.current_dir(env!("CARGO_TARGET_TMPDIR")).args(line.split_whitespace()).output().unwrap()
}

fn written(name: &str) -> std::io::Cursor<Vec<u8>> {
    std::io::Cursor::new(std::fs::read(format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"))).unwrap())
}

#[test]
fn render_writes_a_picture_its_depth_and_its_stats() {
    let output =
        run("render terrain=grand-canyon size=99x77 time=10 --out view.png --depth view.tif");
    let stats: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    for key in ["triangles", "patches", "draw_calls", "select_ms", "cull_ms", "prepare_ms"] {
        assert!(stats[key].as_f64().unwrap() > 0.0, "{key}");
    }
    assert_eq!(png::Decoder::new(written("view.png")).read_info().unwrap().info().size(), (99, 77));
    let DecodingResult::F32(depths) =
        Decoder::new(written("view.tif")).unwrap().read_image().unwrap()
    else {
        panic!("depth is not float32");
    };
    assert_eq!(depths.len(), 99 * 77);
    assert!(depths.contains(&f32::INFINITY) && (1.0..5000.0).contains(&depths[99 * 76 + 50]));
}

#[test]
fn a_comparison_has_one_picture_on_each_side_of_the_divider() {
    let picture = |name: &str, words: &str| {
        let output = run(&format!("render terrain=grand-canyon size=40x30 {words} --out {name}"));
        let mut reader = png::Decoder::new(written(name)).read_info().unwrap();
        let mut rgb = vec![0; 40 * 30 * 3];
        reader.next_frame(&mut rgb).unwrap();
        (rgb, serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap())
    };
    let (left, _) = picture("left.png", "");
    let (right, _) = picture("right.png", "tint=morph");
    let (both, stats) = picture("both.png", "compare=tint=morph divider=0.25");
    assert_ne!(left, right);
    for (at, &byte) in both.iter().enumerate() {
        assert_eq!(byte, if at / 3 % 40 < 10 { left[at] } else { right[at] });
    }
    assert_eq!(stats["compared"]["triangles"], stats["triangles"]);
}

#[test]
fn bad_input_exits_with_its_cause() {
    for (line, code, words) in [
        ("render culling=magic --out x.png", 2, "none, frustum, horizon"),
        ("render cracks=index-update --out x.png", 2, "needs lod=geomipmap"),
        ("render compare=fov=20 --out x.png", 2, "both sides share"),
        ("render terrain=nowhere.tif --out x.png", 1, "nowhere.tif"),
        ("render terrain=grand-canyon crop=500,0,99,99 --out x.png", 1, "crop"),
        (
            "render terrain=grand-canyon size=8x8 --out nowhere/x.png",
            1,
            "cannot write nowhere/x.png",
        ),
        ("info nowhere.hgt", 1, "nowhere.hgt"),
    ] {
        let output = run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code)
                && message.contains(words)
                && output.stdout.is_empty(),
            "{line}: {message}"
        );
    }
}
