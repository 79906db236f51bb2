//! Decides which sides of each patch get a skirt, and how long. `lod/skirts.rs` explains skirts.

use super::{DrawList, Patch, PatchShape, Sides, Skirts, ViewContext};
use crate::settings::Cracks;
use crate::terrain::CellRect;
use crate::view::{Aabb, PlaneMask};

impl Skirts {
    /// Assigns each patch its skirts, with none on the terrain's border. Plain skirts hang below
    /// the whole patch. Optimised ones are as short as is safe, and only where they can be seen.
    pub fn assign(&self, terrain: CellRect, view: &ViewContext, list: &mut DrawList) {
        if self.kind == Cracks::None {
            return;
        }
        for patch in &mut list.patches {
            let inner = Sides::inner(patch.area, terrain);
            let mut skirt_sides = inner;
            patch.skirt_m = patch.deviation_m;
            if self.kind == Cracks::Skirts {
                patch.skirt_m += patch.range_m[1] - patch.range_m[0];
            } else {
                let bounds @ Aabb { min, max } = view.bounds(patch.area, patch.range_m);
                if list.eye_above_surface {
                    // From above, only the sides that face the eye can show.
                    skirt_sides &=
                        Sides::new([min.z >= 0.0, max.x <= 0.0, max.z <= 0.0, min.x >= 0.0]);
                }
                skirt_sides &= self.sides_in_view(view, &bounds);
            }
            match &mut patch.shape {
                PatchShape::Grid(grid) => {
                    grid.inner_sides = inner;
                    grid.skirts = skirt_sides;
                }
                PatchShape::Mesh(piece) => {
                    piece.keep_skirts(&list.meshes[piece.mesh as usize], skirt_sides)
                }
            }
        }
    }

    /// Returns a box around the part of a patch within `bounds`, with the skirts that
    /// [`Self::hang`] has assigned and a margin for rounding.
    #[inline]
    pub fn patch_bounds(&self, patch: &Patch, bounds: &Aabb) -> Aabb {
        let far_m = bounds.furthest_m();
        let drop_m = patch.skirt_m * self.exaggeration + self.drop_per_m * far_m;
        self.grown(bounds, far_m, if self.kind == Cracks::None { 0.0 } else { drop_m })
    }

    /// Returns the sides of a patch's box whose skirts can reach into the frustum.
    #[inline]
    fn sides_in_view(&self, view: &ViewContext, bounds: &Aabb) -> Sides {
        let wide @ Aabb { min, max } = self.conservative_bounds(bounds);
        let Some(planes) = view.frustum.test(&wide, PlaneMask::ALL) else { return Sides::NONE };
        let thickness_m = 2.0 * (max.x - bounds.max.x);
        let sides = [
            Aabb { min, max: max.with_z(min.z + thickness_m) },
            Aabb { min: min.with_x(max.x - thickness_m), max },
            Aabb { min: min.with_z(max.z - thickness_m), max },
            Aabb { min, max: max.with_x(min.x + thickness_m) },
        ];
        Sides::new(sides.map(|side| view.frustum.test(&side, planes).is_some()))
    }
}
