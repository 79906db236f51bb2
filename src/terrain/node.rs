//! Squares of the quadtree, and rectangles of cells.

/// A square of `2^level` cells a side. `at` counts such squares from the north-west corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    pub level: u32,
    pub at: [u32; 2],
}

/// The cells between two samples, `min` to the north-west and `max` to the south-east.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct Area {
    pub min: [u32; 2],
    pub max: [u32; 2],
}

impl Node {
    /// The smallest node that covers the area.
    pub fn around(area: Area) -> Self {
        let differing = |axis: usize| area.min[axis] ^ (area.max[axis] - 1);
        let level = u32::BITS - (differing(0) | differing(1)).leading_zeros();
        Self { level, at: area.min.map(|side| side >> level) }
    }

    /// Its north-west sample.
    #[inline]
    pub fn origin(self) -> [u32; 2] {
        [self.at[0] << self.level, self.at[1] << self.level]
    }

    /// Its whole square, which may reach past the terrain.
    #[inline]
    pub fn area(self) -> Area {
        let min = self.origin();
        Area { min, max: [min[0] + (1 << self.level), min[1] + (1 << self.level)] }
    }

    /// Bit 0 of `quadrant` is east, and bit 1 south.
    #[inline]
    pub fn child(self, quadrant: u32) -> Self {
        let [x, y] = self.at;
        Self { level: self.level - 1, at: [2 * x + (quadrant & 1), 2 * y + (quadrant >> 1)] }
    }

    #[inline]
    pub fn parent(self) -> Self {
        Self { level: self.level + 1, at: self.at.map(|at| at / 2) }
    }

    /// Its children in an order in which none can hide an earlier one from above this sample.
    #[inline]
    pub fn children_from(self, sample: [u32; 2]) -> impl Iterator<Item = Self> {
        let middle = self.child(3).origin();
        let nearest = u32::from(sample[0] >= middle[0]) | u32::from(sample[1] >= middle[1]) << 1;
        (0..4).map(move |turn| self.child(nearest ^ turn))
    }

    /// A number that no other node has.
    #[inline]
    pub fn id(self) -> u64 {
        u64::from(self.level) << 56 | u64::from(self.at[1]) << 28 | u64::from(self.at[0])
    }

    #[inline]
    pub fn from_id(id: u64) -> Self {
        Self { level: (id >> 56) as u32, at: [id, id >> 28].map(|bits| bits as u32 & 0xfff_ffff) }
    }
}

impl Area {
    /// The cells in both, if any.
    #[inline]
    pub fn meet(self, other: Self) -> Option<Self> {
        let min = [self.min[0].max(other.min[0]), self.min[1].max(other.min[1])];
        let max = [self.max[0].min(other.max[0]), self.max[1].min(other.max[1])];
        (min[0] < max[0] && min[1] < max[1]).then_some(Self { min, max })
    }

    /// Whether it has this cell, named by its north-west sample.
    pub fn has_cell(self, cell: [u32; 2]) -> bool {
        (0..2).all(|axis| (self.min[axis]..self.max[axis]).contains(&cell[axis]))
    }
}
