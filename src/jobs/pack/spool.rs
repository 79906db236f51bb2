//! All of a terrain's heights in a temporary file, so that any lattice can be read from it.

use positioned_io::{RandomAccessFile, ReadAt, WriteAt};
use std::io;
use std::path::Path;

/// Heights are stored with these bits flipped, so what was never written reads as missing.
const MISSING: u32 = 0x7fc0_0000;

pub struct Spool {
    file: RandomAccessFile,
    width: u64,
}

impl Spool {
    /// The file has no name, so it is gone when the program ends in any way.
    pub fn new(folder: &Path, [width, height]: [u32; 2]) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        file.set_len(4 * u64::from(width) * u64::from(height))?;
        Ok(Self { file: RandomAccessFile::try_new(file)?, width: width.into() })
    }

    fn offset(&self, [column, row]: [u32; 2]) -> u64 {
        4 * (u64::from(row) * self.width + u64::from(column))
    }

    /// Writes part of a row. Where a height is missing, what is there already stays.
    pub fn write(&self, [mut column, row]: [u32; 2], heights: &[f32]) -> io::Result<()> {
        for run in heights.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if !run[0].is_nan() {
                let words: Vec<u32> = run.iter().map(|height| height.to_bits() ^ MISSING).collect();
                (&self.file)
                    .write_all_at(self.offset([column, row]), bytemuck::cast_slice(&words))?;
            }
            column += run.len() as u32;
        }
        Ok(())
    }

    /// The heights where these columns, which never go backward, and these rows cross.
    pub fn read(&self, [columns, rows]: [&[u32]; 2]) -> io::Result<Vec<f32>> {
        let first = columns[0];
        let mut heights = Vec::with_capacity(columns.len() * rows.len());
        let mut words = vec![0u32; (columns[columns.len() - 1] - first + 1) as usize];
        for &row in rows {
            self.file
                .read_exact_at(self.offset([first, row]), bytemuck::cast_slice_mut(&mut words))?;
            heights.extend(
                columns
                    .iter()
                    .map(|column| f32::from_bits(words[(column - first) as usize] ^ MISSING)),
            );
        }
        Ok(heights)
    }
}
