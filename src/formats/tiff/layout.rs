//! How one image of a TIFF keeps its samples in blocks, and how to unpack one.

use super::codec::{Codec, undo_byte_planes, undo_differences};
use super::directory::Directory;
use super::tag;
use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::number::{Kind, Number, Order};

const MAX_CHANNELS: u32 = 64;

#[derive(Debug, Clone)]
pub struct Layout {
    pub size: [u32; 2],
    pub channels: u32,
    pub bits: u32,
    pub kind: Kind,
    /// `None` for unsigned integers that do not fill whole bytes.
    number: Option<Number>,
    /// Whether each channel has blocks of its own.
    pub planar: bool,
    pub codec: Codec,
    predictor: u32,
    pub block: [u32; 2],
    order: Order,
    /// The tags that list the blocks' offsets and lengths.
    pub tables: [u16; 2],
}

pub fn size(tags: &Directory) -> Result<[u32; 2]> {
    match [tags.whole(tag::WIDTH)?, tags.whole(tag::HEIGHT)?] {
        [Some(width @ 1..), Some(height @ 1..)] => Ok([width, height]),
        _ => Err(damaged("the TIFF gives no width and height")),
    }
}

impl Layout {
    pub fn new(tags: &Directory) -> Result<Self> {
        let or = |tag, default| tags.whole(tag).map(|value| value.unwrap_or(default));
        let size = size(tags)?;
        let codec = Codec::from_tag(or(tag::COMPRESSION, 1)?)?;
        let bits = or(tag::BITS, 1)?;
        let channels = or(tag::CHANNELS, 1)?;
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
        let planar = or(tag::PLANAR, 1)? == 2;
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
            block,
            tables: [offsets, lengths],
        })
    }

    /// Channels side by side in a block.
    pub fn interleaved(&self) -> usize {
        if self.planar { 1 } else { self.channels as usize }
    }

    pub fn row_bytes(&self) -> u64 {
        (u64::from(self.block[0]) * self.interleaved() as u64 * u64::from(self.bits)).div_ceil(8)
    }

    /// The first `rows` of a block, as bytes. `tables` are a JPEG's shared ones.
    pub fn unpack<'a>(
        &self,
        packed: &'a [u8],
        tables: &[u8],
        rows: u32,
        [block, planes]: &'a mut [Vec<u8>; 2],
    ) -> Result<&'a [u8]> {
        let row_bytes = self.row_bytes() as usize;
        if self.codec == Codec::None {
            let short = || damaged("a block of its samples is cut short");
            return packed.get(..rows as usize * row_bytes).ok_or_else(short);
        }
        block.resize(rows as usize * row_bytes, 0);
        self.codec.unpack(packed, tables, block)?;
        block.chunks_exact_mut(row_bytes).for_each(|row| self.undo_prediction(row, planes));
        Ok(block)
    }

    /// The first channel's numbers in the first `rows` of a block.
    pub fn numbers(&self, packed: &[u8], rows: u32) -> Result<Vec<f32>> {
        let mut scratch = Default::default();
        let bytes = self.unpack(packed, &[], rows, &mut scratch)?;
        let mut numbers = vec![0.0; self.block[0] as usize * rows as usize];
        let rows = bytes.chunks_exact(self.row_bytes() as usize);
        for (row, out) in rows.zip(numbers.chunks_exact_mut(self.block[0] as usize)) {
            self.read_row(row, 0, out);
        }
        Ok(numbers)
    }

    fn undo_prediction(&self, row: &mut [u8], planes: &mut Vec<u8>) {
        let bytes = self.bits as usize / 8;
        match self.predictor {
            2 => undo_differences(row, bytes, self.interleaved(), self.order),
            3 => undo_byte_planes(row, bytes, self.interleaved(), planes),
            _ => {}
        }
    }

    /// Fills `out` with one channel of a row, from the row's number `first` on.
    pub fn read_row(&self, row: &[u8], first: usize, out: &mut [f32]) {
        if let Some(number) = self.number {
            return number.read_row(
                &row[first * number.bytes..],
                self.interleaved() * number.bytes,
                out,
            );
        }
        let bits = u64::from(self.bits);
        for (out, index) in out.iter_mut().zip((first as u64..).step_by(self.interleaved())) {
            let start = index * bits;
            let end = (index + 1) * bits;
            let around = Order::Big.unsigned(&row[(start / 8) as usize..end.div_ceil(8) as usize]);
            *out = (around >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as f32;
        }
    }
}
