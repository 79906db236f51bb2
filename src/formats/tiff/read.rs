//! Reads a TIFF that is wholly in memory, as heights or as a picture.

use super::codec::Decompressors;
use super::directory::{TiffBytes, TiffDirectory, directories};
use super::image::TiffImage;
use super::subfile::{is_mask, largest_resident_image, main_image};
use super::{geo, layout, tag};
use crate::formats::colours::{self, RgbaPicture};
use crate::formats::error::{FormatError, Result};
use crate::formats::number::NumberKind;
use crate::formats::raster::{
    Assumption, RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size,
    checked_window, flip_north_up, full_crop,
};
use crate::formats::sidecar;
use crate::settings::Crop;

/// Reads the numbers that the `crop` setting keeps. If there is no crop and the image is too large
/// to be resident, the largest overview that fits is read instead.
pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    read_with(Decompressors::ALL, input, progress)
}

/// Does the same as [`read`] for a file that is uncompressed or uses Deflate, as the presets do.
///
/// A program that calls only this function links none of the other decompressors, which keeps the
/// page's first wasm module small.
pub fn read_preset(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    read_with(Decompressors::DEFLATE_ONLY, input, progress)
}

fn read_with(
    decompressors: Decompressors,
    input: &ReaderInput,
    progress: ReadProgress,
) -> Result<StoredRaster> {
    let directories = directories(TiffBytes::Whole(input.bytes))?;
    let main = main_image(&directories);
    let mut metadata = geo::read_metadata(&main)?;
    let format = geo::format_name(&metadata);
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;

    let crop = input.settings.crop;
    let tags = if crop.is_some() { main } else { largest_resident_image(&directories) };
    let image = TiffImage::new(tags, decompressors)?;
    let size = image.layout.size;
    let full_size = layout::image_size(&main)?;
    if size != full_size {
        adapt_to_overview(&mut metadata, full_size, size);
    }

    let region = checked_window(size, crop, metadata.transform)?;
    let samples = if image.layout.is_rgb(&image.tags) && image.layout.bits == 8 {
        let picture = read_colours(&directories, &image, region)?;
        colours::decode_heights(&picture, input, &mut metadata)?.samples
    } else {
        read_first_band(&directories, &image, region, &mut metadata, progress)?
    };
    Ok(StoredRaster { format, size, window: region, samples, metadata })
}

/// Makes the main image's metadata describe an overview, and records that this is what was read.
fn adapt_to_overview(metadata: &mut RasterMetadata, full_size: [u32; 2], overview_size: [u32; 2]) {
    let [scale_x, scale_y] =
        [0, 1].map(|axis| f64::from(full_size[axis]) / f64::from(overview_size[axis]));
    if let Some(transform) = &mut metadata.transform {
        transform.origin = transform.at((scale_x - 1.0) / 2.0, (scale_y - 1.0) / 2.0);
        transform.column_step = transform.column_step.map(|step| step * scale_x);
        transform.row_step = transform.row_step.map(|step| step * scale_y);
    }
    let text = format!(
        "{}x{} samples are too many to hold, so an overview is shown; a crop is read in full detail.",
        full_size[0], full_size[1]
    );
    metadata.assumptions.push(Assumption::new("crop", "", text));
}

/// Returns the first band's numbers in a region, with NaN where the image is transparent.
fn read_first_band(
    directories: &[TiffDirectory],
    image: &TiffImage,
    region: Crop,
    metadata: &mut RasterMetadata,
    progress: ReadProgress,
) -> Result<Vec<f32>> {
    let bands = image.layout.channels;
    if bands > 1 {
        let text = format!("The first of the file's {bands} bands is taken as the heights.");
        metadata.assumptions.push(Assumption::without_setting(text));
    }
    metadata.gray_bits = (image.layout.kind == NumberKind::Unsigned).then_some(image.layout.bits);

    let absent = if metadata.nodata.is_some() { f32::NAN } else { 0.0 };
    let mut samples = image.read_channel(0, region, absent, progress)?;
    if let Some(alphas) = read_alpha(directories, image, region)? {
        for (sample, alpha) in samples.iter_mut().zip(alphas) {
            if alpha == 0.0 {
                *sample = f32::NAN;
            }
        }
    }
    Ok(samples)
}

