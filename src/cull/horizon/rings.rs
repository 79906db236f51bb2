//! The horizon as it stands at each of many distances, so that objects can be tested against it once
//! the terrain has been. A box is hidden if it is under the line of all that is wholly nearer.

use super::{Lens, ROUNDING_PX};
use crate::view::Aabb;
use wide::f32x4;

/// Each ring is 2^(1/8) times further than the last, from 4 m to 260 km.
const RINGS: usize = 128;
const FIRST: u32 = 4f32.to_bits() >> 20;

#[derive(Default)]
pub struct Rings {
    lines: Vec<f32x4>,
    width: usize,
    rounding: f32,
}

/// The bits of a positive number rise with it, and its upper ones are nearly its logarithm.
#[inline]
fn ring(depth_m: f32) -> usize {
    (depth_m.to_bits() >> 20).saturating_sub(FIRST) as usize
}

impl Rings {
    pub fn clear(&mut self, line: &[f32x4], per_px: f32) {
        self.width = line.len();
        self.rounding = 2.0 * ROUNDING_PX * per_px;
        self.lines.clear();
        self.lines.resize(RINGS * line.len(), line[0]);
    }

    /// The line that ground which ends at this depth raises, unless it is too far.
    #[inline]
    pub fn line(&mut self, furthest_m: f32) -> Option<&mut [f32x4]> {
        self.lines.chunks_exact_mut(self.width).nth(ring(furthest_m))
    }

    /// Gives each line what the nearer ones have.
    pub fn accumulate(&mut self) {
        for at in self.width..self.lines.len() {
            self.lines[at] = self.lines[at].fast_max(self.lines[at - self.width]);
        }
    }

    pub fn hides(&self, lens: &Lens, Aabb { min, max }: &Aabb) -> bool {
        let east = f32x4::from_array([min.x, max.x, max.x, min.x]);
        let south = f32x4::from_array([min.z, min.z, max.z, max.z]);
        let depth = east * lens.forward[0] + south * lens.forward[1];
        let Some(nearer) = ring(depth.fast_reduce_min().max(0.0)).min(RINGS).checked_sub(1) else {
            return false;
        };
        let x = (south * lens.forward[0] - east * lens.forward[1]) / depth;
        let top = f32x4::splat(max.y) / depth;
        let margin = self.rounding * ((x * x + top * top).fast_reduce_max() + 1.0);
        let [first, last] = [x.fast_reduce_min() - margin, x.fast_reduce_max() + margin]
            .map(|x| (x - lens.left) * lens.columns_per_unit);
        lens.is_under(
            &self.lines[nearer * self.width..][..self.width],
            first,
            last,
            top.fast_reduce_max() + margin,
        )
    }
}
