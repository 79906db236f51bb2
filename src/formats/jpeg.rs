//! JPEG pictures, alone or as the blocks of a TIFF.

use super::colours::Picture;
use super::error::{Result, damaged};
use super::raster::{MAX_SIDE, checked_size};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

pub fn is_jpeg(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xff, 0xd8, 0xff])
}

/// The size, and the bytes of the pixels: three each, or one in a gray picture.
fn decode(bytes: &[u8]) -> Result<([u32; 2], Vec<u8>)> {
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(MAX_SIDE as usize)
        .set_max_height(MAX_SIDE as usize);
    let failed =
        |error| damaged(format!("its JPEG data cannot be read ({})", format!("{error}").trim()));
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(failed)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = checked_size(width as u64, height as u64)?;
    // A block of 8x8 pixels takes at least one bit.
    if width * height / 512 > bytes.len() {
        return Err(damaged(format!(
            "its header promises {width}x{height} pixels, more than it holds"
        )));
    }
    let gray = decoder.input_colorspace() == Some(ColorSpace::Luma);
    decoder.set_options(options.jpeg_set_out_colorspace(if gray {
        ColorSpace::Luma
    } else {
        ColorSpace::RGB
    }));
    Ok((size, decoder.decode().map_err(failed)?))
}

pub fn picture(bytes: &[u8]) -> Result<Picture> {
    let (size, values) = decode(bytes)?;
    let count = size[0] as usize * size[1] as usize;
    let pixels = if values.len() == count {
        values.iter().map(|&gray| [gray, gray, gray, 255]).collect()
    } else {
        values
            .as_chunks()
            .0
            .iter()
            .map(|&[red, green, blue]| [red, green, blue, 255])
            .collect::<Vec<_>>()
    };
    if pixels.len() != count {
        return Err(damaged("its JPEG data holds another size than its header gives"));
    }
    Ok(Picture { size, pixels })
}

/// Fills `out` from a block whose tables may be kept apart, as a JPEG with no picture.
pub fn tiff_block(block: &[u8], tables: &[u8], out: &mut [u8]) -> Option<()> {
    let whole = match tables.strip_suffix(&[0xff, 0xd9]) {
        Some(tables) => [tables, block.get(2..)?].concat(),
        None => block.to_vec(),
    };
    out.copy_from_slice(decode(&whole).ok()?.1.get(..out.len())?);
    Some(())
}
