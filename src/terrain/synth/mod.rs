//! Terrain from a seed, by the methods of annex A in Leitão's thesis. One method a file.
//!
//! A seed gives the same heights on every platform: the code uses only integers, the floating-point
//! operations that IEEE 754 defines exactly, and `libm`.

mod circles;
mod fault;
mod midpoint;
mod noise;
mod particles;
mod perlin;

pub use noise::Noise;

use crate::settings::{Method, Settings};
use fastrand::Rng;

pub const USUAL_SIZE: [u32; 2] = [1025; 2];
pub const USUAL_CELL_M: [f64; 2] = [30.0; 2];

/// Told the share of the work that is done.
type Progress<'a> = &'a mut dyn FnMut(f32);

/// Heights in metres, in rows from the north.
pub fn heights(
    method: Method,
    size: [u32; 2],
    cell_m: [f64; 2],
    settings: &Settings,
    progress: Progress,
) -> Vec<f32> {
    if let Some(noise) = Noise::new(method, cell_m, settings) {
        let [columns, rows] = size.map(|side| (0..side).collect::<Vec<_>>());
        return noise.heights([&columns, &rows], progress);
    }
    let size = size.map(|side| side as usize);
    let random = &mut Random::new(settings.seed.into());
    let mut samples = match method {
        Method::Fault => fault::heights(size, settings, random, progress),
        Method::Circles => circles::heights(size, settings, random, progress),
        Method::Midpoint => midpoint::heights(size, settings, random, progress),
        _ => particles::heights(size, settings, random, progress),
    };
    let all = range(&samples);
    stretch(&mut samples, all, settings.relief);
    samples
}

fn range(samples: &[f32]) -> [f32; 2] {
    samples.iter().fold([f32::MAX, f32::MIN], |[least, most], &at| [least.min(at), most.max(at)])
}

/// Moves `least` to 0 and `most` to `relief_m`.
fn stretch(samples: &mut [f32], [least, most]: [f32; 2], relief_m: f64) {
    let scale = if most > least { relief_m as f32 / (most - least) } else { 0.0 };
    samples.iter_mut().for_each(|sample| *sample = (*sample - least) * scale);
}

/// Draws only whole 64-bit words from the generator, whose other draws may change between its
/// versions and with the width of `usize`.
struct Random(Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    fn bits(&mut self) -> u64 {
        self.0.u64(..)
    }

    /// From 0 up to 1.
    fn share(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// From -1 up to 1.
    fn signed(&mut self) -> f64 {
        2.0 * self.share() - 1.0
    }

    /// A place in the grid, in samples.
    fn place(&mut self, size: [usize; 2]) -> [f64; 2] {
        size.map(|side| self.share() * side as f64)
    }
}

/// Wears steps down with a one-pole filter run in all four directions. `keep`, below 1, is the
/// share of each sample that is carried on to the next.
fn erode(samples: &mut [f32], width: usize, keep: f32) {
    let carry = |from: f32, to: &mut f32| {
        *to += keep * (from - *to);
        *to
    };
    for row in samples.chunks_exact_mut(width) {
        let first = row[0];
        let last = row.iter_mut().fold(first, carry);
        row.iter_mut().rev().fold(last, carry);
    }
    let mut carried = samples[..width].to_vec();
    let mut carry_row = |row: &mut [f32]| {
        for (from, to) in carried.iter_mut().zip(row) {
            *from = carry(*from, to);
        }
    };
    samples.chunks_exact_mut(width).for_each(&mut carry_row);
    samples.chunks_exact_mut(width).rev().for_each(carry_row);
}
