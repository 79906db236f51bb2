//! Describes how one image of a TIFF stores its samples in blocks, and decodes a block.

use super::codec::{BlockContext, Decompressors, TiffCodec};
use super::directory::TiffDirectory;
use super::predictor::{undo_byte_planes, undo_differences};
use super::tag;
use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::number::{ByteOrder, NumberKind, NumberType};

const MAX_CHANNELS: u32 = 64;

/// The storage of one image: its size, its sample type, and the size and compression of its blocks.
#[derive(Debug, Clone)]
pub struct TiffLayout {
    /// The number of columns and rows in the image.
    pub size: [u32; 2],
    /// The number of bands.
    pub channels: u32,
    /// The bits in one sample of one band.
    pub bits: u32,
    pub kind: NumberKind,
    /// The type of a decoded sample, or `None` for unsigned integers that do not fill whole bytes.
    number: Option<NumberType>,
    /// Whether each channel has blocks of its own.
    pub planar: bool,
    pub codec: TiffCodec,
    /// The TIFF predictor: 1 for none, 2 for integer differences, and 3 for floating point.
    predictor: u32,
    /// The number of columns and rows in a block. A strip may claim more rows than the image has.
    pub block_size: [u32; 2],
    /// The file's byte order.
    order: ByteOrder,
    /// The tag that lists the blocks' offsets.
    pub offsets_tag: u16,
    /// The tag that lists the blocks' stored lengths.
    pub lengths_tag: u16,
}

/// Buffers that are reused from one block to the next.
#[derive(Default)]
pub struct BlockScratch {
    /// The decoded rows.
    block: Vec<u8>,
    /// One row's byte planes, for the floating-point predictor.
    planes: Vec<u8>,
}

/// Returns the number of columns and rows in an image.
pub fn image_size(tags: &TiffDirectory) -> Result<[u32; 2]> {
    match [tags.integer(tag::WIDTH)?, tags.integer(tag::HEIGHT)?] {
        [Some(width @ 1..), Some(height @ 1..)] => Ok([width, height]),
        _ => Err(damaged("the TIFF gives no width and height")),
    }
}

impl TiffLayout {
    /// Reads an image's layout from its tags. Fails if the image is of a kind that cannot be
    /// decoded.
    pub fn new(tags: &TiffDirectory) -> Result<Self> {
        let tag_or = |tag, default| tags.integer(tag).map(|value| value.unwrap_or(default));
        let size = image_size(tags)?;
        let codec = TiffCodec::from_tag(tag_or(tag::COMPRESSION, 1)?)?;
        let bits = tag_or(tag::BITS, 1)?;
        let channels = tag_or(tag::CHANNELS, 1)?;
        let kind = match tag_or(tag::SAMPLE_FORMAT, 1)? {
            1 | 4 => NumberKind::Unsigned,
            2 => NumberKind::Signed,
            3 => NumberKind::Float,
            _ => return Err(FormatError::Unsupported("a TIFF of complex numbers".into())),
        };

        // Writers leave the tag in place under codecs that do not predict.
        let predicts = matches!(
            codec,
            TiffCodec::Lzw | TiffCodec::Deflate | TiffCodec::Zstd | TiffCodec::Lzma
        );
        let predictor = if predicts { tag_or(tag::PREDICTOR, 1)? } else { 1 };
        // GDAL packs 24 bits as it does any other odd width, with the leading bit first.
        let order = if predictor == 3 || bits == 24 { ByteOrder::Big } else { tags.order };
        let number = NumberType::new(kind, bits.into(), order);
        let bit_packed = kind == NumberKind::Unsigned && (1..32).contains(&bits) && predictor == 1;
        if !(number.is_some() || bit_packed) || !(1..=3).contains(&predictor) {
            let what = format!("a TIFF of {bits}-bit {kind:?} samples with predictor {predictor}");
            return Err(FormatError::Unsupported(what));
        }

        let tile_width = tags.integer(tag::TILE_WIDTH)?;
        let is_tiled = tile_width.is_some();
        let block = match tile_width {
            Some(width) => [width, tag_or(tag::TILE_HEIGHT, 0)?],
            None => [size[0], tag_or(tag::STRIP_ROWS, u32::MAX)?],
        };
        if block.contains(&0) || block[0] > size[0].saturating_add(4096) {
            return Err(damaged(format!("its blocks are {}x{} samples", block[0], block[1])));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(FormatError::Unsupported(format!("a TIFF of {channels} bands")));
        }

        let planar = tag_or(tag::PLANAR, 1)? == 2;
        Ok(Self {
            order: tags.order,
            size,
            channels,
            bits,
            kind,
            number,
            planar,
            codec,
            predictor,
            block_size: block,
            offsets_tag: if is_tiled { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS },
            lengths_tag: if is_tiled { tag::TILE_LENGTHS } else { tag::STRIP_LENGTHS },
        })
    }

