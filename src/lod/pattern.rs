//! The vertices and indices that all grids of one shape share.

use crate::terrain::CellRect;
use bytemuck::{Pod, Zeroable};

/// A set of a patch's sides. From the lowest bit up, they are north, east, south and west.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Sides(pub u8);

impl Sides {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn new([north, east, south, west]: [bool; 4]) -> Self {
        Self(u8::from(north) | u8::from(east) << 1 | u8::from(south) << 2 | u8::from(west) << 3)
    }

    /// Returns the sides of an area that are not on the terrain's border.
    #[inline]
    pub fn inner(CellRect { min, max }: CellRect, terrain: CellRect) -> Self {
        Self::new([min[1] > 0, max[0] < terrain.max[0], max[1] < terrain.max[1], min[0] > 0])
    }

    /// Returns whether the set has the north, east, south and west side.
    #[inline]
    pub fn to_array(self) -> [bool; 4] {
        [0, 1, 2, 3].map(|side| self.0 >> side & 1 == 1)
    }
}

impl std::ops::BitAndAssign for Sides {
    #[inline]
    fn bitand_assign(&mut self, other: Self) {
        self.0 &= other.0;
    }
}

/// An entry in the first vertex stream of a grid.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct GridVertex {
    /// Its position, in cells to the east and south of the grid's origin.
    pub at: [u8; 2],
    /// The sides that it lies on.
    pub sides: Sides,
    /// 1 on the bottom edge of a skirt, and otherwise 0.
    pub skirt_bottom: u8,
}

/// The topology of a grid, from which its vertex and index buffers follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct GridPattern {
    /// The number of cells to the east and to the south.
    pub cells: [u8; 2],
    /// The sides that have a skirt.
    pub skirts: Sides,
    /// The sides that leave out every other vertex, to match a coarser neighbour.
    pub halved: Sides,
}

impl GridPattern {
    /// The index that ends a triangle strip.
    pub const RESTART: u16 = u16::MAX;

    /// Returns the surface's vertices row by row, and then the skirts' bottom vertices clockwise
    /// from the north-west. They depend only on `cells`.
    pub fn vertices(self) -> impl Iterator<Item = GridVertex> {
        let [across, down] = self.cells;
        let vertex = move |at @ [x, y]: [u8; 2], hem| GridVertex {
            at,
            sides: Sides::new([y == 0, x == across, y == down, x == 0]),
            skirt_bottom: hem,
        };
        let surface = (0..=down).flat_map(move |y| (0..=across).map(move |x| vertex([x, y], 0)));
        surface.chain((0..4).flat_map(move |side| self.side(side)).map(move |at| vertex(at, 1)))
    }

    /// Returns the vertices along a side, clockwise, without the last.
    fn side(self, side: usize) -> impl Iterator<Item = [u8; 2]> {
        let [across, down] = self.cells;
        (0..self.cells[side % 2]).map(move |n| match side {
            0 => [n, 0],
            1 => [across, n],
            2 => [across - n, down],
            _ => [0, down - n],
        })
    }

    #[inline]
    pub fn triangle_count(self) -> u32 {
        let [across, down] = self.cells.map(u32::from);
        let length = |sides: Sides| {
            across * (sides.0 & 0b0101).count_ones() + down * (sides.0 & 0b1010).count_ones()
        };
        let fillers = if self.halved == Sides::NONE { 0 } else { self.fillers().count() as u32 };
        2 * across * down + 2 * length(self.skirts) - length(self.halved) / 2 + 2 * fillers
    }

    /// Returns the index of a surface vertex.
    fn index(self, [x, y]: [u8; 2]) -> u16 {
        u16::from(y) * (u16::from(self.cells[0]) + 1) + u16::from(x)
    }

    /// Returns the zero-width triangles that fill the corners of halved sides.
    ///
    /// A vertex that a halved side lacks merges with the right-angled corner of the coarse triangle
    /// that it lies in. That triangle is flat by then, so the surface does not move. The exception
    /// is where the triangle's other side is not halved: there the vertex stays, and a filler joins
    /// it to the coarse edge.
    fn fillers(self) -> impl Iterator<Item = [[u8; 2]; 3]> {
        let [x, y] = self.cells;
        let halved = self.halved.to_array();
        let lone = (0..4).filter(move |&side| halved[side] && !halved[side ^ 1]);
        lone.map(move |side| match side {
            0 => [[x - 2, 0], [x - 1, 0], [x, 0]],
            1 => [[x, 0], [x, 1], [x, 2]],
            2 => [[2, y], [1, y], [0, y]],
            _ => [[0, y], [0, y - 1], [0, y - 2]],
        })
    }

    /// Returns the index of a vertex, or of the one that it merges with on a halved side.
    fn merged_index(self, at @ [x, y]: [u8; 2]) -> u16 {
        let [across, down] = self.cells;
        let [north, east, south, west] = self.halved.to_array();
        self.index(match (x % 2, y % 2) {
            _ if self.fillers().any(|filler| filler[1] == at) => at,
            (1, _) if north && y == 0 => [x + 1, y],
            (1, _) if south && y == down => [x - 1, y],
            (_, 1) if west && x == 0 => [x, y + 1],
            (_, 1) if east && x == across => [x, y - 1],
            _ => at,
        })
    }

    /// Returns the indices of triangle strips, clockwise from above, each ended by
    /// [`Self::RESTART`]. The grid is cut into bands `row` vertices wide, so that a row is still in
    /// the vertex cache for the next.
    pub fn strips(self, row: u32) -> Vec<u16> {
        let [across, down] = self.cells;
        let mut indices = Vec::new();
        for west in (0..across).step_by(row as usize - 1) {
            let east = (u32::from(west) + row - 1).min(across.into()) as u8;
            for y in 0..down {
                indices.extend(
                    (west..=east)
                        .flat_map(|x| [[x, y + 1], [x, y]])
                        .map(|at| self.merged_index(at)),
                );
                indices.push(Self::RESTART);
            }
        }

        for filler in self.fillers() {
            indices.extend(filler.into_iter().rev().map(|at| self.index(at)));
            indices.push(Self::RESTART);
        }

        let first_bottom = self.index(self.cells) + 1;
        let perimeter = 2 * (u16::from(across) + u16::from(down));
        let mut passed = 0;
        for (side, has_skirt) in self.skirts.to_array().into_iter().enumerate() {
            if has_skirt {
                let tops = self.side(side).chain(self.side((side + 1) % 4).take(1));
                for (top, bottom) in tops.zip(passed..) {
                    indices.extend([self.index(top), first_bottom + bottom % perimeter]);
                }
                indices.push(Self::RESTART);
            }
            passed += u16::from(self.cells[side % 2]);
        }
        indices
    }

    /// Returns the same triangles as a list, without those that merging has made degenerate.
    pub fn triangles(self, row: u32) -> Vec<[u16; 3]> {
        let strips = self.strips(row);
        let triangles = strips.split(|&index| index == Self::RESTART).flat_map(|strip| {
            let wound = |(n, at): (usize, &[u16])| [at[0], at[1 + n % 2], at[2 - n % 2]];
            strip.windows(3).enumerate().map(wound)
        });
        triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect()
    }
}
