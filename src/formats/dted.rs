//! Reads DTED levels 0 to 2 (MIL-PRF-89020B): three headers of text, then a record for each
//! meridian from west to east, with its heights in metres from south to north.

use super::binary::from_columns;
use super::error::{Result, checked_slice, damaged};
use super::georeference::{CoordinateUnits, GeoTransform};
use super::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size};

/// The length of the user header label, the data set identification and the accuracy record.
const HEADER_BYTES: u64 = 80 + 648 + 2700;
/// A record starts with [`RECORD_MARK`] and three counts.
const RECORD_PREFIX_BYTES: usize = 8;
/// A record ends with a checksum.
const RECORD_SUFFIX_BYTES: usize = 4;
const RECORD_MARK: u8 = 0xaa;
const VOID: i16 = -32767;

/// Returns the offset of the user header, or `None` if the file is not DTED. Files copied from tape
/// have up to two labels before it.
pub fn header_offset(bytes: &[u8]) -> Option<u64> {
    let mut labels = bytes.chunks(80).take(3);
    let index =
        labels.position(|label| !label.starts_with(b"VOL") && !label.starts_with(b"HDR"))?;
    bytes[80 * index..].starts_with(b"UHL1").then_some(80 * index as u64)
}

/// Decodes a height, which has a sign bit and a magnitude. Some producers wrote two's complement
/// instead, which is recognised by depths that no sea has.
fn height(bytes: [u8; 2]) -> f32 {
    let bits = i16::from_be_bytes(bytes);
    match if bits < 0 { -(bits & i16::MAX) } else { bits } {
        VOID => f32::NAN,
        ..-16000 => bits.into(),
        height => height.into(),
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let start = header_offset(input.bytes).unwrap_or(0);
    let header = checked_slice(input.bytes, start, HEADER_BYTES, "the header")?;
    let number = |offset: usize, length: usize| {
        let digits = str::from_utf8(&header[offset..][..length]).ok();
        let number = digits.and_then(|digits| digits.trim().parse::<u32>().ok());
        number
            .map(f64::from)
            .ok_or_else(|| damaged(format!("its DTED header has no number at byte {offset}")))
    };
    let angle = |offset: usize| -> Result<f64> {
        let degrees =
            number(offset, 3)? + number(offset + 3, 2)? / 60.0 + number(offset + 5, 2)? / 3600.0;
        Ok(if matches!(header[offset + 7], b'S' | b'W' | b's' | b'w') { -degrees } else { degrees })
    };

    let size @ [width, rows] = checked_size(number(47, 4)? as u64, number(51, 4)? as u64)?;
    // Intervals are in tenths of an arc second.
    let cell = [number(20, 4)? / 36000.0, number(24, 4)? / 36000.0];
    let north_west = [angle(4)?, angle(12)? + cell[1] * f64::from(rows - 1)];

    let record_bytes = RECORD_PREFIX_BYTES + 2 * rows as usize + RECORD_SUFFIX_BYTES;
    let length = record_bytes as u64 * u64::from(width);
    let records = checked_slice(
        input.bytes,
        start + HEADER_BYTES,
        length,
        "the grid that its header promises",
    )?;
    let samples = from_columns(size, |index, out| {
        let record = &records[index * record_bytes..];
        if record[0] != RECORD_MARK {
            return Err(damaged(format!(
                "the record of column {} is not where it belongs",
                index + 1
            )));
        }
        for (out, bytes) in out.iter_mut().zip(record[RECORD_PREFIX_BYTES..].as_chunks().0) {
            *out = height(*bytes);
        }
        progress(index as f32 / width as f32);
        Ok(())
    })?;

    let metadata = RasterMetadata {
        transform: Some(GeoTransform::north_up(north_west, cell)),
        units: Some(CoordinateUnits::DEGREES),
        vertical_unit_m: Some(1.0),
        ..RasterMetadata::default()
    };
    Ok(StoredRaster::uncropped("dted", size, samples, metadata))
}
