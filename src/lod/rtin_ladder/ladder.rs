//! The ladder of errors that all nodes are refined to.

use crate::lod::morph::MorphRule;

/// The index of an error on the ladder. Rung 0 is the coarsest.
pub type Rung = u8;

/// The ladder spans the precision of an `f32` height, and then has one more rung with no error.
const OCTAVES: u32 = 24;

/// A series of errors that fall by a constant ratio, from more than the terrain's relief to zero.
pub struct ErrorLadder {
    errors_m: Vec<f32>,
}

impl ErrorLadder {
    /// Returns the rungs in an octave: as many as leave the gap that morphing needs, up to four.
    /// More would save few triangles, and rebuild meshes more often.
    pub fn rungs_per_octave(morph: MorphRule) -> u32 {
        let leaves_gap = |&rungs: &u32| 1.0 - libm::exp2f(-1.0 / rungs as f32) >= morph.gap;
        [4, 2].into_iter().find(leaves_gap).unwrap_or(1)
    }

    /// Creates a ladder. It starts at a power of two, so its errors do not depend on the relief.
    pub fn new(relief_m: f32, rungs_per_octave: u32) -> Self {
        let top_m = libm::exp2f(libm::log2f(relief_m.max(1e-6)).floor() + 1.0);
        let error_m = |rung| top_m * libm::exp2f(-(rung as f32) / rungs_per_octave as f32);
        Self { errors_m: (0..=OCTAVES * rungs_per_octave).map(error_m).chain([0.0]).collect() }
    }

    #[inline]
    pub fn error_m(&self, rung: Rung) -> f32 {
        self.errors_m[usize::from(rung)]
    }

    /// Returns the coarsest rung whose error is at most `allowed_m`.
    #[inline]
    pub fn rung_within(&self, allowed_m: f32) -> Rung {
        self.errors_m.partition_point(|&error_m| error_m > allowed_m) as Rung
    }

    /// Returns the coarsest rung at which a triangle has too much error, if there is one.
    #[inline]
    pub fn rung_below(&self, error_m: f32) -> Option<Rung> {
        (error_m > 0.0).then(|| self.errors_m.partition_point(|&rung_m| rung_m >= error_m) as Rung)
    }
}
