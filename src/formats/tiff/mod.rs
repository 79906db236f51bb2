//! TIFF and GeoTIFF.
//!
//! The `tiff` crate decodes ZSTD only through a C library, which does not build for the browser,
//! so the container is read here and the codecs come from pure Rust libraries.

mod codec;
mod directory;
mod epsg;
mod geo;
mod image;
mod layout;
mod outline;
pub mod packed;
#[cfg(feature = "cli")]
pub mod write;

pub use directory::{Partial, Table};
pub use layout::Layout;
pub use outline::{Blocked, GeoTags, Outline, outline};

use super::colours::{self, Picture};
use super::error::{FormatError, Result};
use super::number::Kind;
use super::raster::{Assumption, Input, Progress, Raster, checked_size, everything, turn, window};
use super::sidecar;
use crate::settings::Crop;
use directory::{Directory, File, directories};
use image::Image;

mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const CHANNELS: u16 = 277;
    pub const STRIP_ROWS: u16 = 278;
    pub const STRIP_LENGTHS: u16 = 279;
    pub const PLANAR: u16 = 284;
    pub const PREDICTOR: u16 = 317;
    pub const PALETTE: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_LENGTHS: u16 = 325;
    pub const EXTRA_CHANNELS: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const PIXEL_SCALE: u16 = 33550;
    pub const TIE_POINTS: u16 = 33922;
    pub const TRANSFORMATION: u16 = 34264;
    pub const GEO_KEYS: u16 = 34735;
    pub const GEO_DOUBLES: u16 = 34736;
    pub const GEO_TEXT: u16 = 34737;
    pub const GDAL_METADATA: u16 = 42112;
    pub const GDAL_NODATA: u16 = 42113;
    /// A private tag, for `packed::Note`.
    pub const RIDGELINE: u16 = 65271;
}

/// Bits of the subfile type.
const OVERVIEW: u32 = 1;
const MASK: u32 = 4;

pub fn is_tiff(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| bytes.starts_with(*magic))
}

fn is(tags: &Directory, role: u32) -> bool {
    tags.whole(tag::SUBFILE_TYPE).is_ok_and(|bits| bits.unwrap_or(0) & role != 0)
}

/// The image at full resolution, which need not come first.
fn main_image<'a>(all: &[Directory<'a>]) -> Directory<'a> {
    *all.iter().find(|tags| !is(tags, OVERVIEW | MASK)).unwrap_or(&all[0])
}

/// The largest of the main image and its overviews that can be held whole.
fn largest_held<'a>(all: &[Directory<'a>]) -> Directory<'a> {
    let held = |tags: &Directory| {
        let [width, height] = layout::size(tags).ok()?;
        checked_size(width.into(), height.into()).ok()
    };
    let main = main_image(all);
    let overviews = all.iter().filter(|tags| is(tags, OVERVIEW) && !is(tags, MASK));
    let largest = overviews.filter(|tags| held(tags).is_some()).max_by_key(|tags| held(tags));
    *largest.filter(|_| held(&main).is_none()).unwrap_or(&main)
}

fn is_rgb(tags: &Directory, layout: &Layout) -> bool {
    let photometric = tags.whole(tag::PHOTOMETRIC);
    layout.channels >= 3 && layout.kind == Kind::Unsigned && matches!(photometric, Ok(Some(2 | 6)))
}

/// Whether the file holds colours or gray levels, as a picture does.
pub fn is_picture(bytes: &[u8]) -> bool {
    directories(File::Whole(bytes)).and_then(|all| Image::new(main_image(&all))).is_ok_and(
        |image| {
            is_rgb(&image.tags, &image.layout)
                || (image.layout.bits <= 8 && image.layout.kind == Kind::Unsigned)
        },
    )
}

/// The opacity of a window, from an alpha channel or a mask, if there is either.
fn opacity(all: &[Directory], image: &Image, window: Crop) -> Result<Option<Vec<f32>>> {
    let extras = image.tags.values(tag::EXTRA_CHANNELS)?;
    if image.layout.channels > 1 && matches!(extras.iter().last(), Some(1.0 | 2.0)) {
        return image.channel(image.layout.channels - 1, window, 0.0, &mut |_| ()).map(Some);
    }
    let mask =
        all.iter().find(|tags| is(tags, MASK) && layout::size(tags) == Ok(image.layout.size));
    mask.map(|mask| Image::new(*mask)?.channel(0, window, 0.0, &mut |_| ())).transpose()
}

