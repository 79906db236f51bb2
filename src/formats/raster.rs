//! The input and the output of every reader, and the arithmetic of cropping a stored raster.

use super::error::{FormatError, Result, damaged, refused};
use super::geo_keys::GeoTags;
use super::georeference::{AxisFlips, CoordinateUnits, GeoTransform};
use super::limits::{MAX_SAMPLES, MAX_SIDE};
use super::warning::Warning;
use crate::settings::{Crop, Settings};
use serde::Serialize;

/// A guess that was made because the file leaves something unstated.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Assumption {
    /// The key of the setting that overrides the guess, if one does.
    pub setting: Option<&'static str>,
    /// The value of that setting that was assumed.
    pub value: String,
    /// A whole sentence that explains the guess to the user.
    pub text: String,
}

impl Assumption {
    /// Creates an assumption that `setting` overrides.
    pub fn new(setting: &'static str, value: impl ToString, text: impl Into<String>) -> Self {
        Self { setting: Some(setting), value: value.to_string(), text: text.into() }
    }

    /// Creates an assumption that no setting overrides.
    pub fn without_setting(text: impl Into<String>) -> Self {
        Self { setting: None, value: String::new(), text: text.into() }
    }
}

/// A file to read, with everything else that a reader may consult.
pub struct ReaderInput<'a> {
    /// The file's path or URL.
    pub name: &'a str,
    pub bytes: &'a [u8],
    /// The files that describe this one.
    pub sidecars: Sidecars<'a>,
    pub settings: &'a Settings,
}

/// The contents of the small files that may accompany a raster.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sidecars<'a> {
    /// The `.hdr` file, which describes a binary grid.
    pub header: Option<&'a [u8]>,
    /// The `.prj` file, which names the coordinate system.
    pub projection: Option<&'a [u8]>,
    /// The `.dbf` file, which holds the attributes of a Shapefile.
    pub attributes: Option<&'a [u8]>,
    /// The world file, such as `.tfw`, which holds the geotransform.
    pub world: Option<&'a [u8]>,
    /// The `.aux.xml` file, in which GDAL keeps what the raster's own format cannot.
    pub auxiliary: Option<&'a [u8]>,
}

/// A callback that receives the fraction of the file that has been read.
pub type ReadProgress<'a> = &'a mut dyn FnMut(f32);

/// A coordinate system as a file defines it.
#[derive(Debug, Clone, PartialEq)]
pub enum CrsDefinition {
    Epsg(u32),
    /// A zone of UTM, which is negative in the south, on the datum of the geographic system with
    /// this EPSG code.
    Utm {
        zone: i32,
        datum: u32,
    },
    /// Well-known text, a PROJ string, `EPSG:CODE`, or the keywords of an Arc/Info projection file.
    Text(String),
    GeoKeys(GeoTags),
    /// The coordinates tell of no place, even if they are degrees.
    Local,
}

/// What a file says about its numbers, with `None` for what it leaves unstated. A height in metres
/// is `(stored * scale + offset) * unit_m`.
#[derive(Debug, Clone, Default)]
pub struct RasterMetadata {
    /// The map from stored columns and rows to coordinates.
    pub transform: Option<GeoTransform>,
    /// The units of those coordinates.
    pub units: Option<CoordinateUnits>,
    /// Their coordinate system. Without one, degrees are taken to be those of WGS 84.
    pub crs: Option<CrsDefinition>,
    /// The EPSG code of the system of the heights.
    pub vertical_epsg: Option<u32>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// The metres in one vertical unit.
    pub vertical_unit_m: Option<f64>,
    /// The stored number that marks a missing sample.
    pub nodata: Option<f64>,
    /// The bits in a sample, if samples are unsigned integers and so may be mere gray levels.
    pub gray_bits: Option<u32>,
    /// The guesses that the reader made.
    pub assumptions: Vec<Assumption>,
    /// What looked wrong to the reader.
    pub warnings: Vec<Warning>,
    /// Whether the numbers are depths, on an axis that points down.
    pub is_depth: bool,
}

