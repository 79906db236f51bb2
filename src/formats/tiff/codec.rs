//! Decompresses the blocks of a TIFF.

use super::lerc;
use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::number::NumberType;
use crate::formats::{jpeg, webp};
use std::io::Read;

/// A compression scheme that this crate can decode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TiffCodec {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
    Jpeg,
    Lerc,
    Lzma,
    Webp,
}

impl TiffCodec {
    /// Returns the codec for a value of the compression tag, or an error that names the scheme.
    pub fn from_tag(code: u32) -> Result<Self> {
        let unsupported = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            50000 | 34926 => return Ok(Self::Zstd),
            34887 => return Ok(Self::Lerc),
            34925 => return Ok(Self::Lzma),
            50001 | 34927 => return Ok(Self::Webp),
            2..=4 => "CCITT fax",
            6 => "old-style JPEG",
            33003 | 33005 | 34712 => "JPEG 2000",
            50002 | 52546 => "JPEG XL",
            _ => "an unknown",
        };
        Err(FormatError::Unsupported(format!("{unsupported} compression (TIFF code {code})")))
    }

    /// Returns the maximum number of bytes to which one stored byte can decompress.
    pub fn max_ratio(self) -> u64 {
        match self {
            Self::None => 1,
            Self::PackBits => 64,
            Self::Deflate | Self::Jpeg => 1032,
            Self::Lzw => 4096,
            Self::Zstd | Self::Lzma => 32768,
            // These store a level block of any size in a few dozen bytes.
            Self::Lerc | Self::Webp => 1 << 18,
        }
    }
}

/// What some codecs need to know about the image that a block belongs to.
#[derive(Clone, Copy, Default)]
pub struct BlockContext<'a> {
    /// The tables that JPEG blocks share.
    pub jpeg_tables: &'a [u8],
    /// The type of a sample, unless samples do not fill whole bytes.
    pub number: Option<NumberType>,
    /// The number of samples in a row of the block, in all its channels.
    pub row_values: u64,
}

/// A function that fills `out` with the start of a block's data, or returns `None` if the block is
/// corrupt or too short.
type DecompressFn = fn(compressed: &[u8], context: BlockContext, out: &mut [u8]) -> Option<()>;

/// A table of the decompressors that a reader may use.
///
/// The decompressors are reachable only through these tables, so the linker drops those that are
/// in no table that a program uses.
#[derive(Clone, Copy)]
pub struct Decompressors(&'static [(TiffCodec, DecompressFn)]);

impl Decompressors {
    pub const DEFLATE_ONLY: Self = Self(&[(TiffCodec::Deflate, inflate)]);
    pub const ALL: Self = Self(&[
        (TiffCodec::Deflate, inflate),
        (TiffCodec::Lzw, lzw),
        (TiffCodec::PackBits, pack_bits),
        (TiffCodec::Zstd, zstd),
        (TiffCodec::Jpeg, |block, context, out| {
            jpeg::decompress_tiff_block(block, context.jpeg_tables, out)
        }),
        (TiffCodec::Lerc, lerc::decompress),
        (TiffCodec::Lzma, xz),
        (TiffCodec::Webp, webp_block),
    ]);

    /// Fills `out` with the start of a compressed block's data.
    pub fn decompress(
        self,
        codec: TiffCodec,
        compressed: &[u8],
        context: BlockContext,
        out: &mut [u8],
    ) -> Result<()> {
        let Some((_, decompress)) = self.0.iter().find(|(listed, _)| *listed == codec) else {
            return Err(FormatError::Unsupported(format!("{codec:?} compression in a preset")));
        };
        decompress(compressed, context, out).ok_or_else(|| {
            damaged(format!("a block of its {codec:?} data is corrupt or cut short"))
        })
    }
}

fn zstd(compressed: &[u8], _: BlockContext, out: &mut [u8]) -> Option<()> {
    ruzstd::decoding::StreamingDecoder::new(compressed).ok()?.read_exact(out).ok()
}

/// Decodes the one block of an xz stream. libtiff puts a delta filter before its LZMA2.
fn xz(compressed: &[u8], _: BlockContext, out: &mut [u8]) -> Option<()> {
    let block = compressed.strip_prefix(b"\xfd7zXZ\0")?.get(6..)?;
    let (header, data) = block.split_at_checked(4 * (usize::from(*block.first()?) + 1))?;
    // The top two flags announce sizes, each of which ends with a byte below 128.
    let mut filters = &header[2..];
    for _ in 0..(header[1] >> 6).count_ones() {
        filters = &filters[filters.iter().position(|&byte| byte < 128)? + 1..];
    }
    let delta = match *filters {
        [3, 1, distance, 0x21, ..] => usize::from(distance) + 1,
        [0x21, ..] => out.len(),
        _ => return None,
    };
    // No match can reach further back than the start of the block.
    let dictionary_bytes = u32::try_from(out.len().max(4096)).ok()?;
    lzma_rust2::Lzma2Reader::new(data, dictionary_bytes, None).read_exact(out).ok()?;
    for at in delta..out.len() {
        out[at] = out[at].wrapping_add(out[at - delta]);
    }
    Some(())
}

fn webp_block(compressed: &[u8], context: BlockContext, out: &mut [u8]) -> Option<()> {
    let picture = webp::picture(compressed).ok()?;
    let channels = (context.row_values / u64::from(picture.size[0])) as usize;
    let pixels = picture.pixels.get(..out.len().checked_div(channels)?)?;
    for (out, pixel) in out.chunks_exact_mut(channels).zip(pixels) {
        out.copy_from_slice(pixel.get(..channels)?);
    }
    Some(())
}

fn inflate(compressed: &[u8], _: BlockContext, out: &mut [u8]) -> Option<()> {
    let mut decoder = flate2::bufread::ZlibDecoder::new(compressed);
    decoder.read_exact(out).ok()?;
    // Reading one byte more verifies the checksum, if `out` took the whole block.
    decoder.read(&mut [0]).ok().map(drop)
}

fn lzw(mut compressed: &[u8], _: BlockContext, mut out: &mut [u8]) -> Option<()> {
    let mut decoder = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
        .with_yield_on_full_buffer(true)
        .build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(compressed, out);
        compressed = &compressed[step.consumed_in..];
        out = &mut out[step.consumed_out..];
        if !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            break;
        }
    }
    out.is_empty().then_some(())
}

fn pack_bits(mut compressed: &[u8], _: BlockContext, mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = *compressed.split_off_first()? as i8;
        if code == -128 {
            continue;
        }
        let length = usize::from(code.unsigned_abs()) + 1;
        let run = out.split_off_mut(..length.min(out.len()))?;
        if code < 0 {
            run.fill(*compressed.split_off_first()?);
        } else {
            run.copy_from_slice(&compressed.split_off(..length)?[..run.len()]);
        }
    }
    Some(())
}
