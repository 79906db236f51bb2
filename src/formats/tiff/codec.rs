//! Decompresses the blocks of a TIFF.

use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::jpeg;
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
            2..=4 => "CCITT fax",
            6 => "old-style JPEG",
            33003 | 33005 | 34712 => "JPEG 2000",
            34887 => "LERC",
            34925 => "LZMA",
            50001 | 34927 => "WebP",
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
            Self::Zstd => 32768,
        }
    }
}

/// A function that fills `out` with the start of a block's data, or returns `None` if the block is
/// corrupt or too short.
type DecompressFn = fn(compressed: &[u8], jpeg_tables: &[u8], out: &mut [u8]) -> Option<()>;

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
        (TiffCodec::Jpeg, jpeg::decompress_tiff_block),
    ]);

    /// Fills `out` with the start of a compressed block's data. `jpeg_tables` holds the tables that
    /// JPEG blocks share, and other codecs ignore it.
    pub fn decompress(
        self,
        codec: TiffCodec,
        compressed: &[u8],
        jpeg_tables: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let Some((_, decompress)) = self.0.iter().find(|(listed, _)| *listed == codec) else {
            return Err(FormatError::Unsupported(format!("{codec:?} compression in a preset")));
        };
        decompress(compressed, jpeg_tables, out).ok_or_else(|| {
            damaged(format!("a block of its {codec:?} data is corrupt or cut short"))
        })
    }
}

fn zstd(compressed: &[u8], _jpeg_tables: &[u8], out: &mut [u8]) -> Option<()> {
    ruzstd::decoding::StreamingDecoder::new(compressed).ok()?.read_exact(out).ok()
}

fn inflate(compressed: &[u8], _jpeg_tables: &[u8], out: &mut [u8]) -> Option<()> {
    let mut decoder = flate2::bufread::ZlibDecoder::new(compressed);
    decoder.read_exact(out).ok()?;
    // Reading one byte more verifies the checksum, if `out` took the whole block.
    decoder.read(&mut [0]).ok().map(drop)
}

fn lzw(mut compressed: &[u8], _jpeg_tables: &[u8], mut out: &mut [u8]) -> Option<()> {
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

fn pack_bits(mut compressed: &[u8], _jpeg_tables: &[u8], mut out: &mut [u8]) -> Option<()> {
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
