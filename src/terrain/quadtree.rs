//! Bounds for every node: its lowest and highest sample, and two parallel planes around them all.
//!
//! Nodes are stored from 8 cells a side up, which takes half a byte a sample. Smaller ones are
//! fitted when asked for, so the tree serves every leaf and tile size.

use super::strip::{BLOCK_LEVEL, Strip};
use super::{Area, Heights, Layer, Node};
use bytemuck::{Pod, Zeroable};
use wide::f32x4;

const BASE_LEVEL: u32 = 3;
const BASE: usize = 1 << BASE_LEVEL;

/// The bounds of a node's samples, edges included. A node that reaches past the terrain has level
/// planes, which also hold the repeated samples out there.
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
    pub(super) fn level(range_m: [f32; 2]) -> Self {
        Self { range_m, rise_m: [0.0; 2], planes_m: range_m }
    }

    /// Moves the planes apart by what rounding may have lost.
    fn sloping(range_m: [f32; 2], rise_m: [f32; 2], [floor, ceiling]: [f32; 2]) -> Self {
        let slack = 4.0 * f32::EPSILON * (range_m[0].abs() + range_m[1].abs());
        Self { range_m, rise_m, planes_m: [floor - slack, ceiling + slack] }
    }

    /// The planes' heights above their middle at the corners, clockwise from the north-west.
    #[inline]
    fn corner_rises_m(&self) -> f32x4 {
        f32x4::from_array([-1.0, 1.0, 1.0, -1.0]) * self.rise_m[0]
            + f32x4::from_array([-1.0, -1.0, 1.0, 1.0]) * self.rise_m[1]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Quadtree {
    cells: [u32; 2],
    /// From `BASE_LEVEL` up to a single node.
    pub(super) layers: Vec<Layer<Slab>>,
}

impl Quadtree {
    pub(super) fn blank(heights: &Heights) -> Self {
        let cells = heights.last();
        let top = Node::around(Area { min: [0, 0], max: cells }).level.max(BASE_LEVEL);
        let layer = |level| Layer::new(cells, level, |_| Slab::zeroed());
        Self { cells, layers: (BASE_LEVEL..=top).map(layer).collect() }
    }

    /// The mean steepness of the smallest stored nodes, as rise over run.
    pub fn mean_slope(&self, cell_m: [f64; 2]) -> f64 {
        let slabs = self.layers[0].values();
        let relief = slabs.iter().map(|slab| f64::from(slab.range_m[1] - slab.range_m[0]));
        relief.sum::<f64>() / (slabs.len() * BASE) as f64 / (0.5 * (cell_m[0] + cell_m[1]))
    }

    #[inline]
    fn stored(&self, node: Node) -> Slab {
        match self.layers.get((node.level - BASE_LEVEL) as usize) {
            Some(layer) => layer[node.at],
            None => Slab::level(self.layers[self.layers.len() - 1][[0, 0]].range_m),
        }
    }

    #[inline]
    pub(super) fn slab(&self, heights: &Heights, node: Node) -> Slab {
        match node.level {
            0 => fit_small::<2>(heights, node),
            1 => fit_small::<3>(heights, node),
            2 => fit_small::<5>(heights, node),
            _ => self.stored(node),
        }
    }

    fn is_whole(&self, node: Node) -> bool {
        node.area().max[0] <= self.cells[0] && node.area().max[1] <= self.cells[1]
    }

    pub(super) fn fit_strip(&mut self, strip: &Strip) {
        let first = strip.index << (BLOCK_LEVEL - BASE_LEVEL);
        let [across, down] = self.layers[0].size();
        for x in 0..across {
            for y in first..(first + 2).min(down) {
                let slab = fit_base(strip, x as usize * BASE / 4, (y - first) as usize * BASE);
                let whole = self.is_whole(Node { level: BASE_LEVEL, at: [x, y] });
                self.layers[0][[x, y]] = if whole { slab } else { Slab::level(slab.range_m) };
            }
        }
    }

    pub(super) fn merge_upward(&mut self) {
        for index in 1..self.layers.len() {
            let level = BASE_LEVEL + index as u32;
            let below = &self.layers[index - 1];
            self.layers[index] = Layer::new(self.cells, level, |at| {
                let node = Node { level, at };
                let children = [0, 1, 3, 2].map(|quadrant| below.get(node.child(quadrant).at));
                let ranges = children.iter().flatten().map(|child| child.range_m);
                let range_m = ranges.fold([f32::MAX, f32::MIN], |all, [low, high]| {
                    [all[0].min(low), all[1].max(high)]
                });
                match children {
                    [Some(a), Some(b), Some(c), Some(d)] if self.is_whole(node) => {
                        merge([a, b, c, d], range_m)
                    }
                    _ => Slab::level(range_m),
                }
            });
        }
    }
}

/// The least-squares plane through 9x9 samples, moved down and up to touch the outermost.
#[inline]
fn fit_base(strip: &Strip, group: usize, first_row: usize) -> Slab {
    // The third group gives its first column to all four lanes.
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

/// Planes around four children's planes, given clockwise from the north-west.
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

/// Planes around `SIDE` by `SIDE` samples, tilted as their corners are.
fn fit_small<const SIDE: usize>(heights: &Heights, node: Node) -> Slab {
    let Area { min: [west, north], max } = node.area();
    let whole = max[0] <= heights.last()[0] && max[1] <= heights.last()[1];
    let mut samples = [[0.0; SIDE]; SIDE];
    for (row, at) in samples.iter_mut().zip(north..) {
        if whole {
            row.copy_from_slice(&heights.row(at)[west as usize..][..SIDE]);
        } else {
            *row = std::array::from_fn(|column| heights.at(west + column as u32, at));
        }
    }
    let [top, bottom] = [&samples[0], &samples[SIDE - 1]];
    let [a, b, c, d] = [top[0], top[SIDE - 1], bottom[SIDE - 1], bottom[0]];
    let rise_m = [0.25 * ((b - a) + (c - d)), 0.25 * ((d - a) + (c - b))];
    let from_middle = |at: usize| at as f32 * (2.0 / (SIDE - 1) as f32) - 1.0;
    // The least of a sample, its negative, its height under the plane, and the negative of that.
    let mut least = f32x4::splat(f32::MAX);
    for (y, row) in samples.iter().enumerate() {
        for (x, &height) in row.iter().enumerate() {
            let flat = height - from_middle(x) * rise_m[0] - from_middle(y) * rise_m[1];
            least = least.fast_min(f32x4::from_array([height, -height, flat, -flat]));
        }
    }
    let [low, high, floor, ceiling] = least.to_array();
    if whole {
        Slab::sloping([low, -high], rise_m, [floor, -ceiling])
    } else {
        Slab::level([low, -high])
    }
}