    /// Returns whether the image with this layout and these tags holds RGB or YCbCr colours.
    pub(super) fn is_rgb(&self, tags: &TiffDirectory) -> bool {
        let photometric = tags.integer(tag::PHOTOMETRIC);
        self.channels >= 3
            && self.kind == NumberKind::Unsigned
            && matches!(photometric, Ok(Some(2 | 6)))
    }

    /// Returns how many channels each pixel of a block has.
    pub fn interleaved_channels(&self) -> usize {
        if self.planar { 1 } else { self.channels as usize }
    }

    /// Returns the length of one decoded row of a block.
    pub fn row_bytes(&self) -> u64 {
        (u64::from(self.block_size[0]) * self.interleaved_channels() as u64 * u64::from(self.bits))
            .div_ceil(8)
    }

    /// Returns the first `rows` of a block as bytes, with compression and prediction undone.
    /// `jpeg_tables` holds the tables that JPEG blocks share.
    pub(super) fn decode_block<'a>(
        &self,
        decompressors: Decompressors,
        compressed: &'a [u8],
        jpeg_tables: &[u8],
        rows: u32,
        scratch: &'a mut BlockScratch,
    ) -> Result<&'a [u8]> {
        let row_bytes = self.row_bytes() as usize;
        if self.codec == TiffCodec::None {
            let short = || damaged("a block of its samples is cut short");
            return compressed.get(..rows as usize * row_bytes).ok_or_else(short);
        }

        let BlockScratch { block, planes } = scratch;
        block.resize(rows as usize * row_bytes, 0);
        let row_values = u64::from(self.block_size[0]) * self.interleaved_channels() as u64;
        let context = BlockContext { jpeg_tables, number: self.number, row_values };
        decompressors.decompress(self.codec, compressed, context, block)?;
        block.chunks_exact_mut(row_bytes).for_each(|row| self.undo_prediction(row, planes));
        Ok(block)
    }

    /// Decodes the first channel's numbers in the first `rows` of a block, with any codec.
    pub fn decode_numbers(&self, compressed: &[u8], rows: u32) -> Result<Vec<f32>> {
        let mut scratch = BlockScratch::default();
        let bytes = self.decode_block(Decompressors::ALL, compressed, &[], rows, &mut scratch)?;
        let mut numbers = vec![0.0; self.block_size[0] as usize * rows as usize];
        let rows = bytes.chunks_exact(self.row_bytes() as usize);
        for (row, out) in rows.zip(numbers.chunks_exact_mut(self.block_size[0] as usize)) {
            self.read_row(row, 0, out);
        }
        Ok(numbers)
    }

    fn undo_prediction(&self, row: &mut [u8], planes: &mut Vec<u8>) {
        let bytes = self.bits as usize / 8;
        match self.predictor {
            2 => undo_differences(row, bytes, self.interleaved_channels(), self.order),
            3 => undo_byte_planes(row, bytes, self.interleaved_channels(), planes),
            _ => {}
        }
    }

    /// Fills `out` with one channel of a decoded row, starting at the number with index `first`.
    pub fn read_row(&self, row: &[u8], first: usize, out: &mut [f32]) {
        if let Some(number) = self.number {
            return number.read_row(
                &row[first * number.bytes..],
                self.interleaved_channels() * number.bytes,
                out,
            );
        }

        // The samples are packed without padding, with the most significant bit first.
        let bits = u64::from(self.bits);
        for (out, index) in
            out.iter_mut().zip((first as u64..).step_by(self.interleaved_channels()))
        {
            let start = index * bits;
            let end = (index + 1) * bits;
            let enclosing_bytes =
                ByteOrder::Big.read_unsigned(&row[(start / 8) as usize..end.div_ceil(8) as usize]);
            *out = (enclosing_bytes >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as f32;
        }
    }
}
