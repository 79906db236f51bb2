//! Noise synthesis: fractional Brownian motion and Musgrave's multifractals (Ebert, Musgrave,
//! Peachey, Perlin and Worley, "Texturing and Modeling", 2002).
//!
//! A height depends only on its position in metres, never on the terrain's size, so a larger terrain
//! continues a smaller one to the east and south.

use super::filter::{range, stretch};
use super::perlin::Perlin;
use crate::settings::{MultifractalKind, Settings, SynthesisMethod};

/// The number of samples along each side of the survey that finds the noise's typical range.
const SURVEY_SIDE: u32 = 96;
/// The distance between the survey's samples, in wavelengths.
const SURVEY_SPACING: f64 = 0.137;

/// An unbounded fractal terrain that can be sampled anywhere.
pub struct FractalNoise {
    fractal: Fractal,
    cell_m: [f64; 2],
    /// The sums of octaves that map to heights of 0 and of `relief`.
    typical_range: [f32; 2],
}

/// The parameters of a sum of noise octaves.
struct Fractal {
    /// The kind of multifractal, or `None` for plain fractional Brownian motion.
    kind: Option<MultifractalKind>,
    /// The number of octaves, without those that are finer than a cell.
    octaves: u32,
    settings: Settings,
}

impl Fractal {
    /// Returns the unscaled sum of the octaves where the columns and rows cross.
    fn grid(
        &self,
        [columns, rows]: [&[u32]; 2],
        cell_m: [f64; 2],
        progress: &mut dyn FnMut(f32),
    ) -> Vec<f32> {
        let Settings { seed, lacunarity, wavelength, hurst, .. } = self.settings;
        let width = columns.len();
        let height = rows.len();
        let octave = |index: u32| {
            let frequency = libm::pow(lacunarity, index.into());
            let step = cell_m.map(|side| side * frequency / wavelength);
            let perlin = Perlin::new(u64::from(seed) << 8 | u64::from(index), columns, step);
            (perlin, libm::pow(frequency, -hurst) as f32)
        };
        let mut octaves: Vec<_> = (0..self.octaves).map(octave).collect();

        let mut samples = vec![0.0; width * height];
        let mut noise = vec![0.0; width];
        let mut weights = vec![0.0; width];
        for (row, sums) in samples.chunks_exact_mut(width).enumerate() {
            weights.fill(1.0);
            for (perlin, amplitude) in &mut octaves {
                perlin.fill_row(rows[row], &mut noise);
                self.add(sums, &mut weights, &noise, *amplitude);
            }
            progress(row as f32 / height as f32);
        }
        samples
    }

    /// Adds an octave to `sums`, scaled by the `weights` from the coarser octaves, and updates the
    /// weights for the next.
    ///
    /// The thesis's hybrid and ridged listings let the amplitude into the weight, which then dies
    /// in a few octaves and leaves no fine detail. As in Musgrave's ridged fractal, it is kept out.
    fn add(&self, sums: &mut [f32], weights: &mut [f32], noise: &[f32], amplitude: f32) {
        let samples = sums.iter_mut().zip(weights).zip(noise);
        match self.kind {
            None => samples.for_each(|((sum, _), noise)| *sum += noise * amplitude),
            // The weight is the height so far, so lowlands stay smooth.
            Some(MultifractalKind::Hetero) => samples.for_each(|((sum, weight), noise)| {
                *sum += (noise + 0.8) * *weight * amplitude;
                *weight = *sum;
            }),
            // The weight follows the last octave, so valleys are smooth at any height.
            Some(MultifractalKind::Hybrid) => samples.for_each(|((sum, weight), noise)| {
                let signal = (noise + 0.7) * *weight;
                *sum += signal * amplitude;
                *weight = (1.5 * signal).clamp(0.0, 1.0);
            }),
            // The same, with the noise folded at 0 into crests.
            Some(MultifractalKind::Ridged) => samples.for_each(|((sum, weight), noise)| {
                let signal = (1.0 - noise.abs()) * (1.0 - noise.abs()) * *weight;
                *sum += signal * amplitude;
                *weight = (2.0 * signal).clamp(0.0, 1.0);
            }),
        }
    }
}

impl FractalNoise {
    /// Returns `None` if `method` is not based on noise.
    pub fn new(method: SynthesisMethod, cell_m: [f64; 2], settings: &Settings) -> Option<Self> {
        let kind = match method {
            SynthesisMethod::Fbm => None,
            SynthesisMethod::Multifractal => Some(settings.multifractal),
            _ => return None,
        };
        let finest_m = cell_m[0].min(cell_m[1]);
        let is_resolved = |index: &u32| {
            settings.wavelength / libm::pow(settings.lacunarity, (*index).into()) >= finest_m
        };
        let octaves = (1..settings.octaves).take_while(is_resolved).count() as u32 + 1;
        let fractal = Fractal { kind, octaves, settings: settings.clone() };

        // The terrain's own range would depend on its size, so a fixed survey sets the scale.
        let lines: Vec<u32> = (0..SURVEY_SIDE).collect();
        let typical_range = range(&fractal.grid(
            [&lines; 2],
            [SURVEY_SPACING * settings.wavelength; 2],
            &mut |_| (),
        ));
        Some(Self { fractal, cell_m, typical_range })
    }

    /// Returns the heights in metres where the columns and rows in `lines` cross. Neither list may
    /// decrease.
    pub fn heights(&self, lines: [&[u32]; 2], progress: &mut dyn FnMut(f32)) -> Vec<f32> {
        let mut samples = self.fractal.grid(lines, self.cell_m, progress);
        stretch(&mut samples, self.typical_range, self.fractal.settings.relief);
        samples
    }
}
