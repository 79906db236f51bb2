//! Quadtree nodes, and rectangles of cells.

/// A quadtree node: a square of `2^level` cells a side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    pub level: u32,
    /// The node's column and row among the nodes of its level, from the north-west corner.
    pub coords: [u32; 2],
}

/// A rectangle of cells between two samples, `min` to the north-west and `max` to the south-east.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct CellRect {
    pub min: [u32; 2],
    pub max: [u32; 2],
}

impl Node {
    /// Returns the smallest node that covers the area.
    pub fn enclosing(area: CellRect) -> Self {
        let differing = |axis: usize| area.min[axis] ^ (area.max[axis] - 1);
        let level = u32::BITS - (differing(0) | differing(1)).leading_zeros();
        Self { level, coords: area.min.map(|side| side >> level) }
    }

    /// Returns the node's north-west sample.
    #[inline]
    pub fn origin(self) -> [u32; 2] {
        [self.coords[0] << self.level, self.coords[1] << self.level]
    }

    /// Returns the node's whole square, which may reach past the terrain.
    #[inline]
    pub fn area(self) -> CellRect {
        let min = self.origin();
        CellRect { min, max: [min[0] + (1 << self.level), min[1] + (1 << self.level)] }
    }

    /// Returns one child. Bit 0 of `quadrant` selects the east half, and bit 1 the south half.
    #[inline]
    pub fn child(self, quadrant: u32) -> Self {
        let [x, y] = self.coords;
        Self { level: self.level - 1, coords: [2 * x + (quadrant & 1), 2 * y + (quadrant >> 1)] }
    }

    #[inline]
    pub fn parent(self) -> Self {
        Self { level: self.level + 1, coords: self.coords.map(|at| at / 2) }
    }

    /// Returns the children front to back: seen from above `sample`, none can hide an earlier one.
    #[inline]
    pub fn children_front_to_back(self, sample: [u32; 2]) -> impl Iterator<Item = Self> {
        let middle = self.child(3).origin();
        let nearest = u32::from(sample[0] >= middle[0]) | u32::from(sample[1] >= middle[1]) << 1;
        (0..4).map(move |index| self.child(nearest ^ index))
    }

    /// Returns a number that is unique to this node.
    #[inline]
    pub fn id(self) -> u64 {
        u64::from(self.level) << 56 | u64::from(self.coords[1]) << 28 | u64::from(self.coords[0])
    }

    /// Returns the node that has this [`Self::id`].
    #[inline]
    pub fn from_id(id: u64) -> Self {
        Self {
            level: (id >> 56) as u32,
            coords: [id, id >> 28].map(|bits| bits as u32 & 0xfff_ffff),
        }
    }
}

impl CellRect {
    /// Returns the intersection, or `None` if the two have no cell in common.
    #[inline]
    pub fn intersect(self, other: Self) -> Option<Self> {
        let min = [self.min[0].max(other.min[0]), self.min[1].max(other.min[1])];
        let max = [self.max[0].min(other.max[0]), self.max[1].min(other.max[1])];
        (min[0] < max[0] && min[1] < max[1]).then_some(Self { min, max })
    }

    /// Returns whether the area contains a cell, which is named by its north-west sample.
    pub fn contains_cell(self, cell: [u32; 2]) -> bool {
        (0..2).all(|axis| (self.min[axis]..self.max[axis]).contains(&cell[axis]))
    }
}
