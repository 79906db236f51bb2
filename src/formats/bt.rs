//! Reads the Virtual Terrain Project's Binary Terrain, versions 1.0 to 1.3: a little-endian header
//! of 256 bytes, then columns from west to east, each from south to north.

use super::binary::from_columns;
use super::error::{Result, checked_slice, damaged};
use super::georeference::{CoordinateUnits, FOOT_M, GeoTransform, SURVEY_FOOT_M};
use super::number::{ByteOrder, NumberKind, NumberType};
use super::raster::{
    CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, Sidecars, StoredRaster, checked_size,
};
use super::sidecar;

const HEADER_BYTES: u64 = 256;

pub fn is_bt(bytes: &[u8]) -> bool {
    bytes.starts_with(b"binterr1.")
}

/// Returns the system that the header's codes of units, UTM zone and datum stand for.
fn header_system(units: u64, zone: i16, datum: u64) -> Option<CrsDefinition> {
    // The datum has its EPSG code, or in old files its number in a list of the USGS.
    let datum = match datum {
        6120..=6765 => datum as u32 - 2000,
        13 => 4267,
        14 => 4269,
        22 => 4322,
        _ => 4326,
    };
    match (units, zone) {
        (0, _) => Some(CrsDefinition::Epsg(datum)),
        (1, -60..=-1 | 1..=60) => Some(CrsDefinition::Utm { zone: zone.into(), datum }),
        _ => None,
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let header = checked_slice(input.bytes, 0, HEADER_BYTES, "the header")?;
    let order = ByteOrder::Little;
    let integer = |offset: usize, bytes: usize| order.read_unsigned(&header[offset..][..bytes]);
    let float = |offset: usize, bytes| {
        NumberType { kind: NumberKind::Float, bytes, order }.read(&header[offset..])
    };

    let version = header[9];
    let size @ [width, height] = checked_size(integer(10, 4), integer(14, 4))?;
    let (float_flag, [west, east, south, north]) = match version {
        b'0' => (integer(42, 2), [26, 30, 34, 38].map(|offset| float(offset, 4))),
        _ => (integer(20, 2), [28, 36, 44, 52].map(|offset| float(offset, 8))),
    };
    let kind = if float_flag == 1 { NumberKind::Float } else { NumberKind::Signed };
    let number = match (kind, integer(18, 2)) {
        (NumberKind::Signed, 2) => NumberType { kind, bytes: 2, order },
        (_, 4) => NumberType { kind, bytes: 4, order },
        (_, bytes) => return Err(damaged(format!("its header gives samples of {bytes} bytes"))),
    };

    let column_bytes = height as usize * number.bytes;
    let length = column_bytes as u64 * u64::from(width);
    let columns =
        checked_slice(input.bytes, HEADER_BYTES, length, "the grid that its header promises")?;

    // The extents are the outer edges of the cells, as GDAL reads them.
    let cell = [(east - west) / f64::from(width), (north - south) / f64::from(height)];
    let scale = if version >= b'3' { float(62, 4) } else { 0.0 };
    let mut metadata = RasterMetadata {
        transform: Some(GeoTransform::north_up(
            [west + cell[0] / 2.0, north - cell[1] / 2.0],
            cell,
        )),
        vertical_unit_m: Some(if scale == 0.0 { 1.0 } else { scale }),
        nodata: Some(-32768.0),
        ..RasterMetadata::default()
    };
    let has_prj_file = version >= b'2' && integer(60, 2) == 1;
    let projection = input.sidecars.projection.filter(|_| has_prj_file);
    sidecar::fill_metadata(&mut metadata, Sidecars { projection, ..input.sidecars })?;
    let datum = if version == b'0' { 0 } else { integer(26, 2) };
    let own_system = header_system(integer(22, 2), integer(24, 2) as i16, datum);
    metadata.crs = metadata.crs.or(own_system);
    metadata.units = metadata.units.or(match integer(22, 2) {
        0 => Some(CoordinateUnits::DEGREES),
        1 => Some(CoordinateUnits::METRES),
        2 => Some(CoordinateUnits::Linear(FOOT_M)),
        3 => Some(CoordinateUnits::Linear(SURVEY_FOOT_M)),
        _ => None,
    });

    let samples = from_columns(size, |index, out| {
        number.read_row(&columns[index * column_bytes..], number.bytes, out);
        progress(index as f32 / width as f32);
        Ok(())
    })?;
    Ok(StoredRaster::uncropped("bt", size, samples, metadata))
}
