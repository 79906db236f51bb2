//! `ridgeline pvs` as a user runs it, and interruptions.

use crate::terrain::{low_cells, ridges, subject};
use ridgeline::jobs::pvs::bake;
use ridgeline::pvs::{BakedPvs, PvsBaker};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::{Command, Stdio};

fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    command.current_dir(folder).arg("pvs").args(line.split_whitespace());
    command
}

#[test]
fn an_interrupted_bake_resumes_past_a_torn_record_but_not_for_another_scene() {
    let folder = tempfile::tempdir().unwrap();
    let [out, journal] = ["a.pvs", "a.pvs.journal"].map(|name| folder.path().join(name));
    let terrain = ridges(1, [65, 65]);
    let [baker, other] =
        [1.0, 2.0].map(|scale| PvsBaker::new(subject(&terrain, scale), &low_cells(8)).unwrap());
    let stop =
        |done, _| if done < 20 { Ok(()) } else { Err(io::Error::from(ErrorKind::Interrupted)) };
    for (first, resumed) in [(&baker, 19..128), (&other, 0..1)] {
        assert!(bake(first, &out, &stop).is_err() && !out.exists());
        let records = fs::read(&journal).unwrap();
        fs::write(&journal, &records[..records.len() - 3]).unwrap();
        let summary = bake(&baker, &out, &|_, _| Ok(())).unwrap();
        assert!(resumed.contains(&summary.resumed_cells), "{summary:?}");
        assert!(fs::read(&out).unwrap() == baker.bake_all().to_bytes());
        fs::remove_file(&out).unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
fn a_killed_command_resumes_to_the_same_file() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let line = "terrain=grand-canyon crop=180,180,129,129 --layers 1 --out";
    let run = |name: &str| {
        let output = command(folder, line).arg(name).output().unwrap();
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        (summary, fs::read(folder.join(name)).unwrap())
    };
    let mut child = command(folder, line).arg("a.pvs").stdout(Stdio::null()).spawn().unwrap();
    while !fs::metadata(folder.join("a.pvs.journal")).is_ok_and(|journal| journal.len() > 0) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.join("a.pvs").exists());
    let [(resumed, a), (fresh, b)] = ["a.pvs", "b.pvs"].map(run);
    assert!(resumed["resumed_cells"].as_u64() > Some(0) && fresh["resumed_cells"] == 0);
    assert!(a == b && fresh["hidden"].as_u64() > Some(0));
    assert_eq!(fresh["cells"], BakedPvs::read(&a).unwrap().cell_count());
}

#[test]
fn bad_input_gets_its_cause_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (line, code, words) in [
        ("scene=rooms --cells 0 --out a.pvs", 2, "cells must be"),
        ("scene=rooms --height nan --out a.pvs", 2, "height must be"),
        ("scene=rooms --deviation 0.01 --out a.pvs", 2, "for terrain"),
        ("scene=rooms --savings luck --out a.pvs", 2, "virtual-occluders"),
        ("scene=rooms --out missing/a.pvs", 1, "cannot write missing/a.pvs"),
        ("terrain=grand-canyon stream=on --out a.pvs", 1, "held whole"),
    ] {
        let output = command(folder.path(), line).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && message.contains(words), "{line}: {message}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
