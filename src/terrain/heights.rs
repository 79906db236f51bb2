//! A grid of heights that is entirely in memory.

mod terraces;
mod voids;

use super::Extent;

/// The reason why a grid of samples cannot be a terrain.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum HeightsError {
    #[error("a terrain needs at least 2x2 samples to have a surface, and this one has {0}x{1}")]
    TooSmall(usize, usize),
    #[error("{width}x{height} samples were promised and {found} given")]
    WrongCount { width: usize, height: usize, found: usize },
    #[error("every sample is missing, so there is no surface")]
    AllVoid,
}

/// A heightmap of finite heights in metres, in rows from north to south, each from west to east.
#[derive(Debug, Clone, PartialEq)]
pub struct Heights {
    size: [u32; 2],
    cell_m: [f64; 2],
    samples: Vec<f32>,
    /// A bit for each sample that was missing, laid out as [`Self::voids`] describes.
    voids: Vec<u32>,
}

impl Heights {
    /// Wraps finite samples. `size` is the numbers of columns and rows, and `cell_m` is their
    /// spacing east-west and north-south.
    pub fn new(size: [u32; 2], cell_m: [f64; 2], samples: Vec<f32>) -> Result<Self, HeightsError> {
        let [width, height] = size.map(|side| side as usize);
        if width < 2 || height < 2 {
            return Err(HeightsError::TooSmall(width, height));
        }
        if width.checked_mul(height) != Some(samples.len()) {
            return Err(HeightsError::WrongCount { width, height, found: samples.len() });
        }
        Ok(Self { size, cell_m, samples, voids: Vec::new() })
    }

    /// Like [`Self::new`], for samples that are NaN where missing. Those are flagged, and filled
    /// with a smooth surface that meets the ground around them.
    pub fn with_voids(
        size: [u32; 2],
        cell_m: [f64; 2],
        samples: Vec<f32>,
    ) -> Result<Self, HeightsError> {
        let mut heights = Self::new(size, cell_m, samples)?;
        if heights.samples.iter().all(|sample| sample.is_nan()) {
            return Err(HeightsError::AllVoid);
        }
        heights.voids = voids::fill(&mut heights.samples, size[0] as usize);
        Ok(heights)
    }

    /// Wraps samples whose voids are already filled, and flagged as [`Self::voids`] describes.
    pub(super) fn from_parts(
        size: [u32; 2],
        cell_m: [f64; 2],
        samples: Vec<f32>,
        voids: Vec<u32>,
    ) -> Option<Self> {
        Some(Self { voids, ..Self::new(size, cell_m, samples).ok()? })
    }

    /// Turns the steps of coarsely stored heights into slopes. No sample moves by more than half
    /// a step, so the result would be stored as the same numbers.
    pub fn smooth_terraces(&mut self) {
        let step_m = self.quantisation_step_m();
        terraces::smooth(&mut self.samples, self.size[0] as usize, step_m);
    }

    /// Returns the smallest non-zero difference between neighbours that are not voids, or 0 on
    /// level ground.
    fn quantisation_step_m(&self) -> f32 {
        let mut min_step = f32::INFINITY;
        let [columns, rows] = self.size;
        for row in 0..rows {
            for column in 0..columns {
                let west = [column.saturating_sub(1), row];
                let north = [column, row.saturating_sub(1)];
                for [x, y] in [west, north] {
                    let step = (self.at(column, row) - self.at(x, y)).abs();
                    let both_known = || !self.is_void(column, row) && !self.is_void(x, y);
                    if step > 0.0 && step < min_step && both_known() {
                        min_step = step;
                    }
                }
            }
        }
        if min_step.is_finite() { min_step } else { 0.0 }
    }

    /// Returns whether a sample was missing in the source data.
    #[inline]
    pub fn is_void(&self, column: u32, row: u32) -> bool {
        let word = row as usize * self.size[0].div_ceil(32) as usize + column as usize / 32;
        self.voids.get(word).is_some_and(|bits| bits >> (column % 32) & 1 == 1)
    }

    /// Returns the numbers of columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Returns the last column and the last row, which are also the numbers of cells.
    pub fn last(&self) -> [u32; 2] {
        self.size.map(|side| side - 1)
    }

    /// Returns the spacing of columns and of rows.
    pub fn cell_m(&self) -> [f64; 2] {
        self.cell_m
    }

    pub fn extent(&self) -> Extent {
        Extent { last: self.last(), cell_m: self.cell_m }
    }

    pub fn samples(&self) -> &[f32] {
        &self.samples
    }

    /// Returns a bit mask of the samples that were missing and hold a filled-in height: bit
    /// `column % 32` of word `column / 32`, each row starting a new word. It is empty if none was
    /// missing.
    pub fn voids(&self) -> &[u32] {
        &self.voids
    }

    /// Returns a row of samples. Rows past the south edge repeat the last.
    #[inline]
    pub fn row(&self, row: u32) -> &[f32] {
        let width = self.size[0] as usize;
        &self.samples[row.min(self.size[1] - 1) as usize * width..][..width]
    }

    /// Returns one sample. Those past the east and south edges repeat the nearest.
    #[inline]
    pub fn at(&self, column: u32, row: u32) -> f32 {
        self.row(row)[column.min(self.size[0] - 1) as usize]
    }

    /// Returns the bilinear height at a position in metres, clamped to the terrain.
    pub fn ground_m(&self, x: f64, z: f64) -> f64 {
        let u = (x / self.cell_m[0]).clamp(0.0, self.last()[0].into());
        let v = (z / self.cell_m[1]).clamp(0.0, self.last()[1].into());
        let along = |row| {
            let [west, east] = [0, 1].map(|step| f64::from(self.at(u as u32 + step, row)));
            west + (east - west) * u.fract()
        };
        let [north, south] = [v as u32, v as u32 + 1].map(along);
        north + (south - north) * v.fract()
    }
}
