//! Fits the inputs into the one grid that the packed file will have.

use super::error::PackError;
use crate::formats::{GeoReference, GeoTransform};
use crate::settings::MAX_SAMPLES_PER_SIDE;
use glam::{DMat2, DVec2, UVec2};

/// How far an input's samples may lie from those of the first input's grid, in cells.
const MAX_OFF_GRID_CELLS: f64 = 0.05;

/// The size and position of one input.
#[derive(Clone)]
pub struct InputFootprint {
    /// The input's name, for error messages.
    pub name: String,
    /// The number of columns and rows.
    pub size: [u32; 2],
    pub georeference: GeoReference,
}

/// The smallest grid that covers all the inputs.
pub struct MergedGrid {
    /// The number of columns and rows.
    pub size: [u32; 2],
    pub georeference: GeoReference,
    /// The column and row at which each input starts.
    pub corners: Vec<[u32; 2]>,
}

impl MergedGrid {
    /// Extends the first input's grid to cover the others. Fails if their samples do not lie on it.
    pub fn around(inputs: &[InputFootprint]) -> Result<Self, PackError> {
        let first_name = &inputs[0].name;
        let GeoReference { transform, units } = inputs[0].georeference;
        let from_world =
            DMat2::from_cols(transform.column_step.into(), transform.row_step.into()).inverse();
        let to_grid = |position: [f64; 2]| {
            from_world * (DVec2::from(position) - DVec2::from(transform.origin))
        };

        let mut corners = Vec::new();
        let mut min = DVec2::MAX;
        let mut max = DVec2::MIN;
        for InputFootprint { name, size, georeference } in inputs {
            let last = UVec2::from(*size).as_dvec2() - 1.0;
            let start = to_grid(georeference.transform.origin);
            let end = to_grid(georeference.transform.at(last.x, last.y));
            let corner = start.round();
            let cause = if georeference.units != units {
                "its coordinates are in other units"
            } else if !(end - start).abs_diff_eq(last, MAX_OFF_GRID_CELLS) {
                "its cells are of another size"
            } else if !start.abs_diff_eq(corner, MAX_OFF_GRID_CELLS) {
                "its samples fall between the other's"
            } else if corners.contains(&corner) {
                "it starts where another does, as files do that do not say where they are"
            } else {
                corners.push(corner);
                min = min.min(corner);
                max = max.max(corner + last);
                continue;
            };
            return Err(PackError::Misfit(format!(
                "{name} is no tile of the same terrain as {first_name}: {cause}"
            )));
        }

        let size = max - min + 1.0;
        if size.max_element() > MAX_SAMPLES_PER_SIDE.into() || size.min_element() < 2.0 {
            return Err(PackError::Misfit(format!(
                "the terrain would be {}x{} samples, and may have from 2 to {MAX_SAMPLES_PER_SIDE} a side",
                size.x, size.y
            )));
        }
        let first = transform.at(min.x, min.y);
        Ok(Self {
            size: size.as_uvec2().into(),
            georeference: GeoReference {
                transform: GeoTransform { origin: first, ..transform },
                units,
            },
            corners: corners.into_iter().map(|corner| (corner - min).as_uvec2().into()).collect(),
        })
    }
}
