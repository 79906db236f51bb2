//! The samples that one node is cut from, and the error of a triangle among them.

use crate::terrain::{HeightMip, Node, Terrain};
use glam::IVec2;

/// A node has `2^BLOCKS_LEVEL` blocks a side, each with one figure for the error of its mip.
const BLOCKS_LEVEL: u32 = 4;

/// A view of a node's square of one mip level. Positions are in cells of that mip from the node's
/// north-west corner.
#[derive(Clone, Copy)]
pub struct NodeSamples<'a> {
    /// The stored heights, from the node's first on.
    heights_m: &'a [f32],
    /// The distance in `heights_m` to the next column, and to the next row.
    strides: [usize; 2],
    /// The last column and row that are stored. Later ones have the heights in `clamped`.
    last_stored: IVec2,
    /// The distance in `heights_m` to the column, and to the row, that positions past those repeat.
    clamped: [usize; 2],
    /// The first column and row at or past the terrain's edge.
    pub last: IVec2,
}

impl<'a> NodeSamples<'a> {
    /// Returns the view of mip `level` over a node. `mip` must be that level, or a finer one.
    pub fn new(terrain: &Terrain, mip: HeightMip<'a>, node: Node, level: u32) -> Self {
        let origin = node.origin();
        let width = mip.heights.size()[0] as usize;
        let first = [0, 1].map(|axis| (origin[axis] - mip.origin[axis]) >> mip.level);
        let remaining = [0, 1].map(|axis| mip.heights.last()[axis] - first[axis]);
        let shift = level - mip.level;
        let last =
            [0, 1].map(|axis| (terrain.extent().last[axis] - origin[axis]).div_ceil(1 << level));
        Self {
            heights_m: &mip.heights.samples()[first[1] as usize * width + first[0] as usize..],
            strides: [1 << shift, width.saturating_mul(1 << shift)],
            last_stored: remaining.map(|cells| (cells >> shift) as i32).into(),
            clamped: [remaining[0] as usize, remaining[1] as usize * width],
            last: last.map(|cells| cells as i32).into(),
        }
    }

    /// Returns the distance in `heights_m` to a column (axis 0) or a row (axis 1).
    #[inline]
    fn offset(&self, axis: usize, at: i32) -> usize {
        if at > self.last_stored[axis] {
            self.clamped[axis]
        } else {
            at as usize * self.strides[axis]
        }
    }

    #[inline]
    pub fn height_m(&self, at: IVec2) -> f32 {
        self.heights_m[self.offset(0, at.x) + self.offset(1, at.y)]
    }

    /// Returns the largest vertical distance from a triangle to a sample that it covers. Its legs
    /// must be equally long, and lie along axes or diagonals. It stops at any that is over `enough_m`.
    pub fn sample_error_m(&self, triangle: RightTriangle, enough_m: f32) -> f32 {
        let RightTriangle { apex, left, right } = triangle;
        let apex_m = self.height_m(apex);
        let [left_leg, right_leg] = [left - apex, right - apex];
        let slope = (left_leg.as_vec2() * (self.height_m(left) - apex_m)
            + right_leg.as_vec2() * (self.height_m(right) - apex_m))
            / left_leg.length_squared() as f32;

        // Each edge that is not level bounds a row's columns on one side, by `base + lean * row`.
        let [min, max] = triangle.bounds();
        let max = max.min(self.last);
        let mut west = [IVec2::new(min.x, 0); 3];
        let mut east = [IVec2::new(max.x, 0); 3];
        let winding = left_leg.perp_dot(right_leg).signum();
        for (edge, [from, to]) in triangle.edges().into_iter().enumerate() {
            let step = (to - from).signum();
            let lean = step.x * step.y;
            let bound = IVec2::new(from.x - lean * from.y, lean);
            match step.y * winding {
                1 => east[edge] = bound,
                -1 => west[edge] = bound,
                _ => {}
            }
        }

        let mut error_m = 0.0;
        for y in min.y..=max.y {
            let column = |bound: IVec2| bound.x + bound.y * y;
            let first = column(west[0]).max(column(west[1])).max(column(west[2]));
            let last = column(east[0]).min(column(east[1])).min(column(east[2])).min(max.x);
            let row = &self.heights_m[self.offset(1, y)..];
            let rise_m = slope.y * (y - apex.y) as f32;
            for x in first..=last {
                let drawn_m = rise_m + slope.x * (x - apex.x) as f32;
                let distance_m = (row[self.offset(0, x)] - apex_m - drawn_m).abs();
                error_m = if distance_m > error_m { distance_m } else { error_m };
            }
            if error_m > enough_m {
                break;
            }
        }
        error_m
    }

