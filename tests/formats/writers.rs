//! Writes the test terrain in the formats that have no fixture.

use crate::support::*;
use ridgeline::source::File;
use std::io::{Cursor, Write};

pub fn png(size: [u32; 2], colour: png::ColorType, depth: png::BitDepth, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}

pub fn rgb_png(size: [u32; 2], pixel: impl Fn(u32, u32) -> [u8; 3]) -> Vec<u8> {
    let data: Vec<_> =
        positions(size[0], size[1]).flat_map(|(column, row)| pixel(column, row)).collect();
    png(size, png::ColorType::Rgb, png::BitDepth::Eight, &data)
}

/// Returns a PNG whose colours are the three low bytes of `(height + offset) * scale`.
pub fn encoded_png(offset: i32, scale: i32) -> Vec<u8> {
    rgb_png([WIDTH, HEIGHT], |column, row| {
        ((height(column, row) + offset) * scale).to_be_bytes()[1..].try_into().unwrap()
    })
}

/// Returns a 16-bit gray PNG of the heights raised by 100 m.
pub fn png16() -> Vec<u8> {
    let data: Vec<_> =
        heights().flat_map(|height| (height as u16).wrapping_add(100).to_be_bytes()).collect();
    png([WIDTH, HEIGHT], png::ColorType::Grayscale, png::BitDepth::Sixteen, &data)
}

pub fn r32(values: impl IntoIterator<Item = f32>) -> Vec<File> {
    vec![file("a.r32", values.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>())]
}

/// Returns an SRTM tile of the north-west 19x19 samples.
pub fn hgt() -> Vec<u8> {
    positions(HEIGHT, HEIGHT)
        .flat_map(|(column, row)| (height(column, row) as i16).to_be_bytes())
        .collect()
}

/// Returns a DTED file with cells of one arc second, whose south edge is at 60 degrees south.
pub fn dted(encode: impl Fn(i32) -> u16) -> Vec<u8> {
    let mut bytes =
        format!("{:3428}", format!("{:47}{WIDTH:04}{HEIGHT:04}", "UHL10100000E0600000S00100010"))
            .into_bytes();
    for column in 0..WIDTH {
        bytes.extend([0xaa, 0, 0, column as u8, 0, column as u8, 0, 0]);
        bytes.extend((0..HEIGHT).rev().flat_map(|row| encode(height(column, row)).to_be_bytes()));
        bytes.extend([0; 4]);
    }
    bytes
}

pub fn sign_and_magnitude(height: i32) -> u16 {
    height.unsigned_abs() as u16 | if height < 0 { 0x8000 } else { 0 }
}

/// Returns a USGS DEM with heights in thousandths, so that fields have no gap between them. Profile
/// 1 starts two rows late, and profile 2 has a void at its north end. `record` pads or ends each
/// record.
pub fn usgs_dem(record: impl Fn(String) -> String) -> Vec<u8> {
    let real = |value: u32| format!("{:>24}", format!("{:.15}D+06", f64::from(value) / 1e6));
    let [west, south] = [600_000, 4_000_000];
    let [east, north] = [west + 30 * (WIDTH - 1), south + 20 * (HEIGHT - 1)];
    let corners = [west, south, west, north, east, north, east, south].map(real).concat();
    let spacing = "0.300000E+020.200000E+020.100000E-02";
    let mut text = record(format!(
        "{:528}{:6}{:6}{:6}{corners}{:78}{spacing}{:6}{WIDTH:6}",
        "TEST 1", 2, 2, 4, "", 1
    ));
    for column in 0..WIDTH {
        let rows = if column == 0 { HEIGHT - 2 } else { HEIGHT };
        let start = [west + 30 * column, north - 20 * (rows - 1), 0, 0, 0].map(real).concat();
        let stored =
            |row| if (column, row) == (1, 0) { -32767 } else { 1000 * height(column, row) };
        let values: String = (0..rows).rev().map(|row| format!("{:6}", stored(row))).collect();
        text += &record(format!("{:6}{:6}{rows:6}{:6}{start}{values}", 1, column + 1, 1));
    }
    text.into_bytes()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[File]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for File { name, bytes } in files {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// Returns a tar archive in which each long name is in a GNU `L` entry before its file.
pub fn gnu_tar(files: &[File]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for File { name, bytes } in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, &bytes[..]).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Returns a tar archive in which each name is in a PAX extended header before its file.
pub fn pax_tar(files: &[File]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for File { name, bytes } in files {
        builder.append_pax_extensions([("path", name.as_bytes())]).unwrap();
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, "placeholder", &bytes[..]).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Returns a tar archive in the oldest format, which has no magic number.
pub fn tar(files: &[File]) -> Vec<u8> {
    let mut archive = Vec::new();
    for File { name, bytes } in files {
        let mut header =
            format!("{:\0<512}", format!("{name:\0<124}{:011o}\0{:20}0", bytes.len(), ""))
                .into_bytes();
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        archive.extend(header.iter().chain(bytes));
        archive.resize(archive.len().next_multiple_of(512), 0);
    }
    archive
}
