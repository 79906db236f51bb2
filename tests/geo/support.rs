//! Makes and opens small terrains.

use ridgeline::geo::LonLat;
use ridgeline::settings::Settings;
use ridgeline::source::{self, File, LoadError, LoadedTerrain};

pub fn file(name: &str, bytes: impl Into<Vec<u8>>) -> File {
    File { name: name.into(), bytes: bytes.into() }
}

pub fn fixture(name: &str) -> File {
    let path = format!("{}/tests/geo/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    file(name, std::fs::read(path).unwrap())
}

/// An ESRI ASCII grid.
#[derive(Clone, Copy)]
pub struct AsciiGrid {
    pub north_west: [f64; 2],
    pub cell: [f64; 2],
    pub size: [u32; 2],
}

impl AsciiGrid {
    /// Returns the grid with heights that are a function of its coordinates, and its `.prj` file.
    pub fn files(self, stem: &str, crs: &str, height: impl Fn(f64, f64) -> f64) -> Vec<File> {
        let Self { north_west: [west, north], cell: [dx, dy], size: [columns, rows] } = self;
        let south = north - dy * f64::from(rows);
        let mut text = format!(
            "ncols {columns}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}\ndx {dx}\ndy {dy}\n"
        );
        for index in 0..columns * rows {
            let x = west + dx * (f64::from(index % columns) + 0.5);
            let y = north - dy * (f64::from(index / columns) + 0.5);
            text += &format!("{:.4}\n", height(x, y));
        }
        vec![file(&format!("{stem}.asc"), text), file(&format!("{stem}.prj"), crs)]
    }
}

pub fn try_open(files: Vec<File>, settings: &[&str]) -> Result<LoadedTerrain, LoadError> {
    let settings = Settings { terrain: "given".into(), ..Settings::parse(settings).unwrap() };
    source::open(files, &settings, &mut |_| ())
}

pub fn open(files: Vec<File>, settings: &[&str]) -> LoadedTerrain {
    try_open(files, settings).unwrap()
}

/// Returns the distance between two positions that are close together.
pub fn distance_m(a: LonLat, b: LonLat) -> f64 {
    let east = (a.longitude - b.longitude + 180.0).rem_euclid(360.0) - 180.0;
    111_320.0 * (east * a.latitude.to_radians().cos()).hypot(a.latitude - b.latitude)
}
