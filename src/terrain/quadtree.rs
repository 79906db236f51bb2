//! Bounds for every node: its lowest and highest sample, and two parallel planes around them all.
//!
//! Nodes are stored from 8 cells a side up, which takes half a byte a sample. Smaller ones are
//! fitted when asked for, so the tree serves every leaf and tile size.

use super::strip::{BLOCK_LEVEL, BlockStrip};
use super::{CellRect, Heights, Node, NodeLayer};
use bytemuck::{Pod, Zeroable};
use wide::f32x4;

/// The level of the smallest stored nodes.
const BASE_LEVEL: u32 = 3;
/// Their side in cells.
const BASE: usize = 1 << BASE_LEVEL;

/// The bounds of a node's samples, edges included: a height range and two parallel planes. A node
/// that reaches past the terrain has horizontal planes, which also enclose the repeated samples out
/// there.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Slab {
    /// The lowest and the highest sample.
    pub range_m: [f32; 2],
    /// How much both planes rise from the node's middle to its east side, and to its south side.
    pub rise_m: [f32; 2],
    /// The heights of the lower and the upper plane at the middle.
    pub planes_m: [f32; 2],
}

impl Slab {
    /// Returns a slab with horizontal planes at the ends of a height range.
    pub(super) fn horizontal(range_m: [f32; 2]) -> Self {
        Self { range_m, rise_m: [0.0; 2], planes_m: range_m }
    }

    /// Returns a slab with tilted planes, moved apart by what rounding may have lost.
    fn sloping(range_m: [f32; 2], rise_m: [f32; 2], [floor, ceiling]: [f32; 2]) -> Self {
        let slack = 4.0 * f32::EPSILON * (range_m[0].abs() + range_m[1].abs());
        Self { range_m, rise_m, planes_m: [floor - slack, ceiling + slack] }
    }

    /// Returns the planes' heights at the corners relative to their middle, clockwise from the
    /// north-west.
    #[inline]
    fn corner_rises_m(&self) -> f32x4 {
        f32x4::from_array([-1.0, 1.0, 1.0, -1.0]) * self.rise_m[0]
            + f32x4::from_array([-1.0, -1.0, 1.0, 1.0]) * self.rise_m[1]
    }
}

/// A pyramid of [`Slab`]s over a resident heightfield.
#[derive(Debug, Clone, PartialEq)]
pub struct Quadtree {
    /// The heightfield's numbers of cells across and down.
    cells: [u32; 2],
    /// One layer for each level, from `BASE_LEVEL` up to a single node.
    pub(super) layers: Vec<NodeLayer<Slab>>,
}

impl Quadtree {
    /// Returns zeroed layers, for [`Self::fit_strip`] and [`Self::merge_upward`] to fill.
    pub(super) fn blank(heights: &Heights) -> Self {
        let cells = heights.last();
        let top = Node::enclosing(CellRect { min: [0, 0], max: cells }).level.max(BASE_LEVEL);
        let layer = |level| NodeLayer::new(cells, level, |_| Slab::zeroed());
        Self { cells, layers: (BASE_LEVEL..=top).map(layer).collect() }
    }

    /// Returns the mean steepness of the smallest stored nodes, as rise over run.
    pub fn mean_slope(&self, cell_m: [f64; 2]) -> f64 {
        let slabs = self.layers[0].values();
        let relief = slabs.iter().map(|slab| f64::from(slab.range_m[1] - slab.range_m[0]));
        relief.sum::<f64>() / (slabs.len() * BASE) as f64 / (0.5 * (cell_m[0] + cell_m[1]))
    }

    /// Returns the slab of a node of at least `BASE_LEVEL`, which may be larger than the root.
    #[inline]
    fn stored(&self, node: Node) -> Slab {
        match self.layers.get((node.level - BASE_LEVEL) as usize) {
            Some(layer) => layer[node.coords],
            None => Slab::horizontal(self.layers[self.layers.len() - 1][[0, 0]].range_m),
        }
    }

    /// Returns the slab of any node, fitting it now if the node is too small to be stored.
    #[inline]
    pub(super) fn slab(&self, heights: &Heights, node: Node) -> Slab {
        match node.level {
            0 => fit_small::<2>(heights, node),
            1 => fit_small::<3>(heights, node),
            2 => fit_small::<5>(heights, node),
            _ => self.stored(node),
        }
    }

    /// Returns whether a node lies entirely on the terrain.
    fn is_inside(&self, node: Node) -> bool {
        node.area().max[0] <= self.cells[0] && node.area().max[1] <= self.cells[1]
    }

    /// Fits the slabs of the smallest stored nodes in one strip.
    pub(super) fn fit_strip(&mut self, strip: &BlockStrip) {
        let first = strip.index << (BLOCK_LEVEL - BASE_LEVEL);
        let [across, down] = self.layers[0].size();
        for x in 0..across {
            for y in first..(first + 2).min(down) {
                let slab = fit_base(strip, x as usize * BASE / 4, (y - first) as usize * BASE);
                let inside = self.is_inside(Node { level: BASE_LEVEL, coords: [x, y] });
                self.layers[0][[x, y]] = if inside { slab } else { Slab::horizontal(slab.range_m) };
            }
        }
    }

