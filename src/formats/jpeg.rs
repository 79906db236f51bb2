//! Decodes JPEG pictures, alone or as the blocks of a TIFF.

use super::colours::{self, RgbaPicture};
use super::error::{Result, damaged, refused};
use super::limits::MAX_SIDE;
use super::raster::{ReadProgress, ReaderInput, StoredRaster, checked_size};
use crate::settings::{HeightEncoding, Settings};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

pub fn is_jpeg(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xff, 0xd8, 0xff])
}

/// The output of the JPEG decoder.
struct JpegPixels {
    size: [u32; 2],
    /// Three bytes for each pixel, or one if the picture is gray.
    values: Vec<u8>,
}

fn decode(bytes: &[u8]) -> Result<JpegPixels> {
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

    let colour_space = match decoder.input_colorspace() {
        Some(ColorSpace::Luma) => ColorSpace::Luma,
        _ => ColorSpace::RGB,
    };
    decoder.set_options(options.jpeg_set_out_colorspace(colour_space));
    Ok(JpegPixels { size, values: decoder.decode().map_err(failed)? })
}

/// Decodes a JPEG file as a picture to drape.
pub fn picture(bytes: &[u8]) -> Result<RgbaPicture> {
    let JpegPixels { size, values } = decode(bytes)?;
    let count = size[0] as usize * size[1] as usize;
    if values.len() != count && values.len() != 3 * count {
        return Err(damaged("its JPEG data holds another size than its header gives"));
    }
    Ok(RgbaPicture::from_channels(size, &values, values.len() / count))
}

/// Reads a gray JPEG as a heightmap. Its compression would ruin heights that are encoded as colours.
pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    let picture = picture(input.bytes)?;
    if !picture.is_nearly_gray() && input.settings.encoding != HeightEncoding::Gray {
        return Err(refused(
            "a JPEG in colour holds no heights; to drape it, give it together with a terrain, or \
             set encoding=gray to take its brightness",
        ));
    }
    let settings = &Settings { encoding: HeightEncoding::Gray, ..input.settings.clone() };
    colours::read_heights("jpeg", &picture, &ReaderInput { settings, ..*input })
}

/// Fills `out` with the first pixels of a TIFF's JPEG block, or returns `None` if it is damaged.
/// `tables` holds the tables that the blocks share, as a JPEG with no image, or is empty.
pub fn decompress_tiff_block(block: &[u8], tables: &[u8], out: &mut [u8]) -> Option<()> {
    let stream = match tables.strip_suffix(&[0xff, 0xd9]) {
        Some(tables) => [tables, block.get(2..)?].concat(),
        None => block.to_vec(),
    };
    out.copy_from_slice(decode(&stream).ok()?.values.get(..out.len())?);
    Some(())
}
