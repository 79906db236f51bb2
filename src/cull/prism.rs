//! The tightest simple solid around some of a patch: a rectangle between two parallel planes.

use crate::lod::{Patch, ViewContext};
use crate::terrain::{Area, Node, Terrain};
use crate::view::Aabb;
use glam::{Vec2, Vec3A};
use wide::f32x4;

/// Relative to the eye.
#[derive(Debug, Clone, Copy)]
pub struct Prism {
    /// The rectangle, and the heights of the two planes at its middle.
    pub middle: Aabb,
    /// How much the planes rise from the middle to the east side, and to the south side.
    pub rise_m: Vec2,
}

impl Prism {
    /// Around the drawn surface over `area`, which is what the node has of the patch.
    #[inline]
    pub fn new(
        terrain: &Terrain,
        sight: &ViewContext,
        patch: &Patch,
        node: Node,
        area: Area,
    ) -> Self {
        let slab = terrain.lattice_slab(node, patch.lattice.into());
        let slack_m =
            if node.level < patch.bounded_from.into() { patch.apart_m(terrain) } else { 0.0 };
        let (low_m, high_m, rise_m) = if area == node.area() {
            (slab.planes_m[0] - slack_m, slab.planes_m[1] + slack_m, slab.rise_m.into())
        } else {
            let [low_m, high_m] = patch.range_m;
            (
                low_m.max(slab.range_m[0] - slack_m),
                high_m.min(slab.range_m[1] + slack_m),
                Vec2::ZERO,
            )
        };
        Self { middle: sight.bounds(area, [low_m, high_m]), rise_m: rise_m * sight.scale_m.y }
    }

    /// Around all that a patch draws.
    #[inline]
    pub fn of_patch(terrain: &Terrain, sight: &ViewContext, patch: &Patch) -> Self {
        Self::new(terrain, sight, patch, patch.node(), patch.area).with_skirts(sight, patch)
    }

    #[inline]
    pub fn bounds(&self) -> Aabb {
        let tilt = Vec3A::Y * self.rise_m.abs().element_sum();
        Aabb { min: self.middle.min - tilt, max: self.middle.max + tilt }
    }

    /// Whether, along a ray's track, the planes climb in the picture by more than they are apart.
    #[inline]
    pub fn faces_eye(&self) -> bool {
        let Aabb { min, max } = self.middle;
        let middle = 0.5 * (min + max);
        let size = max - min;
        let place = Vec2::new(middle.x, middle.z);
        let side = Vec2::new(size.x, size.z);
        let eye_above_m = (2.0 * self.rise_m / side).dot(place) - middle.y;
        eye_above_m > size.y * (place.abs() / side).max_element()
    }

    /// Grown to hold the patch's skirts too, with a margin for rounding.
    #[inline]
    pub fn with_skirts(&self, sight: &ViewContext, patch: &Patch) -> Self {
        let bounds = self.bounds();
        let grown = sight.skirts.around(patch, &bounds);
        let middle = Aabb {
            min: self.middle.min + (grown.min - bounds.min),
            max: self.middle.max + (grown.max - bounds.max),
        };
        // The planes keep their slope, and move apart by what a hem's flare can take it across.
        let before = bounds.max - bounds.min;
        let after = grown.max - grown.min;
        let rise_m = self.rise_m * Vec2::new(after.x / before.x, after.z / before.z);
        let slack = Vec3A::Y * (rise_m - self.rise_m).abs().element_sum();
        Self { middle: Aabb { min: middle.min - slack, max: middle.max + slack }, rise_m }
    }

    /// The corners' x and z, and their heights above the middle, clockwise from the north-west.
    #[inline]
    pub fn corners(&self) -> [f32x4; 3] {
        let Aabb { min, max } = self.middle;
        [
            f32x4::from_array([min.x, max.x, max.x, min.x]),
            f32x4::from_array([min.z, min.z, max.z, max.z]),
            f32x4::from_array([-1.0, 1.0, 1.0, -1.0]) * self.rise_m.x
                + f32x4::from_array([-1.0, -1.0, 1.0, 1.0]) * self.rise_m.y,
        ]
    }
}
