//! Maps the samples of one grid to positions in another, for resampling.

use super::Georeference;
use super::projection::registry::is_equivalent;
use glam::{DVec2, UVec2};

/// A run of samples is interpolated if that is within this many samples of the other grid.
const TOLERANCE: f64 = 0.02;
/// No run is longer than this, so that a seam cannot hide between the points that are checked.
const MAX_RUN: usize = 64;

/// The map from the columns and rows of one grid to those of another.
#[derive(Clone, Copy)]
pub struct Warp<'a> {
    from: &'a Georeference,
    to: &'a Georeference,
    /// Whether the two have the same system, so that coordinates carry over as they are.
    pub is_direct: bool,
}

impl<'a> Warp<'a> {
    /// Returns the map between two grids, or `None` if their systems cannot be related.
    pub fn between(from: &'a Georeference, to: &'a Georeference) -> Option<Self> {
        let is_direct = match (&from.crs, &to.crs) {
            (Some(own), Some(other)) => own == other || is_equivalent(own, other),
            (own, other) => own == other,
        };
        let share_body = from.body().is_some() && from.body() == to.body();
        (is_direct || share_body).then_some(Self { from, to, is_direct })
    }

    /// Returns the map between two grids that are taken to be in the same system.
    pub fn direct(from: &'a Georeference, to: &'a Georeference) -> Self {
        Self { from, to, is_direct: true }
    }

    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }

    /// Returns where a column and row lie in the other grid, or NaN if they lie nowhere.
    pub fn at(&self, sample: DVec2) -> DVec2 {
        let local = (sample * DVec2::from(self.from.cell_m)).into();
        let there = if self.is_direct {
            Some(self.to.local_from_coordinates(self.from.coordinates(local)))
        } else {
            self.from.lonlat(local).and_then(|position| self.to.local(position))
        };
        there.map_or(DVec2::NAN, DVec2::from) / DVec2::from(self.to.cell_m)
    }

    /// Fills `out` with [`Self::at`] of evenly spaced points. As in GDAL's approximate transformer,
    /// most are interpolated, and a run is halved until its middle is right.
    pub fn along(&self, first: DVec2, step: DVec2, out: &mut [DVec2]) {
        let count = out.len() as f64;
        if (3..=MAX_RUN).contains(&out.len()) {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|at| self.at(first + at * count * step));
            let is_nowhere = start.is_nan() && middle.is_nan() && end.is_nan();
            if is_nowhere || start.midpoint(end).distance(middle) <= TOLERANCE {
                for (index, point) in out.iter_mut().enumerate() {
                    *point = start.lerp(end, index as f64 / count);
                }
                return;
            }
        }
        match out {
            [] => {}
            [point] => *point = self.at(first),
            _ => {
                let (left, right) = out.split_at_mut(out.len() / 2);
                self.along(first + left.len() as f64 * step, step, right);
                self.along(first, step, left);
            }
        }
    }

    /// Returns the least and the greatest column and row that the first grid's pixels cover in the
    /// other, or `None` if they lie nowhere in it.
    pub fn bounds(&self) -> Option<[DVec2; 2]> {
        const SIDE: u32 = 17;
        let size = DVec2::from(self.from.size.map(f64::from));
        let fraction =
            |index: u32| UVec2::new(index % SIDE, index / SIDE).as_dvec2() / f64::from(SIDE - 1);
        // An affine map has its extremes at the corners, but a pole may lie anywhere inside.
        let points = (0..SIDE * SIDE).map(|index| self.at(size * fraction(index) - 0.5));
        // On a grid that goes round the globe, all must be on the same turn as the middle.
        let middle = self.at(size / 2.0);
        let on_same_turn = |point: DVec2| match self.to.columns_per_turn() {
            Some(turn) if middle.is_finite() => {
                point + DVec2::X * turn * ((middle.x - point.x) / turn).round()
            }
            _ => point,
        };
        let found = points.filter(|point| point.is_finite()).map(|point| [on_same_turn(point); 2]);
        found.reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
    }
}
