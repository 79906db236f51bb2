//! Access to the samples that a patch is drawn from, in a resident or a streamed terrain.

use super::Heights;

/// A view of every `2^level`-th sample of part of a terrain, not filtered. It is addressed by the
/// full-resolution terrain's columns and rows.
#[derive(Clone, Copy)]
pub struct HeightMip<'a> {
    pub heights: &'a Heights,
    /// The terrain's column and row of the first sample in `heights`.
    pub origin: [u32; 2],
    pub level: u32,
}

impl HeightMip<'_> {
    /// Returns the height at a column and row. Those past the east and south edges repeat the
    /// nearest.
    #[inline]
    pub fn at(&self, [column, row]: [u32; 2]) -> f32 {
        let [west, north] = self.origin;
        self.heights.at((column - west) >> self.level, (row - north) >> self.level)
    }

    /// Returns the height of the higher of a cell's two triangulations, at a position in columns
    /// and rows.
    pub fn ceiling_m(&self, position: [f64; 2]) -> f32 {
        let step = f64::from(1u32 << self.level);
        let [u, v] =
            [0, 1].map(|axis| (position[axis] - f64::from(self.origin[axis])).max(0.0) / step);
        let corners = [[0, 0], [1, 0], [0, 1], [1, 1]];
        let [a, b, c, d] = corners.map(|[x, y]| self.heights.at(u as u32 + x, v as u32 + y));
        let [u, v] = [u.fract() as f32, v.fract() as f32];
        let twist = (d - c) - (b - a);
        a + u * (b - a) + v * (c - a) + (twist * u.min(v)).max(twist * (u + v - 1.0).max(0.0))
    }
}

/// A patch's own mip level and the next coarser one, which it morphs toward. Where a terrain's
/// overviews are resampled, the two differ even at the samples that they share.
#[derive(Clone, Copy)]
pub struct MipPair<'a> {
    pub own: HeightMip<'a>,
    pub coarser: HeightMip<'a>,
}
