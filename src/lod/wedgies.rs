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
use super::morph::MorphRule;
use crate::settings::Settings;
use crate::terrain::{Heights, Node, NodeLayer};
use crate::view::{Aabb, PlaneMask};
use bytemuck::{Pod, Zeroable};
use glam::Vec3A;

/// The level of the largest squares whose error is measured against every sample.
const MAX_MEASURED_LEVEL: u32 = 6;

/// The factor by which a box is enlarged, so that rounding cannot put a child's box outside it.
pub const WEDGIE_BOX_SCALE: f32 = 1.0 + 1.0 / 128.0;

/// A non-negative length in metres, stored as the upper half of an `f32` (bfloat16).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct Bf16(u16);

impl Bf16 {
    pub const ZERO: Self = Self(0);

    /// Returns the smallest value that is at least `metres`.
    #[inline]
    pub fn round_up(metres: f32) -> Self {
        Self(metres.to_bits().div_ceil(1 << 16) as u16)
    }

    #[inline]
    pub fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }
}

/// The error and the vertical extent of a diamond, which both contain those of its descendants.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Wedgie {
    /// The maximum error of the surface while the diamond or any of its descendants is unsplit.
    pub error: Bf16,
    /// How far its box reaches above and below its sample.
    pub reach: Bf16,
}

impl Wedgie {
    /// Returns the eye-relative box around the diamond of a sample and all its descendants.
    #[inline]
    pub fn bounds(self, view: &ViewContext, sample: [u32; 2], height_m: f32) -> Aabb {
        let halves = if is_centre(sample) { 3 } else { 2 };
        let cells = (halves * half(sample)) as f32 * WEDGIE_BOX_SCALE - 1.0;
        let middle = view.position(sample, height_m);
        let reach = Vec3A::new(cells, self.reach.get(), cells) * view.scale_m;
        Aabb { min: middle - reach, max: middle + reach }
    }
}

/// Does `Frustum::test` for a frustum about a degree wider, so that terrain has its detail before
/// it comes into view.
#[inline]
pub fn test_widened_frustum(
    view: &ViewContext,
    bounds: &Aabb,
    planes: PlaneMask,
) -> Option<PlaneMask> {
    let margin_m = bounds.furthest_m() / 64.0;
    view.frustum.test(&Aabb { min: bounds.min - margin_m, max: bounds.max + margin_m }, planes)
}

/// Returns the maximum error of the visible surface in a box, if every wedgie is within
/// `tolerance`.
#[inline]
pub fn deviation_m(view: &ViewContext, bounds: &Aabb, tolerance: f32) -> f32 {
    bounds.furthest_m() * tolerance * view.metric.max_slack() / view.scale_m.y
}

/// Returns how far a vertex may morph onto its hypotenuse. It is 0 while its children are needed.
#[inline]
pub fn morph(finer: Bf16, error: Bf16, allowed_m: f32) -> f32 {
    ((allowed_m - finer.get()) / (error.get() - finer.get()).max(1e-20)).clamp(0.0, 1.0)
}

/// Returns [`MorphRule::gap`] rounded up to one of a few steps, so that most changes of `error`
/// need no new preparation.
pub fn gap(settings: &Settings) -> f32 {
    let min_gap = MorphRule::new(settings).gap;
    let step = [0.125, 0.25, 0.5].into_iter().find(|&step| step >= min_gap);
    if settings.morph { step.unwrap_or(1.0) } else { 0.0 }
}

/// Returns half the side of the square that has a sample at its centre or at the middle of a side.
#[inline]
pub fn half([x, y]: [u32; 2]) -> u32 {
    1 << (x | y).trailing_zeros()
}

/// Returns whether a sample is the centre of a square, and not the middle of a side.
#[inline]
fn is_centre(sample @ [x, y]: [u32; 2]) -> bool {
    x & y & half(sample) != 0
}

/// Returns whether a square's diagonal runs from north-west to south-east. Each diagonal touches
/// the centre of the parent square.
#[inline]
pub fn has_falling_diagonal(square: Node) -> bool {
    (square.coords[0] ^ square.coords[1]) & 1 == 0
}

/// Returns the middles of the north, east, south and west sides of a square around a sample.
#[inline]
pub fn sides([x, y]: [u32; 2], half: u32) -> [[u32; 2]; 4] {
    [[x, y.wrapping_sub(half)], [x + half, y], [x, y + half], [x.wrapping_sub(half), y]]
}

