//! Nested errors for meshes of right triangles, on which ROAM, Röttger and Chunked LOD all build.
//!
//! Every sample but the corners of the largest squares halves one hypotenuse: a square's diagonal,
//! or its side. The two triangles on that hypotenuse are the sample's *diamond*, and the four
//! diamonds on their legs are its children. A diamond's *wedgie* is its error and a box, and each
//! holds those of its children (Duchaineau et al., 1997; Lindstrom and Pascucci, 2001). So from
//! any eye a diamond needs splitting before its children do.
//!
//! ROAM's paper adds a diamond's own offset to its children's error, which is safe but grows with
//! every level. Small diamonds, which make up nearly all of a mesh, are measured here instead.

use super::ViewContext;
use super::morph::Morph;
use crate::settings::Settings;
use crate::terrain::{Heights, Layer, Node};
use crate::view::{Aabb, Planes};
use bytemuck::{Pod, Zeroable};
use glam::Vec3A;

/// The level of the largest squares that are measured against every sample.
const MEASURED: u32 = 6;

/// Keeps a box so far around its children's that rounding cannot put one of them outside it.
pub const WIDER: f32 = 1.0 + 1.0 / 128.0;

/// Metres, not below zero, as the upper half of an `f32`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct Short(u16);

impl Short {
    pub const ZERO: Self = Self(0);

    /// Rounds up.
    #[inline]
    pub fn above(metres: f32) -> Self {
        Self(metres.to_bits().div_ceil(1 << 16) as u16)
    }

    #[inline]
    pub fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Wedgie {
    /// The most that the surface is off while the diamond or any of its descendants is unsplit.
    pub error: Short,
    /// How far its box reaches above and below its sample.
    pub reach: Short,
}

impl Wedgie {
    /// The box around the diamond of this sample and all its descendants.
    #[inline]
    pub fn bounds(self, sight: &ViewContext, sample: [u32; 2], height_m: f32) -> Aabb {
        let halves = if is_centre(sample) { 3 } else { 2 };
        let cells = (halves * half(sample)) as f32 * WIDER - 1.0;
        let middle = sight.place(sample, height_m);
        let reach = Vec3A::new(cells, self.reach.get(), cells) * sight.scale_m;
        Aabb { min: middle - reach, max: middle + reach }
    }
}

/// The least depth of the part of a box that can be seen.
#[inline]
pub fn depth_m(sight: &ViewContext, bounds: &Aabb) -> f32 {
    let forward = sight.metric.forward;
    let depth_m = (forward * bounds.min).min(forward * bounds.max).element_sum();
    depth_m.max(bounds.nearest_m() * sight.metric.corner_cosine)
}

/// As `Frustum::test`, for a frustum about a degree wider: ground has its detail before it shows.
#[inline]
pub fn near_view(sight: &ViewContext, bounds: &Aabb, planes: Planes) -> Option<Planes> {
    let margin_m = bounds.furthest_m() / 64.0;
    sight.frustum.test(&Aabb { min: bounds.min - margin_m, max: bounds.max + margin_m }, planes)
}

/// The error allowed in a box, in stored metres. `shaders/mesh.wgsl` has its twin.
#[inline]
pub fn allowed_m(sight: &ViewContext, bounds: &Aabb) -> f32 {
    depth_m(sight, bounds) * sight.metric.tolerance / sight.scale_m.y
}

/// The most that a surface in this box is off where it shows, if no wedgie has too much error.
#[inline]
pub fn deviation_m(sight: &ViewContext, bounds: &Aabb, tolerance: f32) -> f32 {
    bounds.furthest_m() * tolerance / sight.scale_m.y
}

/// How far a vertex may slide onto its hypotenuse: not at all while its children are needed.
#[inline]
pub fn morph(finer: Short, error: Short, allowed_m: f32) -> f32 {
    ((allowed_m - finer.get()) / (error.get() - finer.get()).max(1e-20)).clamp(0.0, 1.0)
}

/// [`Morph::gap`] in a few steps, so that most changes of `error` need no new preparation.
pub fn gap(settings: &Settings) -> f32 {
    let least = Morph::new(settings).gap;
    let step = [0.125, 0.25, 0.5].into_iter().find(|&step| step >= least);
    if settings.morph { step.unwrap_or(1.0) } else { 0.0 }
}

/// Half the side of the square whose centre or side a sample is at.
#[inline]
pub fn half([x, y]: [u32; 2]) -> u32 {
    1 << (x | y).trailing_zeros()
}

#[inline]
fn is_centre(sample @ [x, y]: [u32; 2]) -> bool {
    x & y & half(sample) != 0
}

/// Whether a square is cut from north-west to south-east. Each diagonal meets its parent's centre.
#[inline]
pub fn falls(square: Node) -> bool {
    (square.at[0] ^ square.at[1]) & 1 == 0
}

/// The middles of the north, east, south and west sides of a square around a sample.
#[inline]
pub fn sides([x, y]: [u32; 2], half: u32) -> [[u32; 2]; 4] {
    [[x, y.wrapping_sub(half)], [x + half, y], [x, y + half], [x.wrapping_sub(half), y]]
}

/// Its corners, clockwise from the north-west.
#[inline]
pub fn corners([x, y]: [u32; 2], half: u32) -> [[u32; 2]; 4] {
    let [west, north] = [x.wrapping_sub(half), y.wrapping_sub(half)];
    [[west, north], [x + half, north], [x + half, y + half], [west, y + half]]
}

/// The samples of a diamond's children. Those past the north and west edges have no wedgie.
#[inline]
fn children(sample: [u32; 2]) -> Option<[[u32; 2]; 4]> {
    match half(sample) {
        half if is_centre(sample) => Some(sides(sample, half)),
        1 => None,
        half => Some(corners(sample, half / 2)),
    }
}

/// From a sample's height to the middle of its hypotenuse.
#[inline]
pub fn to_coarser_m(heights: &Heights, sample @ [x, y]: [u32; 2]) -> f32 {
    let odd = sample.map(|at| at & half(sample));
    let rises = is_centre(sample) && (x ^ y) & (2 * half(sample)) != 0;
    let rows = if rises { [y + odd[1], y - odd[1]] } else { [y - odd[1], y + odd[1]] };
    let own_m = heights.at(x, y);
    0.5 * ((heights.at(x - odd[0], rows[0]) - own_m) + (heights.at(x + odd[0], rows[1]) - own_m))
}

pub struct Wedgies {
    /// The level of the largest squares.
    top: u32,
    /// The least step from the children's error to a diamond's, as a share of its own offset.
    gap: f32,
    /// From level 1 up, for each square its centre, north side and west side. There is one more
    /// row and column of squares than touch the terrain.
    layers: Vec<Layer<[Wedgie; 3]>>,
    /// The next step of the last layer: each square's sides, and then each one's centre.
    step: u32,
}

impl Wedgies {
    pub fn new(top: u32, gap: f32) -> Self {
        Self { top, gap, layers: Vec::new(), step: 0 }
    }

