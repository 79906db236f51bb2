//! The occlusion map, its pyramid and the depth estimation buffer.

use wide::f32x4;

const PIXELS_PER_TEXEL: u32 = 2;
const LONGEST_SIDE: u32 = 1024;
/// What the GPU's rounding can move an edge by, in texels.
const ROUNDING: f32 = 0.08;
/// The map has a bit a texel. A byte of it is as wide as a cell of the depth estimate, and as a
/// texel of the pyramid's first level.
const CELL_ROWS: usize = 2;
const BLOCK: usize = 8;

/// In the map's texels, from its top left.
#[derive(Debug, Clone, Copy)]
pub struct Rect {
    pub x: [f32; 2],
    pub y: [f32; 2],
}

/// The first and last column, and the first and last row.
type Texels = [[usize; 2]; 2];

#[derive(Default)]
pub struct Maps {
    size: [usize; 2],
    /// Words in a row. Bits past the picture are set, so that they never stand in the way.
    stride: usize,
    covered: Vec<u64>,
    /// For each cell, the furthest occluder that was the first to cover a texel of it.
    depths_m: Vec<f32>,
    /// Each level's width and opacities, from blocks of the map up to a single texel.
    pyramid: Vec<(usize, Vec<f32>)>,
}

/// The bits from `first` to `last` that fall in this word of a row.
#[inline]
fn span(word: usize, [first, last]: [usize; 2]) -> u64 {
    u64::MAX << first.saturating_sub(64 * word) & u64::MAX >> (64 * word + 63).saturating_sub(last)
}

impl Maps {
    pub fn size(&self) -> [u32; 2] {
        self.size.map(|side| side as u32)
    }

    pub fn clear(&mut self, picture: [u32; 2]) {
        let size = picture.map(|side| side.div_ceil(PIXELS_PER_TEXEL).min(LONGEST_SIDE) as usize);
        let rows = size[1].next_multiple_of(BLOCK);
        if size != self.size {
            (self.size, self.stride) = (size, size[0].div_ceil(64));
            self.covered = vec![0; self.stride * rows];
            self.depths_m = vec![0.0; 8 * self.stride * rows / CELL_ROWS];
            let halved =
                |level: &[usize; 2]| (*level != [1, 1]).then(|| level.map(|side| side.div_ceil(2)));
            let levels = std::iter::successors(Some(size.map(|side| side.div_ceil(BLOCK))), halved);
            self.pyramid =
                levels.map(|[across, down]| (across, vec![0.0; across * down])).collect();
        }
        self.depths_m.fill(0.0);
        self.covered.fill(u64::MAX);
        for row in self.covered.chunks_mut(self.stride).take(size[1]) {
            row.fill(0);
            row[self.stride - 1] = !span(self.stride - 1, [0, size[0] - 1]);
        }
    }

    /// Covers the texels that lie wholly inside a convex quadrilateral, four rows at a time.
    pub fn draw(&mut self, x: f32x4, y: f32x4, depth_m: f32) {
        let top = (y.fast_reduce_min() + 1.0 + ROUNDING).max(0.0) as usize;
        let bottom = ((y.fast_reduce_max() - ROUNDING).max(0.0) as usize).min(self.size[1]);
        let [xs, ys] = [x.to_array(), y.to_array()];
        let turn = ((xs[2] - xs[0]) * (ys[3] - ys[1]) - (xs[3] - xs[1]) * (ys[2] - ys[0])).signum();
        // Each edge bounds a row's span on one side: at its row `n`, at `start + slope * n`.
        let edges = [0, 1, 2, 3].map(|from| {
            let run = xs[(from + 1) % 4] - xs[from];
            let fall = ys[(from + 1) % 4] - ys[from];
            // A level edge is the top or the bottom, which the range of rows has dealt with.
            let slope = if fall.abs() < 0.5 * ROUNDING { return None } else { run / fall };
            let inward = if fall * turn < 0.0 { 1.0 } else { -1.0 };
            let margin = (0.5 + ROUNDING) * slope.abs() + ROUNDING;
            Some((
                inward > 0.0,
                xs[from] + slope * (top as f32 + 0.5 - ys[from]) + inward * margin,
                slope,
            ))
        });
        if edges.iter().flatten().count() < 2 {
            return;
        }
        let outermost =
            [x.fast_reduce_min().max(-0.5), x.fast_reduce_max().min(self.size[0] as f32)];
        for first in (top..bottom).step_by(4) {
            let rows = f32x4::from_array([0.0, 1.0, 2.0, 3.0]) + (first - top) as f32;
            let [mut left, mut right] = outermost.map(f32x4::splat);
            for &(is_left, start, slope) in edges.iter().flatten() {
                let at = rows * slope + start;
                if is_left { left = left.fast_max(at) } else { right = right.fast_min(at) }
            }
            let spans = left.ceil().to_array().into_iter().zip(right.floor().to_array());
            for (row, (left, right)) in (first..bottom).zip(spans) {
                if left < right {
                    self.cover(row, [left as usize, right as usize - 1], depth_m);
                }
            }
        }
    }

