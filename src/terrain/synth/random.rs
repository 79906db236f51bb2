//! Random numbers that are the same on every platform.

use fastrand::Rng;

/// A seeded generator. It draws only whole 64-bit words from `fastrand`, whose other draws may
/// change between its versions and with the width of `usize`.
pub struct SeededRandom(Rng);

impl SeededRandom {
    pub fn new(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    pub fn bits(&mut self) -> u64 {
        self.0.u64(..)
    }

    /// Returns a number from 0 up to 1.
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Returns a number from -1 up to 1.
    pub fn signed(&mut self) -> f64 {
        2.0 * self.fraction() - 1.0
    }

    /// Returns a position in a grid of `size`, in samples.
    pub fn position(&mut self, size: [usize; 2]) -> [f64; 2] {
        size.map(|side| self.fraction() * side as f64)
    }
}