/// Returns the corners of a square around a sample, clockwise from the north-west.
#[inline]
pub fn corners([x, y]: [u32; 2], half: u32) -> [[u32; 2]; 4] {
    let [west, north] = [x.wrapping_sub(half), y.wrapping_sub(half)];
    [[west, north], [x + half, north], [x + half, y + half], [west, y + half]]
}

/// Returns the samples of a diamond's children. Those past the north and west edges have no wedgie.
#[inline]
fn children(sample: [u32; 2]) -> Option<[[u32; 2]; 4]> {
    match half(sample) {
        half if is_centre(sample) => Some(sides(sample, half)),
        1 => None,
        half => Some(corners(sample, half / 2)),
    }
}

/// Returns the vertical offset from a sample to the middle of the hypotenuse that it bisects.
#[inline]
pub fn to_coarser_m(heights: &Heights, sample @ [x, y]: [u32; 2]) -> f32 {
    let odd = sample.map(|at| at & half(sample));
    let rises = is_centre(sample) && (x ^ y) & (2 * half(sample)) != 0;
    let rows = if rises { [y + odd[1], y - odd[1]] } else { [y - odd[1], y + odd[1]] };
    let own_m = heights.at(x, y);
    0.5 * ((heights.at(x - odd[0], rows[0]) - own_m) + (heights.at(x + odd[0], rows[1]) - own_m))
}

/// Where a sample's wedgie is stored in [`WedgieTree::layers`].
struct WedgieAddress {
    layer: usize,
    square: [u32; 2],
    /// 0 for the square's centre, 1 for its north side and 2 for its west side.
    index: usize,
}

/// The wedgies of all diamonds of a heightfield, computed bottom-up by [`Self::prepare`].
pub struct WedgieTree {
    /// The level of the largest squares.
    top_level: u32,
    /// The minimum step from the children's error to a diamond's, as a fraction of its own offset.
    gap: f32,
    /// A layer for each level from 1 up, with the wedgies of each square's centre, north side and
    /// west side. It has one more row and column of squares than touch the terrain.
    layers: Vec<NodeLayer<[Wedgie; 3]>>,
    /// The progress within the last layer, which visits each square's sides and then each one's
    /// centre.
    step: u32,
}

impl WedgieTree {
    pub fn new(top_level: u32, gap: f32) -> Self {
        Self { top_level, gap, layers: Vec::new(), step: 0 }
    }

    /// Does a few milliseconds of the work, and returns the fraction done.
    pub fn prepare(&mut self, heights: &Heights) -> f32 {
        // Work is counted in samples measured.
        const WORK_PER_SLICE: u32 = 400_000;
        const NESTING_COST: u32 = 12;
        let mut work = 0;
        loop {
            let level = self.layers.len() as u32;
            let [across, down] = self.layers.last().map_or([0, 0], NodeLayer::size);
            let squares = across * down;
            if self.step == 2 * squares {
                if level == self.top_level {
                    return 1.0;
                }
                let cells = heights.last().map(|cells| cells + (2 << level));
                self.layers.push(NodeLayer::new(cells, level + 1, |_| Default::default()));
                self.step = 0;
                continue;
            }
            if work > WORK_PER_SLICE {
                // Each level takes about half as long as the one before.
                let within = self.step as f32 / (2 * squares) as f32;
                return 1.0 - (2.0 - within) / (1 << level) as f32;
            }

            let index = self.step % squares;
            let square = Node { level, coords: [index % across, index / across] };
            let centre = square.child(3).origin();
            if self.step >= squares {
                self.nest(heights, centre);
            } else {
                if (2..=MAX_MEASURED_LEVEL).contains(&level) {
                    self.measure(heights, square);
                    work += 1 << (2 * level);
                }
                let [north, .., west] = sides(centre, half(centre));
                self.nest(heights, north);
                self.nest(heights, west);
            }
            self.step += 1;
            work += 2 * NESTING_COST;
        }
    }

    /// Returns where a sample's wedgie is stored.
    #[inline]
    fn address([x, y]: [u32; 2]) -> WedgieAddress {
        let shift = (x | y).trailing_zeros().min(30);
        let [x, y] = [x >> shift, y >> shift];
        let index = (3 - (x & 1) * 2 - (y & 1)).min(2) as usize;
        WedgieAddress { layer: shift as usize, square: [x / 2, y / 2], index }
    }

    #[inline]
    fn get(&self, sample: [u32; 2]) -> Option<Wedgie> {
        let WedgieAddress { layer, square, index } = Self::address(sample);
        Some(self.layers.get(layer)?.get(square)?[index])
    }

    #[inline]
    fn entry(&mut self, sample: [u32; 2]) -> &mut Wedgie {
        let WedgieAddress { layer, square, index } = Self::address(sample);
        &mut self.layers[layer][square][index]
    }

