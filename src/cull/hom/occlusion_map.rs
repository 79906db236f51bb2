//! The occlusion map, its pyramid and the depth estimation buffer.

use wide::f32x4;

/// A texel is this many pixels wide, unless a side of the map would exceed `MAX_SIDE` texels.
const PIXELS_PER_TEXEL: u32 = 2;
const MAX_SIDE: u32 = 1024;
/// How far the GPU's rounding can move an edge, in texels.
const ROUNDING: f32 = 0.08;
/// A cell of the depth estimation buffer is this many texels high, and 8 texels (one byte of the
/// map) wide.
const CELL_ROWS: usize = 2;
/// A texel of the pyramid's first level covers a square with this many of the map's texels a side.
const BLOCK: usize = 8;

/// A rectangle in the occlusion map: the minimum and maximum on each axis, in texels from the top
/// left.
#[derive(Debug, Clone, Copy)]
pub struct MapRect {
    pub x: [f32; 2],
    pub y: [f32; 2],
}

/// A rectangle of whole texels, as its first and last column and its first and last row.
#[derive(Clone, Copy)]
struct TexelRect {
    columns: [usize; 2],
    rows: [usize; 2],
}

/// One level of the opacity pyramid.
struct OpacityLevel {
    width: usize,
    /// The fraction of each texel that occluders cover, in rows from the top.
    opacities: Vec<f32>,
}

/// A hierarchical occlusion map: which texels occluders cover, a pyramid of averages of that, and
/// an estimate of how far away the occluders are.
#[derive(Default)]
pub struct OcclusionMap {
    size: [usize; 2],
    /// The number of words in a row of `covered`.
    stride: usize,
    /// A bit for each texel. Bits outside the picture are set, so that they never make anything
    /// visible.
    covered: Vec<u64>,
    /// The depth estimation buffer. Each cell holds the depth of the furthest occluder that was the
    /// first to cover one of its texels.
    depths_m: Vec<f32>,
    /// The levels of the pyramid, from blocks of the map up to a single texel.
    pyramid: Vec<OpacityLevel>,
}

/// Returns the bits of the columns `first..=last` that fall in this word of a row.
#[inline]
fn span_bits(word: usize, [first, last]: [usize; 2]) -> u64 {
    u64::MAX << first.saturating_sub(64 * word) & u64::MAX >> (64 * word + 63).saturating_sub(last)
}

/// An edge of a polygon that is being rasterised. It crosses the polygon's row `n` at the column
/// `start + slope * n`.
struct OccluderEdge {
    is_left: bool,
    start: f32,
    slope: f32,
}

impl OcclusionMap {
    pub fn size(&self) -> [u32; 2] {
        self.size.map(|side| side as u32)
    }

    /// Empties the map, and resizes it for a picture of this many pixels if need be.
    pub fn clear(&mut self, picture: [u32; 2]) {
        let size = picture.map(|side| side.div_ceil(PIXELS_PER_TEXEL).min(MAX_SIDE) as usize);
        let rows = size[1].next_multiple_of(BLOCK);
        if size != self.size {
            self.size = size;
            self.stride = size[0].div_ceil(64);
            self.covered = vec![0; self.stride * rows];
            self.depths_m = vec![0.0; 8 * self.stride * rows / CELL_ROWS];
            let halved =
                |level: &[usize; 2]| (*level != [1, 1]).then(|| level.map(|side| side.div_ceil(2)));
            let levels = std::iter::successors(Some(size.map(|side| side.div_ceil(BLOCK))), halved);
            self.pyramid = levels
                .map(|[width, height]| OpacityLevel { width, opacities: vec![0.0; width * height] })
                .collect();
        }

        self.depths_m.fill(0.0);
        self.covered.fill(u64::MAX);
        for row in self.covered.chunks_mut(self.stride).take(size[1]) {
            row.fill(0);
            row[self.stride - 1] = !span_bits(self.stride - 1, [0, size[0] - 1]);
        }
    }

