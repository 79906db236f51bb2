//! All that must be known of a TIFF to read its blocks one by one.

use super::codec::Codec;
use super::directory::{Directory, File, Partial, Table, directories};
use super::{Layout, MASK, OVERVIEW, geo, is, is_rgb, main_image, packed, tag};
use crate::formats::error::Result;
use crate::formats::number::Kind;
use crate::formats::raster::{Assumption, RasterMetadata};

pub struct Outline {
    pub format: &'static str,
    /// The image at full resolution, and then its overviews.
    pub images: Vec<Blocked>,
    pub meaning: RasterMetadata,
    pub geo_tags: GeoTags,
    /// Set if `ridgeline pack` wrote it.
    pub note: Option<packed::Note>,
}

pub struct Blocked {
    pub layout: Layout,
    pub offsets: Table,
    pub lengths: Table,
}

/// A GeoTIFF's coordinate system as it is stored.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GeoTags {
    pub keys: Vec<u16>,
    pub doubles: Vec<f64>,
    pub text: String,
}

/// `None` for colours. While the file notes a missed range, fetch that and ask again.
pub fn outline(file: &Partial) -> Result<Option<Outline>> {
    let all = directories(File::Partial(file))?;
    let main = main_image(&all);
    let overviews = all.iter().filter(|tags| is(tags, OVERVIEW) && !is(tags, MASK));
    let images =
        std::iter::once(&main).chain(overviews).map(blocked).collect::<Result<Vec<_>>>()?;
    let first = &images[0].layout;
    if first.codec == Codec::Jpeg || is_rgb(&main, first) {
        return Ok(None);
    }
    let mut meaning = geo::meaning(&main)?;
    meaning.gray_bits = (first.kind == Kind::Unsigned).then_some(first.bits);
    if first.channels > 1 || all.iter().any(|tags| is(tags, MASK)) {
        let text = "The first band is taken as the heights. Other bands and masks are not read.";
        meaning.assumptions.push(Assumption::fixed(text));
    }
    let geo_tags = GeoTags {
        keys: main.values(tag::GEO_KEYS)?.iter().map(|key| key as u16).collect(),
        doubles: main.values(tag::GEO_DOUBLES)?.iter().collect(),
        text: main.text(tag::GEO_TEXT)?,
    };
    let format = if meaning.placement.is_some() { "geotiff" } else { "tiff" };
    let note = packed::Note::read(&main.text(tag::RIDGELINE).unwrap_or_default());
    Ok(Some(Outline { format, images, meaning, geo_tags, note }))
}

fn blocked(tags: &Directory) -> Result<Blocked> {
    let layout = Layout::new(tags)?;
    let [offsets, lengths] = layout.tables.map(|tag| tags.table(tag));
    Ok(Blocked { layout, offsets: offsets?, lengths: lengths? })
}
