//! From stored numbers to metres, the same way for every format. A setting comes first, then what
//! the file says, and then an assumption, which is listed.

use super::error::{Result, refused};
use super::ground::{FOOT_M, GeoTransform, Units};
use super::raster::{Assumption, Raster, RasterMetadata};
use super::sentinels::{self, range};
use crate::settings::{CELL_LIMITS_M, Crop, NoData, Settings};

/// Heights further from the datum than this are a mistake, and would ruin an f32's precision.
const MAX_HEIGHT_M: f64 = 1e7;
/// No ground on Earth is higher.
const SUMMIT_M: f32 = 9000.0;
const USUAL_CELL_M: f64 = 30.0;

/// Heights in metres from the north-west, with NaN where they are missing.
pub struct Ground {
    pub size: [u32; 2],
    pub cell_m: [f64; 2],
    pub samples: Vec<f32>,
    pub assumptions: Vec<Assumption>,
    /// Metres in a stored unit.
    pub z_scale: f64,
    pub site: Site,
}

/// Where heights lie, once north is at the top. A file that does not say is in metres from 0, 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Site {
    pub placement: GeoTransform,
    pub units: Units,
}

impl Site {
    fn new(raster: &Raster, cell_m: [f64; 2], settings: &Settings) -> Self {
        let Some(stored) = raster.meaning.placement.filter(|_| settings.cell.is_none()) else {
            return Self {
                placement: GeoTransform::north_up([0.0; 2], cell_m),
                units: Units::METRES,
            };
        };
        let Crop { column, row, width, height } = raster.held;
        let [mirrored, south_up] = stored.flips();
        let end = |flipped: bool, start: u32, count: u32| {
            f64::from(start + u32::from(flipped) * (count - 1))
        };
        let turned =
            |flipped: bool, step: [f64; 2]| if flipped { step.map(|part| -part) } else { step };
        let placement = GeoTransform {
            first: stored.at(end(mirrored, column, width), end(south_up, row, height)),
            across: turned(mirrored, stored.across),
            down: turned(south_up, stored.down),
        };
        Self { placement, units: units(raster, stored) }
    }
}

fn units(raster: &Raster, placement: GeoTransform) -> Units {
    let degrees = placement.looks_like_degrees(raster.size);
    raster.meaning.units.unwrap_or(if degrees { Units::DEGREES } else { Units::METRES })
}

pub fn interpret(mut raster: Raster, settings: &Settings) -> Result<Ground> {
    raster.turn_and_crop(settings.crop)?;
    interpret_held(raster, settings)
}

/// The same for the part that the raster says it holds, whatever its samples are: they may be
/// only some of that part's.
pub fn interpret_held(mut raster: Raster, settings: &Settings) -> Result<Ground> {
    let mut assumed = std::mem::take(&mut raster.meaning.assumptions);
    let cell_m = cell_m(&raster, settings, &mut assumed)?;
    let site = Site::new(&raster, cell_m, settings);
    let Raster { mut samples, meaning, held, .. } = raster;

    let tagged = match settings.nodata {
        Some(NoData::None) => None,
        Some(NoData::Value(value)) => Some(value),
        None => meaning.nodata,
    };
    let tagged = tagged.map_or(f32::NAN, |value| value as f32);
    sentinels::void_where(&mut samples, |sample| (sample == tagged) | sample.is_infinite());
    let stored = match settings.nodata {
        Some(NoData::None) => range(&samples),
        _ => sentinels::remove(&mut samples, &mut assumed),
    };

    let scale = settings.z_scale.unwrap_or_else(|| scale(&meaning, stored[1], &mut assumed));
    let unit_m = meaning.unit_m.or(horizontal_foot_m(&meaning)).unwrap_or(1.0);
    let offset = settings.z_offset.unwrap_or(meaning.offset.unwrap_or(0.0) * unit_m);
    let to_metres = |stored: f32| f64::from(stored) * scale + offset;
    let absurd = |height: &f64| height.is_nan() || height.abs() > MAX_HEIGHT_M;
    if let Some(height) =
        stored.map(to_metres).into_iter().find(absurd).filter(|_| stored[0] <= stored[1])
    {
        return Err(refused(format!(
            "a height comes to {height:.3e} m, and the limit is {MAX_HEIGHT_M:e} m; \
             set z_scale, z_offset or nodata"
        )));
    }
    if (scale, offset) != (1.0, 0.0) {
        samples.iter_mut().for_each(|sample| *sample = to_metres(*sample) as f32);
    }
    if meaning.gray_bits.is_some_and(|bits| bits <= 8) && !settings.smooth {
        let text = "8-bit heights form terraces, which are kept; smooth=on turns them into slopes.";
        assumed.push(Assumption::new("smooth", "off", text));
    }
    Ok(Ground {
        size: [held.width, held.height],
        cell_m,
        samples,
        assumptions: assumed,
        z_scale: scale,
        site,
    })
}

