//! Uncompressed numbers at regular places in a file, which several formats are.

use super::error::{Result, part};
use super::number::Number;
use super::raster::{Input, Raster, RasterMetadata, window};

pub struct Layout {
    pub size: [u32; 2],
    pub number: Number,
    /// Where the first sample starts.
    pub start: u64,
    /// Bytes from a sample to the next in its row.
    pub stride: u64,
    /// Bytes from a row to the next.
    pub row_stride: u64,
}

impl Layout {
    /// Nothing but the samples, row after row.
    pub fn packed(size: [u32; 2], number: Number) -> Self {
        let stride = number.bytes as u64;
        Self { size, number, start: 0, stride, row_stride: stride * u64::from(size[0]) }
    }

    /// Reads what the crop keeps.
    pub fn read(
        &self,
        format: &'static str,
        input: &Input,
        meaning: RasterMetadata,
    ) -> Result<Raster> {
        let place = |column: u32, row: u32| {
            let across = self.stride.saturating_mul(column.into());
            self.row_stride.saturating_mul(row.into()).saturating_add(across)
        };
        let held = window(self.size, input.settings.crop, meaning.placement)?;
        let length =
            place(self.size[0] - 1, self.size[1] - 1).saturating_add(self.number.bytes as u64);
        let bytes = part(input.bytes, self.start, length, "the grid that its header promises")?;
        let mut samples = vec![0.0; held.width as usize * held.height as usize];
        for (row, out) in (held.row..).zip(samples.chunks_exact_mut(held.width as usize)) {
            let stride = self.stride.min(length) as usize;
            self.number.read_row(&bytes[place(held.column, row) as usize..], stride, out);
        }
        Ok(Raster { format, size: self.size, held, samples, meaning })
    }
}

/// Rows from the north out of columns from the south, which `column` fills one at a time.
pub fn from_columns(
    size: [u32; 2],
    mut column: impl FnMut(usize, &mut [f32]) -> Result<()>,
) -> Result<Vec<f32>> {
    // Turning a band of columns at once writes whole cache lines.
    const BAND: usize = 32;
    let [width, height] = size.map(|side| side as usize);
    let mut samples = vec![0.0; width * height];
    let mut band = vec![0.0; BAND * height];
    for west in (0..width).step_by(BAND) {
        let east = (west + BAND).min(width);
        for (index, out) in (west..east).zip(band.chunks_exact_mut(height)) {
            column(index, out)?;
        }
        for (from_south, row) in samples.chunks_exact_mut(width).rev().enumerate() {
            for (sample, column) in row[west..east].iter_mut().zip(band.chunks_exact(height)) {
                *sample = column[from_south];
            }
        }
    }
    Ok(samples)
}

/// Some thousands of neighbouring pairs from all over a file, for telling how it is stored.
pub fn neighbours(bytes: &[u8], number: Number) -> impl Iterator<Item = [f64; 2]> {
    let pairs = bytes.chunks_exact(2 * number.bytes);
    let step = (pairs.len() / 4096) | 1;
    pairs.step_by(step).map(move |pair| [number.read(pair), number.read(&pair[number.bytes..])])
}

/// How many of the [`neighbours`] are floats that no terrain holds, as other bytes mostly give.
pub fn odd_floats(bytes: &[u8], number: Number) -> usize {
    let is_odd = |value: &f64| *value != 0.0 && !(1e-10..1e10).contains(&value.abs());
    neighbours(bytes, number).flatten().filter(|value| value.abs() < 1e30).filter(is_odd).count()
}
