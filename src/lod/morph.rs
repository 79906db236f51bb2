//! When a patch moves from one lattice to the next.
//!
//! A patch with error `fine` whose coarser form has error `coarse` slides between the two as the
//! allowed error grows from one to the other. The blend's error is at most the blend of the
//! errors, so it keeps the bound, and it is wholly coarse by the time that it is replaced.

use super::{NodeBounds, ViewContext};
use crate::settings::Settings;
use crate::terrain::TileCache;

#[derive(Debug, Clone, Copy)]
pub struct Morph {
    pub enabled: bool,
    /// The least gap between two levels' errors, as a share of the coarser one's exact error.
    pub gap: f32,
}

impl Morph {
    /// With a gap of `error / SLOWNESS`, ground that comes nearer by one part in `SLOWNESS` morphs
    /// by at most one pixel.
    const SLOWNESS: f64 = 16.0;

    pub fn new(settings: &Settings) -> Self {
        let gap = if settings.morph { (settings.error / Self::SLOWNESS).min(1.0) } else { 0.0 };
        Self { enabled: settings.morph, gap: gap as f32 }
    }

    /// The error to count for a level, from that counted for the finer one and its exact own.
    pub fn coarser_m(self, fine_m: f32, exact_m: f32) -> f32 {
        exact_m.max(fine_m + self.gap * exact_m)
    }

    /// On streamed terrain: how many times too large the error of the lattice of `level` is within a
    /// node, if it is.
    pub fn excess(
        self,
        sheets: &TileCache,
        sight: &ViewContext,
        seen: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        let error_m = sheets.counted_m(seen.node, level, self.gap);
        let allowed_m = sight.allowed_m(&seen.bounds);
        (allowed_m < error_m && sight.nearly_sees(&seen.bounds))
            .then(|| (error_m / allowed_m).min(1e9))
    }

    /// How far to slide, for `allowed_m < coarse_m`. A patch that waits for finer data does not.
    #[inline]
    pub fn factor(self, fine_m: f32, coarse_m: f32, allowed_m: f32) -> f32 {
        let slides = self.enabled && allowed_m > fine_m;
        if slides { (allowed_m - fine_m) / (coarse_m - fine_m) } else { 0.0 }
    }
}
