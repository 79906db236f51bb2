//! Particle deposition (Shankel, 2000): particles fall from a wandering vent, and each rolls to a
//! lower neighbour until there is none. The heaps are volcanic islands and ranges.
//!
//! A particle rolls as far as its heap is wide, so the work grows faster than the grid. Particles
//! therefore fall on a grid of bounded size, which is interpolated to the terrain's.

use super::filter::erode;
use super::random::SeededRandom;
use crate::settings::Settings;

/// The longest side of the grid that the particles fall on.
const MAX_SIDE: usize = 513;
/// The offsets of the eight neighbours, in order around the compass.
const NEIGHBOURS: [[isize; 2]; 8] =
    [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];
/// How far a vent strays between two particles, in cells.
const WANDER: f64 = 0.8;
/// The strength of the filter that rounds off single particles.
const EROSION: f32 = 0.45;

/// Generates unscaled heights, in rows from the north.
pub fn heights(
    size: [usize; 2],
    settings: &Settings,
    random: &mut SeededRandom,
    progress: &mut dyn FnMut(f32),
) -> Vec<f32> {
    let longest = size[0].max(size[1]) - 1;
    let grid = size.map(|side| ((side - 1) * longest.min(MAX_SIDE - 1)).div_ceil(longest) + 1);
    // Fewer particles fall on a smaller grid, so that they lie as deep.
    let area_fraction = (grid[0] * grid[1]) as f64 / (MAX_SIDE * MAX_SIDE) as f64;
    let particles_per_vent = (1000.0 * f64::from(settings.particles) * area_fraction
        / f64::from(settings.vents)) as u32
        + 1;

    // A wall around the grid keeps the particles in.
    let stride = grid[0] + 2;
    let mut piles = vec![u32::MAX; stride * (grid[1] + 2)];
    for row in piles.chunks_exact_mut(stride).skip(1).take(grid[1]) {
        row[1..=grid[0]].fill(0);
    }
    let offsets = NEIGHBOURS.map(|[east, south]| east + south * stride as isize);

    for done in 0..settings.vents {
        let mut vent = random.position(grid);
        for _ in 0..particles_per_vent {
            vent = [0, 1].map(|axis| {
                (vent[axis] + WANDER * random.signed()).clamp(0.0, grid[axis] as f64 - 0.5)
            });
            let mut at = (vent[1] as usize + 1) * stride + vent[0] as usize + 1;
            loop {
                let first = random.bits() as usize % 8;
                let mut neighbours = (first..first + 8)
                    .map(|direction| at.wrapping_add_signed(offsets[direction % 8]));
                let Some(lower) = neighbours.find(|&next| piles[next] < piles[at]) else { break };
                at = lower;
            }
            piles[at] += 1;
        }
        progress(done as f32 / settings.vents as f32);
    }

    let inside = piles.chunks_exact(stride).skip(1).take(grid[1]).flat_map(|row| &row[1..=grid[0]]);
    let mut coarse: Vec<_> = inside.map(|&count| count as f32).collect();
    erode(&mut coarse, grid[0], EROSION);
    enlarge(&coarse, grid, size)
}

/// Interpolates with a quadratic B-spline, which leaves no creases along the coarse grid's lines.
fn enlarge(coarse: &[f32], from: [usize; 2], to: [usize; 2]) -> Vec<f32> {
    let [columns, rows] = [0, 1].map(|axis| {
        let taps = |index: usize| {
            let at = index as f64 * (from[axis] - 1) as f64 / (to[axis] - 1) as f64;
            let nearest = (at + 0.5) as usize;
            let offset = (at - nearest as f64) as f32;
            [
                (nearest.saturating_sub(1), 0.5 * (0.5 - offset) * (0.5 - offset)),
                (nearest, 0.75 - offset * offset),
                ((nearest + 1).min(from[axis] - 1), 0.5 * (0.5 + offset) * (0.5 + offset)),
            ]
        };
        (0..to[axis]).map(taps).collect::<Vec<_>>()
    });

    let mut samples = Vec::with_capacity(to[0] * to[1]);
    for taps in rows {
        let down =
            |column| taps.iter().map(|(row, weight)| coarse[row * from[0] + column] * weight).sum();
        let line: Vec<f32> = (0..from[0]).map(down).collect();
        samples.extend(
            columns
                .iter()
                .map(|taps| taps.iter().map(|&(at, weight)| line[at] * weight).sum::<f32>()),
        );
    }
    samples
}
