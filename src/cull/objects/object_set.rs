//! A set of object ids.

/// A set of object ids, stored as a bit for each object of the scene.
pub struct ObjectSet(Vec<u64>);

impl ObjectSet {
    /// Creates an empty set for the ids below `object_count`.
    pub fn new(object_count: usize) -> Self {
        Self(vec![0; object_count.div_ceil(64)])
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    #[inline]
    pub fn contains(&self, id: u32) -> bool {
        self.0[id as usize / 64] >> (id % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, id: u32) {
        self.0[id as usize / 64] |= 1 << (id % 64);
    }

    #[inline]
    pub fn remove(&mut self, id: u32) {
        self.0[id as usize / 64] &= !(1 << (id % 64));
    }

    /// Returns the ids in the set, in ascending order.
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.0).flat_map(|(word, &bits)| {
            // Each step clears the lowest set bit, until none is left.
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            let steps =
                std::iter::successors(nonzero(bits), move |bits| nonzero(bits & (bits - 1)));
            steps.map(move |bits| 64 * word + bits.trailing_zeros())
        })
    }
}
