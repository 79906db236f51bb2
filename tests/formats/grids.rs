//! Each binary format returns the terrain that was written to it.

use crate::support::*;
use crate::writers::*;

#[test]
fn every_way_that_gdal_stores_it_reads_the_same_whole_and_cropped() {
    for name in fixture_names("plain-") {
        assert_plain(&name, &open(fixture(&name), ""));
        let cropped = open(fixture(&name), "crop=13,2,7,16");
        assert_heights(&name, &cropped, [7, 16], |column, row| height(column + 13, row + 2).into());
    }
}

#[test]
fn content_counts_before_the_extension() {
    for (name, format) in [
        ("plain-bands.tif", "geotiff"),
        ("plain-grid.asc", "esri-ascii"),
        ("plain-float.bt", "bt"),
        ("plain-points.xyz", "xyz"),
    ] {
        for disguise in ["a.hgt", "a.r16", "a.png", "a.zip", "a"] {
            let loaded = open(vec![file(disguise, fixture(name).remove(0).bytes)], "");
            assert_eq!(loaded.info.format, format);
            assert_plain(disguise, &loaded);
        }
    }
}

#[test]
fn sparse_blocks_and_masks_are_voids() {
    for name in fixture_names("voids-") {
        let truth = |column, row| {
            if column < 16 && row < 16 { f64::NAN } else { height(column, row).into() }
        };
        assert_heights(&name, &open(fixture(&name), ""), [WIDTH, HEIGHT], truth);
    }
}

#[test]
fn an_srtm_tile_is_georeferenced_by_its_name() {
    let loaded = open(vec![file("https://example.org/s61e010.SRTMGL3.hgt?key=1.2", hgt())], "");
    assert_heights("hgt", &loaded, [HEIGHT; 2], |column, row| height(column, row).into());
    // A degree at 60.5 degrees of latitude, in 18 cells.
    assert_cell("hgt", &loaded, [54955.0 / 18.0, 111421.0 / 18.0]);
    assert_eq!(assumed(&loaded, "cell"), None);
    assert!(assumed(&open(vec![file("renamed.hgt", hgt())], ""), "cell").is_some());
}

#[test]
fn dted_reads_negative_heights_in_both_forms() {
    for bytes in
        [dted(sign_and_magnitude), dted(|height| if height == -1 { 0x8001 } else { height as u16 })]
    {
        let loaded = open(vec![file("a.dt1", bytes)], "");
        assert_heights("dted", &loaded, [WIDTH, HEIGHT], |column, row| height(column, row).into());
        assert_cell("dted", &loaded, [15.5, 30.948]);
    }
}

#[test]
fn usgs_dem_reads_with_any_padding() {
    let records: [fn(String) -> String; 4] = [
        |record| format!("{record:1024}"),
        |record| format!("{record:1024}\n"),
        |record| format!("{record}\r\n"),
        |record| format!("{:\0<1024}", format!("{record}     0     0")),
    ];
    for record in records {
        let loaded = open(vec![file("a.dem", usgs_dem(record))], "");
        assert_cell("usgs", &loaded, [30.0, 20.0]);
        assert_heights("usgs", &loaded, [WIDTH, HEIGHT], |column, row| match (column, row) {
            (0, 17..) | (1, 0) => f64::NAN,
            _ => height(column, row).into(),
        });
    }
}

#[test]
fn a_header_describes_padding_and_bands() {
    let header = "NROWS 19\nNCOLS 21\nNBANDS 2\nNBITS 16\nBYTEORDER M\nLAYOUT BIP\nSKIPBYTES 3\nTOTALROWBYTES 86\nXDIM 30\nYDIM 20";
    let mut bytes = vec![9; 3];
    for (column, row) in positions(WIDTH, HEIGHT) {
        bytes.extend((height(column, row) as i16).to_be_bytes());
        bytes.extend(vec![7; if column == WIDTH - 1 { 4 } else { 2 }]);
    }
    assert_plain("bip", &open(vec![file("A.HDR", header), file("a.dem", bytes.clone())], ""));
    assert_refused(vec![file("a.bil", bytes)], "", "needs its .hdr");
}

#[test]
fn a_grid_beyond_the_limit_can_be_cropped() {
    let files = vec![file("a.hdr", "ncols 70000\nnrows 2"), file("a.bil", [7; 140_000])];
    assert_refused(files.clone(), "", "too many");
    assert_eq!(open(files, "crop=69998,0,2,2").heights.samples(), [7.0; 4]);
}

#[test]
fn raw_files_show_their_byte_order_and_sign() {
    let orders: [fn(i16) -> [u8; 2]; 2] = [i16::to_le_bytes, i16::to_be_bytes];
    for order in orders {
        let bytes: Vec<_> = heights().flat_map(|height| order(height as i16)).collect();
        assert_plain("r16", &open(vec![file("a.r16", bytes.clone())], "samples=21x19 cell=30,20"));
        assert_plain("r16", &open(vec![file("a_21x19.raw", bytes.clone())], "cell=30,20"));
        assert_refused(vec![file("a.r16", bytes)], "", "samples=COLUMNSxROWS");
    }
    let big: Vec<_> = heights().flat_map(|height| (height as f32).to_be_bytes()).collect();
    for files in [r32(heights().map(|height| height as f32)), vec![file("a.r32", big)]] {
        assert_plain("r32", &open(files, "samples=21x19 cell=30,20"));
    }
}

#[test]
fn png_keeps_sixteen_bits() {
    let loaded = open(
        vec![file("a.png", png16()), file("a.pgw", "30\n0\n0\n-20\n5e5\n4e6\n")],
        "z_offset=-100",
    );
    assert_eq!(loaded.info.format, "png16");
    assert_plain("png16", &loaded);
}

#[test]
fn colour_encodings_are_recognised_and_photographs_are_not() {
    for (encoding, bytes) in
        [("terrain-rgb", encoded_png(10000, 10)), ("terrarium", encoded_png(32768, 256))]
    {
        let loaded = open(vec![file("a.png", bytes)], "cell=30,20");
        assert_plain(encoding, &loaded);
        assert_eq!(assumed(&loaded, "encoding"), Some(encoding));
    }
    // Its reds are all within Terrarium's.
    let photograph =
        rgb_png([16, 16], |column, row| [110, 90, 60].map(|base| base + (column * row % 17) as u8));
    assert_refused(vec![file("a.png", photograph.clone())], "", "encoding");
    assert_eq!(open(vec![file("a.png", photograph)], "encoding=gray").info.format, "png8");
}

#[test]
fn a_map_tile_is_georeferenced_by_its_name() {
    let tile = rgb_png([256, 256], |_, _| [128, 9, 0]);
    let loaded = open(vec![file("https://example.org/12/2048/2047.png", tile)], "");
    assert_cell("tile", &loaded, [38.2185, 37.963]);
}
