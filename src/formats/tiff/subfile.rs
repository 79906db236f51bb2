//! Tells apart the images in a TIFF: the main image, its overviews and its masks.

use super::directory::TiffDirectory;
use super::{layout, tag};
use crate::formats::raster::checked_size;

/// The bit of the subfile type that marks an image of reduced resolution.
const OVERVIEW_BIT: u32 = 1;
/// The bit of the subfile type that marks a transparency mask.
const MASK_BIT: u32 = 4;

fn has_any_bit(tags: &TiffDirectory, bits: u32) -> bool {
    tags.integer(tag::SUBFILE_TYPE).is_ok_and(|subfile_type| subfile_type.unwrap_or(0) & bits != 0)
}

/// Returns whether the image is a mask, of the main image or of an overview.
pub fn is_mask(tags: &TiffDirectory) -> bool {
    has_any_bit(tags, MASK_BIT)
}

/// Returns whether the image is an overview of the main image, and not of its mask.
pub fn is_overview(tags: &TiffDirectory) -> bool {
    has_any_bit(tags, OVERVIEW_BIT) && !is_mask(tags)
}

/// Returns the image at full resolution, which need not come first.
pub fn main_image<'a>(directories: &[TiffDirectory<'a>]) -> TiffDirectory<'a> {
    let main = directories.iter().find(|tags| !has_any_bit(tags, OVERVIEW_BIT | MASK_BIT));
    *main.unwrap_or(&directories[0])
}

/// Returns the main image, or else its largest overview if only overviews are small enough to be
/// resident.
pub fn largest_resident_image<'a>(directories: &[TiffDirectory<'a>]) -> TiffDirectory<'a> {
    let resident_size = |tags: &TiffDirectory| {
        let [width, height] = layout::image_size(tags).ok()?;
        checked_size(width.into(), height.into()).ok()
    };
    let main = main_image(directories);
    if resident_size(&main).is_some() {
        return main;
    }
    let overviews =
        directories.iter().filter(|tags| is_overview(tags) && resident_size(tags).is_some());
    *overviews.max_by_key(|tags| resident_size(tags)).unwrap_or(&main)
}
