//! Converts stored numbers to metres, in the same way for every format. A setting takes precedence
//! over what the file says. Where neither decides, an assumption is made and listed.

use super::error::{Result, refused};
use super::georeference::{CoordinateUnits, FOOT_M};
use super::placement::{self, Placement};
use super::raster::{Assumption, CrsDefinition, RasterMetadata, StoredRaster};
use super::sentinels::{self, sample_range};
use super::warning::Warning;
use crate::geo::Georeference;
use crate::settings::{NoData, Settings};
use std::sync::Arc;

/// Heights further from the datum than this are a mistake, and would ruin an f32's precision.
const MAX_HEIGHT_M: f64 = 1e7;
/// No ground on Earth is higher than this.
const SUMMIT_M: f32 = 9000.0;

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
    /// Where the grid lies, if the file has coordinates.
    pub georeference: Option<Arc<Georeference>>,
    /// The file's own definition of the georeference's system, which a file made from it can copy.
    pub definition: Option<CrsDefinition>,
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
    let placement = placement::place(&mut raster, settings)?;
    convert(raster, placement, settings)
}

/// Does the same as [`interpret`] for a preset, and links no projection library.
pub fn interpret_preset(mut raster: StoredRaster, settings: &Settings) -> Result<Dem> {
    raster.crop_and_flip(settings.crop)?;
    let placement = placement::place_preset(&mut raster, settings)?;
    convert(raster, placement, settings)
}

/// Converts the numbers of a raster that has been placed.
fn convert(mut raster: StoredRaster, placement: Placement, settings: &Settings) -> Result<Dem> {
    let Placement { cell_m, georeference } = placement;
    let mut assumptions = std::mem::take(&mut raster.metadata.assumptions);
    let warnings = std::mem::take(&mut raster.metadata.warnings);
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
    // The georeference has its angles in degrees, whatever unit the definition gives them.
    let is_converted =
        matches!(metadata.units, Some(CoordinateUnits::Angular(degrees, _)) if degrees != 1.0);
    let keeps_definition = settings.crs.is_none() && !is_converted;
    Ok(Dem {
        size: [held.width, held.height],
        cell_m,
        samples,
        assumptions,
        warnings,
        z_scale: scale,
        georeference: georeference.map(Arc::new),
        definition: metadata.crs.filter(|_| keeps_definition),
    })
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
