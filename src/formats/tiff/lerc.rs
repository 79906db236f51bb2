//! Decodes TIFF blocks in Esri's Limited Error Raster Compression.

use super::codec::BlockContext;
use crate::formats::number::{ByteOrder, NumberKind};
use std::io::Read;

/// The maximum number of values in a block.
const MAX_VALUES: u64 = 1 << 26;

/// Fills `out` with the first samples of a block, in the file's byte order. Masked floats are NaN.
pub fn decompress(compressed: &[u8], context: BlockContext, out: &mut [u8]) -> Option<()> {
    // GDAL may wrap the block in ZSTD or Deflate.
    let mut blob = Vec::new();
    match compressed {
        [b'L', b'e', b'r', b'c', ..] => blob.extend(compressed),
        [0x28, 0xb5, ..] => {
            let decoder = ruzstd::decoding::StreamingDecoder::new(compressed).ok()?;
            decoder.take(MAX_VALUES).read_to_end(&mut blob).ok()?;
        }
        _ => {
            flate2::bufread::ZlibDecoder::new(compressed)
                .take(MAX_VALUES)
                .read_to_end(&mut blob)
                .ok()?;
        }
    }
    let info = lerc_reader::inspect_first(&blob).ok()?;
    let row_values = u64::from(info.width) * u64::from(info.depth);
    if row_values != context.row_values
        || row_values.saturating_mul(info.height.into()) > MAX_VALUES
    {
        return None;
    }

    let decoded = lerc_reader::decode_first_to_f64(&blob).ok()?;
    let number = context.number?;
    let values = decoded.pixels.get(..out.len() / number.bytes)?;
    for (index, (out, &value)) in out.chunks_exact_mut(number.bytes).zip(values).enumerate() {
        let is_masked =
            decoded.mask.as_ref().is_some_and(|it| it.get(index / info.depth as usize) == Some(&0));
        let value = if is_masked { f64::NAN } else { value };
        let bits = match (number.kind, number.bytes) {
            (NumberKind::Float, 4) => (value as f32).to_bits().into(),
            (NumberKind::Float, _) => value.to_bits(),
            _ => value as i64 as u64,
        };
        out.copy_from_slice(&bits.to_le_bytes()[..number.bytes]);
        if number.order == ByteOrder::Big {
            out.reverse();
        }
    }
    Some(())
}
