//! Stands in for a map projection with a grid of control points and bicubic interpolation.
//!
//! The points are n-vectors (see [`LonLat::normal`]), so 180° and the poles are no special case.

use super::LonLat;
use glam::{DVec2, DVec3};

/// The fewest and the most control points along a side.
const MIN_SIDE: usize = 5;
const MAX_SIDE: usize = 129;
/// Newton's method gives up after this many steps. It usually takes three.
const MAX_STEPS: usize = 24;

/// Positions on the globe at the nodes of a square grid over a rectangle of the plane.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct ControlGrid {
    min: DVec2,
    /// The distance between nodes along each axis.
    spacing: DVec2,
    /// The number of nodes along each side.
    side: usize,
    /// The nodes, row after row. One that is off the globe is NaN.
    normals: Vec<DVec3>,
}

/// A control grid, and whether it is as accurate as was asked everywhere.
pub(super) struct FittedGrid {
    pub grid: ControlGrid,
    pub is_accurate: bool,
}

impl ControlGrid {
    /// Samples `exact` between two corners ever more finely, until interpolation is within
    /// `tolerance` radians of it in the middle of every cell, or the grid is at its largest.
    pub fn fit(
        min: DVec2,
        max: DVec2,
        tolerance: f64,
        exact: &dyn Fn(DVec2) -> Option<LonLat>,
    ) -> FittedGrid {
        let normal = |at: DVec2| exact(at).map_or(DVec3::NAN, LonLat::normal);
        let mut side = MIN_SIDE;
        loop {
            let spacing = (max - min) / (side - 1) as f64;
            let nodes = (0..side * side).map(|index| min + spacing * node_of(index, side));
            let grid = Self { min, spacing, side, normals: nodes.map(normal).collect() };
            let is_accurate = (0..(side - 1) * (side - 1)).all(|index| {
                let middle = min + spacing * (node_of(index, side - 1) + 0.5);
                grid.normal(middle).distance(normal(middle)) <= tolerance
            });
            if is_accurate || side == MAX_SIDE {
                return FittedGrid { grid, is_accurate };
            }
            side = 2 * side - 1;
        }
    }

    /// Returns the position of a point of the plane, or `None` if it is off the globe.
    pub fn lonlat(&self, at: DVec2) -> Option<LonLat> {
        let normal = self.normal(at);
        normal.is_finite().then(|| LonLat::from_normal(normal))
    }

    /// Reverses [`Self::lonlat`]. Returns `None` for a position that the plane does not reach.
    pub fn point(&self, position: LonLat) -> Option<DVec2> {
        let target = position.normal();
        let middle = self.min + self.spacing * (self.side - 1) as f64 / 2.0;
        self.solve(target, middle).or_else(|| {
            // A grid that spans much of the globe needs a better start.
            let nodes = self.normals.iter().enumerate().filter(|(_, normal)| normal.is_finite());
            let (nearest, _) = nodes.max_by(|a, b| a.1.dot(target).total_cmp(&b.1.dot(target)))?;
            self.solve(target, self.min + self.spacing * node_of(nearest, self.side))
        })
    }

    /// Finds the point whose n-vector is `target` by the Gauss-Newton method.
    fn solve(&self, target: DVec3, start: DVec2) -> Option<DVec2> {
        let nudge = self.spacing * 1e-4;
        let mut at = start;
        for _ in 0..MAX_STEPS {
            let here = self.normal(at);
            let miss = target - here;
            if miss.length() < 1e-13 {
                return Some(at);
            }
            let across = self.normal(at + nudge * DVec2::X) - here;
            let down = self.normal(at + nudge * DVec2::Y) - here;
            let plane = across.cross(down);
            let step = DVec2::new(miss.cross(down).dot(plane), across.cross(miss).dot(plane));
            at += nudge * step / plane.length_squared();
        }
        None
    }

    /// Returns the unit n-vector at a point. Beyond the grid it goes on along the slope at the edge.
    fn normal(&self, at: DVec2) -> DVec3 {
        let node = (at - self.min) / self.spacing;
        let across = Stencil::new(node.x, self.side);
        let down = Stencil::new(node.y, self.side);
        let mut sum = DVec3::ZERO;
        for (row, row_weight) in (down.first..).zip(down.weights) {
            for (column, weight) in (across.first..).zip(across.weights) {
                sum += self.normals[row * self.side + column] * (row_weight * weight);
            }
        }
        sum / sum.length()
    }

    /// Returns the grid as numbers, for [`Self::from_numbers`].
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        let header = [self.min.x, self.min.y, self.spacing.x, self.spacing.y];
        header.into_iter().chain(self.normals.iter().flat_map(DVec3::to_array))
    }

    /// Reverses [`Self::numbers`]. Returns `None` if they are inconsistent.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&[x, y, across, down], normals) = numbers.split_first_chunk()?;
        let side = (normals.len() / 3).isqrt();
        (side >= MIN_SIDE && normals.len() == 3 * side * side).then(|| Self {
            min: DVec2::new(x, y),
            spacing: DVec2::new(across, down),
            side,
            normals: bytemuck::cast_slice(normals).to_vec(),
        })
    }
}

/// Returns the column and row of the node with this index.
fn node_of(index: usize, side: usize) -> DVec2 {
    DVec2::new((index % side) as f64, (index / side) as f64)
}

/// The four neighbouring nodes along one axis, with their weights in Lagrange's cubic.
struct Stencil {
    first: usize,
    weights: [f64; 4],
}

impl Stencil {
    /// `node` is the fractional position along an axis of `side` nodes.
    fn new(node: f64, side: usize) -> Self {
        let inside = node.clamp(0.0, (side - 1) as f64);
        let first = (inside as usize).saturating_sub(1).min(side - 4);
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|offset| inside - first as f64 - offset);
        // Each weight is the product of the distances to the three other nodes, over a constant.
        // The second term is that product's derivative.
        let beyond = node - inside;
        let product = |p: f64, q: f64, r: f64| p * q * r + beyond * (p * q + q * r + r * p);
        let weights = [
            product(b, c, d) / -6.0,
            product(a, c, d) / 2.0,
            product(a, b, d) / -2.0,
            product(a, b, c) / 6.0,
        ];
        Self { first, weights }
    }
}
