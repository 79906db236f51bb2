//! Merges the inputs on one grid in a temporary file.

use super::error::PackError;
use super::inputs::{InputPiece, PackInput};
use super::spool::HeightSpool;
use crate::formats::tiff::write::CogSampleType;
use crate::formats::{Assumption, CrsDefinition, GeoTags};
use crate::geo::{GeoTransform, Georeference};
use crate::settings::{Crop, MAX_SAMPLES_PER_SIDE, Settings};
use crate::source::LoadError;
use crate::source::adjoining::{TileLayout, add_new_assumptions};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The heights of all inputs on one grid, and what was learnt in reading them.
pub struct MergedInputs {
    pub spool: HeightSpool,
    /// The numbers of columns and rows.
    pub size: [u32; 2],
    pub transform: GeoTransform,
    /// The smallest type that stores every height exactly.
    pub sample_type: CogSampleType,
    pub geo_tags: GeoTags,
    pub assumptions: Vec<String>,
}

/// Copies the inputs' heights to a temporary file in `folder`. Only one input is in memory at a
/// time, so all but the last are opened twice: to locate them, and then to read them.
pub fn merge_inputs(
    inputs: &[Settings],
    step_m: Option<f32>,
    folder: &Path,
    progress: &(dyn Fn(&'static str, f64) + Sync),
) -> Result<MergedInputs, PackError> {
    let settings = inputs.first().ok_or(LoadError::NoFile)?;
    let mut footprints = Vec::new();
    let mut definition = None;
    let mut last_input = None;
    let mut assumptions = Vec::new();
    for settings in inputs {
        progress("Placing", footprints.len() as f64 / inputs.len() as f64);
        drop(last_input.take());
        let input = last_input.insert(PackInput::open(settings)?);
        if footprints.is_empty() {
            definition = input.definition.take();
        }
        footprints.push(input.footprint.clone());
        add_new_assumptions(&mut assumptions, std::mem::take(&mut input.assumptions));
    }
    let layout = TileLayout::new(&footprints).map_err(PackError::Misfit)?;
    check_size(&layout)?;
    assumptions.extend(layout.assumptions.iter().cloned());

    let spool = HeightSpool::new(folder, layout.size)?;
    let area = |Crop { width, height, .. }| f64::from(width) * f64::from(height);
    let total_samples: f64 = (0..inputs.len()).map(|index| area(layout.window(index))).sum();
    let samples_read = AtomicU64::new(0);
    let all_fit_int16 = AtomicBool::new(true);
    for index in layout.painting_order() {
        let input = match last_input.take().filter(|_| index + 1 == inputs.len()) {
            Some(input) => input,
            None => PackInput::open(&inputs[index])?,
        };
        input.for_each_piece(&layout, index, |InputPiece { part, mut heights }| {
            if let Some(step_m) = step_m {
                for height in &mut heights {
                    *height = (*height / step_m).round_ties_even() * step_m;
                }
            }
            all_fit_int16.fetch_and(heights.iter().copied().all(fits_int16), Relaxed);
            for (row, heights) in (part.row..).zip(heights.chunks_exact(part.width as usize)) {
                spool.write([part.column, row], heights)?;
            }
            let done = samples_read.fetch_add(heights.len() as u64, Relaxed);
            progress("Reading", done as f64 / total_samples);
            Ok(())
        })?;
    }

    let georeference = georeference(&layout, settings, &mut assumptions);
    let definition = definition.filter(|_| settings.cell.is_none());
    Ok(MergedInputs {
        spool,
        size: layout.size,
        transform: georeference.transform,
        sample_type: match all_fit_int16.into_inner() {
            true => CogSampleType::Int16,
            false => CogSampleType::Float32,
        },
        geo_tags: geo_tags(&georeference, definition),
        assumptions: assumptions.into_iter().map(|assumption| assumption.text).collect(),
    })
}

fn check_size(layout: &TileLayout) -> Result<(), PackError> {
    let [width, height] = layout.size;
    if layout.reprojects() && layout.is_scattered() {
        let text = "the files are in different coordinate systems, and lie too far apart to be the tiles of one terrain";
        return Err(PackError::Misfit(text.into()));
    }
    if width.max(height) > MAX_SAMPLES_PER_SIDE || width.min(height) < 2 {
        return Err(PackError::Misfit(format!(
            "the terrain would be {width}x{height} samples, and may have from 2 to {MAX_SAMPLES_PER_SIDE} a side"
        )));
    }
    Ok(())
}

/// Returns the georeference to write. A file can state a cell size only through its coordinates, so
/// the `cell` setting replaces them.
fn georeference(
    layout: &TileLayout,
    settings: &Settings,
    assumptions: &mut Vec<Assumption>,
) -> Georeference {
    let [width, height] = layout.size;
    match layout.georeference_of(Crop { column: 0, row: 0, width, height }, settings) {
        Some(georeference) if settings.cell.is_none() => georeference,
        own => {
            if own.is_some_and(|own| own.crs.is_some()) {
                let text = "cell replaces the file's coordinates, so the packed file has no place.";
                assumptions.push(Assumption::without_setting(text));
            }
            let cell_m = settings.cell.unwrap_or(layout.cell_m);
            Georeference::unplaced(GeoTransform::north_up([0.0; 2], cell_m), layout.size, cell_m)
        }
    }
}

/// Returns the keys of the packed file. The input's own definition is copied where that says more
/// than the georeference does.
fn geo_tags(georeference: &Georeference, definition: Option<CrsDefinition>) -> GeoTags {
    let horizontal = match definition {
        Some(CrsDefinition::GeoKeys(tags)) => tags,
        Some(CrsDefinition::Text(wkt))
            if georeference.body().is_none() && wkt.contains("PROJC") =>
        {
            GeoTags::embedding(&wkt)
        }
        _ => GeoTags::of(georeference),
    };
    horizontal.with_metric_heights(georeference.vertical_epsg)
}

/// Returns whether a height can be stored exactly in 16 bits, where -32768 marks a missing one.
fn fits_int16(height: f32) -> bool {
    height.is_nan() || (height.abs() < 32768.0 && f32::from(height as i16) == height)
}
