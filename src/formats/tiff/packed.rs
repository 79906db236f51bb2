//! What `ridgeline pack` adds to a Cloud Optimized GeoTIFF. `docs/streaming.md` defines it.

use super::Layout;
use super::codec::Codec;
use crate::formats::error::{Result, damaged};
use crate::terrain::tiles::{APRON, Blocks, CELLS, HEIGHT_TILE_LEVEL, SIDE, Window};
use crate::terrain::{Extent, Node};
use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// The JSON in our private tag.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub format: String,
    pub version: u32,
    /// The offset of the first [`Entry`].
    pub index: u64,
    pub summary: Summary,
}

/// Of the samples that are not missing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub min_m: f64,
    pub max_m: f64,
    pub mean_m: f64,
    pub nodata_cells: u64,
    /// `None` where that corner is missing.
    pub north_west_m: Option<f64>,
    pub south_east_m: Option<f64>,
}

impl Note {
    pub const FORMAT: &str = "ridgeline-sheets";
    pub const VERSION: u32 = 1;

    /// A file of an unknown version is still a GeoTIFF, and is read as any other.
    pub(super) fn read(text: &str) -> Option<Self> {
        let note: Self = serde_json::from_str(text).ok()?;
        (note.format == Self::FORMAT && note.version == Self::VERSION).then_some(note)
    }
}

/// Where a sheet's TIFF tile is. Its rim follows the tile, after the tile's trailer.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub offset: u64,
    pub tile_bytes: u32,
    pub rim_bytes: u32,
}

impl Entry {
    /// GDAL's layout repeats each tile's last bytes.
    pub const TRAILER: u32 = 4;

    /// A sheet's place in the index: the top first, and each level row after row.
    pub fn place(extent: Extent, sheet: Node) -> u64 {
        let size = |level: u32| extent.last.map(|cells| u64::from(cells.div_ceil(1 << level)));
        let above = (sheet.level + 1..=extent.root(HEIGHT_TILE_LEVEL).level).map(size);
        let [x, y] = sheet.at.map(u64::from);
        above.map(|[across, down]| across * down).sum::<u64>() + y * size(sheet.level)[0] + x
    }
}

/// Whether a sample of a window is in the TIFF's tile, and not in the rim.
fn in_tile(at: usize) -> bool {
    [at % SIDE, at / SIDE].iter().all(|line| (APRON..APRON + CELLS).contains(line))
}

const BLOCK_NUMBERS: usize = size_of::<Blocks>() / 4;
const RIM_NUMBERS: usize = BLOCK_NUMBERS + SIDE * SIDE - CELLS * CELLS;

/// Before compression: the blocks and then the window's other samples, as four planes of bytes.
pub fn rim(window: &Window, blocks: &Blocks) -> Vec<u8> {
    let mut numbers: Vec<f32> = bytemuck::cast_slice(blocks).to_vec();
    numbers.extend((0..SIDE * SIDE).filter(|&at| !in_tile(at)).map(|at| window.0[at]));
    (0..4).flat_map(|byte| numbers.iter().map(move |number| number.to_le_bytes()[byte])).collect()
}

/// A sheet, from the bytes that its entry points to.
pub fn read(layout: &Layout, nodata: f32, entry: Entry, bytes: &[u8]) -> Result<(Window, Blocks)> {
    let rim_at = entry.tile_bytes as usize + Entry::TRAILER as usize;
    if layout.block != [CELLS as u32; 2] || bytes.len() < rim_at {
        return Err(damaged("a tile is cut short, or is not where its index says"));
    }
    let mut tile = layout.numbers(&bytes[..entry.tile_bytes as usize], CELLS as u32)?.into_iter();
    let mut planes = vec![0; 4 * RIM_NUMBERS];
    Codec::Deflate.unpack(&bytes[rim_at..], &[], &mut planes)?;
    let number =
        |at: usize| f32::from_le_bytes([0, 1, 2, 3].map(|byte| planes[byte * RIM_NUMBERS + at]));
    let blocks: [f32; BLOCK_NUMBERS] = std::array::from_fn(number);
    let mut rim = (BLOCK_NUMBERS..RIM_NUMBERS).map(number);
    let samples = (0..SIDE * SIDE).map(|at| match in_tile(at) {
        true => tile.next().filter(|&sample| sample != nodata),
        false => rim.next(),
    });
    if !blocks.iter().all(|number| number.is_finite()) {
        return Err(damaged("a tile's bounds are not numbers"));
    }
    let samples =
        samples.map(|sample| sample.filter(|sample| sample.is_finite()).unwrap_or(f32::NAN));
    Ok((Window(samples.collect()), *bytemuck::from_bytes(bytemuck::cast_slice(&blocks))))
}
