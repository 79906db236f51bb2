//! Reads Brandon Liu's PMTiles, version 3, by range: a whole pyramid of map tiles in one file.
//!
//! Tiles are numbered along a Hilbert curve, one zoom after another. A directory lists runs of those
//! numbers, each with the place of its bytes or of a further directory.

use super::grid::{MapBounds, MapTileId, map_position};
use super::metadata::{MAX_ZOOM, MapMetadata};
use super::source::{MAX_TILE_BYTES, read_limited};
use crate::formats::FormatError;
use crate::source::cache::LruCache;
use crate::source::error::ReadError;
use crate::source::ranged::{IGNORES_RANGE, RangedFile};
use std::ops::Range;
use std::sync::Arc;

const HEADER_BYTES: usize = 127;
/// Writers use a root and one level of leaves. The reference reader allows this many.
const MAX_DEPTH: usize = 4;
const CACHED_DIRECTORIES: usize = 16;

/// How an archive's directories, or its tiles, are compressed. The value is the header's code.
#[derive(Clone, Copy)]
struct PmtilesCodec(u8);

impl PmtilesCodec {
    fn decode(self, bytes: Vec<u8>) -> Result<Vec<u8>, ReadError> {
        match self.0 {
            0 | 1 => Ok(bytes),
            2 => read_limited(flate2::read::GzDecoder::new(&*bytes)),
            4 => read_limited(ruzstd::decoding::StreamingDecoder::new(&*bytes).map_err(damaged)?),
            3 => {
                Err(ReadError::refused("it is compressed with Brotli; write it with gzip or zstd"))
            }
            code => Err(damaged(format!("{code} is no kind of compression"))),
        }
    }
}

/// One line of a directory.
#[derive(Clone, Copy, Default)]
struct DirectoryEntry {
    first_tile: u64,
    /// The number of consecutive tiles that have these bytes, or 0 if they are a leaf directory.
    run_length: u64,
    /// The offset from the start of the tiles, or of the leaf directories.
    offset: u64,
    length: u64,
}

/// An open PMTiles archive.
pub struct PmtilesArchive {
    file: RangedFile,
    root: Range<u64>,
    leaves_offset: u64,
    tiles_offset: u64,
    directory_codec: PmtilesCodec,
    tile_codec: PmtilesCodec,
    /// The decoded directories, by their offset in the file.
    directories: LruCache<u64, Vec<DirectoryEntry>>,
}

impl PmtilesArchive {
    /// Reads an archive's header and metadata.
    pub async fn open(file: RangedFile) -> Result<(Self, MapMetadata), ReadError> {
        if !file.supports_ranges() {
            return Err(ReadError::Io(IGNORES_RANGE.into()));
        }
        if !file.head().starts_with(b"PMTiles\x03") {
            return Err(ReadError::refused(match file.head().starts_with(b"PM") {
                true => "only version 3 of PMTiles is read; `pmtiles convert` writes it",
                false => "it is not a PMTiles archive",
            }));
        }
        let header: [u8; HEADER_BYTES] =
            *file.head().first_chunk().ok_or_else(|| damaged("its header is cut short"))?;
        let offset = |at: usize| u64::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
        let section = |at: usize| offset(at)..offset(at).saturating_add(offset(at + 8));
        let degrees = |at: usize| {
            f64::from(i32::from_le_bytes(std::array::from_fn(|byte| header[at + byte]))) / 1e7
        };
        match header[99] {
            1 | 6 => return Err(ReadError::refused("it holds vector tiles, not pictures")),
            5 => return Err(ReadError::refused("its tiles are AVIF; PNG, WebP and JPEG are read")),
            _ => {}
        }
        let zooms = u32::from(header[100])..=u32::from(header[101]).min(MAX_ZOOM);
        if zooms.is_empty() {
            return Err(damaged("its coarsest zoom is finer than its finest"));
        }

        let archive = Self {
            file,
            root: section(8),
            leaves_offset: offset(40),
            tiles_offset: offset(56),
            directory_codec: PmtilesCodec(header[97]),
            tile_codec: PmtilesCodec(header[98]),
            directories: LruCache::new(CACHED_DIRECTORIES),
        };
        let mut json = serde_json::Value::Null;
        if !section(24).is_empty() {
            let text = archive.directory_codec.decode(archive.read(section(24)).await?)?;
            json =
                serde_json::from_slice(&text).map_err(|_| damaged("its metadata is not JSON"))?;
        }
        let metadata = MapMetadata {
            zooms,
            bounds: MapBounds::from_degrees([102, 106, 110, 114].map(degrees))
                .unwrap_or(MapBounds::WORLD),
            center: Some(map_position([119, 123].map(degrees))),
            ..MapMetadata::from_json(&json)
        };
        Ok((archive, metadata))
    }

