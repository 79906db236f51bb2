//! Undoes a TIFF's compression and prediction.

use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::number::Order;
use std::io::Read;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
    Jpeg,
}

impl Codec {
    pub fn from_tag(code: u32) -> Result<Self> {
        let lacking = match code {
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
        Err(FormatError::Unsupported(format!("{lacking} compression (TIFF code {code})")))
    }

    /// The most bytes that one stored byte can stand for.
    pub fn greatest_ratio(self) -> u64 {
        match self {
            Self::None => 1,
            Self::PackBits => 64,
            Self::Deflate | Self::Jpeg => 1032,
            Self::Lzw => 4096,
            Self::Zstd => 32768,
        }
    }

    /// Fills `out` with the start of what `packed` stands for. `tables` are a JPEG's shared ones.
    pub fn unpack(self, packed: &[u8], tables: &[u8], out: &mut [u8]) -> Result<()> {
        let filled = match self {
            Self::None => (&mut &*packed).read_exact(out).ok(),
            Self::Deflate => inflate(packed, out),
            // The presets need no other.
            Self::Lzw => lzw(packed, out),
            Self::PackBits => pack_bits(packed, out),
            Self::Zstd => ruzstd::decoding::StreamingDecoder::new(packed)
                .ok()
                .and_then(|mut decoder| decoder.read_exact(out).ok()),
            Self::Jpeg => crate::formats::jpeg::tiff_block(packed, tables, out),
        };
        filled
            .ok_or_else(|| damaged(format!("a block of its {self:?} data is corrupt or cut short")))
    }
}

fn inflate(packed: &[u8], out: &mut [u8]) -> Option<()> {
    let mut decoder = flate2::bufread::ZlibDecoder::new(packed);
    decoder.read_exact(out).ok()?;
    // Reading on reaches the checksum, if the whole block was wanted.
    decoder.read(&mut [0]).ok().map(drop)
}

fn lzw(mut packed: &[u8], mut out: &mut [u8]) -> Option<()> {
    let mut decoder = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
        .with_yield_on_full_buffer(true)
        .build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(packed, out);
        packed = &packed[step.consumed_in..];
        out = &mut out[step.consumed_out..];
        if !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            break;
        }
    }
    out.is_empty().then_some(())
}

fn pack_bits(mut packed: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = *packed.split_off_first()? as i8;
        if code == -128 {
            continue;
        }
        let length = usize::from(code.unsigned_abs()) + 1;
        let run = out.split_off_mut(..length.min(out.len()))?;
        if code < 0 {
            run.fill(*packed.split_off_first()?);
        } else {
            run.copy_from_slice(&packed.split_off(..length)?[..run.len()]);
        }
    }
    Some(())
}

/// Predictor 2: each number of `bytes` bytes is the difference from the one `channels` before it.
pub fn undo_differences(row: &mut [u8], bytes: usize, channels: usize, order: Order) {
    fn sum<const N: usize>(row: &mut [u8], channels: usize, order: Order) {
        let numbers = row.as_chunks_mut::<N>().0;
        let swap = |mut number: [u8; N]| {
            if order == Order::Big {
                number.reverse();
            }
            number
        };
        for channel in 0..channels {
            let mut total = 0u64;
            for number in numbers.iter_mut().skip(channel).step_by(channels) {
                let mut wide = [0; 8];
                wide[..N].copy_from_slice(&swap(*number));
                total = total.wrapping_add(u64::from_le_bytes(wide));
                *number = swap(std::array::from_fn(|at| total.to_le_bytes()[at]));
            }
        }
    }
    match bytes {
        1 => sum::<1>(row, channels, order),
        2 => sum::<2>(row, channels, order),
        3 => sum::<3>(row, channels, order),
        4 => sum::<4>(row, channels, order),
        _ => sum::<8>(row, channels, order),
    }
}

/// Predictor 3 (Adobe's TIFF Technical Note 3): a row holds the first byte of every number, then
/// the second, and so on, as differences. Leaves big-endian numbers.
pub fn undo_byte_planes(row: &mut [u8], bytes: usize, channels: usize, planes: &mut Vec<u8>) {
    undo_differences(row, 1, channels, Order::Little);
    row[..].clone_into(planes);
    for (byte, plane) in planes.chunks_exact(row.len() / bytes).enumerate() {
        for (number, value) in row.chunks_exact_mut(bytes).zip(plane) {
            number[byte] = *value;
        }
    }
}