    /// Covers the texels that lie wholly inside a convex quadrilateral, four rows at a time.
    pub fn draw(&mut self, x: f32x4, y: f32x4, depth_m: f32) {
        let top = (y.fast_reduce_min() + 1.0 + ROUNDING).max(0.0) as usize;
        let bottom = ((y.fast_reduce_max() - ROUNDING).max(0.0) as usize).min(self.size[1]);
        let xs = x.to_array();
        let ys = y.to_array();
        let winding =
            ((xs[2] - xs[0]) * (ys[3] - ys[1]) - (xs[3] - xs[1]) * (ys[2] - ys[0])).signum();

        // Each edge bounds the span of a row on one side.
        let edges = [0, 1, 2, 3].map(|from| {
            let run = xs[(from + 1) % 4] - xs[from];
            let fall = ys[(from + 1) % 4] - ys[from];
            // A horizontal edge is the top or the bottom, which the range of rows has dealt with.
            if fall.abs() < 0.5 * ROUNDING {
                return None;
            }
            let slope = run / fall;
            let inward = if fall * winding < 0.0 { 1.0 } else { -1.0 };
            let margin = (0.5 + ROUNDING) * slope.abs() + ROUNDING;
            let start = xs[from] + slope * (top as f32 + 0.5 - ys[from]) + inward * margin;
            Some(OccluderEdge { is_left: inward > 0.0, start, slope })
        });
        if edges.iter().flatten().count() < 2 {
            return;
        }

        let outermost =
            [x.fast_reduce_min().max(-0.5), x.fast_reduce_max().min(self.size[0] as f32)];
        for first in (top..bottom).step_by(4) {
            let rows = f32x4::from_array([0.0, 1.0, 2.0, 3.0]) + (first - top) as f32;
            let [mut left, mut right] = outermost.map(f32x4::splat);
            for &OccluderEdge { is_left, start, slope } in edges.iter().flatten() {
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

    /// Covers a span of one row, and updates the depth estimate where a texel is newly covered.
    #[inline]
    fn cover(&mut self, row: usize, columns: [usize; 2], depth_m: f32) {
        for word in columns[0] / 64..=columns[1] / 64 {
            let covered = &mut self.covered[row * self.stride + word];
            let mut newly_covered = span_bits(word, columns) & !*covered;
            *covered |= newly_covered;
            while newly_covered != 0 {
                let byte = newly_covered.trailing_zeros() as usize / 8;
                let estimate_m =
                    &mut self.depths_m[8 * (row / CELL_ROWS * self.stride + word) + byte];
                *estimate_m = estimate_m.max(depth_m);
                newly_covered &= !(0xff << (8 * byte));
            }
        }
    }

    /// Averages the map into the pyramid. Call it after the last occluder has been drawn.
    pub fn build_pyramid(&mut self) {
        let OpacityLevel { width: across, opacities: blocks } = &mut self.pyramid[0];
        for (index, opacity) in blocks.iter_mut().enumerate() {
            let x = index % *across;
            let y = index / *across;
            let byte =
                |row| (self.covered[(y * BLOCK + row) * self.stride + x / 8] >> (x % 8 * 8)) as u8;
            *opacity = u64::from_le_bytes(std::array::from_fn(byte)).count_ones() as f32 / 64.0;
        }

        for level in 1..self.pyramid.len() {
            let (finer, coarser) = self.pyramid.split_at_mut(level);
            let OpacityLevel { width, opacities: finer } = &finer[level - 1];
            let OpacityLevel { width: across, opacities: coarser } = &mut coarser[0];
            for (index, opacity) in coarser.iter_mut().enumerate() {
                let x = index % *across * 2;
                let y = index / *across * 2;
                // Texels outside the finer level count as opaque.
                let at = |x: usize, y: usize| match finer.get(y * width + x) {
                    Some(&opacity) if x < *width => opacity,
                    _ => 1.0,
                };
                *opacity = 0.25 * (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1));
            }
        }
    }

    /// Returns the texels that a rectangle touches, or `None` if it is outside the picture.
    #[inline]
    fn texels(&self, rect: MapRect) -> Option<TexelRect> {
        let along = |[low, high]: [f32; 2], side: usize| {
            (high >= 0.0 && low < side as f32)
                .then(|| [low as usize, (high as usize).min(side - 1)])
        };
        Some(TexelRect {
            columns: along(rect.x, self.size[0])?,
            rows: along(rect.y, self.size[1])?,
        })
    }

    /// Returns whether every one of these texels is covered.
    #[inline]
    fn all_covered(&self, TexelRect { columns, rows: [top, bottom] }: TexelRect) -> bool {
        (columns[0] / 64..=columns[1] / 64).all(|word| {
            let wanted = span_bits(word, columns);
            (top..=bottom).all(|row| self.covered[row * self.stride + word] & wanted == wanted)
        })
    }

    /// Returns whether the occluders drawn so far cover a rectangle, at any depth.
    #[inline]
    pub fn is_covered(&self, rect: MapRect) -> bool {
        self.texels(rect).is_none_or(|texels| self.all_covered(texels))
    }

    /// Returns whether occluders cover a rectangle (the overlap test) and are all nearer than
    /// `nearest_m` (the depth test).
    pub fn hides(&self, rect: MapRect, nearest_m: f32) -> bool {
        let Some(texels) = self.texels(rect) else { return true };
        let TexelRect { columns: [left, right], rows: [top, bottom] } = texels;

        // The overlap test starts from the level at which the rectangle is about one texel.
        let level = ((right - left).max(bottom - top) / BLOCK + 1).ilog2() as usize;
        if !self.is_opaque(level.min(self.pyramid.len() - 1), texels) {
            return false;
        }

        (top / CELL_ROWS..=bottom / CELL_ROWS).all(|row| {
            let cells = &self.depths_m[8 * row * self.stride..][left / 8..=right / 8];
            cells.iter().all(|&estimate_m| estimate_m < nearest_m)
        })
    }

    /// Returns whether these texels of the map are all covered, descending the pyramid from `level`
    /// wherever a block is only partly opaque.
    fn is_opaque(&self, level: usize, TexelRect { columns, rows }: TexelRect) -> bool {
        let OpacityLevel { width: across, opacities } = &self.pyramid[level];
        let side = BLOCK << level;
        let within = |[first, last]: [usize; 2], at: usize| {
            [first.max(at * side), last.min(at * side + side - 1)]
        };
        (rows[0] / side..=rows[1] / side).all(|y| {
            (columns[0] / side..=columns[1] / side).all(|x| {
                let texels = TexelRect { columns: within(columns, x), rows: within(rows, y) };
                match opacities[y * across + x] {
                    1.0 => true,
                    0.0 => false,
                    _ if level == 0 => self.all_covered(texels),
                    _ => self.is_opaque(level - 1, texels),
                }
            })
        })
    }

    /// Returns the map for display: for each texel, the reciprocal of the estimated depth where it
    /// is covered, and 0 elsewhere.
    pub fn inverse_depths(&self) -> Vec<f32> {
        let texel = |index: usize| {
            let x = index % self.size[0];
            let y = index / self.size[0];
            let covered = self.all_covered(TexelRect { columns: [x, x], rows: [y, y] });
            if covered {
                self.depths_m[8 * (y / CELL_ROWS) * self.stride + x / 8].recip()
            } else {
                0.0
            }
        };
        (0..self.size[0] * self.size[1]).map(texel).collect()
    }
}