    /// Does a few milliseconds of the work, and gives the share done.
    pub fn prepare(&mut self, heights: &Heights) -> f32 {
        // In samples measured.
        const SLICE: u32 = 400_000;
        const NESTING: u32 = 12;
        let mut work = 0;
        loop {
            let level = self.layers.len() as u32;
            let [across, down] = self.layers.last().map_or([0, 0], Layer::size);
            let squares = across * down;
            if self.step == 2 * squares {
                if level == self.top {
                    return 1.0;
                }
                let cells = heights.last().map(|cells| cells + (2 << level));
                self.layers.push(Layer::new(cells, level + 1, |_| Default::default()));
                self.step = 0;
                continue;
            }
            if work > SLICE {
                // Each level takes about half as long as the one before.
                let within = self.step as f32 / (2 * squares) as f32;
                return 1.0 - (2.0 - within) / (1 << level) as f32;
            }
            let index = self.step % squares;
            let square = Node { level, at: [index % across, index / across] };
            let centre = square.child(3).origin();
            if self.step >= squares {
                self.nest(heights, centre);
            } else {
                if (2..=MEASURED).contains(&level) {
                    self.measure(heights, square);
                    work += 1 << (2 * level);
                }
                let [north, .., west] = sides(centre, half(centre));
                self.nest(heights, north);
                self.nest(heights, west);
            }
            self.step += 1;
            work += 2 * NESTING;
        }
    }

    /// The layer, the square and the place in it of a sample's wedgie.
    #[inline]
    fn slot([x, y]: [u32; 2]) -> (usize, [u32; 2], usize) {
        let shift = (x | y).trailing_zeros().min(30);
        let [x, y] = [x >> shift, y >> shift];
        (shift as usize, [x / 2, y / 2], (3 - (x & 1) * 2 - (y & 1)).min(2) as usize)
    }