    #[inline]
    fn cover(&mut self, row: usize, columns: [usize; 2], depth_m: f32) {
        for word in columns[0] / 64..=columns[1] / 64 {
            let covered = &mut self.covered[row * self.stride + word];
            let mut fresh = span(word, columns) & !*covered;
            *covered |= fresh;
            while fresh != 0 {
                let byte = fresh.trailing_zeros() as usize / 8;
                let estimate_m =
                    &mut self.depths_m[8 * (row / CELL_ROWS * self.stride + word) + byte];
                *estimate_m = estimate_m.max(depth_m);
                fresh &= !(0xff << (8 * byte));
            }
        }
    }

    pub fn build_pyramid(&mut self) {
        let (across, blocks) = &mut self.pyramid[0];
        for (index, opacity) in blocks.iter_mut().enumerate() {
            let x = index % *across;
            let y = index / *across;
            let byte =
                |row| (self.covered[(y * BLOCK + row) * self.stride + x / 8] >> (x % 8 * 8)) as u8;
            *opacity = u64::from_le_bytes(std::array::from_fn(byte)).count_ones() as f32 / 64.0;
        }
        for level in 1..self.pyramid.len() {
            let (finer, coarser) = self.pyramid.split_at_mut(level);
            let (width, finer) = &finer[level - 1];
            let (across, coarser) = &mut coarser[0];
            for (index, opacity) in coarser.iter_mut().enumerate() {
                let x = index % *across * 2;
                let y = index / *across * 2;
                let at = |x: usize, y: usize| {
                    finer.get(y * width + x).filter(|_| x < *width).map_or(1.0, |o| *o)
                };
                *opacity = 0.25 * (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1));
            }
        }
    }

    /// The texels that a rectangle touches, if it is in the picture.
    #[inline]
    fn texels(&self, rect: Rect) -> Option<Texels> {
        let along = |[low, high]: [f32; 2], side: usize| {
            (high >= 0.0 && low < side as f32)
                .then(|| [low as usize, (high as usize).min(side - 1)])
        };
        Some([along(rect.x, self.size[0])?, along(rect.y, self.size[1])?])
    }

    #[inline]
    fn all_set(&self, [columns, [top, bottom]]: Texels) -> bool {
        (columns[0] / 64..=columns[1] / 64).all(|word| {
            let wanted = span(word, columns);
            (top..=bottom).all(|row| self.covered[row * self.stride + word] & wanted == wanted)
        })
    }

    /// Whether the map so far covers a rectangle.
    #[inline]
    pub fn is_covered(&self, rect: Rect) -> bool {
        self.texels(rect).is_none_or(|texels| self.all_set(texels))
    }

    /// The overlap test, from the level at which the rectangle is about one texel; then the depth test.
    pub fn hides(&self, rect: Rect, nearest_m: f32) -> bool {
        self.texels(rect).is_none_or(|texels @ [[left, right], [top, bottom]]| {
            let level = ((right - left).max(bottom - top) / BLOCK + 1).ilog2() as usize;
            self.is_opaque(level.min(self.pyramid.len() - 1), texels)
                && (top / CELL_ROWS..=bottom / CELL_ROWS).all(|row| {
                    let cells = &self.depths_m[8 * row * self.stride..][left / 8..=right / 8];
                    cells.iter().all(|&estimate_m| estimate_m < nearest_m)
                })
        })
    }

    fn is_opaque(&self, level: usize, [columns, rows]: Texels) -> bool {
        let (across, opacities) = &self.pyramid[level];
        let side = BLOCK << level;
        let within = |[first, last]: [usize; 2], at: usize| {
            [first.max(at * side), last.min(at * side + side - 1)]
        };
        (rows[0] / side..=rows[1] / side).all(|y| {
            (columns[0] / side..=columns[1] / side).all(|x| {
                let texels = [within(columns, x), within(rows, y)];
                match opacities[y * across + x] {
                    1.0 => true,
                    0.0 => false,
                    _ if level == 0 => self.all_set(texels),
                    _ => self.is_opaque(level - 1, texels),
                }
            })
        })
    }

    /// For each texel, one over the estimated depth where it is covered, and 0 elsewhere.
    pub fn picture(&self) -> Vec<f32> {
        let texel = |index: usize| {
            let x = index % self.size[0];
            let y = index / self.size[0];
            let covered = self.all_set([[x, x], [y, y]]);
            if covered {
                self.depths_m[8 * (y / CELL_ROWS) * self.stride + x / 8].recip()
            } else {
                0.0
            }
        };
        (0..self.size[0] * self.size[1]).map(texel).collect()
    }
}
