//! One value for each node of one level.

use bytemuck::Pod;
use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, PartialEq)]
pub struct Layer<T> {
    size: [u32; 2],
    values: Vec<T>,
}

impl<T> Layer<T> {
    /// The nodes of `level` that touch a terrain of so many cells, each given its value by place.
    pub fn new(cells: [u32; 2], level: u32, mut value: impl FnMut([u32; 2]) -> T) -> Self {
        let size = cells.map(|side| side.div_ceil(1 << level));
        let mut values = Vec::with_capacity(size[0] as usize * size[1] as usize);
        for y in 0..size[1] {
            values.extend((0..size[0]).map(|x| value([x, y])));
        }
        Self { size, values }
    }

    /// Nodes across and down.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Row after row.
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

impl<T: Pod> Layer<T> {
    /// Takes every value from `words`, unless they are too few or too many.
    pub(super) fn copy_from(&mut self, words: &[u32]) -> Option<()> {
        let own: &mut [u32] = bytemuck::cast_slice_mut(&mut self.values);
        (own.len() == words.len()).then(|| own.copy_from_slice(words))
    }
}

impl<T> Index<[u32; 2]> for Layer<T> {
    type Output = T;
    #[inline]
    fn index(&self, [x, y]: [u32; 2]) -> &T {
        &self.values[(y * self.size[0] + x) as usize]
    }
}

impl<T> IndexMut<[u32; 2]> for Layer<T> {
    #[inline]
    fn index_mut(&mut self, [x, y]: [u32; 2]) -> &mut T {
        &mut self.values[(y * self.size[0] + x) as usize]
    }
}
