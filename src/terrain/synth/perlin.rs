//! Perlin's gradient noise (1985, with the quintic fade of 2002), a row of a grid at a time.
//!
//! Along a row, the two gradients at each lattice column blend into one straight line, and what
//! depends on the sample's column is the same in every row. That leaves a few multiplications a
//! sample, where a library that takes one point at a time hashes four corners for each.

use super::Random;

const DIRECTIONS: usize = 256;

/// A place between two lattice lines.
#[derive(Clone, Copy)]
struct Between {
    line: u64,
    /// The share of the way to the next line.
    past: f32,
    fade: f32,
}

impl Between {
    fn new(at: f64) -> Self {
        let past = (at - libm::floor(at)) as f32;
        Self {
            line: at as u64,
            past,
            fade: past * past * past * (past * (past * 6.0 - 15.0) + 10.0),
        }
    }
}

/// Noise from -1 to 1 on a grid.
pub struct Perlin {
    seed: u64,
    directions: [[f32; 2]; DIRECTIONS],
    /// Where row 0 lies on the lattice, and the distance between rows.
    rows: (f64, f64),
    /// Each sample's column, with `line` as an index into `lines`.
    columns: Vec<Between>,
    /// The lattice columns that samples lie between.
    lines: Vec<u64>,
    /// The lattice row north of the last row, and each line's gradients on it and on the next.
    gradients: (Option<u64>, Vec<[[f32; 2]; 2]>),
    /// Each line's height and eastward slope in the last row.
    slopes: Vec<[f32; 2]>,
}

impl Perlin {
    /// `step` is the grid's spacing in lattice cells, and `columns` those to fill, in order.
    pub fn new(seed: u64, columns: &[u32], step: [f64; 2]) -> Self {
        let mut random = Random::new(seed);
        // The noise is 0 at lattice points, which must not coincide from one octave to the next.
        let [west, north] = [random.share(), random.share()];
        let mut lines = Vec::new();
        let column = |&index: &u32| {
            let at = Between::new(west + f64::from(index) * step[0]);
            for line in [at.line, at.line + 1] {
                if lines.last().is_none_or(|&last| last < line) {
                    lines.push(line);
                }
            }
            Between { line: lines.len() as u64 - 2, ..at }
        };
        let columns = columns.iter().map(column).collect();
        let directions = std::array::from_fn(|index| {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * index as f64 / DIRECTIONS as f64);
            [cos, sin].map(|part| (part * std::f64::consts::SQRT_2) as f32)
        });
        let seed = random.bits();
        let rows = (north, step[1]);
        Self {
            seed,
            directions,
            rows,
            columns,
            lines,
            gradients: (None, Vec::new()),
            slopes: Vec::new(),
        }
    }

    fn gradient(&self, column: u64, row: u64) -> [f32; 2] {
        let mixed = self.seed
            ^ column.wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ row.wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        self.directions[((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 56) as usize]
    }

    pub fn fill_row(&mut self, row: u32, out: &mut [f32]) {
        let Between { line, past, fade } = Between::new(self.rows.0 + f64::from(row) * self.rows.1);
        if self.gradients.0 != Some(line) {
            let pair =
                |&column: &u64| [self.gradient(column, line), self.gradient(column, line + 1)];
            self.gradients = (Some(line), self.lines.iter().map(pair).collect());
        }
        let blend = |from: f32, to: f32, share: f32| from + (to - from) * share;
        self.slopes.clear();
        self.slopes.extend(self.gradients.1.iter().map(|[north, south]| {
            [blend(north[1] * past, south[1] * (past - 1.0), fade), blend(north[0], south[0], fade)]
        }));
        for (out, &Between { line, past, fade }) in out.iter_mut().zip(&self.columns) {
            let [west, east] = [self.slopes[line as usize], self.slopes[line as usize + 1]];
            *out = blend(west[0] + west[1] * past, east[0] + east[1] * (past - 1.0), fade);
        }
    }
}
