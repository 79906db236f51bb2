//! Skirts: strips that hang from a patch's sides and fill the gaps to its neighbours.
//!
//! A gap is at most the two patches' errors tall. A skirt hangs by its own patch's error, plus
//! what the error bound allows any neighbour at that distance, so it needs no neighbour's name
//! and is the same whatever is culled. Its hem also stands out by a fraction of a pixel: seen
//! edge-on, a plumb skirt would let the sky through where a vertex meets the middle of an edge.

use super::{DrawList, Patch, Shape, Sides, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Area, Terrain};
use crate::view::{Aabb, Camera, Metric, Planes};
use glam::Vec3A;

/// More than a rasteriser with 4 bits below the pixel can move two edges apart.
const FLARE_PX: f64 = 0.2;

#[derive(Debug, Clone, Copy)]
pub struct Skirts {
    /// `None`, or one of the two kinds of skirt.
    pub kind: Cracks,
    /// How far a hem hangs, and how far it stands out, for each metre from the eye.
    pub drop_per_m: f32,
    pub flare_per_m: f32,
    exaggeration: f32,
    /// On streamed terrain, the height from the eye of its lowest ground: see `lod/seams.rs`.
    floor_m: f32,
}

impl Skirts {
    pub fn new(terrain: &Terrain, settings: &Settings, camera: &Camera, metric: &Metric) -> Self {
        let wanted = matches!(settings.cracks, Cracks::Skirts | Cracks::SkirtsOptimized)
            && settings.lod.leaves_gaps();
        let per_px = camera.focal_px().recip();
        Self {
            kind: if wanted { settings.cracks } else { Cracks::None },
            drop_per_m: metric.tolerance + per_px as f32,
            flare_per_m: (FLARE_PX * per_px) as f32,
            exaggeration: settings.exaggeration as f32,
            floor_m: match wanted && terrain.sheets().is_some() {
                true => {
                    (f64::from(terrain.range_m()[0]) * settings.exaggeration - camera.eye().y)
                        as f32
                }
                false => f32::MAX,
            },
        }
    }

    /// A box around any patch within `bounds`, with its skirts and a margin for rounding.
    #[inline]
    pub fn widest(&self, bounds: &Aabb) -> Aabb {
        let far_m = bounds.furthest_m();
        let drop_m = match self.kind {
            Cracks::Skirts => 2.0 * self.drop_per_m * far_m + (bounds.max.y - bounds.min.y),
            Cracks::SkirtsOptimized => 2.0 * self.drop_per_m * far_m,
            _ => 0.0,
        };
        self.grown(bounds, far_m, drop_m.max(bounds.min.y - self.floor_m))
    }

    /// The same for some of one patch, after [`Self::hang`].
    #[inline]
    pub fn around(&self, patch: &Patch, bounds: &Aabb) -> Aabb {
        let far_m = bounds.furthest_m();
        let drop_m = patch.skirt_m * self.exaggeration + self.drop_per_m * far_m;
        self.grown(bounds, far_m, if self.kind == Cracks::None { 0.0 } else { drop_m })
    }

    #[inline]
    fn grown(&self, bounds: &Aabb, far_m: f32, drop_m: f32) -> Aabb {
        let margin = Vec3A::splat(1.5 * self.flare_per_m * far_m);
        Aabb { min: bounds.min - margin - Vec3A::Y * drop_m, max: bounds.max + margin }
    }

    /// Gives each patch its skirts: none on the terrain's border. Plain skirts hang below the whole
    /// patch. Optimised ones are as short as is safe, and only where they can be seen.
    pub fn hang(&self, terrain: Area, sight: &ViewContext, list: &mut DrawList) {
        if self.kind == Cracks::None {
            return;
        }
        for patch in &mut list.patches {
            let rim = Sides::inner(patch.area, terrain);
            let mut hung = rim;
            patch.skirt_m = patch.deviation_m;
            if self.kind == Cracks::Skirts {
                patch.skirt_m += patch.range_m[1] - patch.range_m[0];
            } else {
                let bounds @ Aabb { min, max } = sight.bounds(patch.area, patch.range_m);
                if list.from_above {
                    hung &= Sides::new([min.z >= 0.0, max.x <= 0.0, max.z <= 0.0, min.x >= 0.0]);
                }
                hung &= self.sides_in_view(sight, &bounds);
            }
            match &mut patch.shape {
                Shape::Grid(grid) => (grid.rim, grid.skirts) = (rim, hung),
                Shape::Mesh(piece) => piece.keep_skirts(&list.meshes[piece.mesh as usize], hung),
            }
        }
    }

    #[inline]
    fn sides_in_view(&self, sight: &ViewContext, bounds: &Aabb) -> Sides {
        let wide @ Aabb { min, max } = self.widest(bounds);
        let Some(planes) = sight.frustum.test(&wide, Planes::ALL) else { return Sides::NONE };
        let thick = 2.0 * (max.x - bounds.max.x);
        let sides = [
            Aabb { min, max: max.with_z(min.z + thick) },
            Aabb { min: min.with_x(max.x - thick), max },
            Aabb { min: min.with_z(max.z - thick), max },
            Aabb { min, max: max.with_x(min.x + thick) },
        ];
        Sides::new(sides.map(|side| sight.frustum.test(&side, planes).is_some()))
    }
}
