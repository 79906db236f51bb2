//! Noise synthesis: fractional Brownian motion and Musgrave's multifractals (Ebert, Musgrave,
//! Peachey, Perlin and Worley, "Texturing and Modeling", 2002).
//!
//! A height depends only on its place in metres, never on the terrain's size, so a larger terrain
//! continues a smaller one to the east and south.

use super::perlin::Perlin;
use super::{Progress, range};
use crate::settings::{Method, Multifractal, Settings};

/// Samples a side, and their distance in wavelengths, in the survey that finds the usual range.
const SURVEY: (usize, f64) = (96, 0.137);

struct Fractal<'a> {
    /// `None` for plain fractional Brownian motion.
    kind: Option<Multifractal>,
    octaves: u32,
    settings: &'a Settings,
}

impl Fractal<'_> {
    fn grid(&self, [width, height]: [usize; 2], cell_m: [f64; 2], progress: Progress) -> Vec<f32> {
        let Settings { seed, lacunarity, wavelength, hurst, .. } = *self.settings;
        let octave = |index: u32| {
            let frequency = libm::pow(lacunarity, index.into());
            let step = cell_m.map(|side| side * frequency / wavelength);
            let perlin = Perlin::new(u64::from(seed) << 8 | u64::from(index), width, step);
            (perlin, libm::pow(frequency, -hurst) as f32)
        };
        let mut octaves: Vec<_> = (0..self.octaves).map(octave).collect();
        let mut samples = vec![0.0; width * height];
        let (mut noise, mut weights) = (vec![0.0; width], vec![0.0; width]);
        for (row, sums) in samples.chunks_exact_mut(width).enumerate() {
            weights.fill(1.0);
            for (perlin, amplitude) in &mut octaves {
                perlin.fill_row(row, &mut noise);
                self.add(sums, &mut weights, &noise, *amplitude);
            }
            progress(row as f32 / height as f32);
        }
        samples
    }

    /// Adds an octave under the weights that the coarser ones left, and leaves those of the next.
    ///
    /// The thesis's hybrid and ridged listings let the amplitude into the weight, which then dies
    /// in a few octaves and leaves no fine detail. As in Musgrave's ridged fractal, it is kept out.
    fn add(&self, sums: &mut [f32], weights: &mut [f32], noise: &[f32], amplitude: f32) {
        let samples = sums.iter_mut().zip(weights).zip(noise);
        match self.kind {
            None => samples.for_each(|((sum, _), noise)| *sum += noise * amplitude),
            // The weight is the height so far, so lowlands stay smooth.
            Some(Multifractal::Hetero) => samples.for_each(|((sum, weight), noise)| {
                *sum += (noise + 0.8) * *weight * amplitude;
                *weight = *sum;
            }),
            // The weight follows the last octave, so valleys are smooth at any height.
            Some(Multifractal::Hybrid) => samples.for_each(|((sum, weight), noise)| {
                let signal = (noise + 0.7) * *weight;
                *sum += signal * amplitude;
                *weight = (1.5 * signal).clamp(0.0, 1.0);
            }),
            // The same, with the noise folded at 0 into crests.
            Some(Multifractal::Ridged) => samples.for_each(|((sum, weight), noise)| {
                let signal = (1.0 - noise.abs()) * (1.0 - noise.abs()) * *weight;
                *sum += signal * amplitude;
                *weight = (2.0 * signal).clamp(0.0, 1.0);
            }),
        }
    }
}

pub fn heights(
    method: Method,
    size: [usize; 2],
    cell_m: [f64; 2],
    settings: &Settings,
    progress: Progress,
) -> Vec<f32> {
    let finest_m = cell_m[0].min(cell_m[1]);
    let shows = |index: &u32| {
        settings.wavelength / libm::pow(settings.lacunarity, (*index).into()) >= finest_m
    };
    let fractal = Fractal {
        kind: (method == Method::Multifractal).then_some(settings.multifractal),
        octaves: (1..settings.octaves).take_while(shows).count() as u32 + 1,
        settings,
    };
    // The terrain's own range would depend on its size, so a fixed survey sets the scale.
    let (side, spacing) = SURVEY;
    let usual = range(&fractal.grid([side; 2], [spacing * settings.wavelength; 2], &mut |_| ()));
    let mut samples = fractal.grid(size, cell_m, progress);
    super::stretch(&mut samples, usual, settings.relief);
    samples
}
