//! The settings, the commands and the stored formats, as they were released. `tests/pvs/files.rs` and
//! `tests/streaming/pack.rs` open the stored bakes and the packed file, and `tests/page/` the results.

use ridgeline::settings::Settings;
use std::process::Command;

fn run(line: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    let output = command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(line.split_whitespace())
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Each line is a key, its default, and values that it takes.
#[test]
fn every_setting_keeps_its_default_and_its_values() {
    let defaults = Settings::default().pairs();
    let lines = include_str!("settings.txt").lines();
    for line in lines.clone() {
        let mut words = line.split(" | ");
        let (key, default) = words.next().unwrap().split_once('=').unwrap();
        assert!(defaults.contains(&(key, default.into())), "{key}");
        words.for_each(|value| Settings::default().set(key, value).unwrap());
    }
    assert_eq!(lines.count(), Settings::KEYS.len(), "a new setting needs its line in settings.txt");
}

#[test]
fn every_command_keeps_its_flags() {
    let commands = [
        ("info", "<FILE>"),
        ("render", "--out --depth"),
        ("audit", "--thesis --flight --moments --sheets --map"),
        (
            "bench",
            "--out --protocol --thesis --flight tile-size culling transport horizon-error lod-error cracks",
        ),
        (
            "bench",
            "morphing primitive vertex-cache resolution algorithm quality object-culling hidden-movers",
        ),
        (
            "bench",
            "spheres-walk grid-cells surface-triangles surface-resolution pvs-volumes pvs-savings",
        ),
        ("pack", "--out --step"),
        ("pvs", "--out --cells --height --layers --deviation --volume --savings"),
    ];
    for (command, words) in commands {
        let help = run(&format!("{command} --help"));
        words.split(' ').for_each(|word| {
            assert!(help.split_whitespace().any(|has| has == word), "{command} {word}")
        });
    }
}

#[test]
fn every_command_keeps_its_figures_and_a_stored_flight_flies() {
    let small = "terrain=grand-canyon crop=0,0,65,65 size=32x24";
    let out = env!("CARGO_TARGET_TMPDIR");
    let printed = [
        (
            "info grand-canyon".into(),
            "format width height min_m max_m mean_m nodata_cells cell_m north_west_m south_east_m assumptions",
        ),
        (
            format!("render {small} objects=9 --out {out}/pinned.png"),
            "triangles patches occluded outside_frustum draw_calls select_ms cull_ms cpu_ms prepare_ms objects objects_culled",
        ),
        (
            format!(
                "audit {small} movers=9 --moments 2 --flight tests/interface/stored/flight-1.json"
            ),
            "max_error_px p99_error_px crack_pixels wrongly_culled_pixels overdraw_ratio max_pop_px wrongly_culled_objects potentially_visible_ratio",
        ),
    ];
    for (line, keys) in printed {
        let found: serde_json::Value = serde_json::from_str(&run(&line)).unwrap();
        keys.split(' ').for_each(|key| assert!(!found[key].is_null(), "{line}: {key}"));
        assert!(found["steps"].is_null() || found["steps"] == 120);
    }
}
