//! Circles, or hills: each random circle raises or lowers the ground inside it by a bump shaped like
//! a cosine. The circles shrink as they go, and their heights with them, so that the first make the
//! massifs and the last the knolls.

use super::random::SeededRandom;
use crate::settings::Settings;
use libm::{cos, sqrt};

/// The size of the table of a bump's height by squared distance, which saves a root and a cosine.
const PROFILE_STEPS: usize = 1024;

/// Generates unscaled heights, in rows from the north.
pub fn heights(
    size: [usize; 2],
    settings: &Settings,
    random: &mut SeededRandom,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    let [width, height] = size;
    let profile: [f32; PROFILE_STEPS + 2] = std::array::from_fn(|step| {
        let distance = sqrt(step as f64 / PROFILE_STEPS as f64).min(1.0);
        (0.5 + 0.5 * cos(distance * std::f64::consts::PI)) as f32
    });

    let largest = settings.radius * width.max(height) as f64;
    let mut samples = vec![0.0; width * height];
    for index in 0..settings.circles {
        // Four times as many circles of half the radius cover as much ground: a fractal.
        let radius = (largest / sqrt(1.0 + f64::from(index) / 16.0)).max(1.5);
        let peak = (radius * random.signed()) as f32;
        // Centres lie beyond the edges too, or the edges would be calmer than the middle.
        let [x, y] = size.map(|side| random.fraction() * (side as f64 + radius) - radius / 2.0);

        let within = |centre: f64, reach: f64, side: usize| {
            ((centre - reach + 1.0) as usize).min(side)..((centre + reach + 1.0) as usize).min(side)
        };
        let steps_per_square = (PROFILE_STEPS as f64 / (radius * radius)) as f32;
        for row in within(y, radius, height) {
            let south = row as f64 - y;
            let columns = within(x, sqrt((radius * radius - south * south).max(0.0)), width);
            let mut east = (columns.start as f64 - x) as f32;
            let south = south as f32;
            for sample in &mut samples[row * width..][columns] {
                let at = (east * east + south * south) * steps_per_square;
                let step = (at as u32).min(PROFILE_STEPS as u32);
                let near = profile[step as usize];
                let far = profile[step as usize + 1];
                *sample += peak * (near + (far - near) * (at - step as f32));
                east += 1.0;
            }
        }
        progress(sqrt(f64::from(index) / f64::from(settings.circles)) as f32);
    }
    samples
}
