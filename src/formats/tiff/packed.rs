//! What `ridgeline pack` adds to a Cloud Optimized GeoTIFF, as `docs/streaming.md` defines it.
//!
//! A height tile needs more than its TIFF tile holds: an apron of samples around it, and the bounds
//! and error of each of its blocks. These form its border, which follows the TIFF tile in the file,
//! so that one request fetches both. An index lists where each height tile is.

use super::codec::{BlockContext, Decompressors, TiffCodec};
use super::layout::TiffLayout;
use crate::formats::error::{Result, damaged};
use crate::terrain::tiles::{
    APRON, BlockGrid, HEIGHT_TILE_LEVEL, TILE_CELLS, TileWindow, WINDOW_SIDE,
};
use crate::terrain::{Extent, Node};
use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// The JSON in the private tag that marks a packed file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PackNote {
    pub format: String,
    pub version: u32,
    /// The offset in the file of the index, which is an array of [`Entry`].
    #[serde(rename = "index")]
    pub index_offset: u64,
    pub summary: HeightSummary,
}

/// Statistics of a terrain's heights. The minimum, maximum and mean leave out missing samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct HeightSummary {
    pub min_m: f64,
    pub max_m: f64,
    pub mean_m: f64,
    /// The number of missing samples.
    pub nodata_cells: u64,
    /// The height of the first sample, or `None` if it is missing.
    pub north_west_m: Option<f64>,
    /// The height of the last sample, or `None` if it is missing.
    pub south_east_m: Option<f64>,
}

impl PackNote {
    pub const FORMAT: &str = "ridgeline-sheets";
    pub const VERSION: u32 = 1;

    /// Parses the tag's text. Returns `None` for an unknown format or version: such a file is still
    /// a GeoTIFF, and is read as any other.
    pub(super) fn read(text: &str) -> Option<Self> {
        let note: Self = serde_json::from_str(text).ok()?;
        (note.format == Self::FORMAT && note.version == Self::VERSION).then_some(note)
    }
}

/// An entry of the index, which locates a height tile's data: its TIFF tile, then that tile's
/// trailer, and then its border.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct TileIndexEntry {
    /// The offset of the TIFF tile in the file.
    pub offset: u64,
    /// The compressed length of the TIFF tile.
    pub tile_bytes: u32,
    /// The compressed length of the border.
    pub border_bytes: u32,
}

impl TileIndexEntry {
    /// The length of the trailer, in which GDAL's layout repeats each tile's last bytes.
    pub const TRAILER_BYTES: u32 = 4;

    /// Returns a height tile's position in the index, which lists the coarsest level first and each
    /// level row after row.
    pub fn position_in_index(extent: Extent, tile: Node) -> u64 {
        let size = |level: u32| extent.last.map(|cells| u64::from(cells.div_ceil(1 << level)));
        let coarser_levels = (tile.level + 1..=extent.root(HEIGHT_TILE_LEVEL).level).map(size);
        let [x, y] = tile.coords.map(u64::from);
        coarser_levels.map(|[across, down]| across * down).sum::<u64>()
            + y * size(tile.level)[0]
            + x
    }
}

/// Returns whether the sample with this index in a window belongs to the TIFF tile, and not to the
/// apron.
fn is_in_tiff_tile(sample_index: usize) -> bool {
    [sample_index % WINDOW_SIDE, sample_index / WINDOW_SIDE]
        .iter()
        .all(|line| (APRON..APRON + TILE_CELLS).contains(line))
}

/// The number of floats in a height tile's block bounds.
const BLOCK_NUMBERS: usize = size_of::<BlockGrid>() / 4;
/// The number of floats in a border: the block bounds and the apron.
const BORDER_NUMBERS: usize = BLOCK_NUMBERS + WINDOW_SIDE * WINDOW_SIDE - TILE_CELLS * TILE_CELLS;

/// Returns a border before compression: the block bounds and then the apron's samples, as floats
/// split into four planes of bytes.
pub fn encode_border(window: &TileWindow, blocks: &BlockGrid) -> Vec<u8> {
    let mut numbers: Vec<f32> = bytemuck::cast_slice(blocks).to_vec();
    numbers.extend(
        (0..WINDOW_SIDE * WINDOW_SIDE)
            .filter(|&sample_index| !is_in_tiff_tile(sample_index))
            .map(|sample_index| window.0[sample_index]),
    );
    (0..4).flat_map(|byte| numbers.iter().map(move |number| number.to_le_bytes()[byte])).collect()
}

/// Decodes a height tile's samples and block bounds from the bytes that its entry points to.
pub fn decode_height_tile(
    layout: &TiffLayout,
    nodata: f32,
    entry: TileIndexEntry,
    bytes: &[u8],
) -> Result<(TileWindow, BlockGrid)> {
    let border_offset = entry.tile_bytes as usize + TileIndexEntry::TRAILER_BYTES as usize;
    if layout.block_size != [TILE_CELLS as u32; 2] || bytes.len() < border_offset {
        return Err(damaged("a tile is cut short, or is not where its index says"));
    }

    let mut tile =
        layout.decode_numbers(&bytes[..entry.tile_bytes as usize], TILE_CELLS as u32)?.into_iter();
    let mut planes = vec![0; 4 * BORDER_NUMBERS];
    Decompressors::DEFLATE_ONLY.decompress(
        TiffCodec::Deflate,
        &bytes[border_offset..],
        BlockContext::default(),
        &mut planes,
    )?;
    let number = |index: usize| {
        f32::from_le_bytes([0, 1, 2, 3].map(|byte| planes[byte * BORDER_NUMBERS + index]))
    };

    let blocks: [f32; BLOCK_NUMBERS] = std::array::from_fn(number);
    if !blocks.iter().all(|number| number.is_finite()) {
        return Err(damaged("a tile's bounds are not numbers"));
    }

    let mut apron = (BLOCK_NUMBERS..BORDER_NUMBERS).map(number);
    let samples = (0..WINDOW_SIDE * WINDOW_SIDE).map(|sample_index| {
        let sample = if is_in_tiff_tile(sample_index) {
            tile.next().filter(|&sample| sample != nodata)
        } else {
            apron.next()
        };
        sample.filter(|sample| sample.is_finite()).unwrap_or(f32::NAN)
    });
    Ok((TileWindow(samples.collect()), *bytemuck::from_bytes(bytemuck::cast_slice(&blocks))))
}
