//! Noise synthesis: fractional Brownian motion and Musgrave's multifractals, over Perlin's noise
//! (Ebert, Musgrave, Peachey, Perlin and Worley, "Texturing and Modeling", 2002).
//!
//! A height depends only on its place in metres, never on the terrain's size, so a larger terrain
//! continues a smaller one to the east and south.

use super::Progress;
use crate::settings::{Method, Multifractal, Settings};
use fastnoise_lite::{FastNoiseLite, NoiseType};

/// Each octave is turned by the golden angle from the last, so that their lattices do not line up.
const TURN: f64 = 2.399963229728653;
/// Samples a side, and their distance in wavelengths, in the survey that finds the usual range.
const SURVEY: (usize, f64) = (96, 0.137);

struct Octave {
    noise: FastNoiseLite,
    /// From metres to the noise's own coordinates: the cosine and sine of its turn, by its frequency.
    turn: [f64; 2],
    amplitude: f32,
}

impl Octave {
    fn at(&self, x: f64, z: f64) -> f32 {
        let [cos, sin] = self.turn;
        // Perlin's noise is 0 on its lattice, which would pin the corner under every seed.
        self.noise
            .get_noise_2d((x * cos - z * sin + 0.37) as f32, (x * sin + z * cos + 0.61) as f32)
    }
}

struct Fractal {
    octaves: Vec<Octave>,
    /// `None` for plain fractional Brownian motion.
    kind: Option<Multifractal>,
}

impl Fractal {
    fn new(kind: Option<Multifractal>, cell_m: f64, settings: &Settings) -> Self {
        let ratio = |index: u32| libm::pow(settings.lacunarity, index.into());
        let octave = |index: u32| {
            let mut noise = FastNoiseLite::with_seed(
                settings.seed.wrapping_mul(7919).wrapping_add(index.wrapping_mul(0x9e37_79b9))
                    as i32,
            );
            noise.set_noise_type(Some(NoiseType::Perlin));
            noise.set_frequency(Some(1.0));
            let (sin, cos) = libm::sincos(TURN * f64::from(index + 1));
            let turn = [cos, sin].map(|part| part * ratio(index) / settings.wavelength);
            Octave { noise, turn, amplitude: libm::pow(ratio(index), -settings.hurst) as f32 }
        };
        let visible = |index: &u32| *index == 0 || settings.wavelength / ratio(*index) >= cell_m;
        Self { octaves: (0..settings.octaves).take_while(visible).map(octave).collect(), kind }
    }

    fn at(&self, x: f64, z: f64) -> f32 {
        let first = self.octaves[0].at(x, z);
        let finer = self.octaves[1..].iter().map(|octave| (octave.at(x, z), octave.amplitude));
        match self.kind {
            None => finer.fold(first, |sum, (noise, amplitude)| sum + noise * amplitude),
            // Each octave is scaled by the height so far: lowlands stay smooth.
            Some(Multifractal::Hetero) => {
                const OFFSET: f32 = 0.8;
                finer.fold(first + OFFSET, |sum, (noise, amplitude)| {
                    sum + (noise + OFFSET) * amplitude * sum
                })
            }
            // Each is weighted by those before it, so valleys are smooth at any height.
            Some(Multifractal::Hybrid) => weighted(first, finer, 1.5, |noise| noise + 0.7),
            // The same, with the noise folded at 0 into crests.
            Some(Multifractal::Ridged) => {
                weighted(first, finer, 2.0, |noise| (1.0 - noise.abs()) * (1.0 - noise.abs()))
            }
        }
    }
}

/// The thesis's listings let the amplitude into the weight, which then dies within three octaves
/// and leaves no fine detail. Here, as in Musgrave's ridged fractal, the weight is the bare signal.
fn weighted(
    first: f32,
    finer: impl Iterator<Item = (f32, f32)>,
    gain: f32,
    shape: impl Fn(f32) -> f32,
) -> f32 {
    let mut signal = shape(first);
    finer.fold(signal, |sum, (noise, amplitude)| {
        signal = shape(noise) * (signal * gain).clamp(0.0, 1.0);
        sum + signal * amplitude
    })
}

pub fn heights(
    method: Method,
    size: [usize; 2],
    cell_m: [f64; 2],
    settings: &Settings,
    progress: Progress,
) -> Vec<f32> {
    let kind = (method == Method::Multifractal).then_some(settings.multifractal);
    let fractal = Fractal::new(kind, cell_m[0].min(cell_m[1]), settings);

    // The terrain's own range would depend on its size, so a fixed survey sets the scale.
    let (side, spacing) = SURVEY;
    let place = |index: usize| index as f64 * spacing * settings.wavelength;
    let survey = (0..side * side).map(|index| fractal.at(place(index % side), place(index / side)));
    let (least, most) =
        survey.fold((f32::MAX, f32::MIN), |(least, most), at| (least.min(at), most.max(at)));
    let scale = settings.relief as f32 / (most - least);

    let mut samples = Vec::with_capacity(size[0] * size[1]);
    for row in 0..size[1] {
        let height = |column| {
            (fractal.at(column as f64 * cell_m[0], row as f64 * cell_m[1]) - least) * scale
        };
        samples.extend((0..size[0]).map(height));
        progress(row as f32 / size[1] as f32);
    }
    samples
}
