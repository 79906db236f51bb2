//! Joins the tiles of a download into one terrain.
//!
//! A [`TileLayout`] fits the tiles into one grid. Opening a terrain then copies them in memory, and
//! `pack` a piece at a time.

mod engine_names;
mod footprint;
mod layout;
mod resample;

pub use footprint::TileFootprint;
pub use layout::TileLayout;

use crate::formats::{Assumption, Dem, FormatError, Warning, check_crop, checked_size};
use crate::settings::{Crop, Settings};
use std::convert::Infallible;
use std::sync::Arc;

/// Makes one terrain of the tiles that `layout` was made from, and crops it.
pub(super) fn join(
    mut tiles: Vec<Dem>,
    layout: &TileLayout,
    settings: &Settings,
) -> Result<Dem, FormatError> {
    let crop = check_crop(layout.size, settings.crop)?;
    let size @ [width, height] = checked_size(crop.width.into(), crop.height.into())?;
    let mut samples = vec![f32::NAN; width as usize * height as usize];
    for index in layout.painting_order() {
        let Some(part) = intersection(layout.window(index), crop) else { continue };
        let tile = &mut tiles[index];
        let own = std::mem::take(&mut tile.samples);
        let own_width = tile.size[0] as usize;
        let mut paint = |rows: &mut dyn Iterator<Item = &[f32]>| {
            let factor = layout.height_factor(index);
            for (row, heights) in (part.row - crop.row..).zip(rows) {
                let start = row as usize * width as usize + (part.column - crop.column) as usize;
                for (out, &height) in samples[start..].iter_mut().zip(heights) {
                    *out = if height.is_nan() { *out } else { height * factor };
                }
            }
        };
        match layout.own_part(index, part) {
            Some(own_part) => paint(&mut rows_of(&own, own_width, own_part)),
            None => {
                let read = |part| Ok(rows_of(&own, own_width, part).flatten().copied().collect());
                let Ok(heights) = layout.read::<Infallible>(index, part, &read);
                paint(&mut heights.chunks_exact(part.width as usize));
            }
        }
    }

    let georeference = layout.georeference_of(crop, settings);
    let cell_m = georeference.as_ref().map_or(layout.cell_m, |georeference| georeference.cell_m);
    let mut assumptions = layout.assumptions.clone();
    let mut warnings = layout.warnings(georeference.as_ref(), settings);
    for tile in &mut tiles {
        add_new_assumptions(&mut assumptions, std::mem::take(&mut tile.assumptions));
        add_new_warnings(&mut warnings, std::mem::take(&mut tile.warnings));
    }
    Ok(Dem {
        size,
        cell_m,
        samples,
        assumptions,
        warnings,
        z_scale: layout.z_scale,
        georeference: georeference.map(Arc::new),
        ..tiles.swap_remove(0)
    })
}

/// Adds what one tile assumed, unless the list has the same about another tile.
pub fn add_new_assumptions(list: &mut Vec<Assumption>, of_tile: Vec<Assumption>) {
    let known = list.len();
    for new in of_tile {
        let is_alike = |old: &Assumption| {
            old.text == new.text || (old.setting.is_some() && old.setting == new.setting)
        };
        if !list[..known].iter().any(is_alike) {
            list.push(new);
        }
    }
}

/// Does the same for warnings. A crop of one tile is no remedy for the whole.
fn add_new_warnings(list: &mut Vec<Warning>, of_tile: Vec<Warning>) {
    for new in of_tile.into_iter().filter(|new| new.setting != Some("crop")) {
        let is_alike = |old: &Warning| {
            old.text == new.text || (old.setting.is_some() && old.setting == new.setting)
        };
        if !list.iter().any(is_alike) {
            list.push(new);
        }
    }
}

/// Returns the rows of a part of a grid that is `width` samples wide.
fn rows_of(samples: &[f32], width: usize, part: Crop) -> impl Iterator<Item = &[f32]> {
    let rows = samples.chunks_exact(width).skip(part.row as usize).take(part.height as usize);
    rows.map(move |row| &row[part.column as usize..][..part.width as usize])
}

fn intersection(a: Crop, b: Crop) -> Option<Crop> {
    let column = a.column.max(b.column);
    let row = a.row.max(b.row);
    let width = (a.column + a.width).min(b.column + b.width).checked_sub(column)?;
    let height = (a.row + a.height).min(b.row + b.height).checked_sub(row)?;
    (width > 0 && height > 0).then_some(Crop { column, row, width, height })
}
