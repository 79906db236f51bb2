//! The samples of one image in a TIFF. A strip is treated as a tile as wide as the image, and only
//! the blocks that a window touches are decompressed.

use super::codec::{Codec, undo_byte_planes, undo_differences};
use super::directory::{Directory, Values};
use super::tag;
use crate::formats::error::{FormatError, Result, damaged, part, refused};
use crate::formats::number::{Kind, Number, Order};
use crate::formats::raster::Progress;
use crate::settings::Crop;

/// The most that the blocks under a window may swell to, other bands included.
const MAX_UNPACKED_BYTES: u64 = 3 << 29;
const MAX_CHANNELS: u32 = 64;

pub struct Image<'a> {
    pub tags: Directory<'a>,
    pub size: [u32; 2],
    pub channels: u32,
    pub bits: u32,
    pub kind: Kind,
    /// `None` for unsigned integers that do not fill whole bytes.
    number: Option<Number>,
    /// Whether each channel has blocks of its own.
    planar: bool,
    codec: Codec,
    predictor: u32,
    block: [u32; 2],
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

pub fn size(tags: &Directory) -> Result<[u32; 2]> {
    match [tags.whole(tag::WIDTH)?, tags.whole(tag::HEIGHT)?] {
        [Some(width @ 1..), Some(height @ 1..)] => Ok([width, height]),
        _ => Err(damaged("the TIFF gives no width and height")),
    }
}

impl<'a> Image<'a> {
    pub fn new(tags: Directory<'a>) -> Result<Self> {
        let or = |tag, default| tags.whole(tag).map(|value| value.unwrap_or(default));
        let size = size(&tags)?;
        let codec = Codec::from_tag(or(tag::COMPRESSION, 1)?)?;
        let (bits, channels) = (or(tag::BITS, 1)?, or(tag::CHANNELS, 1)?);
        let kind = match or(tag::SAMPLE_FORMAT, 1)? {
            1 | 4 => Kind::Unsigned,
            2 => Kind::Signed,
            3 => Kind::Float,
            _ => return Err(FormatError::Unsupported("a TIFF of complex numbers".into())),
        };
        // Writers leave the tag in place under codecs that do not predict.
        let predicts = matches!(codec, Codec::Lzw | Codec::Deflate | Codec::Zstd);
        let predictor = if predicts { or(tag::PREDICTOR, 1)? } else { 1 };
        // GDAL packs 24 bits as it does any other odd width, with the leading bit first.
        let order = if predictor == 3 || bits == 24 { Order::Big } else { tags.order };
        let number = Number::new(kind, bits.into(), order);
        let bit_packed = kind == Kind::Unsigned && (1..32).contains(&bits) && predictor == 1;
        if !(number.is_some() || bit_packed) || !(1..=3).contains(&predictor) {
            let what = format!("a TIFF of {bits}-bit {kind:?} samples with predictor {predictor}");
            return Err(FormatError::Unsupported(what));
        }
        let (block, offsets, lengths) = match tags.whole(tag::TILE_WIDTH)? {
            Some(width) => {
                ([width, or(tag::TILE_HEIGHT, 0)?], tag::TILE_OFFSETS, tag::TILE_LENGTHS)
            }
            None => {
                ([size[0], or(tag::STRIP_ROWS, u32::MAX)?], tag::STRIP_OFFSETS, tag::STRIP_LENGTHS)
            }
        };
        if block.contains(&0) || block[0] > size[0].saturating_add(4096) {
            return Err(damaged(format!("its blocks are {}x{} samples", block[0], block[1])));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(FormatError::Unsupported(format!("a TIFF of {channels} bands")));
        }
        let (offsets, lengths) = (tags.values(offsets)?, tags.values(lengths)?);
        let planar = or(tag::PLANAR, 1)? == 2;
        Ok(Self {
            tags,
            size,
            channels,
            bits,
            kind,
            number,
            planar,
            codec,
            predictor,
            block,
            offsets,
            lengths,
        })
    }

    /// Channels side by side in a block.
    fn interleaved(&self) -> usize {
        if self.planar { 1 } else { self.channels as usize }
    }

