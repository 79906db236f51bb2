//! Storage for one level of a quadtree.

use bytemuck::Pod;
use std::ops::{Index, IndexMut};

/// A grid with one value for each node of one quadtree level, indexed by the node's coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct NodeLayer<T> {
    size: [u32; 2],
    values: Vec<T>,
}

impl<T> NodeLayer<T> {
    /// Creates a grid of the nodes of `level` that overlap a terrain of `cells` cells. `value` is
    /// called with each node's coordinates.
    pub fn new(cells: [u32; 2], level: u32, mut value: impl FnMut([u32; 2]) -> T) -> Self {
        let size = cells.map(|side| side.div_ceil(1 << level));
        let mut values = Vec::with_capacity(size[0] as usize * size[1] as usize);
        for y in 0..size[1] {
            values.extend((0..size[0]).map(|x| value([x, y])));
        }
        Self { size, values }
    }

    /// Returns the numbers of nodes across and down.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Returns the values in row-major order.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    #[inline]
    pub fn get(&self, at: [u32; 2]) -> Option<&T> {
        (at[0] < self.size[0] && at[1] < self.size[1]).then(|| &self[at])
    }

    #[inline]
    pub fn get_mut(&mut self, at: [u32; 2]) -> Option<&mut T> {
        (at[0] < self.size[0] && at[1] < self.size[1]).then(|| &mut self[at])
    }
}

impl<T: Pod> NodeLayer<T> {
    /// Overwrites every value from `words`. Returns `None` if their length does not match.
    pub(super) fn copy_from(&mut self, words: &[u32]) -> Option<()> {
        let own: &mut [u32] = bytemuck::cast_slice_mut(&mut self.values);
        if own.len() != words.len() {
            return None;
        }
        own.copy_from_slice(words);
        Some(())
    }
}

impl<T> Index<[u32; 2]> for NodeLayer<T> {
    type Output = T;
    #[inline]
    fn index(&self, [x, y]: [u32; 2]) -> &T {
        &self.values[(y * self.size[0] + x) as usize]
    }
}

impl<T> IndexMut<[u32; 2]> for NodeLayer<T> {
    #[inline]
    fn index_mut(&mut self, [x, y]: [u32; 2]) -> &mut T {
        &mut self.values[(y * self.size[0] + x) as usize]
    }
}