    /// Returns a sample's wedgie. Off the terrain it has no error.
    #[inline]
    pub fn at(&self, sample: [u32; 2]) -> Wedgie {
        self.get(sample).unwrap_or_default()
    }

    /// Returns the largest error of a diamond's children.
    #[inline]
    pub fn finer(&self, sample: [u32; 2]) -> Bf16 {
        let errors = children(sample).into_iter().flatten().map(|child| self.at(child).error);
        errors.fold(Bf16::ZERO, Bf16::max)
    }

    /// Returns the errors at the centres of about `max_count` of the smallest squares, from all
    /// over the terrain.
    pub fn smallest(&self, max_count: usize) -> impl Iterator<Item = Bf16> {
        let squares = self.layers[0].values();
        squares.iter().step_by((squares.len() / max_count) | 1).map(|square| square[0].error)
    }

    /// Raises the errors of a square's centre and sides to those of their triangles within it.
    fn measure(&mut self, heights: &Heights, square: Node) {
        let [west, north] = square.origin();
        let last = heights.last();
        if west >= last[0] || north >= last[1] {
            return;
        }

        let centre = square.child(3).origin();
        let half = half(centre);
        let side = 2 * half;
        let [a, b, d, c] = corners(centre, half).map(|[column, row]| heights.at(column, row));
        let twist = (d - c) - (b - a);
        let has_falling_diagonal = has_falling_diagonal(square);
        let peak = -to_coarser_m(heights, centre);
        let per_cell = 1.0 / side as f32;

        // Compare each sample with the square's two triangles, for the centre's error, and with the
        // four that meet at the centre, for the error of the side whose triangle it is in.
        let mut centre_m = 0f32;
        let mut sides_m = [0f32; 4];
        for y in 0..=side.min(last[1] - north) {
            let row = &heights.row(north + y)[west as usize..];
            let away = y.abs_diff(half);
            let v = y as f32 * per_cell;
            let middle = if y < half { 0 } else { 2 };
            let runs =
                [(3, 0, half - away), (middle, half - away, half + away), (1, half + away, side)];
            for (side_index, first, end) in runs {
                for x in first..(end + 1).min(row.len() as u32) {
                    let u = x as f32 * per_cell;
                    let bend = if has_falling_diagonal { u.min(v) } else { (u + v - 1.0).max(0.0) };
                    let error_m =
                        (row[x as usize] - a) - (u * (b - a) + v * (c - a) + twist * bend);
                    let tent = 1.0 - (2 * x.abs_diff(half).max(away)) as f32 * per_cell;
                    centre_m = centre_m.max(error_m.abs());
                    sides_m[side_index] = sides_m[side_index].max((error_m - peak * tent).abs());
                }
            }
        }

        for (sample, error_m) in
            sides(centre, half).into_iter().zip(sides_m).chain([(centre, centre_m)])
        {
            let error = &mut self.entry(sample).error;
            *error = Bf16::round_up(error_m).max(*error);
        }
    }

    /// Grows a wedgie to contain its own corners and its children, which must be finished.
    #[inline]
    fn nest(&mut self, heights: &Heights, sample @ [x, y]: [u32; 2]) {
        let half = half(sample);
        let own_m = heights.at(x, y);
        let height_difference_m = |[column, row]: [u32; 2]| (heights.at(column, row) - own_m).abs();
        let outline = if is_centre(sample) {
            corners(sample, half)
        } else {
            [[x, y.saturating_sub(half)], [x + half, y], [x, y + half], [x.saturating_sub(half), y]]
        };

        let mut reach_m = outline.map(height_difference_m).into_iter().fold(0.0, f32::max);
        let mut finer = Bf16::ZERO;
        for at in children(sample).into_iter().flatten() {
            if let Some(child) = self.get(at) {
                finer = finer.max(child.error);
                reach_m = reach_m.max(height_difference_m(at) + child.reach.get());
            }
        }

        let outside = x >= heights.last()[0] + half || y >= heights.last()[1] + half;
        let matters = !outside || finer > Bf16::ZERO;
        let offset_m = if matters { to_coarser_m(heights, sample).abs() } else { 0.0 };
        let fraction = if 2 * half <= 1 << MAX_MEASURED_LEVEL { self.gap } else { 1.0 };
        let wedgie = self.entry(sample);
        wedgie.error =
            wedgie.error.max(Bf16::round_up(offset_m.max(finer.get() + fraction * offset_m)));
        wedgie.reach = Bf16::round_up(reach_m * WEDGIE_BOX_SCALE);
    }
}
