//! Geomorphing: when and how far a patch moves from one level of detail to the next.
//!
//! A patch with error `fine` whose coarser form has error `coarse` slides between the two as the
//! allowed error grows from one to the other. The blend's error is at most the blend of the
//! errors, so it keeps the bound, and it is wholly coarse by the time that it is replaced.

use super::{NodeBounds, ViewContext};
use crate::settings::Settings;
use crate::terrain::TileCache;

/// The rule that turns two levels' errors and the allowed error into a morph factor.
#[derive(Debug, Clone, Copy)]
pub struct MorphRule {
    pub enabled: bool,
    /// The minimum gap between two levels' errors, as a fraction of the coarser one's exact error.
    /// It leaves a distance over which to morph.
    pub gap: f32,
}

impl MorphRule {
    /// With a gap of `error / SLOWNESS`, ground that comes nearer by one part in `SLOWNESS` morphs
    /// by at most one pixel.
    const SLOWNESS: f64 = 16.0;

    pub fn new(settings: &Settings) -> Self {
        let gap = if settings.morph { (settings.error / Self::SLOWNESS).min(1.0) } else { 0.0 };
        Self { enabled: settings.morph, gap: gap as f32 }
    }

    /// Returns the error to assume for a level, given the one assumed for the next finer level and
    /// the level's exact error.
    pub fn coarser_m(self, fine_m: f32, exact_m: f32) -> f32 {
        exact_m.max(fine_m + self.gap * exact_m)
    }

    /// On streamed terrain, returns the ratio of the error of mip `level` within a node to the
    /// allowed error, if that is above 1 and the node is in or near the view.
    pub fn load_priority(
        self,
        tile_cache: &TileCache,
        view: &ViewContext,
        node_bounds: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        let error_m = tile_cache.morph_error_m(node_bounds.node, level, self.gap);
        let allowed_m = view.allowed_error_m(&node_bounds.aabb);
        (allowed_m < error_m && view.is_near_frustum(&node_bounds.aabb))
            .then(|| (error_m / allowed_m).min(1e9))
    }

    /// Returns the morph factor, for `allowed_m < coarse_m`. It is 0 for a patch that is waiting
    /// for finer data.
    #[inline]
    pub fn factor(self, fine_m: f32, coarse_m: f32, allowed_m: f32) -> f32 {
        let slides = self.enabled && allowed_m > fine_m;
        if slides { (allowed_m - fine_m) / (coarse_m - fine_m) } else { 0.0 }
    }
}
