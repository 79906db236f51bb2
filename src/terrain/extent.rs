//! How large a terrain is, whether or not its heights are at hand.

use super::{Area, Node};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    /// The last column and the last row, which are also the numbers of cells.
    pub last: [u32; 2],
    /// The spacing of columns and of rows.
    pub cell_m: [f64; 2],
}

impl Extent {
    /// Columns and rows.
    pub fn size(self) -> [u32; 2] {
        self.last.map(|cells| cells + 1)
    }

    /// All of its cells.
    #[inline]
    pub fn area(self) -> Area {
        Area { min: [0, 0], max: self.last }
    }

    /// The smallest node of at least `level` that covers it.
    pub fn root(self, level: u32) -> Node {
        Node { level: Node::around(self.area()).level.max(level), at: [0, 0] }
    }

    /// Metres from the west edge to the east, and from the north edge to the south.
    pub fn sides_m(self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.last[axis]) * self.cell_m[axis])
    }

    /// The cell with this north-west sample, or the nearest one.
    #[inline]
    pub fn nearest_cell(self, sample: [u32; 2]) -> [u32; 2] {
        [sample[0].min(self.last[0] - 1), sample[1].min(self.last[1] - 1)]
    }

    /// Those of a node's children that touch it.
    pub fn children(self, node: Node) -> impl Iterator<Item = Node> {
        let children = (0..4).map(move |quadrant| node.child(quadrant));
        children.filter(move |child| child.area().meet(self.area()).is_some())
    }
}
