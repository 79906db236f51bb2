//! SRTM's `.hgt`: one degree square of big-endian 16-bit metres with no header. The length gives
//! the size, and the name, such as `N44W072`, the south-west sample.

use super::binary::Layout;
use super::error::{Result, refused};
use super::ground::{GeoTransform, Units};
use super::names;
use super::number::{Kind, Number, Order};
use super::raster::{Assumption, Input, Progress, Raster, RasterMetadata, checked_size};

/// Tiles of 3 and 1 arc seconds, and of 2 by 1 as cut beyond 50 degrees of latitude.
const USUAL_SIZES: [[u64; 2]; 3] = [[1201, 1201], [3601, 3601], [1801, 3601]];

pub fn usual_size(bytes: &[u8]) -> Option<[u64; 2]> {
    USUAL_SIZES.into_iter().find(|[width, height]| 2 * width * height == bytes.len() as u64)
}

/// Longitude and latitude.
fn corner(name: &str) -> Option<[f64; 2]> {
    names::base(name).to_ascii_uppercase().replace('_', "").as_bytes().windows(7).find_map(|code| {
        let degrees = |part: &[u8], letters: &[u8; 2], limit: u8| {
            let sign = [1.0, -1.0][letters.iter().position(|letter| *letter == part[0])?];
            let value: u8 = str::from_utf8(&part[1..]).ok()?.parse().ok()?;
            (value <= limit).then(|| sign * f64::from(value))
        };
        Some([degrees(&code[3..], b"EW", 180)?, degrees(&code[..3], b"NS", 90)?])
    })
}

pub fn read(input: &Input, _: Progress) -> Result<Raster> {
    let length = input.bytes.len() as u64;
    let side = (length / 2).isqrt();
    // Tiles repeat their edges, so their sides are odd. A file cut at a round length is not.
    let square = (2 * side * side == length && (side % 2 == 1 || side < 10)).then_some([side; 2]);
    let [width, height] = usual_size(input.bytes).or(square).ok_or_else(|| {
        refused(format!(
            "the file is truncated or not an SRTM tile: it has {length} bytes, \
             and tiles of 1201 and 3601 samples a side have 2884802 and 25934402"
        ))
    })?;
    let size = checked_size(width, height)?;
    let mut meaning = RasterMetadata {
        units: Some(Units::DEGREES),
        unit_m: Some(1.0),
        nodata: Some(-32768.0),
        ..RasterMetadata::default()
    };
    let [west, south] = corner(input.name).unwrap_or_else(|| {
        if input.settings.cell.is_none() {
            let text = "The name gives no position, such as N44W072, so the tile is taken to lie at the equator.";
            meaning.assumptions.push(Assumption::new("cell", "", text));
        }
        [0.0; 2]
    });
    let cell = size.map(|side| 1.0 / f64::from(side.max(2) - 1));
    meaning.placement = Some(GeoTransform::north_up([west, south + 1.0], cell));
    Layout::packed(size, Number { kind: Kind::Signed, bytes: 2, order: Order::Big })
        .read("srtm-hgt", input, meaning)
}
