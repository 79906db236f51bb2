//! Archives, sidecars and drapes.

use crate::support::*;
use crate::writers::*;
use ridgeline::settings::Settings;
use ridgeline::source;

#[test]
fn archives_open_as_their_contents_do() {
    let mut files = fixture("plain-ehdr.bil");
    files.extend([
        file("readme.txt", "About this file"),
        file("__MACOSX/._plain-ehdr.bil", [0; 4000]),
    ]);
    files.push(file("plain_num.tif", fixture("feet.tif").remove(0).bytes));
    files.push(file("plain_thumb.jpg", fixture("orange.jpg").remove(0).bytes));
    let packed_apart =
        files.iter().map(|it| file(&format!("{}.gz", it.name), gzip(&it.bytes))).take(3);
    for given in [
        vec![file("a.zip", zip(&files))],
        vec![file("a.tar.gz", gzip(&tar(&files)))],
        vec![file("a.zip", zip(&[file("b/c.zip", zip(&files))]))],
        packed_apart.collect(),
    ] {
        let loaded = open(given, "");
        assert_plain("archive", &loaded);
        assert_eq!(loaded.drape, None);
    }
    assert_eq!(open(vec![file("N10E010.hgt.gz", gzip(&hgt()))], "").info.format, "srtm-hgt");
}

#[test]
fn tar_archives_keep_long_names() {
    // The grid and its sidecars differ only past the 100 bytes that a tar header has for a name.
    let stem = "long-".repeat(30);
    let mut files = fixture("plain-ehdr.bil");
    for file in &mut files {
        file.name = format!("folder/{stem}{}", file.name);
    }
    for (dialect, archive) in [("GNU", gnu_tar(&files)), ("PAX", pax_tar(&files))] {
        assert_plain(dialect, &open(vec![file("a.tar", archive)], ""));
    }
}

#[test]
fn sidecars_keep_a_urls_query_and_a_names_capitals() {
    assert_eq!(
        source::sidecars("https://a.org/b.c/W020.DEM?v=1.0"),
        ["W020.HDR", "W020.PRJ", "W020.DEM.aux.xml"]
            .map(|it| format!("https://a.org/b.c/{it}?v=1.0"))
    );
}

#[test]
fn a_path_brings_its_sidecars_and_its_drape() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/fixtures");
    for name in ["plain-ehdr.bil", "plain-ehdr.hdr"] {
        let settings = Settings::parse([
            format!("terrain={folder}/{name}"),
            format!("drape={folder}/orange.tif"),
        ]);
        let loaded = source::native::load_resident(&settings.unwrap(), &mut |_| ()).unwrap();
        assert_plain(name, &loaded);
        assert_eq!(loaded.drape.unwrap().rgba[..4], [240, 120, 20, 255]);
    }
}

#[test]
fn a_picture_beside_any_terrain_is_its_drape() {
    let terrains = [
        fixture("plain-grid.asc"),
        vec![file("a.png", png16())],
        vec![file("a.png", encoded_png(10000, 10))],
    ];
    for (name, terrain) in fixture_names("orange").iter().zip(terrains) {
        let loaded = open([fixture(name), terrain].concat(), "");
        assert_eq!(loaded.heights.size(), [WIDTH, HEIGHT]);
        let drape = loaded.drape.unwrap();
        let is_orange =
            |pixel: &[u8]| pixel.iter().zip([240, 120, 20]).all(|(a, b)| a.abs_diff(b) <= 2);
        // A picture with coordinates covers only its own part of a terrain that has them too.
        let opaque: Vec<_> = drape.rgba.chunks(4).filter(|pixel| pixel[3] == 255).collect();
        assert!(opaque.len() >= 16 * 16 && opaque.into_iter().all(is_orange), "{name}");
    }
    assert!(open(fixture("orange.jpg"), "terrain=synth:fbm samples=9").drape.is_some());
    assert_refused(fixture("orange.jpg"), "", "together with a terrain");
}

#[test]
fn of_two_terrains_one_is_shown_and_an_assumption_says_so() {
    let tiles = ["a.png", "b.png"].map(|name| file(name, encoded_png(32768, 256)));
    for files in [tiles.to_vec(), [fixture("feet.tif"), fixture("mars.tif")].concat()] {
        let loaded = open(files, "");
        assert_eq!(loaded.drape, None);
        assert!(loaded.info.assumptions.iter().any(|it| it.text.contains("shown")));
    }
}

#[test]
fn a_drape_is_cropped_with_the_terrain_and_fits_a_texture() {
    let draped = |picture, settings| {
        open([fixture("plain-bands.tif"), vec![file("a.png", picture)]].concat(), settings)
            .drape
            .unwrap()
    };
    let cropped = draped(
        rgb_png([2 * WIDTH, 3 * HEIGHT], |column, row| [column as u8, row as u8, 0]),
        "crop=5,2,4,6",
    );
    assert_eq!((cropped.size, &cropped.rgba[..4]), ([8, 18], &[10, 6, 0, 255][..]));
    let halved = draped(rgb_png([16384, 1], |column, _| [column as u8 % 2 * 200, 0, 0]), "");
    assert_eq!(halved.size, [8192, 1]);
    assert!(halved.rgba.chunks(4).all(|pixel| pixel == [100, 0, 0, 255]));
}
