//! Decodes a picture together with its coordinates.

use super::colours::RgbaPicture;
use super::error::Result;
use super::identify::{FileFormat, identify};
use super::placement::georeference_of;
use super::raster::{RasterMetadata, ReaderInput, flip_north_up};
use super::{sidecar, tiff};
use crate::geo::{GeoTransform, Georeference};

/// A picture with north at the top, and where its pixels lie if it says so.
pub struct PlacedPicture {
    pub picture: RgbaPicture,
    pub georeference: Option<Georeference>,
}

/// Decodes a picture, and places it by its own tags or by its sidecars.
pub fn read_placed_picture(input: &ReaderInput) -> Result<PlacedPicture> {
    let format = identify(input)?;
    let mut picture = format.read_picture(input.bytes)?;
    let (mut metadata, full_size) = match format {
        FileFormat::Tiff => tiff::main_metadata(input.bytes)?,
        _ => (RasterMetadata::default(), picture.size),
    };
    let is_flipped_already = metadata.transform.is_some();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    if !is_flipped_already {
        flip_north_up(&mut picture.pixels, picture.size[0] as usize, metadata.transform);
    }
    if let Some(blank) = metadata.nodata.filter(|value| (0.0..=255.0).contains(value)) {
        let blanks = picture.pixels.iter_mut().filter(|pixel| pixel[..3] == [blank as u8; 3]);
        blanks.for_each(|pixel| pixel[3] = 0);
    }

    // Of a very large TIFF, only an overview has been read.
    let [across, down] = [0, 1].map(|it| f64::from(full_size[it]) / f64::from(picture.size[it]));
    metadata.transform = metadata.transform.map(|full| GeoTransform {
        origin: full.at((across - 1.0) / 2.0, (down - 1.0) / 2.0),
        column_step: full.column_step.map(|step| step * across),
        row_step: full.row_step.map(|step| step * down),
    });
    Ok(PlacedPicture { georeference: georeference_of(&metadata, picture.size), picture })
}
