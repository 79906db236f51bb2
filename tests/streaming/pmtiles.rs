//! PMTiles archives: one written here with leaf directories, and real ones from the shared data.

use crate::map_tiles::{PLAIN, check_heights};
use crate::server::{Answer, serve};
use crate::support::*;
use fastrand::Rng;
use ridgeline::source::LoadError;
use ridgeline::source::stream::map::MapTileId;
use std::sync::Arc;

/// Returns the tile at a distance along a zoom's Hilbert curve. The reader goes the other way.
fn tile_on_curve(zoom: u32, mut distance: u32) -> MapTileId {
    let [mut x, mut y] = [0, 0];
    for side in (0..zoom).map(|level| 1 << level) {
        [x, y] = match distance % 4 {
            0 => [y, x],
            1 => [x, y + side],
            2 => [x + side, y + side],
            _ => [2 * side - 1 - y, side - 1 - x],
        };
        distance /= 4;
    }
    MapTileId { zoom, x, y }
}

/// Encodes a directory of entries, each a tile's number, a run length, a length and an offset.
fn directory(entries: &[[usize; 4]]) -> Vec<u8> {
    let mut numbers = vec![entries.len()];
    numbers.extend(
        (0..entries.len())
            .map(|at| entries[at][0] - entries[..at].last().map_or(0, |last| last[0])),
    );
    numbers.extend(entries.iter().map(|entry| entry[1]));
    numbers.extend(entries.iter().map(|entry| entry[2]));
    numbers.extend((0..entries.len()).map(|at| if at == 0 { entries[0][3] + 1 } else { 0 }));
    let mut bytes = Vec::new();
    for mut number in numbers {
        while number >= 128 {
            bytes.push(number as u8 | 128);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    gzip(&bytes)
}

/// Writes the two by two tiles of zoom 10 around 0, 0 and their parents, with a leaf for each zoom.
fn archive() -> Vec<u8> {
    let [mut tiles, mut leaves] = [Vec::new(), Vec::new()];
    let mut root = Vec::new();
    for zoom in [9, 10] {
        let middle = (1 << (zoom - 1)) - 1..=1 << (zoom - 1);
        let mut entries = Vec::new();
        for distance in 0..1 << (2 * zoom) {
            let id = tile_on_curve(zoom, distance);
            if middle.contains(&id.x) && middle.contains(&id.y) {
                let png = PLAIN.png(id);
                entries.push([
                    (4usize.pow(zoom) - 1) / 3 + distance as usize,
                    1,
                    png.len(),
                    tiles.len(),
                ]);
                tiles.extend(png);
            }
        }
        let leaf = directory(&entries);
        root.push([entries[0][0], 0, leaf.len(), leaves.len()]);
        leaves.extend(leaf);
    }

    let sections = [directory(&root), gzip(br#"{"attribution": "Us"}"#), leaves, tiles];
    let mut bytes = b"PMTiles\x03".to_vec();
    let mut offset = 127;
    for length in sections.iter().map(|section| section.len() as u64) {
        bytes.extend([offset, length].map(u64::to_le_bytes).concat());
        offset += length;
    }
    bytes.extend([8u64; 3].map(u64::to_le_bytes).concat());
    bytes.extend([1, 2, 1, 2, 9, 10]);
    bytes.extend([-3_515_625, -3_515_603, 3_515_625, 3_515_603].map(i32::to_le_bytes).concat());
    bytes.extend([0; 9]);
    [bytes, sections.concat()].concat()
}

#[test]
fn an_archive_opens_whole_from_disk_or_by_range() {
    let bytes = Arc::new(archive());
    let path = scratch("leaves.pmtiles");
    std::fs::write(&path, &*bytes).unwrap();
    let server = serve(move |path, _| match path {
        "/dem.pmtiles?key=1" => Answer::File(bytes.clone(), "1"),
        _ => Answer::Whole(bytes.clone()),
    });
    for address in [path, format!("{}/dem.pmtiles?key=1", server.origin)] {
        let ready = open(&format!("terrain={address}")).unwrap();
        assert_eq!([ready.info.width, ready.info.height], [512; 2]);
        assert_eq!(ready.info.credit.as_deref(), Some("Us"));
        assert_eq!(check_heights(&ready, 0.15), 0.0);
    }
    let refusal = open(&format!("terrain={}/whole.pmtiles", server.origin)).err().unwrap();
    assert!(refusal.to_string().contains("ignores Range"));
}

#[test]
fn a_damaged_archive_gives_a_message_or_a_terrain_and_never_a_panic() {
    let original = archive();
    let path = scratch("damaged.pmtiles");
    let try_open = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        open(&format!("terrain={path}")).err()
    };
    for length in [0, 5, 100, 150, 400, original.len() / 3] {
        assert!(
            matches!(try_open(&original[..length]), Some(LoadError::Format { .. })),
            "{length}"
        );
    }
    let rng = &mut Rng::with_seed(3);
    for at in (8..127).step_by(3) {
        let mut bytes = original.clone();
        bytes[at] = rng.u8(..);
        try_open(&bytes);
    }
}

#[test]
fn real_archives_have_the_heights_of_their_tiles() {
    let Some(folder) = shared_data("places") else { return };
    let ready = open(&format!("terrain={folder}/los_angeles_terrarium_webp.pmtiles")).unwrap();
    assert_eq!([ready.info.width, ready.info.height], [2048; 2]);
    assert_eq!(ready.info.credit.as_deref(), Some("NASADEM, NASA JPL"));
    let node = ridgeline::terrain::Node { level: 8, coords: [4, 2] };
    let truth = heights(&format!("terrain={folder}/terrarium-webp/12/702/1633.webp"));
    for ([x, y], height_m) in samples(&ready.terrain, &load_tile(&ready.terrain, node)) {
        assert_eq!(height_m, Some(truth.at(x - 1024, y - 512)));
    }

    // The Cotswolds reach 330 m, and the Severn is tidal.
    let info = open(&format!("terrain={folder}/gloucestershire-terrain.pmtiles")).unwrap().info;
    assert!((270.0..430.0).contains(&info.summary.max_m) && info.summary.min_m < 10.0, "{info:?}");
    assert_eq!(info.summary.nodata_cells, 0);
}
