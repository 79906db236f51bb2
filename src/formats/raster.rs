//! What every reader is asked, and what it answers: stored numbers, and what the file says of them.

use super::error::{FormatError, Result, damaged, refused};
use super::ground::{GeoTransform, Units};
use crate::settings::{Crop, Settings};
use serde::Serialize;

/// The most samples that are held whole.
pub const MAX_SAMPLES: u64 = 1 << 27;
pub const MAX_SIDE: u64 = 1 << 16;

/// Something that the file does not say, and how it was taken.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Assumption {
    /// The key of the setting that changes it, where one does.
    pub setting: Option<&'static str>,
    /// The value of that setting that was assumed.
    pub value: String,
    /// A whole sentence.
    pub text: String,
}

impl Assumption {
    pub fn new(setting: &'static str, value: impl ToString, text: impl Into<String>) -> Self {
        Self { setting: Some(setting), value: value.to_string(), text: text.into() }
    }

    /// One that no setting changes.
    pub fn fixed(text: impl Into<String>) -> Self {
        Self { setting: None, value: String::new(), text: text.into() }
    }
}

/// A file to read.
pub struct Input<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    /// The files that describe it, where there are any.
    pub sidecars: Sidecars<'a>,
    pub settings: &'a Settings,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Sidecars<'a> {
    pub header: Option<&'a [u8]>,
    pub projection: Option<&'a [u8]>,
    pub world: Option<&'a [u8]>,
}

/// Told the share of the work that is done.
pub type Progress<'a> = &'a mut dyn FnMut(f32);

/// What a file says about its numbers. A height is `(stored * scale + offset) * unit_m`.
#[derive(Debug, Clone, Default)]
pub struct RasterMetadata {
    pub placement: Option<GeoTransform>,
    pub units: Option<Units>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub unit_m: Option<f64>,
    pub nodata: Option<f64>,
    /// The width of the numbers, where they are unsigned integers and so may be mere gray levels.
    pub gray_bits: Option<u32>,
    pub assumptions: Vec<Assumption>,
}

/// Numbers in the rows and columns in which they were stored. NaN is a missing one.
#[derive(Debug, Clone)]
pub struct Raster {
    pub format: &'static str,
    /// Columns and rows in the file.
    pub size: [u32; 2],
    /// The part of the file that `samples` holds: a reader may leave out what is cropped.
    pub held: Crop,
    pub samples: Vec<f32>,
    pub meaning: RasterMetadata,
}

impl Raster {
    pub fn whole(
        format: &'static str,
        size: [u32; 2],
        samples: Vec<f32>,
        meaning: RasterMetadata,
    ) -> Self {
        Self { format, size, held: everything(size), samples, meaning }
    }

    /// Keeps the samples inside `crop`, with north at the top and west at the left.
    pub fn turn_and_crop(&mut self, crop: Option<Crop>) -> Result<()> {
        let wanted = window(self.size, crop, self.meaning.placement)?;
        let width = wanted.width as usize;
        if wanted != self.held {
            let [left, top] = [wanted.column - self.held.column, wanted.row - self.held.row];
            for row in 0..wanted.height as usize {
                let start = (top as usize + row) * self.held.width as usize + left as usize;
                self.samples.copy_within(start..start + width, row * width);
            }
            self.samples.truncate(width * wanted.height as usize);
            self.samples.shrink_to_fit();
            self.held = wanted;
        }
        turn(&mut self.samples, width, self.meaning.placement);
        Ok(())
    }
}

/// Puts north at the top and west at the left.
pub fn turn<T>(samples: &mut [T], width: usize, placement: Option<GeoTransform>) {
    let [mirrored, south_up] = placement.map_or([false; 2], |placement| placement.flips());
    if south_up {
        samples.reverse();
    }
    if south_up != mirrored {
        samples.chunks_exact_mut(width).for_each(<[T]>::reverse);
    }
}

pub fn everything([width, height]: [u32; 2]) -> Crop {
    Crop { column: 0, row: 0, width, height }
}

/// The size, if that many samples may be held.
pub fn checked_size(width: u64, height: u64) -> Result<[u32; 2]> {
    if width == 0 || height == 0 {
        return Err(damaged(format!("it gives its size as {width}x{height} samples")));
    }
    if width > MAX_SIDE || height > MAX_SIDE || width * height > MAX_SAMPLES {
        return Err(FormatError::TooLarge(width, height));
    }
    Ok([width as u32, height as u32])
}

/// The crop or the whole, unless it reaches outside.
pub fn check_crop(size: [u32; 2], crop: Option<Crop>) -> Result<Crop> {
    let crop @ Crop { column, row, width, height } = crop.unwrap_or(everything(size));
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

/// The stored rows and columns that a crop, which counts from the north-west, stands for.
pub fn stored(size: [u32; 2], crop: Crop, placement: Option<GeoTransform>) -> Crop {
    let [mirrored, south_up] = placement.map_or([false; 2], |placement| placement.flips());
    let column = if mirrored { size[0] - crop.column - crop.width } else { crop.column };
    Crop { column, row: if south_up { size[1] - crop.row - crop.height } else { crop.row }, ..crop }
}

/// The same for the `crop` setting, if so many samples may be held.
pub fn window(size: [u32; 2], crop: Option<Crop>, placement: Option<GeoTransform>) -> Result<Crop> {
    let Crop { width, height, .. } = crop.unwrap_or(everything(size));
    checked_size(width.into(), height.into())?;
    Ok(stored(size, check_crop(size, crop)?, placement))
}