    #[inline]
    fn get(&self, sample: [u32; 2]) -> Option<Wedgie> {
        let (layer, square, kind) = Self::slot(sample);
        Some(self.layers.get(layer)?.get(square)?[kind])
    }

    #[inline]
    fn entry(&mut self, sample: [u32; 2]) -> &mut Wedgie {
        let (layer, square, kind) = Self::slot(sample);
        &mut self.layers[layer][square][kind]
    }

    /// A sample's wedgie. Off the terrain there is no error.
    #[inline]
    pub fn at(&self, sample: [u32; 2]) -> Wedgie {
        self.get(sample).unwrap_or_default()
    }

    /// The largest error of a diamond's children.
    #[inline]
    pub fn finer(&self, sample: [u32; 2]) -> Short {
        let errors = children(sample).into_iter().flatten().map(|child| self.at(child).error);
        errors.fold(Short::ZERO, Short::max)
    }

    /// The errors of up to `most` of the smallest diamonds' centres, from all over the terrain.
    pub fn smallest(&self, most: usize) -> impl Iterator<Item = Short> {
        let squares = self.layers[0].values();
        squares.iter().step_by((squares.len() / most) | 1).map(|square| square[0].error)
    }

    /// Raises the errors of a square's centre and sides to those of their triangles within it.
    fn measure(&mut self, heights: &Heights, square: Node) {
        let [west, north] = square.origin();
        let last = heights.last();
        if west >= last[0] || north >= last[1] {
            return;
        }
        let centre = square.child(3).origin();
        let (half, side) = (half(centre), 2 * half(centre));
        let [a, b, d, c] = corners(centre, half).map(|[column, row]| heights.at(column, row));
        let twist = (d - c) - (b - a);
        let falls = falls(square);
        let peak = -to_coarser_m(heights, centre);
        let per_cell = 1.0 / side as f32;
        let mut whole_m = 0f32;
        let mut sides_m = [0f32; 4];
        for y in 0..=side.min(last[1] - north) {
            let row = &heights.row(north + y)[west as usize..];
            let away = y.abs_diff(half);
            let v = y as f32 * per_cell;
            let middle = if y < half { 0 } else { 2 };
            let runs =
                [(3, 0, half - away), (middle, half - away, half + away), (1, half + away, side)];
            for (which, first, end) in runs {
                for x in first..(end + 1).min(row.len() as u32) {
                    let u = x as f32 * per_cell;
                    let bend = if falls { u.min(v) } else { (u + v - 1.0).max(0.0) };
                    let off = (row[x as usize] - a) - (u * (b - a) + v * (c - a) + twist * bend);
                    let tent = 1.0 - (2 * x.abs_diff(half).max(away)) as f32 * per_cell;
                    whole_m = whole_m.max(off.abs());
                    sides_m[which] = sides_m[which].max((off - peak * tent).abs());
                }
            }
        }
        for (sample, error_m) in
            sides(centre, half).into_iter().zip(sides_m).chain([(centre, whole_m)])
        {
            let error = &mut self.entry(sample).error;
            *error = Short::above(error_m).max(*error);
        }
    }

    /// Makes a wedgie hold its own corners and its children, which are finished.
    #[inline]
    fn nest(&mut self, heights: &Heights, sample @ [x, y]: [u32; 2]) {
        let half = half(sample);
        let own_m = heights.at(x, y);
        let apart_m = |[column, row]: [u32; 2]| (heights.at(column, row) - own_m).abs();
        let outline = match is_centre(sample) {
            true => corners(sample, half),
            false => [
                [x, y.saturating_sub(half)],
                [x + half, y],
                [x, y + half],
                [x.saturating_sub(half), y],
            ],
        };
        let mut reach_m = outline.map(apart_m).into_iter().fold(0.0, f32::max);
        let mut finer = Short::ZERO;
        for at in children(sample).into_iter().flatten() {
            if let Some(child) = self.get(at) {
                finer = finer.max(child.error);
                reach_m = reach_m.max(apart_m(at) + child.reach.get());
            }
        }
        let outside = x >= heights.last()[0] + half || y >= heights.last()[1] + half;
        let matters = !outside || finer > Short::ZERO;
        let offset_m = if matters { to_coarser_m(heights, sample).abs() } else { 0.0 };
        let share = if 2 * half <= 1 << MEASURED { self.gap } else { 1.0 };
        let wedgie = self.entry(sample);
        wedgie.error = wedgie.error.max(Short::above(offset_m.max(finer.get() + share * offset_m)));
        wedgie.reach = Short::above(reach_m * WIDER);
    }
}