    /// Returns the largest distance from a triangle to the mip's surface between the samples: in the
    /// middles of the cells that an edge cuts along the diagonal that the mip does not use.
    pub fn diagonal_error_m(&self, triangle: RightTriangle) -> f32 {
        let mut error_m = 0f32;
        for [from, to] in triangle.edges() {
            let [from, to] = if from.x < to.x { [from, to] } else { [to, from] };
            let cells = to.x - from.x;
            if cells == 0 || to.y >= from.y {
                continue;
            }
            let from_m = self.height_m(from);
            let rise_m = (self.height_m(to) - from_m) / cells as f32;
            for cell in 0..cells {
                let corner = from + IVec2::new(cell, -cell - 1);
                let middle_m = 0.5 * (self.height_m(corner) + self.height_m(corner + 1));
                error_m = error_m.max((middle_m - from_m - rise_m * (cell as f32 + 0.5)).abs());
            }
        }
        error_m
    }
}

/// An isosceles right triangle whose corners are samples of a node.
#[derive(Clone, Copy)]
pub struct RightTriangle {
    /// The corner with the right angle.
    pub apex: IVec2,
    pub left: IVec2,
    pub right: IVec2,
}

impl RightTriangle {
    /// Returns the middle of the hypotenuse, unless the triangle is half of one cell.
    #[inline]
    pub fn middle(self) -> Option<IVec2> {
        ((self.left.x ^ self.right.x) & 1 == 0).then(|| (self.left + self.right) >> 1)
    }

    /// Returns the north-west and the south-east corner of its bounding box.
    #[inline]
    pub fn bounds(self) -> [IVec2; 2] {
        [self.apex.min(self.left).min(self.right), self.apex.max(self.left).max(self.right)]
    }

    #[inline]
    fn edges(self) -> [[IVec2; 2]; 3] {
        [[self.apex, self.left], [self.left, self.right], [self.right, self.apex]]
    }
}

/// How far a node's mip is from the true surface, block by block.
pub struct BlockErrors {
    errors_m: Vec<f32>,
    /// A block has 2 to this power cells of the mip a side.
    cells_level: u32,
}

impl BlockErrors {
    /// Looks up the errors of mip `level`, from 1 up. On streamed terrain they are those that the
    /// height tile arrived with, so that a mesh is the same whenever it is built.
    pub fn new(terrain: &Terrain, node: Node, level: u32) -> Self {
        let tile = terrain.tile_cache().map(|tiles| tiles.finest_tile(level, node.origin()));
        let [west, north] = node.coords.map(|at| at << BLOCKS_LEVEL);
        let error_m = |index: u32| {
            let coords = [west + index % (1 << BLOCKS_LEVEL), north + (index >> BLOCKS_LEVEL)];
            let block = Node { level: node.level - BLOCKS_LEVEL, coords };
            match tile {
                _ if block.area().intersect(terrain.extent().area()).is_none() => 0.0,
                Some(tile) => tile.error_m(block),
                None => terrain.resident().errors.within(block, level),
            }
        };
        Self {
            errors_m: (0..1 << (2 * BLOCKS_LEVEL)).map(error_m).collect(),
            cells_level: node.level - level - BLOCKS_LEVEL,
        }
    }

    pub fn max_m(&self) -> f32 {
        self.errors_m.iter().copied().fold(0.0, f32::max)
    }

    /// Returns an upper bound on the mip's error under a triangle.
    #[inline]
    pub fn under_m(&self, triangle: RightTriangle) -> f32 {
        let [min, max] = triangle.bounds();
        let first = min >> self.cells_level;
        let last = (max - 1) >> self.cells_level;
        let mut error_m = 0f32;
        for y in first.y..=last.y {
            for x in first.x..=last.x {
                error_m = error_m.max(self.errors_m[(y << BLOCKS_LEVEL | x) as usize]);
            }
        }
        error_m
    }
}