    /// Computes each larger node's slab from its children's.
    pub(super) fn merge_upward(&mut self) {
        for index in 1..self.layers.len() {
            let level = BASE_LEVEL + index as u32;
            let below = &self.layers[index - 1];
            self.layers[index] = NodeLayer::new(self.cells, level, |at| {
                let node = Node { level, coords: at };
                let children = [0, 1, 3, 2].map(|quadrant| below.get(node.child(quadrant).coords));
                let ranges = children.iter().flatten().map(|child| child.range_m);
                let range_m = ranges.fold([f32::MAX, f32::MIN], |all, [low, high]| {
                    [all[0].min(low), all[1].max(high)]
                });
                match children {
                    [Some(a), Some(b), Some(c), Some(d)] if self.is_inside(node) => {
                        merge([a, b, c, d], range_m)
                    }
                    _ => Slab::horizontal(range_m),
                }
            });
        }
    }
}

/// Fits the least-squares plane through 9x9 samples, and moves it down and up to touch the
/// outermost.
#[inline]
fn fit_base(strip: &BlockStrip, group: usize, first_row: usize) -> Slab {
    // The ninth column is the first of the third group, and is copied to all four lanes.
    let row = |at: usize| {
        let [west, east, edge] = [0, 1, 2].map(|next| strip.groups[group + next][first_row + at]);
        [west, east, f32x4::splat(edge.to_array()[0])]
    };
    let u = [[-1.0, -0.75, -0.5, -0.25], [0.0, 0.25, 0.5, 0.75], [1.0; 4]].map(f32x4::from_array);
    let v = |at: usize| at as f32 * 0.25 - 1.0;

    let mut low = f32x4::splat(f32::MAX);
    let mut high = f32x4::splat(f32::MIN);
    let mut by_u = f32x4::ZERO;
    let mut by_v = f32x4::ZERO;
    for at in 0..=BASE {
        let [west, east, edge] = row(at);
        low = low.fast_min(west.fast_min(east).fast_min(edge));
        high = high.fast_max(west.fast_max(east).fast_max(edge));
        by_u += west * u[0] + east * u[1] + edge * 0.25;
        by_v += (west + east + edge * 0.25) * v(at);
    }

    const SUM_OF_SQUARES: f32 = 9.0 * 3.75;
    let rise_m = [by_u.reduce_add() / SUM_OF_SQUARES, by_v.reduce_add() / SUM_OF_SQUARES];

    let along = u.map(|u| u * rise_m[0]);
    let mut floor = f32x4::splat(f32::MAX);
    let mut ceiling = f32x4::splat(f32::MIN);
    for at in 0..=BASE {
        let [west, east, edge] = row(at);
        let [west, east, edge] = [west - along[0], east - along[1], edge - along[2]];
        floor = floor.fast_min(west.fast_min(east).fast_min(edge) - v(at) * rise_m[1]);
        ceiling = ceiling.fast_max(west.fast_max(east).fast_max(edge) - v(at) * rise_m[1]);
    }

    let range_m = [low.fast_reduce_min(), high.fast_reduce_max()];
    Slab::sloping(range_m, rise_m, [floor.fast_reduce_min(), ceiling.fast_reduce_max()])
}

/// Returns planes that enclose four children's planes. The children run clockwise from the
/// north-west.
fn merge(children: [&Slab; 4], range_m: [f32; 2]) -> Slab {
    let [a, b, c, d] = children.map(|child| 0.5 * (child.planes_m[0] + child.planes_m[1]));
    let rise_m = [0.5 * ((b - a) + (c - d)), 0.5 * ((d - a) + (c - b))];
    let middles = Slab { rise_m, ..Slab::zeroed() }.corner_rises_m() * 0.5;
    let mut planes_m = [f32::MAX, f32::MIN];
    for (child, middle) in children.into_iter().zip(middles.to_array()) {
        let tilt = |axis: usize| (child.rise_m[axis] - 0.5 * rise_m[axis]).abs();
        planes_m[0] = planes_m[0].min(child.planes_m[0] - middle - tilt(0) - tilt(1));
        planes_m[1] = planes_m[1].max(child.planes_m[1] - middle + tilt(0) + tilt(1));
    }
    Slab::sloping(range_m, rise_m, planes_m)
}

/// Fits planes around a node of `SIDE` by `SIDE` samples, tilted as its corners are.
fn fit_small<const SIDE: usize>(heights: &Heights, node: Node) -> Slab {
    let CellRect { min: [west, north], max } = node.area();
    let inside = max[0] <= heights.last()[0] && max[1] <= heights.last()[1];
    let mut samples = [[0.0; SIDE]; SIDE];
    for (row, at) in samples.iter_mut().zip(north..) {
        if inside {
            row.copy_from_slice(&heights.row(at)[west as usize..][..SIDE]);
        } else {
            *row = std::array::from_fn(|column| heights.at(west + column as u32, at));
        }
    }

    let a = samples[0][0];
    let b = samples[0][SIDE - 1];
    let c = samples[SIDE - 1][SIDE - 1];
    let d = samples[SIDE - 1][0];
    let rise_m = [0.25 * ((b - a) + (c - d)), 0.25 * ((d - a) + (c - b))];
    let from_middle = |at: usize| at as f32 * (2.0 / (SIDE - 1) as f32) - 1.0;

    // The lanes track the minima of the height, of its negative, of the height with the tilt
    // removed, and of the negative of that. So one operation finds all four extremes.
    let mut minima = f32x4::splat(f32::MAX);
    for (y, row) in samples.iter().enumerate() {
        for (x, &height) in row.iter().enumerate() {
            let untilted = height - from_middle(x) * rise_m[0] - from_middle(y) * rise_m[1];
            minima = minima.fast_min(f32x4::from_array([height, -height, untilted, -untilted]));
        }
    }
    let [low, high, floor, ceiling] = minima.to_array();
    if inside {
        Slab::sloping([low, -high], rise_m, [floor, -ceiling])
    } else {
        Slab::horizontal([low, -high])
    }
}
