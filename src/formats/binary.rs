//! Helpers for the formats that store uncompressed numbers at regular offsets.

use super::error::{Result, checked_slice};
use super::number::NumberType;
use super::raster::{RasterMetadata, ReaderInput, StoredRaster, checked_window};

/// The type of a binary grid's samples, and their offsets in the file.
pub struct BinaryLayout {
    /// The number of columns and rows.
    pub size: [u32; 2],
    pub number: NumberType,
    /// The offset of the first sample, in bytes.
    pub start: u64,
    /// The distance from a sample to the next in its row, in bytes.
    pub stride: u64,
    /// The distance from a row to the next, in bytes.
    pub row_stride: u64,
}

impl BinaryLayout {
    /// Returns the layout of a file that holds only samples, row after row, with no padding.
    pub fn packed(size: [u32; 2], number: NumberType) -> Self {
        let stride = number.bytes as u64;
        Self { size, number, start: 0, stride, row_stride: stride * u64::from(size[0]) }
    }

    /// Reads the samples that the `crop` setting keeps.
    pub fn read(
        &self,
        format: &'static str,
        input: &ReaderInput,
        metadata: RasterMetadata,
    ) -> Result<StoredRaster> {
        let offset_of = |column: u32, row: u32| {
            let across = self.stride.saturating_mul(column.into());
            self.row_stride.saturating_mul(row.into()).saturating_add(across)
        };
        let region = checked_window(self.size, input.settings.crop, metadata.transform)?;
        let length =
            offset_of(self.size[0] - 1, self.size[1] - 1).saturating_add(self.number.bytes as u64);
        let bytes =
            checked_slice(input.bytes, self.start, length, "the grid that its header promises")?;

        let mut samples = vec![0.0; region.width as usize * region.height as usize];
        for (row, out) in (region.row..).zip(samples.chunks_exact_mut(region.width as usize)) {
            let stride = self.stride.min(length) as usize;
            self.number.read_row(&bytes[offset_of(region.column, row) as usize..], stride, out);
        }
        Ok(StoredRaster { format, size: self.size, window: region, samples, metadata })
    }
}

/// Returns a grid in rows from the north, for formats that store columns from the south.
/// `read_column` is given the index of a column, from the west, and fills in its samples.
pub fn from_columns(
    size: [u32; 2],
    mut read_column: impl FnMut(usize, &mut [f32]) -> Result<()>,
) -> Result<Vec<f32>> {
    // Transposing a band of columns at once writes whole cache lines.
    const BAND_COLUMNS: usize = 32;
    let [width, height] = size.map(|side| side as usize);
    let mut samples = vec![0.0; width * height];
    let mut band = vec![0.0; BAND_COLUMNS * height];
    for west in (0..width).step_by(BAND_COLUMNS) {
        let east = (west + BAND_COLUMNS).min(width);
        for (index, out) in (west..east).zip(band.chunks_exact_mut(height)) {
            read_column(index, out)?;
        }
        for (from_south, row) in samples.chunks_exact_mut(width).rev().enumerate() {
            for (sample, column) in row[west..east].iter_mut().zip(band.chunks_exact(height)) {
                *sample = column[from_south];
            }
        }
    }
    Ok(samples)
}

/// Returns a few thousand pairs of adjacent numbers from all over a file. They are evidence for
/// guessing the type of its samples.
pub fn adjacent_pairs(bytes: &[u8], number: NumberType) -> impl Iterator<Item = [f64; 2]> {
    let pairs = bytes.chunks_exact(2 * number.bytes);
    let step = (pairs.len() / 4096) | 1;
    pairs.step_by(step).map(move |pair| [number.read(pair), number.read(&pair[number.bytes..])])
}

/// Counts the floats among the [`adjacent_pairs`] that are too small or too large to be heights, as
/// most are when bytes are read as the wrong type.
pub fn count_implausible_floats(bytes: &[u8], number: NumberType) -> usize {
    let is_implausible = |value: &f64| *value != 0.0 && !(1e-10..1e10).contains(&value.abs());
    adjacent_pairs(bytes, number)
        .flatten()
        .filter(|value| value.abs() < 1e30)
        .filter(is_implausible)
        .count()
}