fn colours_in(all: &[Directory], image: &Image, window: Crop) -> Result<Picture> {
    if image.tags.whole(tag::PHOTOMETRIC)? == Some(6)
        && image.tags.whole(tag::COMPRESSION)? != Some(7)
    {
        return Err(FormatError::Unsupported("a TIFF in YCbCr colours".into()));
    }
    // A palette lists its 16-bit reds, then its greens, then its blues.
    let palette: Vec<_> = image
        .tags
        .values(tag::PALETTE)?
        .iter()
        .take(3 << 16)
        .map(|level| (level / 256.0) as u8)
        .collect();
    let mut pixels = Vec::new();
    for channel in 0..3 {
        let from = if is_rgb(&image.tags, &image.layout) { channel as u32 } else { 0 };
        let values = image.channel(from, window, 0.0, &mut |_| ())?;
        // Pictures of more than 8 bits rarely use them all.
        let white =
            if image.layout.bits == 8 { 255.0 } else { values.iter().copied().fold(1.0, f32::max) };
        pixels.resize(values.len(), [255; 4]);
        for (pixel, value) in pixels.iter_mut().zip(values) {
            let listed = palette[channel * palette.len() / 3..].get(value as usize);
            pixel[channel] = listed.copied().unwrap_or((value * 255.0 / white) as u8);
        }
    }
    for (pixel, opacity) in pixels.iter_mut().zip(opacity(all, image, window)?.unwrap_or_default())
    {
        pixel[3] = if opacity == 0.0 { 0 } else { 255 };
    }
    Ok(Picture { size: [window.width, window.height], pixels })
}

/// The file as a picture, north up.
pub fn picture(bytes: &[u8]) -> Result<Picture> {
    let all = directories(File::Whole(bytes))?;
    let image = Image::new(largest_held(&all))?;
    let size = checked_size(image.layout.size[0].into(), image.layout.size[1].into())?;
    let mut picture = colours_in(&all, &image, everything(size))?;
    turn(&mut picture.pixels, size[0] as usize, geo::meaning(&main_image(&all))?.placement);
    Ok(picture)
}

pub fn read(input: &Input, progress: Progress) -> Result<Raster> {
    let all = directories(File::Whole(input.bytes))?;
    let main = main_image(&all);
    let mut meaning = geo::meaning(&main)?;
    let format = if meaning.placement.is_some() { "geotiff" } else { "tiff" };
    sidecar::complete(&mut meaning, input.sidecars)?;

    let crop = input.settings.crop;
    let image = Image::new(if crop.is_some() { main } else { largest_held(&all) })?;
    let (size, full) = (image.layout.size, layout::size(&main)?);
    if size != full {
        let [x, y] = [0, 1].map(|axis| f64::from(full[axis]) / f64::from(size[axis]));
        if let Some(placement) = &mut meaning.placement {
            placement.first = placement.at((x - 1.0) / 2.0, (y - 1.0) / 2.0);
            placement.across = placement.across.map(|step| step * x);
            placement.down = placement.down.map(|step| step * y);
        }
        let text = format!(
            "{}x{} samples are too many to hold, so an overview is shown; a crop is read in full detail.",
            full[0], full[1]
        );
        meaning.assumptions.push(Assumption::new("crop", "", text));
    }

    let held = window(size, crop, meaning.placement)?;
    if is_rgb(&image.tags, &image.layout) && image.layout.bits == 8 {
        let picture = colours_in(&all, &image, held)?;
        let (samples, _) = colours::heights(&picture, input, &mut meaning)?;
        return Ok(Raster { format, size, held, samples, meaning });
    }
    if image.layout.channels > 1 {
        let text = format!(
            "The first of the file's {} bands is taken as the heights.",
            image.layout.channels
        );
        meaning.assumptions.push(Assumption::fixed(text));
    }
    meaning.gray_bits = (image.layout.kind == Kind::Unsigned).then_some(image.layout.bits);
    let absent = if meaning.nodata.is_some() { f32::NAN } else { 0.0 };
    let mut samples = image.channel(0, held, absent, progress)?;
    for (sample, opacity) in
        samples.iter_mut().zip(opacity(&all, &image, held)?.unwrap_or_default())
    {
        if opacity == 0.0 {
            *sample = f32::NAN;
        }
    }
    Ok(Raster { format, size, held, samples, meaning })
}
