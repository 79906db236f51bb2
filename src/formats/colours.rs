//! Decodes heights that are stored as colours: gray levels, Mapbox's Terrain-RGB, Mapzen's Terrarium
//! and the encoding of Japan's Geospatial Information Authority (GSI).

use super::error::{Result, refused};
use super::file_name;
use super::georeference::{CoordinateUnits, Ellipsoid, GeoTransform};
use super::raster::{Assumption, RasterMetadata, ReaderInput, StoredRaster};
use super::sidecar;
use crate::settings::{HeightEncoding, Named};

/// The colour (128, 0, 0), which marks a missing height in the GSI encoding.
const GSI_VOID: i32 = 1 << 23;

/// A decoded image with 8 bits for each channel.
#[derive(Debug, Clone, PartialEq)]
pub struct RgbaPicture {
    /// The width and height in pixels.
    pub size: [u32; 2],
    /// The red, green, blue and alpha of each pixel, in rows from the top.
    pub pixels: Vec<[u8; 4]>,
}

impl RgbaPicture {
    /// Creates a picture from pixels of 1 to 4 bytes: gray, gray and alpha, RGB, or RGBA.
    pub(super) fn from_channels(size: [u32; 2], values: &[u8], channels: usize) -> Self {
        let rgba = |pixel: &[u8]| match *pixel {
            [gray] => [gray, gray, gray, 255],
            [gray, alpha] => [gray, gray, gray, alpha],
            [red, green, blue] => [red, green, blue, 255],
            _ => [pixel[0], pixel[1], pixel[2], pixel[3]],
        };
        Self { size, pixels: values.chunks_exact(channels).map(rgba).collect() }
    }

    /// Returns whether red, green and blue differ in no pixel by more than lossy compression makes
    /// them.
    pub(super) fn is_nearly_gray(&self) -> bool {
        self.pixels
            .iter()
            .all(|&[red, green, blue, _]| red.abs_diff(green).max(blue.abs_diff(green)) <= 4)
    }

    /// Returns how the colours encode heights, or `None` if they are not clearly heights.
    ///
    /// Red is the leading digit of a height, so heights on Earth confine it to a narrow range,
    /// which differs between the two encodings. And where red goes up by one, green has just
    /// wrapped around and goes down; in a photograph the two rise and fall together.
    pub fn detect_encoding(&self) -> Option<HeightEncoding> {
        // Black is the lowest code of both encodings, and marks what is missing.
        let is_present = |pixel: &[u8; 4]| pixel[3] != 0 && pixel[..3] != [0; 3];
        let pixels = || self.pixels.iter().filter(|pixel| is_present(pixel));
        if pixels().all(|&[red, green, blue, _]| red == green && green == blue) {
            return Some(HeightEncoding::Gray);
        }

        // GSI's red is at most 5 on Fuji and 255 below sea level, and only its voids lie between.
        let is_gsi = |&[red, green, blue, _]: &[u8; 4]| {
            matches!([red, green, blue], [0..=5 | 255, ..] | [128, 0, 0])
        };
        if pixels().all(is_gsi)
            && pixels().any(|pixel| pixel[0] == 128)
            && pixels().any(|pixel| pixel[0] <= 5)
        {
            return Some(HeightEncoding::Gsi);
        }

        // A few junk pixels must not hide the encoding.
        let mut counts = [0_usize; 256];
        pixels().for_each(|pixel| counts[usize::from(pixel[0])] += 1);
        let is_common = |&count: &usize| count > self.pixels.len() / 4096;
        let min_red = counts.iter().position(is_common)?;
        let max_red = counts.iter().rposition(is_common)?;
        let encoding = match (min_red, max_red) {
            (0..=2, 1..=2) => HeightEncoding::TerrainRgb,
            (0..=5, 3..=5) if min_red < max_red => HeightEncoding::Gsi,
            (85..=162, 85..=162) => HeightEncoding::Terrarium,
            _ => return None,
        };
        if min_red == max_red {
            return Some(encoding);
        }

        let rows = self.pixels.chunks_exact(self.size[0] as usize);
        let pairs = rows.flat_map(|row| row.windows(2)).filter(|pair| pair.iter().all(is_present));
        let change = |pair: &[[u8; 4]], channel: usize| {
            i64::from(pair[1][channel]) - i64::from(pair[0][channel])
        };
        let red_green_correlation: i64 =
            pairs.map(|pair| change(pair, 0).signum() * change(pair, 1)).sum();
        (red_green_correlation <= 0).then_some(encoding)
    }
}

