//! The horizon as it stands at each of many distances, so that objects can be tested against it
//! after the terrain has been. A box is hidden if it is under the horizon of all terrain that is
//! wholly nearer.

use super::projection::{HorizonProjection, ROUNDING_PX};
use crate::view::Aabb;
use wide::f32x4;

/// Each ring is 2^(1/8) times further than the last, from 4 m to 260 km.
const RINGS: usize = 128;
/// The upper bits of the first ring's depth.
const FIRST_RING_BITS: u32 = 4f32.to_bits() >> 20;

/// A horizon line for each ring of depth around the eye.
#[derive(Default)]
pub struct HorizonRings {
    /// The rings' lines, one after another from the nearest.
    lines: Vec<f32x4>,
    /// The number of vectors in one line.
    width: usize,
    /// The margin for the rasteriser's rounding, as a tangent.
    rounding: f32,
}

/// Returns the index of the ring at a depth. The bits of a positive float rise with it, and its
/// upper bits are nearly its logarithm.
#[inline]
fn ring(depth_m: f32) -> usize {
    (depth_m.to_bits() >> 20).saturating_sub(FIRST_RING_BITS) as usize
}

impl HorizonRings {
    /// Resets every ring to `line`, which must be flat.
    pub fn clear(&mut self, line: &[f32x4], tangent_per_px: f32) {
        self.width = line.len();
        self.rounding = 2.0 * ROUNDING_PX * tangent_per_px;
        self.lines.clear();
        self.lines.resize(RINGS * line.len(), line[0]);
    }

    /// Returns the line that is raised by terrain which ends at this depth, or `None` if that is
    /// beyond the last ring.
    #[inline]
    pub fn line(&mut self, furthest_m: f32) -> Option<&mut [f32x4]> {
        self.lines.chunks_exact_mut(self.width).nth(ring(furthest_m))
    }

    /// Raises each line to the maximum of itself and all nearer lines.
    pub fn accumulate(&mut self) {
        for index in self.width..self.lines.len() {
            self.lines[index] = self.lines[index].fast_max(self.lines[index - self.width]);
        }
    }

    /// Returns whether a box, given relative to the eye, is under the horizon of the terrain that
    /// is nearer than it.
    pub fn hides(&self, projection: &HorizonProjection, Aabb { min, max }: &Aabb) -> bool {
        let east = f32x4::from_array([min.x, max.x, max.x, min.x]);
        let south = f32x4::from_array([min.z, min.z, max.z, max.z]);
        let depth = east * projection.forward[0] + south * projection.forward[1];
        let Some(nearer) = ring(depth.fast_reduce_min().max(0.0)).min(RINGS).checked_sub(1) else {
            return false;
        };

        let x = (south * projection.forward[0] - east * projection.forward[1]) / depth;
        let top = f32x4::splat(max.y) / depth;
        let margin = self.rounding * ((x * x + top * top).fast_reduce_max() + 1.0);
        let [first, last] = [x.fast_reduce_min() - margin, x.fast_reduce_max() + margin]
            .map(|x| (x - projection.left) * projection.columns_per_unit);
        projection.is_under(
            &self.lines[nearer * self.width..][..self.width],
            first,
            last,
            top.fast_reduce_max() + margin,
        )
    }
}
