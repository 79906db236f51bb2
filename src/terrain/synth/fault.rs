//! Fault formation (Krten, 1994; Shankel, 2000): each fault is a random line, with the ground raised
//! on one side and lowered on the other, by less and less.
//!
//! A fault changes a row at one column only, so it is recorded there as a step, and a running sum
//! gives the heights. That takes faults x rows, not faults x samples.

use super::filter::erode;
use super::random::SeededRandom;
use crate::settings::Settings;

/// The last fault's throw, as a fraction of the first's.
const LAST_THROW: f64 = 0.1;

/// A straight line across the terrain, along which the ground is displaced.
struct FaultLine {
    /// A point on the line, as a column and a row.
    through: [f64; 2],
    /// The number of columns that the line moves east in each row.
    slant: f64,
    /// The height that the fault adds to its east side and takes from its west side.
    throw: f64,
}

/// Generates unscaled heights, in rows from the north.
pub fn heights(
    size: [usize; 2],
    settings: &Settings,
    random: &mut SeededRandom,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    let [width, height] = size;
    let fault = |index| FaultLine {
        through: random.position(size),
        slant: libm::tan(random.signed() * std::f64::consts::FRAC_PI_2),
        throw: (1.0 - (1.0 - LAST_THROW) * f64::from(index) / f64::from(settings.faults))
            .copysign(random.signed()),
    };
    let faults: Vec<_> = (0..settings.faults).map(fault).collect();
    let west: f64 = faults.iter().map(|fault| -fault.throw).sum();

    let mut samples = Vec::with_capacity(width * height);
    let mut steps = vec![0.0; width + 1];
    for row in 0..height {
        steps.fill(0.0);
        for FaultLine { through: [x, y], slant, throw } in &faults {
            let column = x + (row as f64 - y) * slant;
            steps[(column as usize).min(width)] += 2.0 * throw;
        }
        samples.extend(steps[..width].iter().scan(west, |level, step| {
            *level += step;
            Some(*level as f32)
        }));
        progress(row as f32 / height as f32);
    }
    erode(&mut samples, width, settings.erosion as f32);
    samples
}
