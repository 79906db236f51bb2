//! One small test terrain, and helpers that open files and compare the result with it.

use ridgeline::settings::Settings;
use ridgeline::source::{self, File, LoadError, LoadedTerrain};
use std::path::PathBuf;

pub const WIDTH: u32 = 21;
pub const HEIGHT: u32 = 19;

/// Returns the test terrain's height. The terrain has no symmetry, so a mirrored or transposed read
/// fails, and it is partly below zero.
pub fn height(column: u32, row: u32) -> i32 {
    let column = column as i32;
    let row = row as i32;
    100 + 7 * column - 9 * row + column * row % 5
}

/// Returns every column and row, in rows from the north.
pub fn positions(width: u32, height: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..height).flat_map(move |row| (0..width).map(move |column| (column, row)))
}

pub fn heights() -> impl Iterator<Item = i32> {
    positions(WIDTH, HEIGHT).map(|(column, row)| height(column, row))
}

pub fn file(name: &str, bytes: impl Into<Vec<u8>>) -> File {
    File { name: name.into(), bytes: bytes.into() }
}

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/formats/fixtures")
}

/// Returns a file that GDAL wrote, followed by its sidecars.
pub fn fixture(name: &str) -> Vec<File> {
    let names = [name.to_owned()].into_iter().chain(source::sidecars(name));
    let files: Vec<_> = names
        .filter_map(|name| Some(file(&name, std::fs::read(folder().join(&name)).ok()?)))
        .collect();
    assert_eq!(files[0].name, name);
    files
}

/// Returns the names of the fixtures that start with `prefix`, leaving out sidecars.
pub fn fixture_names(prefix: &str) -> Vec<String> {
    let names =
        folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let is_data = |name: &String| {
        ![".hdr", ".prj", ".tfw", ".dbf", ".py"].iter().any(|end| name.ends_with(end))
    };
    let mut names: Vec<_> =
        names.filter(|name| name.starts_with(prefix) && is_data(name)).collect();
    names.sort();
    assert!(!names.is_empty());
    names
}

/// Opens files with space-separated settings, and checks that progress never goes backward.
pub fn try_open(files: Vec<File>, settings: &str) -> Result<LoadedTerrain, LoadError> {
    let mut last = 0.0;
    let mut progress = |done: f32| {
        assert!((last..=1.0).contains(&done), "progress went from {last} to {done}");
        last = done;
    };
    source::open(files, &Settings::parse(settings.split_whitespace()).unwrap(), &mut progress)
}

#[track_caller]
pub fn open(files: Vec<File>, settings: &str) -> LoadedTerrain {
    try_open(files, settings).map_err(|error| error.to_string()).unwrap()
}

#[track_caller]
pub fn assert_refused(files: Vec<File>, settings: &str, words: &str) {
    let message = try_open(files, settings).map(|loaded| loaded.info).unwrap_err().to_string();
    assert!(message.contains(words), "\"{message}\" does not say \"{words}\"");
}

/// Asserts that the terrain's heights equal `truth`, which is NaN where one is missing.
#[track_caller]
pub fn assert_heights(
    what: &str,
    loaded: &LoadedTerrain,
    size: [u32; 2],
    truth: impl Fn(u32, u32) -> f64,
) {
    assert_eq!(loaded.heights.size(), size, "{what}");
    for (column, row) in positions(size[0], size[1]) {
        let found = f64::from(loaded.heights.at(column, row));
        let truth = truth(column, row);
        assert_eq!(
            loaded.heights.is_void(column, row),
            truth.is_nan(),
            "{what} at {column}, {row}"
        );
        assert!(
            truth.is_nan() || (found - truth).abs() < 0.005,
            "{what} at {column}, {row}: {found}, not {truth}"
        );
    }
}

#[track_caller]
pub fn assert_cell(what: &str, loaded: &LoadedTerrain, truth: [f64; 2]) {
    let found = loaded.heights.cell_m();
    assert!(
        (0..2).all(|axis| (found[axis] / truth[axis] - 1.0).abs() < 1e-3),
        "{what}: {found:?}, not {truth:?}"
    );
}

/// Asserts that the terrain is the test terrain of [`height`], on cells of 30 by 20 m.
#[track_caller]
pub fn assert_plain(what: &str, loaded: &LoadedTerrain) {
    assert_heights(what, loaded, [WIDTH, HEIGHT], |column, row| height(column, row).into());
    assert_cell(what, loaded, [30.0, 20.0]);
}

/// Returns the value that was assumed for a setting.
pub fn assumed<'a>(loaded: &'a LoadedTerrain, setting: &str) -> Option<&'a str> {
    loaded
        .info
        .assumptions
        .iter()
        .find(|it| it.setting == Some(setting))
        .map(|it| it.value.as_str())
}
