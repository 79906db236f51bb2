//! Reads SRTM's `.hgt`: one degree square of big-endian 16-bit metres with no header. The file's
//! length implies the size, and its name, such as `N44W072`, locates the south-west sample.

use super::binary::BinaryLayout;
use super::error::{Result, refused};
use super::file_name;
use super::georeference::{CoordinateUnits, GeoTransform};
use super::number::{ByteOrder, NumberKind, NumberType};
use super::raster::{
    Assumption, CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, StoredRaster,
    checked_size,
};

/// The sizes of tiles at 3 arc seconds, at 1, and at the 2 by 1 used beyond 50 degrees of latitude.
const STANDARD_SIZES: [[u64; 2]; 3] = [[1201, 1201], [3601, 3601], [1801, 3601]];

/// Returns the columns and rows of the standard SRTM tile that has this file's length, if any has.
pub fn standard_size(bytes: &[u8]) -> Option<[u64; 2]> {
    STANDARD_SIZES.into_iter().find(|[width, height]| 2 * width * height == bytes.len() as u64)
}

/// Returns the longitude and latitude in a name such as `N44W072`.
fn south_west_in_name(name: &str) -> Option<[f64; 2]> {
    file_name::base(name).to_ascii_uppercase().replace('_', "").as_bytes().windows(7).find_map(
        |code| {
            let degrees = |field: &[u8], letters: &[u8; 2], limit: u8| {
                let sign = [1.0, -1.0][letters.iter().position(|letter| *letter == field[0])?];
                let value: u8 = str::from_utf8(&field[1..]).ok()?.parse().ok()?;
                (value <= limit).then(|| sign * f64::from(value))
            };
            Some([degrees(&code[3..], b"EW", 180)?, degrees(&code[..3], b"NS", 90)?])
        },
    )
}

pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    // NASADEM's `.hgts` holds floats.
    let is_float = file_name::extension(input.name) == "hgts";
    let kind = if is_float { NumberKind::Float } else { NumberKind::Signed };
    let number = NumberType { kind, bytes: if is_float { 4 } else { 2 }, order: ByteOrder::Big };
    let length = input.bytes.len() as u64;
    let side = (length / number.bytes as u64).isqrt();
    // Tiles repeat their edges, so their sides are odd. A file cut at a round length is not.
    let square = (number.bytes as u64 * side * side == length && (side % 2 == 1 || side < 10))
        .then_some([side; 2]);
    let [width, height] =
        standard_size(input.bytes).filter(|_| !is_float).or(square).ok_or_else(|| {
            refused(format!(
                "the file is truncated or not an SRTM tile: it has {length} bytes, \
             and tiles of 1201 and 3601 samples a side have 2884802 and 25934402"
            ))
        })?;
    let size = checked_size(width, height)?;

    let mut metadata = RasterMetadata {
        units: Some(CoordinateUnits::DEGREES),
        vertical_unit_m: Some(1.0),
        nodata: Some(-32768.0),
        ..RasterMetadata::default()
    };
    let [west, south] = south_west_in_name(input.name).unwrap_or_else(|| {
        metadata.crs = Some(CrsDefinition::Local);
        if input.settings.cell.is_none() {
            let text = "The name gives no position, such as N44W072, so the tile is taken to lie at the equator.";
            metadata.assumptions.push(Assumption::new("cell", "", text));
        }
        [0.0; 2]
    });
    let cell = size.map(|side| 1.0 / f64::from(side.max(2) - 1));
    metadata.transform = Some(GeoTransform::north_up([west, south + 1.0], cell));
    BinaryLayout::packed(size, number).read("srtm-hgt", input, metadata)
}