/// The heights that a picture holds, and the encoding by which they were decoded.
pub struct DecodedHeights {
    /// One height or gray level for each pixel, with NaN where the pixel is transparent.
    pub samples: Vec<f32>,
    pub encoding: HeightEncoding,
}

/// Decodes a picture's heights by the `encoding` setting, and adds what that implies to `metadata`.
pub fn decode_heights(
    picture: &RgbaPicture,
    input: &ReaderInput,
    metadata: &mut RasterMetadata,
) -> Result<DecodedHeights> {
    let mut encoding = input.settings.encoding;
    if encoding == HeightEncoding::Auto {
        encoding = picture.detect_encoding().ok_or_else(|| {
            refused(
                "its colours are not clearly heights. Set encoding to terrain-rgb, terrarium, gsi \
                 or gray; or, to drape it, give it together with a terrain",
            )
        })?;
        if encoding != HeightEncoding::Gray {
            let text =
                format!("The colours are taken as heights in the {} encoding.", encoding.name());
            metadata.assumptions.push(Assumption::new("encoding", encoding.name(), text));
        }
    }

    let height = |&[red, green, blue, alpha]: &[u8; 4]| {
        let code = i32::from_be_bytes([0, red, green, blue]);
        let [red, green, blue] = [red, green, blue].map(f32::from);
        match encoding {
            _ if alpha == 0 => f32::NAN,
            HeightEncoding::TerrainRgb => (code - 100_000) as f32 / 10.0,
            HeightEncoding::Terrarium => code as f32 / 256.0 - 32768.0,
            HeightEncoding::Gsi if code == GSI_VOID => f32::NAN,
            HeightEncoding::Gsi => (code << 8 >> 8) as f32 / 100.0,
            _ => (299.0 * red + 587.0 * green + 114.0 * blue) / 1000.0,
        }
    };

    if encoding == HeightEncoding::Gray {
        metadata.gray_bits = Some(8);
    } else {
        metadata.vertical_unit_m = Some(1.0);
        if metadata.transform.is_none() {
            georeference_map_tile(input, picture.size, metadata);
        }
    }
    Ok(DecodedHeights { samples: picture.pixels.iter().map(height).collect(), encoding })
}

/// Reads the heights in a picture of 8 bits a channel, whose file format is called `format`.
pub fn read_heights(
    format: &'static str,
    picture: &RgbaPicture,
    input: &ReaderInput,
) -> Result<StoredRaster> {
    let mut metadata = RasterMetadata::default();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let samples = decode_heights(picture, input, &mut metadata)?.samples;
    Ok(StoredRaster::uncropped(format, picture.size, samples, metadata))
}

/// Georeferences a square picture whose name ends in a web map's `zoom/x/y` or `zoom-x-y`. Returns
/// `None`, and changes nothing, for any other picture or if the `cell` setting is given.
fn georeference_map_tile(
    input: &ReaderInput,
    [width, height]: [u32; 2],
    metadata: &mut RasterMetadata,
) -> Option<()> {
    let stem = file_name::path(input.name).rsplit_once('.')?.0;
    let mut parts = stem.trim_end_matches("@2x").rsplit(['/', '\\', '-', '_']);
    let mut number = || parts.next()?.parse::<u32>().ok();
    let y = number()?;
    let x = number()?;
    let zoom = number()?;
    if zoom > 22 || x.max(y) >> zoom != 0 || width != height || input.settings.cell.is_some() {
        return None;
    }

    let world_m = std::f64::consts::TAU * Ellipsoid::WGS84.radius_m;
    let tile_m = world_m / f64::from(1 << zoom);
    let cell = tile_m / f64::from(width);
    let [west, north] = [x, y].map(|index| f64::from(index) * tile_m + (cell - world_m) / 2.0);
    metadata.transform = Some(GeoTransform::north_up([west, -north], [cell; 2]));
    metadata.units = Some(CoordinateUnits::Mercator);
    let text =
        format!("The name is taken as web map tile {zoom}/{x}/{y}, which gives the cell size.");
    metadata.assumptions.push(Assumption::new("cell", "", text));
    Some(())
}
