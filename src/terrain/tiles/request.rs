//! The request for one height tile.

use super::{APRON, ParentQuadrant, TILE_CELLS, WINDOW_SIDE};
use crate::terrain::Node;
use bytemuck::cast_slice;

/// A request for a tile, with what the loader needs to know of the tile's parent.
#[derive(Debug, Clone, PartialEq)]
pub struct TileRequest {
    /// The node that the tile covers.
    pub node: Node,
    /// The parent's samples over that node. The top tile has none.
    pub coarser: Option<ParentQuadrant>,
    pub(super) parent_voids: VoidMask,
    /// Whether the tile's errors should be measured, which can take longer than making its samples.
    pub measure_errors: bool,
}

/// The samples of a tile that are missing in the source data.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct VoidMask {
    /// The tile's number of columns.
    pub columns: u32,
    /// The bits, laid out as [`crate::terrain::Heights::voids`] describes.
    pub bits: Vec<u32>,
}

impl TileRequest {
    /// Returns the request for the top tile, which has no parent.
    pub fn top(node: Node) -> Self {
        Self { node, coarser: None, parent_voids: VoidMask::default(), measure_errors: true }
    }

    /// Returns, for each sample of the tile's window, whether the parent's sample to its north-west
    /// is missing.
    pub(super) fn inherited_voids(&self) -> Vec<bool> {
        let columns = self.parent_voids.columns as usize;
        let bits = &self.parent_voids.bits;
        let parent_line = |axis: usize, line: usize| {
            (self.node.coords[axis] as usize % 2 * TILE_CELLS + line.saturating_sub(APRON)) / 2
        };
        let is_void = |index: usize| {
            let x = parent_line(0, index % WINDOW_SIDE).min(columns - 1);
            let y = parent_line(1, index / WINDOW_SIDE);
            bits.get(y * columns.div_ceil(32) + x / 32)
                .is_some_and(|word| word >> (x % 32) & 1 == 1)
        };
        (0..WINDOW_SIDE * WINDOW_SIDE).map(is_void).collect()
    }

    /// Serialises the request for [`Self::from_words`] in another instance of the same build.
    pub fn to_words(&self) -> Vec<u32> {
        let Node { level, coords: [x, y] } = self.node;
        let VoidMask { columns, bits } = &self.parent_voids;
        let header = [level, x, y, self.measure_errors.into(), *columns, bits.len() as u32];
        let coarser = self.coarser.as_ref().map_or(&[][..], |coarser| cast_slice(&coarser.0));
        [&header, &bits[..], coarser].concat()
    }

    /// Rebuilds a request from [`Self::words`]. Returns `None` if they are too few.
    pub fn from_words(words: &[u32]) -> Option<Self> {
        let (&[level, x, y, measured, columns, count], rest) = words.split_first_chunk()?;
        let (bits, coarser) = rest.split_at_checked(count as usize)?;
        Some(Self {
            node: Node { level, coords: [x, y] },
            coarser: (!coarser.is_empty()).then(|| ParentQuadrant(cast_slice(coarser).to_vec())),
            parent_voids: VoidMask { columns, bits: bits.to_vec() },
            measure_errors: measured == 1,
        })
    }
}
