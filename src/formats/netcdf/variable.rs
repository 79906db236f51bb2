//! A NetCDF variable, as both the classic and the HDF5 container describe it.

use crate::formats::error::{Result, checked_slice, damaged, refused};
use crate::formats::number::NumberType;
use crate::formats::raster::ReadProgress;
use crate::settings::Crop;
use std::io::Read;

/// The maximum size of a chunk once it is decompressed.
const MAX_CHUNK_BYTES: u64 = 1 << 29;
/// Deflate packs at most this many bytes into one.
const MAX_DEFLATE_RATIO: u64 = 1032;

/// A named value that describes a variable: text, or the first of its numbers.
#[derive(Default)]
pub struct NetcdfAttribute {
    pub name: String,
    pub text: String,
    pub number: Option<f64>,
}

/// A step that was applied to each chunk as it was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChunkFilter {
    Deflate,
    Zstd,
    /// The first bytes of all numbers are stored first, then the second bytes, and so on.
    Shuffle,
    Checksum,
}

/// A stored block of a variable.
pub struct NetcdfChunk<'a> {
    /// The index of its first number in each dimension.
    pub corner: Vec<u64>,
    pub bytes: &'a [u8],
    /// A bit for each filter that was not applied to it.
    pub skipped_filters: u64,
}

/// An array of numbers. One that is stored in a single piece has a single chunk.
pub struct NetcdfVariable<'a> {
    pub name: String,
    /// The names of the dimensions, with the fastest last. They are empty where unknown.
    pub dimensions: Vec<String>,
    pub shape: Vec<u64>,
    /// The type of the numbers, or `None` if the variable holds something else.
    pub number: Option<NumberType>,
    pub attributes: Vec<NetcdfAttribute>,
    pub chunk_shape: Vec<u64>,
    pub filters: Vec<ChunkFilter>,
    /// The chunks, or why they cannot be read. That matters only if the variable is needed.
    pub chunks: Result<Vec<NetcdfChunk<'a>>>,
}

/// Returns the last two of a list of dimensions as columns and rows, with `missing` for an absent one.
fn plane(values: &[u64], missing: u64) -> [u64; 2] {
    [0, 1].map(|back| values.iter().rev().nth(back).copied().unwrap_or(missing))
}

impl NetcdfVariable<'_> {
    fn attribute(&self, name: &str) -> Option<&NetcdfAttribute> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    /// Returns an attribute's text, which is empty if there is no such attribute.
    pub fn text(&self, name: &str) -> &str {
        self.attribute(name).map_or("", |attribute| attribute.text.trim())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.attribute(name)?.number
    }

    /// Returns the numbers of columns and rows.
    pub fn size(&self) -> [u64; 2] {
        plane(&self.shape, 1)
    }

    /// Undoes the filters of a chunk that holds `length` bytes.
    fn decode(&self, chunk: &NetcdfChunk, length: usize, width: usize) -> Result<Vec<u8>> {
        let corrupt = || damaged("a chunk of its samples is corrupt or cut short");
        let mut bytes = chunk.bytes.to_vec();
        for (index, filter) in self.filters.iter().enumerate().rev() {
            let mut decoded = Vec::new();
            // The checksum may lie inside the compression.
            let limit = length as u64 + 4;
            match filter {
                _ if chunk.skipped_filters >> index & 1 == 1 => continue,
                ChunkFilter::Checksum => {
                    bytes.truncate(bytes.len().saturating_sub(4));
                    continue;
                }
                ChunkFilter::Deflate => {
                    let decoder = flate2::bufread::ZlibDecoder::new(&*bytes);
                    decoder.take(limit).read_to_end(&mut decoded).map_err(|_| corrupt())?;
                }
                ChunkFilter::Zstd => {
                    let decoder =
                        ruzstd::decoding::StreamingDecoder::new(&*bytes).map_err(|_| corrupt())?;
                    decoder.take(limit).read_to_end(&mut decoded).map_err(|_| corrupt())?;
                }
                ChunkFilter::Shuffle => {
                    let count = bytes.len() / width;
                    decoded.extend(
                        (0..count * width).map(|at| bytes[at % width * count + at / width]),
                    );
                    decoded.extend(&bytes[count * width..]);
                }
            }
            bytes = decoded;
        }
        if bytes.len() < length { Err(corrupt()) } else { Ok(bytes) }
    }

    /// Returns a window of the first plane, with `absent` where no chunk is stored.
    pub fn read<T: Copy>(
        &self,
        window: Crop,
        absent: T,
        convert: impl Fn(f64) -> T,
        progress: ReadProgress,
    ) -> Result<Vec<T>> {
        let number =
            self.number.ok_or_else(|| refused(format!("{} holds no numbers", self.name)))?;
        let chunks = self.chunks.as_ref().map_err(Clone::clone)?;
        let length =
            self.chunk_shape.iter().fold(number.bytes as u64, |all, &it| all.saturating_mul(it));
        if !self.filters.is_empty() && length > MAX_CHUNK_BYTES {
            return Err(refused("its chunks exceed 512 MiB; rewrite it with nccopy -c"));
        }
        let [left, top, width, height] =
            [window.column, window.row, window.width, window.height].map(u64::from);
        let stored: u64 = chunks.iter().map(|chunk| chunk.bytes.len() as u64).sum();
        let ratio = if self.filters.is_empty() { 16 } else { 16 * MAX_DEFLATE_RATIO };
        if width * height > stored.saturating_mul(ratio) {
            return Err(damaged("its header promises more samples than it holds"));
        }

        let [chunk_width, chunk_height] = plane(&self.chunk_shape, 1);
        let mut values = vec![absent; (width * height) as usize];
        for (index, chunk) in chunks.iter().enumerate() {
            let [x, y] = plane(&chunk.corner, 0);
            let columns = x.max(left)..x.saturating_add(chunk_width).min(left + width);
            let rows = y.max(top)..y.saturating_add(chunk_height).min(top + height);
            let is_in_first_plane = chunk.corner.iter().rev().skip(2).all(|&at| at == 0);
            if columns.is_empty() || rows.is_empty() || !is_in_first_plane || length == 0 {
                continue;
            }
            let decoded;
            let bytes = if self.filters.is_empty() {
                checked_slice(chunk.bytes, 0, length, "a variable")?
            } else {
                decoded = self.decode(chunk, length as usize, number.bytes)?;
                &decoded
            };
            for row in rows {
                for column in columns.clone() {
                    let from = ((row - y) * chunk_width + column - x) as usize * number.bytes;
                    values[((row - top) * width + column - left) as usize] =
                        convert(number.read(&bytes[from..]));
                }
            }
            progress(index as f32 / chunks.len() as f32);
        }
        Ok(values)
    }
}
