//! Terrain from a seed, by the methods of annex A in Leitão's thesis. Each method has its own file.
//!
//! A seed gives the same heights on every platform: the code uses only integers, the floating-point
//! operations that IEEE 754 defines exactly, and `libm`.

mod circles;
mod fault;
mod filter;
mod midpoint;
mod noise;
mod particles;
mod perlin;
mod random;

pub use noise::FractalNoise;

use crate::settings::{Settings, SynthesisMethod};
use random::SeededRandom;

/// The numbers of columns and rows, unless `samples` is set.
pub const DEFAULT_SIZE: [u32; 2] = [1025; 2];
/// The cell size, unless `cell` is set.
pub const DEFAULT_CELL_M: [f64; 2] = [30.0; 2];

/// Generates heights in metres, in rows from the north. `progress` receives the fraction done.
pub fn heights(
    method: SynthesisMethod,
    size: [u32; 2],
    cell_m: [f64; 2],
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    if let Some(noise) = FractalNoise::new(method, cell_m, settings) {
        let [columns, rows] = size.map(|side| (0..side).collect::<Vec<_>>());
        return noise.heights([&columns, &rows], progress);
    }

    let size = size.map(|side| side as usize);
    let random = &mut SeededRandom::new(settings.seed.into());
    let mut samples = match method {
        SynthesisMethod::Fault => fault::heights(size, settings, random, progress),
        SynthesisMethod::Circles => circles::heights(size, settings, random, progress),
        SynthesisMethod::Midpoint => midpoint::heights(size, settings, random, progress),
        _ => particles::heights(size, settings, random, progress),
    };
    let range = filter::range(&samples);
    filter::stretch(&mut samples, range, settings.relief);
    samples
}
