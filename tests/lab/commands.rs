//! Tests of the `audit` and `bench` commands.

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};

const SMALL: &str = "crop=384,384,129,129 size=160x120";

fn folder() -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("lab");
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn run(words: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    command.current_dir(folder()).args(words.split(' ')).output().unwrap()
}

fn json(words: &str) -> Value {
    let output = run(words);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn audit_judges_a_view_or_a_flight() {
    let view = json(&format!("audit {SMALL} cam=1500,2500,3500,0,-25 --map map.png"));
    assert!((0.1..=2.0).contains(&view["max_error_px"].as_f64().unwrap()), "{view}");
    assert!(view["crack_pixels"] == 0 && view["max_pop_px"].is_null());
    assert!(std::fs::read(folder().join("map.png")).unwrap().starts_with(b"\x89PNG"));

    let flight = r#"{"format": "ridgeline-flight", "version": 1, "seconds": 2,
        "poses": [[1500, 2500, 6000, 0, -25, 0], [1500, 2500, 3000, 0, -25, 0]]}"#;
    std::fs::write(folder().join("flight.json"), format!("\u{feff}{flight}")).unwrap();
    let faulty = "error=8 tile=17 morph=off cracks=none";
    let flown = json(&format!("audit {SMALL} {faulty} --flight flight.json --moments 5"));
    assert!(flown["steps"] == 120 && flown["frames"] == 5, "{flown}");
    assert!(flown["crack_pixels"] != 0 && flown["max_pop_px"].as_f64().unwrap() > 1.0, "{flown}");
}

#[test]
fn bench_writes_results_with_the_settings_of_the_thesis() {
    let printed = json(&format!("bench transport --thesis {SMALL} lod=geomipmap --out results"));
    let file = printed["experiments"][0]["files"][0].as_str().unwrap();
    let saved: Value =
        serde_json::from_slice(&std::fs::read(folder().join(file)).unwrap()).unwrap();
    assert!(saved["format"] == "ridgeline-result" && saved["version"] == 1);
    assert!(saved["settings"]["primitive"] == "strip" && saved["settings"]["size"] == "160x120");
    let calls =
        |series: usize| saved["series"][series]["samples"][0]["draw_calls"].as_f64().unwrap();
    assert!(calls(1) <= calls(2) && saved["series"][2]["settings"]["batching"] == "off");
    assert!(folder().join("results/transport.csv").exists());
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    std::fs::write(folder().join("other.json"), "[1, 2").unwrap();
    for (words, code, cause) in [
        ("bench speed --out results", 2, "tile-size, culling"),
        ("bench culling error=big --out results", 2, "a number from"),
        ("bench culling terrain=absent.tif --out results", 1, "no such file"),
        ("audit --flight absent.json", 1, "absent.json"),
        ("audit --flight other.json", 1, "not a Ridgeline flight"),
    ] {
        let output = run(words);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(cause),
            "{words}: {message}"
        );
    }
}
