//! The dimensions of a terrain, which are known even when its heights are not in memory.

use super::{CellRect, Node};

/// A terrain's size in cells, and the size of one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    /// The last column and the last row, which are also the numbers of cells.
    pub last: [u32; 2],
    /// The spacing of columns and of rows, in metres.
    pub cell_m: [f64; 2],
}

impl Extent {
    /// Returns the numbers of columns and rows of samples.
    pub fn size(self) -> [u32; 2] {
        self.last.map(|cells| cells + 1)
    }

    /// Returns the rectangle of all the terrain's cells.
    #[inline]
    pub fn area(self) -> CellRect {
        CellRect { min: [0, 0], max: self.last }
    }

    /// Returns the smallest node of at least `level` that covers the terrain.
    pub fn root(self, level: u32) -> Node {
        Node { level: Node::enclosing(self.area()).level.max(level), coords: [0, 0] }
    }

    /// Returns the distances from the west edge to the east, and from the north edge to the south.
    pub fn sides_m(self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.last[axis]) * self.cell_m[axis])
    }

    /// Returns the cell whose north-west corner is `sample`, or the nearest cell on the terrain.
    #[inline]
    pub fn nearest_cell(self, sample: [u32; 2]) -> [u32; 2] {
        [sample[0].min(self.last[0] - 1), sample[1].min(self.last[1] - 1)]
    }

    /// Returns those of a node's children that overlap the terrain.
    pub fn children(self, node: Node) -> impl Iterator<Item = Node> {
        let children = (0..4).map(move |quadrant| node.child(quadrant));
        children.filter(move |child| child.area().intersect(self.area()).is_some())
    }
}
