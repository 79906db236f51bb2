//! Converts stored numbers to metres, in the same way for every format. A setting takes precedence
//! over what the file says. Where neither decides, an assumption is made and listed.

use super::error::{Result, refused};
use super::georeference::{AxisFlips, CoordinateUnits, FOOT_M, GeoTransform};
use super::raster::{Assumption, RasterMetadata, StoredRaster};
use super::sentinels::{self, sample_range};
use super::warning::Warning;
use crate::geo::{Crs, Georeference};
use crate::settings::{CELL_LIMITS_M, Crop, NoData, Settings};
use std::sync::Arc;

/// Heights further from the datum than this are a mistake, and would ruin an f32's precision.
const MAX_HEIGHT_M: f64 = 1e7;
/// No ground on Earth is higher than this.
const SUMMIT_M: f32 = 9000.0;
/// The cell size that is assumed for a file that states none.
const DEFAULT_CELL_M: f64 = 30.0;

/// A digital elevation model (DEM): a north-up grid of heights in metres, and where it lies.
pub struct Dem {
    /// The number of columns and rows.
    pub size: [u32; 2],
    /// The spacing of columns and of rows on the ground.
    pub cell_m: [f64; 2],
    /// The heights in rows from the north-west, with NaN where one is missing.
    pub samples: Vec<f32>,
    /// What had to be assumed because neither the file nor the settings said it.
    pub assumptions: Vec<Assumption>,
    /// What looks wrong about the heights.
    pub warnings: Vec<Warning>,
    /// The factor by which the stored numbers were multiplied to make metres.
    pub z_scale: f64,
    pub frame: GeoReference,
    /// Where the grid lies, if the file has coordinates.
    pub georeference: Option<Arc<Georeference>>,
}

/// The position of a north-up grid in the world. A file that states none is placed at 0, 0 in
/// metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeoReference {
    pub transform: GeoTransform,
    pub units: CoordinateUnits,
}

impl GeoReference {
    /// Returns the georeference of the raster's window once it has been flipped north up. The
    /// `cell` setting overrides the file's georeference.
    fn new(raster: &StoredRaster, cell_m: [f64; 2], settings: &Settings) -> Self {
        let (Some(stored), None) = (raster.metadata.transform, settings.cell) else {
            return Self {
                transform: GeoTransform::north_up([0.0; 2], cell_m),
                units: CoordinateUnits::METRES,
            };
        };

        let Crop { mut column, mut row, width, height } = raster.window;
        let GeoTransform { column_step: mut across, row_step: mut down, .. } = stored;
        let flips = AxisFlips::of(Some(stored));
        if flips.columns {
            column += width - 1;
            across = across.map(|step| -step);
        }
        if flips.rows {
            row += height - 1;
            down = down.map(|step| -step);
        }
        let first = stored.at(column.into(), row.into());
        Self {
            transform: GeoTransform { origin: first, column_step: across, row_step: down },
            units: horizontal_units(raster, stored),
        }
    }
}

/// Returns the units of the raster's coordinates, guessing them if the file names none.
fn horizontal_units(raster: &StoredRaster, transform: GeoTransform) -> CoordinateUnits {
    let degrees = transform.looks_like_degrees(raster.size);
    raster.metadata.units.unwrap_or(if degrees {
        CoordinateUnits::DEGREES
    } else {
        CoordinateUnits::METRES
    })
}

/// Crops a raster, flips it north up and converts its numbers to metres.
pub fn interpret(mut raster: StoredRaster, settings: &Settings) -> Result<Dem> {
    raster.crop_and_flip(settings.crop)?;
    interpret_window(raster, settings)
}

/// Converts a raster's numbers to metres without cropping or flipping them.
///
/// The size and the georeference of the result come from the raster's window. `raster.samples` may
/// hold any subset of that window's samples, which lets a streamed file convert a block at a time.
pub fn interpret_window(mut raster: StoredRaster, settings: &Settings) -> Result<Dem> {
    let mut assumptions = std::mem::take(&mut raster.metadata.assumptions);
    let warnings = std::mem::take(&mut raster.metadata.warnings);
    let cell_m = cell_m(&raster, settings, &mut assumptions)?;
    let site = GeoReference::new(&raster, cell_m, settings);
    let georeference = raster.metadata.transform.map(|_| {
        let size = [raster.window.width, raster.window.height];
        let unplaced = Georeference::unplaced(site.transform, size, cell_m);
        Arc::new(match site.units {
            CoordinateUnits::DEGREES => unplaced.in_degrees(Crs::wgs84()),
            CoordinateUnits::Mercator => unplaced.in_web_mercator(),
            _ => unplaced,
        })
    });
    let StoredRaster { mut samples, metadata, window: held, .. } = raster;

    let nodata = match settings.nodata {
        Some(NoData::None) => None,
        Some(NoData::Value(value)) => Some(value),
        None => metadata.nodata,
    };
    let nodata = nodata.map_or(f32::NAN, |value| value as f32);
    sentinels::void_where(&mut samples, |sample| (sample == nodata) | sample.is_infinite());
    let stored_range @ [min_stored, max_stored] = match settings.nodata {
        Some(NoData::None) => sample_range(&samples),
        _ => sentinels::remove(&mut samples, &mut assumptions),
    };

    let scale =
        settings.z_scale.unwrap_or_else(|| vertical_scale(&metadata, max_stored, &mut assumptions));
    let unit_m = metadata.vertical_unit_m.or(horizontal_foot_m(&metadata)).unwrap_or(1.0);
    let stated_offset = metadata.offset.unwrap_or(0.0) * unit_m * upward_sign(&metadata);
    let offset = settings.z_offset.unwrap_or(stated_offset);
    let to_metres = |stored: f32| f64::from(stored) * scale + offset;
    let is_absurd = |height: &f64| height.is_nan() || height.abs() > MAX_HEIGHT_M;
    let has_samples = min_stored <= max_stored;
    if has_samples
        && settings.valid.is_none()
        && let Some(height) = stored_range.map(to_metres).into_iter().find(is_absurd)
    {
        return Err(refused(format!(
            "a height comes to {height:.3e} m, and the limit is {MAX_HEIGHT_M:e} m; \
             set z_scale, z_offset, nodata or valid"
        )));
    }
    if (scale, offset) != (1.0, 0.0) {
        samples.iter_mut().for_each(|sample| *sample = to_metres(*sample) as f32);
    }
    if let Some([lowest, highest]) = settings.valid.map(|range| range.map(|limit| limit as f32)) {
        sentinels::void_where(&mut samples, |height| (height < lowest) | (height > highest));
    }

    if metadata.gray_bits.is_some_and(|bits| bits <= 8) && !settings.smooth {
        let text = "8-bit heights form terraces, which are kept; smooth=on turns them into slopes.";
        assumptions.push(Assumption::new("smooth", "off", text));
    }
    Ok(Dem {
        size: [held.width, held.height],
        cell_m,
        samples,
        assumptions,
        warnings,
        z_scale: scale,
        frame: site,
        georeference,
    })
}

