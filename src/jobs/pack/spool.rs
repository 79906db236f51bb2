//! Keeps all of a terrain's heights in a temporary file, from which any mip level can be read.

use positioned_io::{RandomAccessFile, ReadAt, WriteAt};
use std::io;
use std::path::Path;

/// The bits of a NaN. Heights are stored XORed with them, so that the zeros in a part of the file
/// that was never written read as missing.
const NAN_BITS: u32 = 0x7fc0_0000;

/// A grid of `f32` heights in a temporary file, which many threads may read and write at once.
pub struct HeightSpool {
    file: RandomAccessFile,
    /// The number of columns.
    width: u64,
}

impl HeightSpool {
    /// Creates a grid in which every height is missing. The file has no name, so it disappears
    /// however the program ends.
    pub fn new(folder: &Path, [width, height]: [u32; 2]) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        file.set_len(4 * u64::from(width) * u64::from(height))?;
        Ok(Self { file: RandomAccessFile::try_new(file)?, width: width.into() })
    }

    fn offset(&self, [column, row]: [u32; 2]) -> u64 {
        4 * (u64::from(row) * self.width + u64::from(column))
    }

    /// Writes part of a row. A missing height does not overwrite what is already there.
    pub fn write(&self, [mut column, row]: [u32; 2], heights: &[f32]) -> io::Result<()> {
        for run in heights.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if !run[0].is_nan() {
                let words: Vec<u32> =
                    run.iter().map(|height| height.to_bits() ^ NAN_BITS).collect();
                (&self.file)
                    .write_all_at(self.offset([column, row]), bytemuck::cast_slice(&words))?;
            }
            column += run.len() as u32;
        }
        Ok(())
    }

    /// Returns the heights at these columns and rows, row after row. `columns` must not decrease.
    pub fn read(&self, columns: &[u32], rows: &[u32]) -> io::Result<Vec<f32>> {
        let first = columns[0];
        let mut heights = Vec::with_capacity(columns.len() * rows.len());
        let mut words = vec![0u32; (columns[columns.len() - 1] - first + 1) as usize];
        for &row in rows {
            self.file
                .read_exact_at(self.offset([first, row]), bytemuck::cast_slice_mut(&mut words))?;
            heights.extend(
                columns
                    .iter()
                    .map(|column| f32::from_bits(words[(column - first) as usize] ^ NAN_BITS)),
            );
        }
        Ok(heights)
    }
}