fn cell_m(raster: &Raster, settings: &Settings, assumed: &mut Vec<Assumption>) -> Result<[f64; 2]> {
    let placement = raster.meaning.placement;
    if let Some(degrees) = placement.map(|at| at.rotation()).filter(|degrees| degrees.abs() > 0.05)
    {
        let text = format!(
            "The grid is turned {degrees:.1} degrees from north; its top is shown as north."
        );
        assumed.push(Assumption::fixed(text));
    }
    if let Some(cell_m) = settings.cell {
        return Ok(cell_m);
    }
    let Some(placement) = placement else {
        // 255 m of relief looks like hills on a terrain some 2 km across.
        let side = raster.size[0].max(raster.size[1]);
        let small =
            raster.meaning.gray_bits.is_some_and(|bits| bits <= 8) && settings.z_scale.is_none();
        let cell_m = if small {
            (2048.0 / f64::from(side)).round().clamp(1.0, USUAL_CELL_M)
        } else {
            USUAL_CELL_M
        };
        let text =
            format!("The file gives no cell size, so samples are taken as {cell_m} m apart.");
        assumed.push(Assumption::new("cell", cell_m, text));
        return Ok([cell_m; 2]);
    };
    let units = units(raster, placement);
    let cell_m @ [east, south] = placement.cell_m(units, raster.held);
    let [least, most] = CELL_LIMITS_M;
    if !cell_m.iter().all(|side| (least..=most).contains(side)) {
        return Err(refused(format!(
            "its cells come to {east:.3e} by {south:.3e} m, outside {least} to {most} m; set cell"
        )));
    }
    if raster.meaning.units.is_none() {
        let unit = if units == Units::DEGREES { "degrees" } else { "metres" };
        let text =
            format!("The file names no unit for its coordinates, so they are taken as {unit}.");
        assumed.push(Assumption::new("cell", "", text));
    }
    for assumption in assumed.iter_mut().filter(|it| it.setting == Some("cell")) {
        assumption.value = cell_m.map(|side| ((side * 1e4).round() / 1e4).to_string()).join(",");
    }
    Ok(cell_m)
}

/// The file's foot, if its coordinates are in feet. Surveys in feet measure heights in them too.
fn horizontal_foot_m(meaning: &RasterMetadata) -> Option<f64> {
    match meaning.units {
        Some(Units::Linear(unit_m)) if (unit_m - FOOT_M).abs() < 1e-4 => Some(unit_m),
        _ => None,
    }
}

/// Metres in a stored unit.
fn scale(meaning: &RasterMetadata, highest: f32, assumed: &mut Vec<Assumption>) -> f64 {
    let stated = meaning.scale.unwrap_or(1.0);
    if let Some(unit_m) = meaning.unit_m {
        return stated * unit_m;
    }
    let bare_levels =
        meaning.gray_bits == Some(16) && meaning.placement.is_none() && meaning.scale.is_none();
    let (unit_m, reading) = match horizontal_foot_m(meaning) {
        Some(foot_m) => (foot_m, "feet, like its coordinates"),
        None if bare_levels && highest > SUMMIT_M => {
            (0.1, "tenths of a metre, being too large for metres")
        }
        None => (1.0, "metres"),
    };
    let text = format!("The file names no unit for its heights, so they are taken as {reading}.");
    assumed.push(Assumption::new("z_scale", stated * unit_m, text));
    stated * unit_m
}
