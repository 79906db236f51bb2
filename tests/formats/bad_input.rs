//! Bad files get a message, and never a panic or a height that is not finite.
//!
//! `FUZZ_ROUNDS=100000 cargo test --test formats mutated` runs the same fuzzer for longer.

use crate::support::*;
use crate::writers::*;
use fastrand::Rng;
use ridgeline::source::File;

/// A sound sample of every format, with the file that matters most first.
fn samples() -> Vec<Vec<File>> {
    let mut samples: Vec<_> = ["plain-", "voids-", "feet", "degrees"]
        .iter()
        .flat_map(|start| fixture_names(start))
        .map(|name| fixture(&name))
        .collect();
    samples
        .extend(fixture_names("orange").iter().map(|name| [fixture(name), r32([1.0; 4])].concat()));
    let bil = fixture("plain-ehdr.bil");
    let others = [
        file("N10E010.hgt", hgt()),
        file("a.dt1", dted(sign_and_magnitude)),
        file("a.dem", usgs_dem(|record| record + "\n")),
        file("a.png", png16()),
        file("a.png", encoded_png(10000, 10)),
        file("a.r16", hgt()),
        file("a.zip", zip(&bil)),
        file("a.tar", tar(&bil)),
        file("a.tgz", gzip(&tar(&bil))),
    ];
    samples.extend(others.map(|file| vec![file]));
    samples
}

#[test]
fn a_truncated_file_is_refused_or_has_lost_no_height() {
    let mut random = Rng::with_seed(1);
    for files in samples() {
        let whole = open(files.clone(), "");
        let File { name, bytes } = &files[0];
        for length in (0..60).map(|_| random.usize(..bytes.len())) {
            let mut cut = files.clone();
            cut[0].bytes.truncate(length);
            // Some cuts leave a sound file: fewer points, a smaller square, a shorter last number,
            // or an image without what followed it.
            let may_differ =
                [".xyz", ".r16", ".hgt", "mask.tif"].iter().any(|end| name.ends_with(end))
                    || length + 8 > bytes.len();
            if let Ok(loaded) = try_open(cut, "") {
                assert!(
                    may_differ || loaded.heights.samples() == whole.heights.samples(),
                    "{name} cut to {length} bytes"
                );
            }
        }
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    const WORDS: [&[u8]; 12] = [
        b"\0\0\0\0",
        b"\xff\xff\xff\xff",
        b"\xff\xff\xff\x7f",
        b"\0\x80",
        b"\x01\0",
        b"99999",
        b"1e308",
        b"-",
        b" nan ",
        b" inf ",
        b"\n",
        b",",
    ];
    // Headers are where the damage tells, so the start is favoured.
    let reach = bytes.len().min(1 << random.u32(4..16));
    let at = random.usize(..reach);
    let word = WORDS[random.usize(..WORDS.len())];
    let end = (at + word.len()).min(bytes.len());
    match random.u8(..8) {
        0 | 1 => bytes[at] = random.u8(..),
        2 | 3 => bytes[at] ^= 1 << random.u8(..8),
        4 | 5 => bytes[at..end].copy_from_slice(&word[..end - at]),
        6 => drop(bytes.splice(at..at, word.iter().copied())),
        _ => drop(bytes.splice(at..end, [random.u8(b'0'..=b'9')])),
    }
}

#[test]
fn mutated_files_give_a_message_or_a_sound_terrain() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    for files in samples() {
        for seed in 0..rounds {
            let mut random = Rng::with_seed(seed);
            let mut mutated = files.clone();
            for _ in 0..random.u8(1..4) {
                mutate(&mut mutated[random.usize(..files.len())].bytes, &mut random);
            }
            let settings = ["", "", "crop=1,1,17,17", "smooth=on"][random.usize(..4)];
            let outcome = std::panic::catch_unwind(|| {
                let Ok(loaded) = try_open(mutated, settings) else { return };
                assert!(loaded.heights.samples().iter().all(|sample| sample.abs() < 2e7));
                assert!(loaded.heights.cell_m().iter().all(|side| (1e-4..=1e7).contains(side)));
            });
            assert!(outcome.is_ok(), "{} with seed {seed}", files[0].name);
        }
    }
}

#[test]
fn the_message_names_the_cause() {
    let tiff = fixture("plain-i16-strips.tif").remove(0).bytes;
    let cases: [(&str, &[u8], &str); 8] = [
        ("a.tif", b"", "a.tif: the file is empty"),
        ("a.tif", &tiff[..tiff.len() - 9], "truncated"),
        ("N10E010.hgt", &[0; 100_000], "truncated"),
        ("a.hgt", b"\n<!DOCTYPE html><title>Log in</title>", "web page"),
        ("a.nc", b"CDF\x01\0\0", "NetCDF is not supported"),
        ("a.txt", b"Dear reader", "not an elevation file"),
        ("a.prj", b"GEOGCS[]", "together with the elevation file"),
        ("a.zip", &zip(&[file("a.pdf", "%PDF")]), "holds no elevation file"),
    ];
    for (name, bytes, words) in cases {
        assert_refused(vec![file(name, bytes)], "", words);
    }
    assert_refused(fixture("lerc.tif"), "", "LERC compression");
    assert_refused(fixture("lerc.tif"), "", "gdal_translate -of GTiff");
    assert_refused(fixture("feet.tif"), "crop=20,0,2,2", "outside the terrain's 21x19 samples");
    assert_refused(r32([1.0, 2.0, 3.0, 5e8]), "", "set z_scale");
    assert_refused(vec![file("a.asc", "ncols 2\nnrows 2\ncellsize 0\n1 2 3 4")], "", "set cell");
    assert_refused(vec![], "terrain=synth:hills", "synth:fbm");
}

#[test]
fn promises_are_checked_before_they_are_believed() {
    let grid = |side| vec![file("a.asc", format!("ncols {side}\nnrows {side}\n1 2 3 4"))];
    assert_refused(grid(100_000), "", "too many");
    assert_refused(grid(8193), "", "truncated");
    assert_refused(
        vec![file("a.bil", [0; 99]), file("a.hdr", "ncols 8193\nnrows 8193\nnbits 16")],
        "",
        "truncated",
    );
    assert_refused(vec![], "terrain=synth:fbm samples=20000", "too many");
}

#[test]
fn an_archive_that_swells_is_refused() {
    let bomb = gzip(&vec![0; 1 << 20]).repeat(4096);
    assert_refused(vec![file("a.hgt.gz", bomb)], "", "swells to more than 160 MiB");
    let mut understated = zip(&[file("a.hgt", vec![0; 1 << 20])]);
    let directory = understated.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
    for stated in [100, u32::MAX - 1] {
        understated[directory + 24..][..4].copy_from_slice(&u32::to_le_bytes(stated));
        let words = if stated == 100 { "damaged" } else { "swells" };
        assert_refused(vec![file("a.zip", understated.clone())], "", words);
    }
    let nested = (0..9).fold(hgt(), |bytes, _| gzip(&bytes));
    assert_refused(vec![file("a.gz", nested)], "", "nested");
}
