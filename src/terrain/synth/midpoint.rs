//! Midpoint displacement in its diamond-square form (Fournier, Fussell and Carpenter, 1982).
//!
//! Each round doubles a grid: the centre of every square, and then the middle of every edge, is the
//! mean of its neighbours plus a random amount, which shrinks by 2^-hurst a round. A round keeps
//! only the part that the final size needs, so the size need not be 2^n + 1.

use super::random::SeededRandom;
use crate::settings::Settings;

/// Generates unscaled heights, in rows from the north.
pub fn heights(
    size: [usize; 2],
    settings: &Settings,
    random: &mut SeededRandom,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    // Starting from 4 squares a side gives several mountains, where 1 would give one slope.
    let rounds = (size[0].max(size[1]) - 1).next_power_of_two().ilog2().saturating_sub(2);
    let size_before = |rounds_left: u32| size.map(|side| (side - 1).div_ceil(1 << rounds_left) + 1);
    let mut coarse_size = size_before(rounds);
    let mut samples: Vec<_> =
        (0..coarse_size[0] * coarse_size[1]).map(|_| random.signed() as f32).collect();

    let shrink = libm::exp2(-settings.hurst / 2.0);
    let mut amplitude = 1.0;
    for rounds_left in (0..rounds).rev() {
        let [width, height] = size_before(rounds_left);
        let mut fine = vec![0.0; width * height];
        for (row, coarse) in fine.chunks_mut(2 * width).zip(samples.chunks_exact(coarse_size[0])) {
            for (fine, coarse) in row[..width].iter_mut().step_by(2).zip(coarse) {
                *fine = *coarse;
            }
        }

        // The two steps each shrink the grid by the root of 2, so each takes half of the shrinking.
        amplitude *= shrink;
        for row in (1..height).step_by(2) {
            for column in (1..width).step_by(2) {
                let corners = &samples[row / 2 * coarse_size[0] + column / 2..];
                let sum =
                    corners[0] + corners[1] + corners[coarse_size[0]] + corners[coarse_size[0] + 1];
                fine[row * width + column] = sum / 4.0 + (amplitude * random.signed()) as f32;
            }
        }

        amplitude *= shrink;
        for row in 0..height {
            // Beyond an edge lies the mirror image of what is inside.
            let beside = |at: usize, side: usize| {
                [at.abs_diff(1), if at + 1 < side { at + 1 } else { at - 1 }]
            };
            let [north, south] = beside(row, height);
            for column in (1 - row % 2..width).step_by(2) {
                let [west, east] = beside(column, width);
                let across = fine[row * width + west] + fine[row * width + east];
                let along = fine[north * width + column] + fine[south * width + column];
                fine[row * width + column] =
                    (across + along) / 4.0 + (amplitude * random.signed()) as f32;
            }
        }

        samples = fine;
        coarse_size = [width, height];
        progress(samples.len() as f32 / (size[0] * size[1]) as f32);
    }
    samples
}
