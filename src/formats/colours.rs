//! Heights that are stored as colours: gray levels, Mapbox's Terrain-RGB and Mapzen's Terrarium.

use super::error::{Result, refused};
use super::ground::{Ellipsoid, GeoTransform, Units};
use super::raster::{Assumption, Input, RasterMetadata};
use crate::settings::{Encoding, Named};

/// Red, green, blue and opacity, in rows from the top.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// The encoding, where the colours leave no doubt.
    ///
    /// Red is the leading digit of a height, so heights on Earth confine it to a narrow range,
    /// which differs between the two encodings. And where red goes up by one, green has just
    /// wrapped around and goes down; in a photograph the two rise and fall together.
    pub fn encoding(&self) -> Option<Encoding> {
        // Black is the lowest code of both encodings, and marks what is missing.
        let known = |pixel: &[u8; 4]| pixel[3] != 0 && pixel[..3] != [0; 3];
        let pixels = || self.pixels.iter().filter(|pixel| known(pixel));
        if pixels().all(|&[red, green, blue, _]| red == green && green == blue) {
            return Some(Encoding::Gray);
        }
        let (least, most) =
            pixels().fold((255, 0), |(least, most), at| (at[0].min(least), at[0].max(most)));
        let rows = self.pixels.chunks_exact(self.size[0] as usize);
        let pairs = rows.flat_map(|row| row.windows(2)).filter(|pair| pair.iter().all(known));
        let change = |pair: &[[u8; 4]], channel: usize| {
            i64::from(pair[1][channel]) - i64::from(pair[0][channel])
        };
        let together = || pairs.map(|pair| change(pair, 0).signum() * change(pair, 1)).sum::<i64>();
        let encoding = match (least, most) {
            (0..=2, 1..=2) => Encoding::TerrainRgb,
            (85..=162, 85..=162) => Encoding::Terrarium,
            _ => return None,
        };
        (least == most || together() <= 0).then_some(encoding)
    }
}

/// The picture's stored heights and their encoding, which `meaning` is told about.
pub fn heights(
    picture: &Picture,
    input: &Input,
    meaning: &mut RasterMetadata,
) -> Result<(Vec<f32>, Encoding)> {
    let mut encoding = input.settings.encoding;
    if encoding == Encoding::Auto {
        encoding = picture.encoding().ok_or_else(|| {
            refused(
                "its colours are not clearly heights. Set encoding to terrain-rgb, terrarium or \
                 gray; or, to drape it, give it together with a terrain",
            )
        })?;
        if encoding != Encoding::Gray {
            let text =
                format!("The colours are taken as heights in the {} encoding.", encoding.name());
            meaning.assumptions.push(Assumption::new("encoding", encoding.name(), text));
        }
    }
    let height = |&[red, green, blue, opacity]: &[u8; 4]| {
        let code = i32::from_be_bytes([0, red, green, blue]);
        let [red, green, blue] = [red, green, blue].map(f32::from);
        match encoding {
            _ if opacity == 0 => f32::NAN,
            Encoding::TerrainRgb => (code - 100_000) as f32 / 10.0,
            Encoding::Terrarium => code as f32 / 256.0 - 32768.0,
            _ => (299.0 * red + 587.0 * green + 114.0 * blue) / 1000.0,
        }
    };
    if encoding == Encoding::Gray {
        meaning.gray_bits = Some(8);
    } else {
        meaning.unit_m = Some(1.0);
        if meaning.placement.is_none() {
            place_map_tile(input, picture.size, meaning);
        }
    }
    Ok((picture.pixels.iter().map(height).collect(), encoding))
}

/// Places a square picture whose name ends in a web map's `zoom/x/y` or `zoom-x-y`.
fn place_map_tile(
    input: &Input,
    [width, height]: [u32; 2],
    meaning: &mut RasterMetadata,
) -> Option<()> {
    let stem = super::names::path(input.name).rsplit_once('.')?.0;
    let mut parts = stem.trim_end_matches("@2x").rsplit(['/', '\\', '-', '_']);
    let mut number = || parts.next()?.parse::<u32>().ok();
    let y = number()?;
    let x = number()?;
    let zoom = number()?;
    if zoom > 22 || x.max(y) >> zoom != 0 || width != height || input.settings.cell.is_some() {
        return None;
    }
    let world = std::f64::consts::TAU * Ellipsoid::WGS84.radius_m;
    let tile = world / f64::from(1 << zoom);
    let cell = tile / f64::from(width);
    let [west, north] = [x, y].map(|index| f64::from(index) * tile + (cell - world) / 2.0);
    meaning.placement = Some(GeoTransform::north_up([west, -north], [cell; 2]));
    meaning.units = Some(Units::Mercator);
    let text =
        format!("The name is taken as web map tile {zoom}/{x}/{y}, which gives the cell size.");
    meaning.assumptions.push(Assumption::new("cell", "", text));
    Some(())
}
