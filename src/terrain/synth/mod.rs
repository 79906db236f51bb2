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

pub use noise::Noise;

use crate::settings::{Method, Settings};
use random::SeededRandom;

/// The numbers of columns and rows, unless `samples` is set.
pub const USUAL_SIZE: [u32; 2] = [1025; 2];
/// The cell size, unless `cell` is set.
pub const USUAL_CELL_M: [f64; 2] = [30.0; 2];

/// Generates heights in metres, in rows from the north. `progress` receives the fraction done.
pub fn heights(
    method: Method,
    size: [u32; 2],
    cell_m: [f64; 2],
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    if let Some(noise) = Noise::new(method, cell_m, settings) {
        let [columns, rows] = size.map(|side| (0..side).collect::<Vec<_>>());
        return noise.heights([&columns, &rows], progress);
    }

    let size = size.map(|side| side as usize);
    let random = &mut SeededRandom::new(settings.seed.into());
    let mut samples = match method {
        Method::Fault => fault::heights(size, settings, random, progress),
        Method::Circles => circles::heights(size, settings, random, progress),
        Method::Midpoint => midpoint::heights(size, settings, random, progress),
        _ => particles::heights(size, settings, random, progress),
    };
    let range = filter::range(&samples);
    filter::stretch(&mut samples, range, settings.relief);
    samples
}