/// A grid of numbers in the order and the units in which the file stores them.
#[derive(Debug, Clone)]
pub struct StoredRaster {
    /// The format's name as it is reported to the user, such as `geotiff`.
    pub format: &'static str,
    /// The number of columns and rows in the file.
    pub size: [u32; 2],
    /// The window of the file that `samples` covers. A reader may leave out what is cropped.
    pub window: Crop,
    /// The numbers, row after row, with NaN for a missing one.
    pub samples: Vec<f32>,
    pub metadata: RasterMetadata,
}

impl StoredRaster {
    /// Creates a raster that holds all of a file's samples.
    pub fn uncropped(
        format: &'static str,
        size: [u32; 2],
        samples: Vec<f32>,
        metadata: RasterMetadata,
    ) -> Self {
        Self { format, size, window: full_crop(size), samples, metadata }
    }

    /// Keeps the samples inside `crop`, and puts north at the top and west at the left.
    pub fn crop_and_flip(&mut self, crop: Option<Crop>) -> Result<()> {
        let wanted = checked_window(self.size, crop, self.metadata.transform)?;
        let width = wanted.width as usize;
        if wanted != self.window {
            let left = wanted.column - self.window.column;
            let top = wanted.row - self.window.row;
            for row in 0..wanted.height as usize {
                let start = (top as usize + row) * self.window.width as usize + left as usize;
                self.samples.copy_within(start..start + width, row * width);
            }
            self.samples.truncate(width * wanted.height as usize);
            self.samples.shrink_to_fit();
            self.window = wanted;
        }
        flip_north_up(&mut self.samples, width, self.metadata.transform);
        Ok(())
    }
}

/// Reorders rows of `width` samples to put north at the top and west at the left.
pub fn flip_north_up<T>(samples: &mut [T], width: usize, transform: Option<GeoTransform>) {
    let flips = AxisFlips::of(transform);
    if flips.rows {
        samples.reverse();
    }
    if flips.rows != flips.columns {
        samples.chunks_exact_mut(width).for_each(<[T]>::reverse);
    }
}

/// Returns the crop that keeps the whole of a raster.
pub fn full_crop([width, height]: [u32; 2]) -> Crop {
    Crop { column: 0, row: 0, width, height }
}

/// Returns the size, or an error if it is zero or beyond the limits of a resident raster.
pub fn checked_size(width: u64, height: u64) -> Result<[u32; 2]> {
    if width == 0 || height == 0 {
        return Err(damaged(format!("it gives its size as {width}x{height} samples")));
    }
    if width > MAX_SIDE || height > MAX_SIDE || width * height > MAX_SAMPLES {
        return Err(FormatError::TooLarge(width, height));
    }
    Ok([width as u32, height as u32])
}

/// Returns the crop, or the whole raster if there is none. Fails if it reaches outside the raster.
pub fn check_crop(size: [u32; 2], crop: Option<Crop>) -> Result<Crop> {
    let crop @ Crop { column, row, width, height } = crop.unwrap_or(full_crop(size));
    let fits =
        |side: u32, start: u32, length| start.checked_add(length).is_some_and(|end| end <= side);
    if fits(size[0], column, width) && fits(size[1], row, height) {
        return Ok(crop);
    }
    Err(refused(format!(
        "crop={column},{row},{width},{height} reaches outside the terrain's {}x{} samples",
        size[0], size[1]
    )))
}

/// Converts a crop, which counts from the north-west, to the file's own columns and rows.
pub fn stored_window(size: [u32; 2], crop: Crop, transform: Option<GeoTransform>) -> Crop {
    let flips = AxisFlips::of(transform);
    let column = if flips.columns { size[0] - crop.column - crop.width } else { crop.column };
    let row = if flips.rows { size[1] - crop.row - crop.height } else { crop.row };
    Crop { column, row, ..crop }
}

/// Returns the stored columns and rows that the `crop` setting keeps. Fails if they reach outside
/// the raster, or are too many to be resident.
pub fn checked_window(
    size: [u32; 2],
    crop: Option<Crop>,
    transform: Option<GeoTransform>,
) -> Result<Crop> {
    let Crop { width, height, .. } = crop.unwrap_or(full_crop(size));
    checked_size(width.into(), height.into())?;
    Ok(stored_window(size, check_crop(size, crop)?, transform))
}
