//! Decodes Windows bitmaps.

use super::colours::RgbaPicture;
use super::cursor::ByteCursor;
use super::error::{Result, damaged};
use super::limits::MAX_SIDE;
use super::number::ByteOrder;
use super::raster::checked_size;
use zune_bmp::BmpDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, options::DecoderOptions};

pub fn is_bmp(bytes: &[u8]) -> bool {
    zune_bmp::probe_bmp(bytes)
}

pub fn picture(bytes: &[u8]) -> Result<RgbaPicture> {
    let failed =
        |error| damaged(format!("its BMP data cannot be read ({})", format!("{error:?}").trim()));
    let side = MAX_SIDE as usize;
    let options = DecoderOptions::default().set_max_width(side).set_max_height(side);
    let mut decoder = BmpDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(failed)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = checked_size(width as u64, height as u64)?;

    // The decoder makes up what a cut file lacks. A run packs at most 255 pixels into two bytes.
    let file = ByteCursor::new(bytes, ByteOrder::Little, "the picture that its header promises");
    let is_os2 = file.at(14).unsigned(4)? == 12;
    let is_run_length = !is_os2 && matches!(file.at(30).unsigned(4)?, 1 | 2);
    let length = if is_run_length {
        file.at(34).unsigned(4)?.max((width * height / 128) as u64)
    } else {
        let bits = file.at(if is_os2 { 24 } else { 28 }).unsigned(2)?;
        (width as u64 * bits).div_ceil(32) * 4 * height as u64
    };
    file.at(file.at(10).unsigned(4)?).take(length)?;

    let values = decoder.decode().map_err(failed)?;
    let channels = values.len() / (width * height);
    if !(1..=4).contains(&channels) || values.len() != channels * width * height {
        return Err(damaged("its BMP data holds another size than its header gives"));
    }
    let mut picture = RgbaPicture::from_channels(size, &values, channels);
    // Most writers of 32 bits leave the fourth byte at zero.
    if picture.pixels.iter().all(|pixel| pixel[3] == 0) {
        picture.pixels.iter_mut().for_each(|pixel| pixel[3] = 255);
    }
    Ok(picture)
}
