//! The samples of one image in a TIFF. A strip is treated as a tile as wide as the image, and only
//! the blocks that a window touches are decompressed.

use super::codec::Codec;
use super::directory::{Directory, Values};
use super::layout::Layout;
use super::tag;
use crate::formats::error::{Result, damaged, refused};
use crate::formats::raster::Progress;
use crate::settings::Crop;

/// The most that the blocks under a window may swell to, other bands included.
const MAX_UNPACKED_BYTES: u64 = 3 << 29;

pub struct Image<'a> {
    pub tags: Directory<'a>,
    pub layout: Layout,
    offsets: Values<'a>,
    lengths: Values<'a>,
}

/// The part of a block that lies in a window.
struct Piece<'a> {
    packed: &'a [u8],
    /// The block's first column and row in the image.
    corner: [u32; 2],
    /// How many of its rows reach the window's last.
    rows: u32,
}

impl<'a> Image<'a> {
    pub fn new(tags: Directory<'a>) -> Result<Self> {
        let layout = Layout::new(&tags)?;
        let [offsets, lengths] = layout.tables.map(|tag| tags.values(tag));
        Ok(Self { tags, layout, offsets: offsets?, lengths: lengths? })
    }

    /// The blocks under a window, once it is known that the file is long enough to hold them.
    fn pieces(&self, plane: u32, window: Crop) -> Result<Vec<Piece<'a>>> {
        let layout = &self.layout;
        let [across, down] =
            [0, 1].map(|axis| u64::from(layout.size[axis].div_ceil(layout.block[axis])));
        let [east, south] = [window.column + window.width, window.row + window.height];
        let mut pieces = Vec::new();
        let mut unpacked = 0;
        for y in window.row / layout.block[1]..south.div_ceil(layout.block[1]) {
            for x in window.column / layout.block[0]..east.div_ceil(layout.block[0]) {
                let corner = [x * layout.block[0], y * layout.block[1]];
                let rows = layout.block[1].min(south - corner[1]);
                let needed = layout.row_bytes().saturating_mul(rows.into());
                let index = (u64::from(plane) * down + u64::from(y)).saturating_mul(across);
                let index = usize::try_from(index.saturating_add(x.into())).unwrap_or(usize::MAX);
                let length = self.lengths.get(index).map(|length| length as u64);
                let length = length.or((layout.codec == Codec::None).then_some(needed));
                let (Some(offset), Some(length)) = (self.offsets.get(index), length) else {
                    return Err(damaged(
                        "its header promises more blocks of samples than it lists",
                    ));
                };
                // GDAL leaves out blocks that hold nothing.
                if length == 0 {
                    continue;
                }
                let packed = self.tags.file.part(offset as u64, length, "a block of samples")?;
                if needed > length * layout.codec.greatest_ratio() {
                    let promise = format!(
                        "its header promises {needed} bytes of samples in a block of {length}"
                    );
                    return Err(damaged(promise));
                }
                unpacked += needed;
                if unpacked > MAX_UNPACKED_BYTES {
                    return Err(refused("its bands swell to more than 1.5 GiB; set crop"));
                }
                pieces.push(Piece { packed, corner, rows });
            }
        }
        Ok(pieces)
    }

    /// One channel's numbers in a window, with `absent` where the file has no block.
    pub fn channel(
        &self,
        channel: u32,
        window: Crop,
        absent: f32,
        progress: Progress,
    ) -> Result<Vec<f32>> {
        let layout = &self.layout;
        let (plane, channel) = if layout.planar { (channel, 0) } else { (0, channel as usize) };
        let pieces = self.pieces(plane, window)?;
        let tables = self.tags.bytes(tag::JPEG_TABLES)?;
        let width = window.width as usize;
        let row_bytes = layout.row_bytes() as usize;
        let mut samples = vec![absent; width * window.height as usize];
        let mut scratch = Default::default();
        for (done, &Piece { packed, corner: [left, top], rows }) in pieces.iter().enumerate() {
            let unpacked = layout.unpack(packed, tables, rows, &mut scratch)?;
            let west = left.max(window.column);
            let east = left.saturating_add(layout.block[0]).min(window.column + window.width);
            let first = (west - left) as usize * layout.interleaved() + channel;
            for (row, bytes) in (top..top + rows).zip(unpacked.chunks_exact(row_bytes)) {
                if let Some(row) = row.checked_sub(window.row) {
                    let start = row as usize * width + (west - window.column) as usize;
                    layout.read_row(bytes, first, &mut samples[start..][..(east - west) as usize]);
                }
            }
            progress((done + 1) as f32 / pieces.len() as f32);
        }
        Ok(samples)
    }
}
