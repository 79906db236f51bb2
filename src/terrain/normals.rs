//! The normal map: a Sobel gradient at every sample, in two bytes.
//!
//! The bytes are the east and south parts of the unit vector along `(gain·gradient, 1)`. The gain
//! brings the terrain's usual slopes to the middle of that range, so plains and cliffs both use
//! all eight bits. The shader divides it out, and applies exaggeration and `normal_strength`.

use super::{Heights, ResidentHeightfield};
use wide::{f32x4, i32x4};

/// The byte that encodes no slope.
pub const ZERO: f32 = 128.0;
/// The distance from [`ZERO`] to the byte that encodes a vertical slope.
pub const SCALE: f32 = 127.0;

/// An encoder that computes the normal map of a heightfield one row at a time.
pub struct NormalEncoder<'a> {
    heights: &'a Heights,
    /// The factor by which gradients are multiplied before they are encoded.
    pub gain: f32,
    /// For each column of the current row, the 1-2-1 weighted sum of its three samples. There is
    /// one column of padding on each side.
    sums: Vec<f32>,
    /// For each column, likewise padded, the south sample minus the north one.
    differences: Vec<f32>,
}

impl<'a> NormalEncoder<'a> {
    /// Creates an encoder whose gain suits the heightfield's mean slope.
    pub fn new(ResidentHeightfield { heights, quadtree, .. }: &'a ResidentHeightfield) -> Self {
        let slope = quadtree.mean_slope(heights.cell_m());
        Self::with_gain(heights, (0.5 / slope).clamp(1e-4, 1e3) as f32)
    }

    pub fn with_gain(heights: &'a Heights, gain: f32) -> Self {
        let padded = vec![0.0; (heights.size()[0] as usize).next_multiple_of(4) + 2];
        Self { heights, gain, sums: padded.clone(), differences: padded }
    }

    /// Replaces the contents of `texels` with one row of the map. East is in the low byte.
    pub fn row(&mut self, row: u32, texels: &mut Vec<u16>) {
        let heights = self.heights;
        let row = row.min(heights.last()[1]);
        let north = row.saturating_sub(1);
        let south = (row + 1).min(heights.last()[1]);

        let columns = heights.row(north).iter().zip(heights.row(row)).zip(heights.row(south));
        let sums = &mut self.sums;
        let differences = &mut self.differences;
        for ((sum, difference), ((north, middle), south)) in
            sums[1..].iter_mut().zip(&mut differences[1..]).zip(columns)
        {
            *sum = north + 2.0 * middle + south;
            *difference = south - north;
        }

        // The slope carries on past the west and east edges.
        let width = heights.size()[0] as usize;
        sums[0] = 2.0 * sums[1] - sums[2];
        sums[width + 1] = 2.0 * sums[width] - sums[width - 1];
        differences[0] = differences[1];
        differences[width + 1] = differences[width];

        let [east_m, south_m] = heights.cell_m().map(|cell| cell as f32);
        let per_east = self.gain / (8.0 * east_m);
        let per_south = self.gain / (4.0 * (south - north) as f32 * south_m);
        texels.resize(width.next_multiple_of(4), 0);
        let inputs = sums.windows(6).step_by(4).zip(differences.windows(6).step_by(4));
        for (out, (sums, differences)) in texels.as_chunks_mut::<4>().0.iter_mut().zip(inputs) {
            let from = |six: &[f32], at: usize| {
                f32x4::from_array(std::array::from_fn(|lane| six[at + lane]))
            };
            let east = (from(sums, 2) - from(sums, 0)) * per_east;
            let south = (from(differences, 0) + from(differences, 1) * 2.0 + from(differences, 2))
                * per_south;
            let scale = f32x4::splat(SCALE) / (east * east + south * south + 1.0).sqrt();
            // Adding 2^23 leaves the nearest whole number in a float's low bits.
            let byte =
                |part: f32x4| bytemuck::cast::<_, i32x4>(part * scale + (8_388_608.0 + ZERO));
            let both: i32x4 = byte(east) | byte(south) << 8;
            *out = both.to_array().map(|texel| texel as u16);
        }
        texels.truncate(width);
    }
}
