//! Perlin's gradient noise (1985, with the quintic fade of 2002), a row of a grid at a time.
//!
//! Along a row, the two gradients at each lattice column blend into one straight line, and what
//! depends on the sample's column is the same in every row. That leaves a few multiplications a
//! sample, where a library that takes one point at a time hashes four corners for each.

use super::random::SeededRandom;

/// The number of gradient directions.
const DIRECTIONS: usize = 256;

/// A position along one axis of the noise's lattice.
#[derive(Clone, Copy)]
struct LatticePosition {
    /// The lattice line at or before the position.
    line: u64,
    /// The fraction of the distance to the next line.
    fraction: f32,
    /// The fraction after the quintic fade.
    fade: f32,
}

impl LatticePosition {
    fn new(position: f64) -> Self {
        let t = (position - libm::floor(position)) as f32;
        let fade = t * t * t * (t * (t * 6.0 - 15.0) + 10.0);
        Self { line: position as u64, fraction: t, fade }
    }
}

/// The noise that one lattice column contributes along a row: a straight line.
#[derive(Clone, Copy)]
struct ColumnRamp {
    height: f32,
    east_slope: f32,
}

/// One octave of noise, from -1 to 1, sampled on a grid.
pub struct Perlin {
    seed: u64,
    directions: [[f32; 2]; DIRECTIONS],
    /// The position of row 0 on the lattice.
    first_row: f64,
    /// The distance between rows, in lattice cells.
    row_step: f64,
    /// Each sample's column, with `line` as an index into `lines`.
    columns: Vec<LatticePosition>,
    /// The lattice columns that samples lie between.
    lines: Vec<u64>,
    /// The lattice row for which `gradients` was computed.
    gradient_row: Option<u64>,
    /// For each of `lines`, the gradients on that lattice row and on the next.
    gradients: Vec<[[f32; 2]; 2]>,
    /// For each of `lines`, its contribution to the current row.
    ramps: Vec<ColumnRamp>,
}

impl Perlin {
    /// Prepares to sample `columns`, which must be in order. `step` is the grid's spacing in
    /// lattice cells.
    pub fn new(seed: u64, columns: &[u32], step: [f64; 2]) -> Self {
        let mut random = SeededRandom::new(seed);
        // The noise is 0 at lattice points, which must not coincide from one octave to the next.
        let west = random.fraction();
        let north = random.fraction();

        let mut lines = Vec::new();
        let column = |&index: &u32| {
            let position = LatticePosition::new(west + f64::from(index) * step[0]);
            for line in [position.line, position.line + 1] {
                if lines.last().is_none_or(|&last| last < line) {
                    lines.push(line);
                }
            }
            LatticePosition { line: lines.len() as u64 - 2, ..position }
        };
        let columns = columns.iter().map(column).collect();

        let directions = std::array::from_fn(|index| {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * index as f64 / DIRECTIONS as f64);
            [cos, sin].map(|part| (part * std::f64::consts::SQRT_2) as f32)
        });
        Self {
            seed: random.bits(),
            directions,
            first_row: north,
            row_step: step[1],
            columns,
            lines,
            gradient_row: None,
            gradients: Vec::new(),
            ramps: Vec::new(),
        }
    }

    /// Returns the gradient that a lattice point hashes to.
    fn gradient(&self, column: u64, row: u64) -> [f32; 2] {
        let mixed = self.seed
            ^ column.wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ row.wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        self.directions[((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 56) as usize]
    }

    /// Writes the noise at each of the columns in one row of the grid.
    pub fn fill_row(&mut self, row: u32, out: &mut [f32]) {
        let y = LatticePosition::new(self.first_row + f64::from(row) * self.row_step);
        if self.gradient_row != Some(y.line) {
            let pair =
                |&column: &u64| [self.gradient(column, y.line), self.gradient(column, y.line + 1)];
            self.gradients = self.lines.iter().map(pair).collect();
            self.gradient_row = Some(y.line);
        }

        let lerp = |from: f32, to: f32, t: f32| from + (to - from) * t;
        self.ramps.clear();
        self.ramps.extend(self.gradients.iter().map(|[north, south]| ColumnRamp {
            height: lerp(north[1] * y.fraction, south[1] * (y.fraction - 1.0), y.fade),
            east_slope: lerp(north[0], south[0], y.fade),
        }));

        for (out, x) in out.iter_mut().zip(&self.columns) {
            let west = self.ramps[x.line as usize];
            let east = self.ramps[x.line as usize + 1];
            let from_west = west.height + west.east_slope * x.fraction;
            let from_east = east.height + east.east_slope * (x.fraction - 1.0);
            *out = lerp(from_west, from_east, x.fade);
        }
    }
}
