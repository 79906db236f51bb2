//! Heightmaps from paint programs and terrain generators, and DTED cells with parts left out.

use crate::support::*;
use crate::writers::*;

#[test]
fn a_raw_file_shows_the_size_of_its_samples() {
    let level = |column, row| 100 + height(column, row) / 2;
    let levels = || positions(18, 18).map(move |(column, row)| level(column, row));
    let bytes: Vec<_> = levels().map(|it| it as u8).collect();
    let floats: Vec<_> = levels().flat_map(|it| (it as f32 + 0.001).to_le_bytes()).collect();
    for (format, contents) in [("r8", bytes), ("r32", floats)] {
        let loaded = open(vec![file("a.raw", contents)], "");
        assert_eq!(loaded.info.format, format);
        assert_heights(format, &loaded, [18, 18], |column, row| level(column, row).into());
    }
}

#[test]
fn openexr_keeps_its_floats() {
    use exr::prelude::{Image, SpecificChannels, Vec2, WritableImage};
    let pixel = |Vec2(x, y): Vec2<usize>| (height(x as u32, y as u32) as f32, 0f32, 0f32);
    let size = (WIDTH as usize, HEIGHT as usize);
    let mut bytes = Vec::new();
    let image = Image::from_channels(size, SpecificChannels::rgb(pixel));
    image.write().non_parallel().to_buffered(std::io::Cursor::new(&mut bytes)).unwrap();
    assert_plain("OpenEXR", &open(vec![file("a.exr", bytes.clone())], "cell=30,20"));
    assert_refused(vec![file("a.exr", &bytes[..bytes.len() - 20])], "", "truncated");
}

#[test]
fn gray_bmp_and_jpeg_are_heightmaps() {
    for (name, tolerance) in [("gray.bmp", 0.0), ("gray.jpg", 3.0)] {
        let heights = open(fixture(name), "").heights;
        for (column, row) in positions(WIDTH, HEIGHT) {
            let level = height(column, row).clamp(0, 255) as f32;
            assert!((heights.at(column, row) - level).abs() <= tolerance, "{name}");
        }
        let bytes = fixture(name).remove(0).bytes;
        assert!(try_open(vec![file(name, &bytes[..bytes.len() - 60])], "").is_err(), "{name}");
    }
}

#[test]
fn a_partial_dted_cell_has_voids_where_it_has_no_records() {
    let mut bytes = dted(sign_and_magnitude)[..3428].to_vec();
    bytes[369..371].copy_from_slice(b"60");
    // The western meridians are left out, and the others start two rows from the south.
    for column in 5..WIDTH {
        let mut record = vec![0xaa, 0, 0, 0, 0, column as u8, 0, 2];
        let heights = (0..HEIGHT - 2).rev().map(|row| sign_and_magnitude(height(column, row)));
        record.extend(heights.flat_map(u16::to_be_bytes));
        let sum: u32 = record.iter().map(|&byte| u32::from(byte)).sum();
        bytes.extend(record.into_iter().chain(sum.to_be_bytes()));
    }
    let truth = |column, row| {
        if column < 5 || row >= HEIGHT - 2 { f64::NAN } else { height(column, row).into() }
    };
    assert_heights(
        "partial",
        &open(vec![file("a.dt0", bytes.clone())], ""),
        [WIDTH, HEIGHT],
        truth,
    );
    assert_refused(vec![file("a.dt0", &bytes[..bytes.len() - 9])], "", "truncated");
}
