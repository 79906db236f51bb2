//! Reads DTED levels 0 to 2 (MIL-PRF-89020B): three headers of text, then a record for each
//! meridian from west to east, with its heights in metres from south to north.

use super::binary::from_columns;
use super::error::{FormatError, Result, checked_slice, damaged, refused};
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

fn misplaced(index: usize) -> FormatError {
    damaged(format!("the record of column {} is not where it belongs", index + 1))
}

/// Reads a cell that leaves out meridians, or parts of them. Each record gives its meridian and its
/// first latitude, and ends where the sum of its bytes follows them.
fn read_partial(mut body: &[u8], [width, rows]: [u32; 2]) -> Result<Vec<f32>> {
    let [width, rows] = [width, rows].map(|side| side as usize);
    let mut samples = vec![f32::NAN; width * rows];
    while let Some(&[RECORD_MARK, .., column_high, column_low, row_high, row_low]) =
        body.first_chunk::<RECORD_PREFIX_BYTES>()
    {
        let column = usize::from(u16::from_be_bytes([column_high, column_low]));
        let first_row = usize::from(u16::from_be_bytes([row_high, row_low]));
        let mut sum: u32 = body[..RECORD_PREFIX_BYTES].iter().map(|&byte| u32::from(byte)).sum();
        body = &body[RECORD_PREFIX_BYTES..];
        for row in first_row.. {
            if let Some(rest) = body.strip_prefix(&sum.to_be_bytes())
                && rest.first().is_none_or(|&next| next == RECORD_MARK)
            {
                body = rest;
                break;
            }
            let Some((bytes, rest)) = body.split_first_chunk() else {
                return Err(refused("the file is truncated: its last record has no checksum"));
            };
            if column >= width || row >= rows {
                return Err(misplaced(column));
            }
            samples[(rows - 1 - row) * width + column] = height(*bytes);
            sum += u32::from(bytes[0]) + u32::from(bytes[1]);
            body = rest;
        }
    }
    if body.is_empty() {
        Ok(samples)
    } else {
        Err(refused("the file is truncated or damaged after its last whole record"))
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
    let body = &input.bytes[(start + HEADER_BYTES) as usize..];
    // The data set identification says whether the cell is partial, with the percentage it covers.
    let is_partial = number(80 + 289, 2).is_ok_and(|percent| percent > 0.0);
    let samples = if is_partial && (body.len() as u64) < length {
        read_partial(body, size)?
    } else {
        let what = "the grid that its header promises";
        let records = checked_slice(input.bytes, start + HEADER_BYTES, length, what)?;
        from_columns(size, |index, out| {
            let record = &records[index * record_bytes..];
            if record[0] != RECORD_MARK {
                return Err(misplaced(index));
            }
            for (out, bytes) in out.iter_mut().zip(record[RECORD_PREFIX_BYTES..].as_chunks().0) {
                *out = height(*bytes);
            }
            progress(index as f32 / width as f32);
            Ok(())
        })?
    };

    let metadata = RasterMetadata {
        transform: Some(GeoTransform::north_up(north_west, cell)),
        units: Some(CoordinateUnits::DEGREES),
        vertical_unit_m: Some(1.0),
        ..RasterMetadata::default()
    };
    Ok(StoredRaster::uncropped("dted", size, samples, metadata))
}
