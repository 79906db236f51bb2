//! Reads the samples of one image in a TIFF. A strip is treated as a tile as wide as the image, and
//! only the blocks that overlap the requested region are decompressed.

use super::codec::{Decompressors, TiffCodec};
use super::directory::{TagValues, TiffDirectory};
use super::layout::{BlockScratch, TiffLayout};
use super::tag;
use crate::formats::error::{Result, damaged, refused};
use crate::formats::raster::ReadProgress;
use crate::settings::Crop;

/// The maximum decompressed size of the blocks that overlap a region, other bands included.
const MAX_DECODED_BYTES: u64 = 3 << 29;

/// One image of a TIFF that is in memory, with all that is needed to decode it.
pub struct TiffImage<'a> {
    pub tags: TiffDirectory<'a>,
    pub layout: TiffLayout,
    pub decompressors: Decompressors,
    /// The offset of each block in the file.
    offsets: TagValues<'a>,
    /// The stored length of each block, in bytes.
    lengths: TagValues<'a>,
}

/// A stored block that overlaps the region being read.
struct StoredBlock<'a> {
    compressed: &'a [u8],
    /// The block's first column and row in the image.
    corner: [u32; 2],
    /// How many of its rows must be decoded to reach the bottom of the region.
    rows: u32,
}

impl<'a> TiffImage<'a> {
    pub fn new(tags: TiffDirectory<'a>, decompressors: Decompressors) -> Result<Self> {
        let layout = TiffLayout::new(&tags)?;
        let offsets = tags.values(layout.offsets_tag)?;
        let lengths = tags.values(layout.lengths_tag)?;
        Ok(Self { tags, layout, decompressors, offsets, lengths })
    }

    /// Returns the blocks of a plane that overlap a region. It checks that they lie in the file and
    /// could decompress to their size, so that a false header cannot cause a large allocation.
    fn overlapping_blocks(&self, plane: u32, region: Crop) -> Result<Vec<StoredBlock<'a>>> {
        let layout = &self.layout;
        let [across, down] =
            [0, 1].map(|axis| u64::from(layout.size[axis].div_ceil(layout.block_size[axis])));
        let east = region.column + region.width;
        let south = region.row + region.height;

        let mut blocks = Vec::new();
        let mut total_bytes = 0;
        for y in region.row / layout.block_size[1]..south.div_ceil(layout.block_size[1]) {
            for x in region.column / layout.block_size[0]..east.div_ceil(layout.block_size[0]) {
                let corner = [x * layout.block_size[0], y * layout.block_size[1]];
                let rows = layout.block_size[1].min(south - corner[1]);
                let needed = layout.row_bytes().saturating_mul(rows.into());
                let index = (u64::from(plane) * down + u64::from(y)).saturating_mul(across);
                let index = usize::try_from(index.saturating_add(x.into())).unwrap_or(usize::MAX);
                let length = match self.lengths.get(index) {
                    Some(length) => Some(length as u64),
                    None if layout.codec == TiffCodec::None => Some(needed),
                    None => None,
                };
                let (Some(offset), Some(length)) = (self.offsets.get(index), length) else {
                    return Err(damaged(
                        "its header promises more blocks of samples than it lists",
                    ));
                };
                // GDAL leaves out blocks that hold nothing.
                if length == 0 {
                    continue;
                }

                let compressed =
                    self.tags.file.checked_slice(offset as u64, length, "a block of samples")?;
                if needed > length * layout.codec.max_ratio() {
                    let promise = format!(
                        "its header promises {needed} bytes of samples in a block of {length}"
                    );
                    return Err(damaged(promise));
                }
                total_bytes += needed;
                if total_bytes > MAX_DECODED_BYTES {
                    return Err(refused("its bands swell to more than 1.5 GiB; set crop"));
                }
                blocks.push(StoredBlock { compressed, corner, rows });
            }
        }
        Ok(blocks)
    }

    /// Returns one channel's numbers in a region, with `absent` where the file has no block.
    pub fn read_channel(
        &self,
        channel: u32,
        region: Crop,
        absent: f32,
        progress: ReadProgress,
    ) -> Result<Vec<f32>> {
        let layout = &self.layout;
        let plane = if layout.planar { channel } else { 0 };
        let channel_in_pixel = if layout.planar { 0 } else { channel as usize };
        let blocks = self.overlapping_blocks(plane, region)?;
        let jpeg_tables = self.tags.bytes(tag::JPEG_TABLES)?;
        let width = region.width as usize;
        let row_bytes = layout.row_bytes() as usize;

        let mut samples = vec![absent; width * region.height as usize];
        let mut scratch = BlockScratch::default();
        for (done, &StoredBlock { compressed, corner: [left, top], rows }) in
            blocks.iter().enumerate()
        {
            let decoded = layout.decode_block(
                self.decompressors,
                compressed,
                jpeg_tables,
                rows,
                &mut scratch,
            )?;
            let west = left.max(region.column);
            let east = left.saturating_add(layout.block_size[0]).min(region.column + region.width);
            let first = (west - left) as usize * layout.interleaved_channels() + channel_in_pixel;
            for (row, bytes) in (top..top + rows).zip(decoded.chunks_exact(row_bytes)) {
                if let Some(row) = row.checked_sub(region.row) {
                    let start = row as usize * width + (west - region.column) as usize;
                    layout.read_row(bytes, first, &mut samples[start..][..(east - west) as usize]);
                }
            }
            progress((done + 1) as f32 / blocks.len() as f32);
        }
        Ok(samples)
    }
}