    fn row_bytes(&self) -> u64 {
        (u64::from(self.block[0]) * self.interleaved() as u64 * u64::from(self.bits)).div_ceil(8)
    }

    /// The blocks under a window, once it is known that the file is long enough to hold them.
    fn pieces(&self, plane: u32, window: Crop) -> Result<Vec<Piece<'a>>> {
        let [across, down] =
            [0, 1].map(|axis| u64::from(self.size[axis].div_ceil(self.block[axis])));
        let [east, south] = [window.column + window.width, window.row + window.height];
        let (mut pieces, mut unpacked) = (Vec::new(), 0);
        for y in window.row / self.block[1]..south.div_ceil(self.block[1]) {
            for x in window.column / self.block[0]..east.div_ceil(self.block[0]) {
                let corner = [x * self.block[0], y * self.block[1]];
                let rows = self.block[1].min(south - corner[1]);
                let needed = self.row_bytes().saturating_mul(rows.into());
                let index = (u64::from(plane) * down + u64::from(y)).saturating_mul(across);
                let index = usize::try_from(index.saturating_add(x.into())).unwrap_or(usize::MAX);
                let length = self.lengths.get(index).map(|length| length as u64);
                let length = length.or((self.codec == Codec::None).then_some(needed));
                let (Some(offset), Some(length)) = (self.offsets.get(index), length) else {
                    return Err(damaged(
                        "its header promises more blocks of samples than it lists",
                    ));
                };
                // GDAL leaves out blocks that hold nothing.
                if length == 0 {
                    continue;
                }
                let packed = part(self.tags.file, offset as u64, length, "a block of samples")?;
                if needed > length * self.codec.greatest_ratio() {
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
        let (plane, channel) = if self.planar { (channel, 0) } else { (0, channel as usize) };
        let pieces = self.pieces(plane, window)?;
        let tables = self.tags.bytes(tag::JPEG_TABLES)?;
        let (width, row_bytes) = (window.width as usize, self.row_bytes() as usize);
        let mut samples = vec![absent; width * window.height as usize];
        let (mut block, mut planes) = (Vec::new(), Vec::new());
        for (done, &Piece { packed, corner: [left, top], rows }) in pieces.iter().enumerate() {
            let unpacked = if self.codec == Codec::None {
                &packed[..rows as usize * row_bytes]
            } else {
                block.resize(rows as usize * row_bytes, 0);
                self.codec.unpack(packed, tables, &mut block)?;
                block
                    .chunks_exact_mut(row_bytes)
                    .for_each(|row| self.undo_prediction(row, &mut planes));
                &block
            };
            let west = left.max(window.column);
            let east = left.saturating_add(self.block[0]).min(window.column + window.width);
            let first = (west - left) as usize * self.interleaved() + channel;
            for (row, bytes) in (top..top + rows).zip(unpacked.chunks_exact(row_bytes)) {
                if let Some(row) = row.checked_sub(window.row) {
                    let start = row as usize * width + (west - window.column) as usize;
                    self.read_row(bytes, first, &mut samples[start..][..(east - west) as usize]);
                }
            }
            progress((done + 1) as f32 / pieces.len() as f32);
        }
        Ok(samples)
    }

    fn undo_prediction(&self, row: &mut [u8], planes: &mut Vec<u8>) {
        let bytes = self.bits as usize / 8;
        match self.predictor {
            2 => undo_differences(row, bytes, self.interleaved(), self.tags.order),
            3 => undo_byte_planes(row, bytes, self.interleaved(), planes),
            _ => {}
        }
    }

    /// Fills `out` with one channel of a row, from the row's number `first` on.
    fn read_row(&self, row: &[u8], first: usize, out: &mut [f32]) {
        if let Some(number) = self.number {
            return number.read_row(
                &row[first * number.bytes..],
                self.interleaved() * number.bytes,
                out,
            );
        }
        let bits = u64::from(self.bits);
        for (out, index) in out.iter_mut().zip((first as u64..).step_by(self.interleaved())) {
            let (start, end) = (index * bits, (index + 1) * bits);
            let around = Order::Big.unsigned(&row[(start / 8) as usize..end.div_ceil(8) as usize]);
            *out = (around >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as f32;
        }
    }
}