/// Returns whether the file holds colours or gray levels, as a picture does.
pub fn is_picture(bytes: &[u8]) -> bool {
    let Ok(directories) = directories(TiffBytes::Whole(bytes)) else { return false };
    let Ok(TiffImage { tags, layout, .. }) =
        TiffImage::new(main_image(&directories), Decompressors::ALL)
    else {
        return false;
    };
    layout.is_rgb(&tags) || (layout.bits <= 8 && layout.kind == NumberKind::Unsigned)
}

/// Decodes the file as a picture to drape, with north at the top.
pub fn picture(bytes: &[u8]) -> Result<RgbaPicture> {
    let directories = directories(TiffBytes::Whole(bytes))?;
    let image = TiffImage::new(largest_resident_image(&directories), Decompressors::ALL)?;
    let size = checked_size(image.layout.size[0].into(), image.layout.size[1].into())?;
    let mut picture = read_colours(&directories, &image, full_crop(size))?;
    let transform = geo::read_metadata(&main_image(&directories))?.transform;
    flip_north_up(&mut picture.pixels, size[0] as usize, transform);
    Ok(picture)
}

/// Returns the opacity in a region from the image's alpha channel or its mask, if it has either.
fn read_alpha(
    directories: &[TiffDirectory],
    image: &TiffImage,
    region: Crop,
) -> Result<Option<Vec<f32>>> {
    // An extra channel of type 1 is premultiplied alpha, and one of type 2 is straight alpha.
    let extras = image.tags.values(tag::EXTRA_CHANNELS)?;
    if image.layout.channels > 1 && matches!(extras.iter().last(), Some(1.0 | 2.0)) {
        return image.read_channel(image.layout.channels - 1, region, 0.0, &mut |_| ()).map(Some);
    }

    let is_its_mask =
        |tags: &&TiffDirectory| is_mask(tags) && layout::image_size(tags) == Ok(image.layout.size);
    let Some(mask) = directories.iter().find(is_its_mask) else { return Ok(None) };
    TiffImage::new(*mask, image.decompressors)?.read_channel(0, region, 0.0, &mut |_| ()).map(Some)
}

/// Converts a region of an RGB, palette or gray image to RGBA.
fn read_colours(
    directories: &[TiffDirectory],
    image: &TiffImage,
    region: Crop,
) -> Result<RgbaPicture> {
    // Only the JPEG decoder (compression 7) converts YCbCr (photometric interpretation 6) to RGB.
    if image.tags.integer(tag::PHOTOMETRIC)? == Some(6)
        && image.tags.integer(tag::COMPRESSION)? != Some(7)
    {
        return Err(FormatError::Unsupported("a TIFF in YCbCr colours".into()));
    }
    // A palette lists its 16-bit reds, then its greens, then its blues.
    let levels = image.tags.values(tag::PALETTE)?;
    let palette: Vec<_> = levels.iter().take(3 << 16).map(|level| (level / 256.0) as u8).collect();

    let mut pixels = Vec::new();
    for channel in 0..3 {
        let band = if image.layout.is_rgb(&image.tags) { channel as u32 } else { 0 };
        let values = image.read_channel(band, region, 0.0, &mut |_| ())?;
        // Pictures of more than 8 bits rarely use them all, so the brightest value becomes white.
        let white =
            if image.layout.bits == 8 { 255.0 } else { values.iter().copied().fold(1.0, f32::max) };
        pixels.resize(values.len(), [255; 4]);
        for (pixel, value) in pixels.iter_mut().zip(values) {
            let from_palette = palette[channel * palette.len() / 3..].get(value as usize);
            pixel[channel] = from_palette.copied().unwrap_or((value * 255.0 / white) as u8);
        }
    }

    if let Some(alphas) = read_alpha(directories, image, region)? {
        for (pixel, alpha) in pixels.iter_mut().zip(alphas) {
            pixel[3] = if alpha == 0.0 { 0 } else { 255 };
        }
    }
    Ok(RgbaPicture { size: [region.width, region.height], pixels })
}
