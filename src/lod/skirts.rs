//! Skirts: strips that hang from a patch's sides and fill the gaps to its neighbours.
//!
//! A gap is at most the two patches' errors tall. A skirt hangs by its own patch's error, plus what
//! the error bound allows any neighbour at that distance, so it need not know its neighbours and is
//! the same whatever is culled. Its bottom edge also flares out by a fraction of a pixel: seen
//! edge-on, a vertical skirt would let the sky through at a T-junction.

use crate::settings::{Cracks, Settings};
use crate::terrain::Terrain;
use crate::view::{Aabb, Camera, ErrorMetric};
use glam::Vec3A;

/// The flare of a skirt: more than a rasteriser with 4 sub-pixel bits can move two edges apart.
const FLARE_PX: f64 = 0.2;

/// The dimensions of the skirts in one view.
#[derive(Debug, Clone, Copy)]
pub struct Skirts {
    /// `Cracks::None`, or one of the two kinds of skirt.
    pub kind: Cracks,
    /// How far a skirt's bottom edge hangs, for each metre from the eye.
    pub drop_per_m: f32,
    /// How far it flares out, for each metre from the eye.
    pub flare_per_m: f32,
    /// How far a surface may lie above or below its node's box, for each metre from the eye.
    pub(super) overshoot_per_m: f32,
    pub(super) exaggeration: f32,
    /// On streamed terrain, the height of the lowest ground relative to the eye: see
    /// `lod/seams.rs`. Otherwise it is `f32::MAX`.
    floor_m: f32,
}

impl Skirts {
    pub fn new(
        terrain: &Terrain,
        settings: &Settings,
        camera: &Camera,
        metric: &ErrorMetric,
    ) -> Self {
        let wanted = matches!(settings.cracks, Cracks::Skirts | Cracks::SkirtsOptimized)
            && settings.lod.leaves_gaps();
        let per_px = camera.focal_px().recip();
        let floor_m = if wanted && terrain.tile_cache().is_some() {
            (f64::from(terrain.range_m()[0]) * settings.exaggeration - camera.eye().y) as f32
        } else {
            f32::MAX
        };

        Self {
            kind: if wanted { settings.cracks } else { Cracks::None },
            drop_per_m: metric.max_tolerance() + per_px as f32,
            flare_per_m: (FLARE_PX * per_px) as f32,
            overshoot_per_m: 0.0,
            exaggeration: settings.exaggeration as f32,
            floor_m,
        }
    }

    /// Returns a box around any patch within `bounds`, with its skirts and a margin for rounding.
    #[inline]
    pub fn conservative_bounds(&self, bounds: &Aabb) -> Aabb {
        let far_m = bounds.furthest_m();
        let bounds = &bounds.grown(Vec3A::Y * (self.overshoot_per_m * far_m));
        let drop_m = match self.kind {
            Cracks::Skirts => 2.0 * self.drop_per_m * far_m + (bounds.max.y - bounds.min.y),
            Cracks::SkirtsOptimized => 2.0 * self.drop_per_m * far_m,
            _ => 0.0,
        };
        self.grown(bounds, far_m, drop_m.max(bounds.min.y - self.floor_m))
    }

    /// Extends a box down by `drop_m`, and on every side by more than the flare at distance
    /// `far_m`.
    #[inline]
    pub(super) fn grown(&self, bounds: &Aabb, far_m: f32, drop_m: f32) -> Aabb {
        let margin = Vec3A::splat(1.5 * self.flare_per_m * far_m);
        Aabb { min: bounds.min - margin - Vec3A::Y * drop_m, max: bounds.max + margin }
    }
}
