//! Decodes WebP pictures.

use super::colours::RgbaPicture;
use super::error::{Result, checked_slice, damaged};
use super::number::ByteOrder;
use super::raster::checked_size;
use image_webp::WebPDecoder;
use std::io::Cursor;

pub fn is_webp(bytes: &[u8]) -> bool {
    bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP")
}

/// Decodes a WebP file, or the first frame of an animated one.
pub fn picture(bytes: &[u8]) -> Result<RgbaPicture> {
    let length = ByteOrder::Little.read_unsigned(checked_slice(bytes, 4, 4, "its header")?);
    checked_slice(bytes, 8, length, "its WebP data")?;
    let failed = |error| damaged(format!("its WebP data cannot be read ({error})"));
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).map_err(failed)?;
    let (width, height) = decoder.dimensions();
    let size = checked_size(width.into(), height.into())?;

    let channels = if decoder.has_alpha() { 4 } else { 3 };
    let mut values = vec![0; width as usize * height as usize * channels];
    decoder.read_image(&mut values).map_err(failed)?;
    Ok(RgbaPicture::from_channels(size, &values, channels))
}
