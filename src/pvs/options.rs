//! The options of a bake: how many view cells it has, and how its queries are run.

use super::baked::PvsError;
use super::cells::{BakeTolerance, MAX_LAYERS};
use super::query::Savings;
use super::shaft::ShaftVolume;

/// The layout of a bake's view cells and the way its queries are run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BakeOptions {
    /// The number of view cells along the longer side, which for a terrain is an upper limit. The
    /// default is 16 for a terrain and 12 for a polygon scene.
    pub cells: Option<u32>,
    /// The number of view cells above one another. The default is 4 for a terrain and 1 for a
    /// polygon scene.
    pub layers: Option<u32>,
    /// How far up the cells reach, from a terrain's ground (100 m by default) or from a polygon
    /// scene's lowest point.
    pub height_m: Option<f64>,
    /// How far the drawn terrain may be from the true surface. See [`Tolerance`].
    pub deviation_per_m: f64,
    /// The optimisations that the queries use.
    pub savings: Savings,
    /// The bounding volume in which a polygon scene's occluders are looked for.
    pub volume: ShaftVolume,
}

impl Default for BakeOptions {
    fn default() -> Self {
        Self {
            cells: None,
            layers: None,
            height_m: None,
            // This is two pixels at a field of view of 60°, in an image 560 pixels high.
            deviation_per_m: 0.0042,
            savings: Savings::DEFAULT,
            volume: ShaftVolume::OrientedBox,
        }
    }
}

impl BakeOptions {
    /// Returns an error that names the first option that is out of range.
    pub fn check(&self) -> Result<(), PvsError> {
        let problem = if self.cells.is_some_and(|cells| !(1..=64).contains(&cells)) {
            "cells must be from 1 to 64"
        } else if self.layers.is_some_and(|layers| !(1..=MAX_LAYERS).contains(&layers)) {
            "layers must be from 1 to 32"
        } else if self.height_m.is_some_and(|height_m| !(0.1..=1e5).contains(&height_m)) {
            "height must be from 0.1 to 100000 metres"
        } else if !(0.0..=BakeTolerance::MAX).contains(&self.deviation_per_m) {
            "deviation must be from 0 to 0.1"
        } else {
            return Ok(());
        };
        Err(PvsError::Unbakeable(problem))
    }
}
