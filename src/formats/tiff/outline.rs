//! Parses all that must be known of a TIFF to fetch and decode its blocks one by one.

use super::codec::TiffCodec;
use super::directory::{PartialTiff, TagArray, TiffBytes, TiffDirectory, directories};
use super::layout::{TiffLayout, image_size};
use super::subfile::{is_mask, is_overview, main_image};
use super::{geo, packed, tag};
use crate::formats::error::Result;
use crate::formats::number::NumberKind;
use crate::formats::raster::{Assumption, RasterMetadata};

/// The structure and metadata of a TIFF of heights, without its samples.
pub struct TiffOutline {
    /// The format's name as it is reported to the user: `geotiff` or `tiff`.
    pub format: &'static str,
    /// The image at full resolution, and then its overviews.
    pub images: Vec<StreamedTiffImage>,
    pub metadata: RasterMetadata,
    /// The private note, if `ridgeline pack` wrote the file.
    pub pack_note: Option<packed::PackNote>,
}

/// One image of a streamed TIFF: its layout, and where its blocks are listed.
pub struct StreamedTiffImage {
    pub layout: TiffLayout,
    /// The offset of each block in the file.
    pub offsets: TagArray,
    /// The stored length of each block, in bytes.
    pub lengths: TagArray,
}

/// Parses a partly fetched TIFF. Returns `None` if it holds colours rather than numbers.
///
/// If `file.missed` is set afterwards, the result is incomplete: fetch that range and call this
/// again.
pub fn outline(file: &PartialTiff) -> Result<Option<TiffOutline>> {
    let directories = directories(TiffBytes::Partial(file))?;
    let main = main_image(&directories);
    let overviews = directories.iter().filter(|tags| is_overview(tags));
    let images =
        std::iter::once(&main).chain(overviews).map(locate_blocks).collect::<Result<Vec<_>>>()?;
    let first = &images[0].layout;
    if first.codec == TiffCodec::Jpeg || first.is_rgb(&main) {
        return Ok(None);
    }

    let mut metadata = geo::read_metadata(&main)?;
    metadata.gray_bits = (first.kind == NumberKind::Unsigned).then_some(first.bits);
    if first.channels > 1 || directories.iter().any(is_mask) {
        let text = "The first band is taken as the heights. Other bands and masks are not read.";
        metadata.assumptions.push(Assumption::without_setting(text));
    }

    let format = geo::format_name(&metadata);
    let note = packed::PackNote::read(&main.text(tag::RIDGELINE).unwrap_or_default());
    Ok(Some(TiffOutline { format, images, metadata, pack_note: note }))
}

/// Returns the metadata and the size of the main image of a TIFF that is in memory.
pub fn main_metadata(bytes: &[u8]) -> Result<(RasterMetadata, [u32; 2])> {
    let directories = directories(TiffBytes::Whole(bytes))?;
    let main = main_image(&directories);
    Ok((geo::read_metadata(&main)?, image_size(&main)?))
}

fn locate_blocks(tags: &TiffDirectory) -> Result<StreamedTiffImage> {
    let layout = TiffLayout::new(tags)?;
    let offsets = tags.table(layout.offsets_tag)?;
    let lengths = tags.table(layout.lengths_tag)?;
    Ok(StreamedTiffImage { layout, offsets, lengths })
}