    /// Returns a tile's bytes, or `None` if the archive has none there.
    pub async fn fetch(&self, id: MapTileId) -> Result<Option<Vec<u8>>, ReadError> {
        let number = tile_number(id);
        let mut place = self.root.clone();
        for _ in 0..MAX_DEPTH {
            let directory = self.directory(place).await?;
            let after = directory.partition_point(|entry| entry.first_tile <= number);
            let Some(entry) = directory[..after].last() else { return Ok(None) };
            let range = |base: u64| {
                let start = base.saturating_add(entry.offset);
                start..start.saturating_add(entry.length)
            };
            if entry.run_length == 0 {
                place = range(self.leaves_offset);
            } else if number.wrapping_sub(entry.first_tile) < entry.run_length {
                return self
                    .tile_codec
                    .decode(self.read(range(self.tiles_offset)).await?)
                    .map(Some);
            } else {
                return Ok(None);
            }
        }
        Err(damaged("its directories are nested too deeply"))
    }

    async fn directory(&self, place: Range<u64>) -> Result<Arc<Vec<DirectoryEntry>>, ReadError> {
        let read = async {
            let bytes = self.directory_codec.decode(self.read(place.clone()).await?)?;
            parse_directory(&bytes).ok_or_else(|| damaged("a directory of tiles cannot be read"))
        };
        self.directories.get(place.start, Box::pin(read)).await
    }

    /// Reads all of a range. The root directory, and mostly the metadata, came with the header.
    async fn read(&self, range: Range<u64>) -> Result<Vec<u8>, ReadError> {
        let length = range.end - range.start;
        if length > MAX_TILE_BYTES {
            return Err(damaged(format!("one of its parts claims to have {length} bytes")));
        }
        let bytes = match range.end <= self.file.head().len() as u64 {
            true => self.file.read_cached(range).await?,
            false => self.file.read(range).await?,
        };
        if (bytes.len() as u64) < length {
            return Err(ReadError::refused("the file is truncated: a part lies past its end"));
        }
        Ok(bytes)
    }
}

fn damaged(problem: impl ToString) -> ReadError {
    FormatError::Damaged(problem.to_string()).into()
}

/// Returns a tile's number: the count of all coarser tiles, plus its place on its zoom's Hilbert curve.
fn tile_number(MapTileId { zoom, mut x, mut y }: MapTileId) -> u64 {
    let mut number = ((1u64 << (2 * zoom)) - 1) / 3;
    for bit in (0..zoom).rev() {
        let east = (x >> bit) & 1;
        let south = (y >> bit) & 1;
        number += u64::from((3 * east) ^ south) << (2 * bit);
        // In the northern quadrants the curve is mirrored in one diagonal or the other.
        if south == 0 {
            (x, y) = if east == 1 { (!y, !x) } else { (y, x) };
        }
    }
    number
}

/// Decodes a directory, which is a count and then four columns of variable-length integers.
fn parse_directory(mut bytes: &[u8]) -> Option<Vec<DirectoryEntry>> {
    let count = take_varint(&mut bytes).filter(|&count| count <= bytes.len() as u64 / 4)?;
    let mut entries = vec![DirectoryEntry::default(); count as usize];
    let mut number = 0u64;
    for entry in &mut entries {
        number = number.checked_add(take_varint(&mut bytes)?)?;
        entry.first_tile = number;
    }
    for entry in &mut entries {
        entry.run_length = take_varint(&mut bytes)?;
    }
    for entry in &mut entries {
        entry.length = take_varint(&mut bytes)?;
    }
    // An offset is stored plus one. Zero means that the bytes follow those of the entry before.
    let mut end = None;
    for entry in &mut entries {
        entry.offset = take_varint(&mut bytes)?.checked_sub(1).or(end)?;
        end = entry.offset.checked_add(entry.length);
    }
    Some(entries)
}

/// Removes one unsigned LEB128 integer from the front of some bytes.
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