/// Returns the spacing of columns and of rows on the ground: from the `cell` setting, or else from
/// the file's geotransform, or else a default.
fn cell_m(
    raster: &StoredRaster,
    settings: &Settings,
    assumptions: &mut Vec<Assumption>,
) -> Result<[f64; 2]> {
    let transform = raster.metadata.transform;
    let degrees = transform.map_or(0.0, |transform| transform.rotation_degrees());
    if degrees.abs() > 0.05 {
        let text = format!(
            "The grid is turned {degrees:.1} degrees from north; its top is shown as north."
        );
        assumptions.push(Assumption::without_setting(text));
    }
    if let Some(cell_m) = settings.cell {
        return Ok(cell_m);
    }

    let Some(transform) = transform else {
        // 255 m of relief looks like hills on a terrain some 2 km across.
        let side = raster.size[0].max(raster.size[1]);
        let is_8_bit_heightmap =
            raster.metadata.gray_bits.is_some_and(|bits| bits <= 8) && settings.z_scale.is_none();
        let cell_m = if is_8_bit_heightmap {
            (2048.0 / f64::from(side)).round().clamp(1.0, DEFAULT_CELL_M)
        } else {
            DEFAULT_CELL_M
        };
        let text =
            format!("The file gives no cell size, so samples are taken as {cell_m} m apart.");
        assumptions.push(Assumption::new("cell", cell_m, text));
        return Ok([cell_m; 2]);
    };

    let units = horizontal_units(raster, transform);
    let cell_m @ [east, south] = transform.cell_m(units, raster.window);
    let [min_m, max_m] = CELL_LIMITS_M;
    if !cell_m.iter().all(|side| (min_m..=max_m).contains(side)) {
        return Err(refused(format!(
            "its cells come to {east:.3e} by {south:.3e} m, outside {min_m} to {max_m} m; set cell"
        )));
    }

    if raster.metadata.units.is_none() {
        let unit = if units == CoordinateUnits::DEGREES { "degrees" } else { "metres" };
        let text =
            format!("The file names no unit for its coordinates, so they are taken as {unit}.");
        assumptions.push(Assumption::new("cell", "", text));
    }
    for assumption in assumptions.iter_mut().filter(|assumption| assumption.setting == Some("cell"))
    {
        assumption.value = cell_m.map(|side| ((side * 1e4).round() / 1e4).to_string()).join(",");
    }
    Ok(cell_m)
}

/// Returns the length of the file's foot, if its coordinates are in feet. Surveys in feet measure
/// their heights in feet too.
fn horizontal_foot_m(metadata: &RasterMetadata) -> Option<f64> {
    match metadata.units {
        Some(CoordinateUnits::Linear(unit_m)) if (unit_m - FOOT_M).abs() < 1e-4 => Some(unit_m),
        _ => None,
    }
}

/// Returns -1 if the file's vertical axis points down, and otherwise 1.
fn upward_sign(metadata: &RasterMetadata) -> f64 {
    if metadata.is_depth { -1.0 } else { 1.0 }
}

/// Returns the factor from stored numbers to metres, assuming a unit if the file names none.
fn vertical_scale(
    metadata: &RasterMetadata,
    max_stored: f32,
    assumptions: &mut Vec<Assumption>,
) -> f64 {
    let stated = metadata.scale.unwrap_or(1.0) * upward_sign(metadata);
    if let Some(unit_m) = metadata.vertical_unit_m {
        return stated * unit_m;
    }
    let is_16_bit_heightmap =
        metadata.gray_bits == Some(16) && metadata.transform.is_none() && metadata.scale.is_none();
    let (unit_m, reading) = match horizontal_foot_m(metadata) {
        Some(foot_m) => (foot_m, "feet, like its coordinates"),
        None if is_16_bit_heightmap && max_stored > SUMMIT_M => {
            (0.1, "tenths of a metre, being too large for metres")
        }
        None => (1.0, "metres"),
    };
    let text = format!("The file names no unit for its heights, so they are taken as {reading}.");
    assumptions.push(Assumption::new("z_scale", stated * unit_m, text));
    stated * unit_m
}
