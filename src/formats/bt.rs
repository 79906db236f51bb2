//! The Virtual Terrain Project's Binary Terrain, versions 1.0 to 1.3: a little-endian header of
//! 256 bytes, then columns from west to east, each from south to north.

use super::binary::from_columns;
use super::error::{Result, damaged, part};
use super::ground::{FOOT_M, GeoTransform, SURVEY_FOOT_M, Units};
use super::number::{Kind, Number, Order};
use super::raster::{Input, Progress, Raster, RasterMetadata, checked_size};
use super::sidecar;

const HEADER_BYTES: u64 = 256;

pub fn is_bt(bytes: &[u8]) -> bool {
    bytes.starts_with(b"binterr1.")
}

pub fn read(input: &Input, progress: Progress) -> Result<Raster> {
    let header = part(input.bytes, 0, HEADER_BYTES, "the header")?;
    let order = Order::Little;
    let whole = |at: usize, bytes: usize| order.unsigned(&header[at..][..bytes]);
    let float = |at: usize, bytes| Number { kind: Kind::Float, bytes, order }.read(&header[at..]);
    let version = header[9];
    let size @ [width, height] = checked_size(whole(10, 4), whole(14, 4))?;
    let (is_float, [west, east, south, north]) = match version {
        b'0' => (whole(42, 2), [26, 30, 34, 38].map(|at| float(at, 4))),
        _ => (whole(20, 2), [28, 36, 44, 52].map(|at| float(at, 8))),
    };
    let kind = if is_float == 1 { Kind::Float } else { Kind::Signed };
    let number = match (kind, whole(18, 2)) {
        (Kind::Signed, 2) => Number { kind, bytes: 2, order },
        (_, 4) => Number { kind, bytes: 4, order },
        (_, bytes) => return Err(damaged(format!("its header gives samples of {bytes} bytes"))),
    };
    let column_bytes = height as usize * number.bytes;
    let length = column_bytes as u64 * u64::from(width);
    let columns = part(input.bytes, HEADER_BYTES, length, "the grid that its header promises")?;

    // The extents are the outer edges of the cells, as GDAL reads them.
    let cell = [(east - west) / f64::from(width), (north - south) / f64::from(height)];
    let scale = if version >= b'3' { float(62, 4) } else { 0.0 };
    let mut meaning = RasterMetadata {
        placement: Some(GeoTransform::north_up(
            [west + cell[0] / 2.0, north - cell[1] / 2.0],
            cell,
        )),
        unit_m: Some(if scale == 0.0 { 1.0 } else { scale }),
        nodata: Some(-32768.0),
        ..RasterMetadata::default()
    };
    if version >= b'2' && whole(60, 2) == 1 {
        sidecar::complete(&mut meaning, input.sidecars)?;
    }
    meaning.units = meaning.units.or(match whole(22, 2) {
        0 => Some(Units::DEGREES),
        1 => Some(Units::METRES),
        2 => Some(Units::Linear(FOOT_M)),
        3 => Some(Units::Linear(SURVEY_FOOT_M)),
        _ => None,
    });
    let samples = from_columns(size, |index, out| {
        number.read_row(&columns[index * column_bytes..], number.bytes, out);
        progress(index as f32 / width as f32);
        Ok(())
    })?;
    Ok(Raster::whole("bt", size, samples, meaning))
}
