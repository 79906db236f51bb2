//! A tight bounding volume for a piece of terrain: a rectangle between two parallel, sloping
//! planes.

use crate::lod::{Patch, ViewContext};
use crate::terrain::{CellRect, Node, Terrain};
use crate::view::Aabb;
use glam::{Vec2, Vec3A};
use wide::f32x4;

/// The solid over an axis-aligned rectangle that lies between two parallel planes. Its coordinates
/// are in metres from the eye.
#[derive(Debug, Clone, Copy)]
pub struct Prism {
    /// The rectangle, and the heights of the two planes at its middle.
    pub middle: Aabb,
    /// How much the planes rise from the middle to the east side, and to the south side.
    pub rise_m: Vec2,
}

impl Prism {
    /// Returns the prism around the drawn surface over `area`, which is the intersection of the
    /// node and the patch.
    #[inline]
    pub fn new(
        terrain: &Terrain,
        view: &ViewContext,
        patch: &Patch,
        node: Node,
        area: CellRect,
    ) -> Self {
        let slab = terrain.mip_slab(node, patch.mip_level.into());
        let slack_m =
            if node.level < patch.bounded_from.into() { patch.slab_margin_m(terrain) } else { 0.0 };
        let (range_m, rise_m) = if area == node.area() {
            ([slab.planes_m[0] - slack_m, slab.planes_m[1] + slack_m], slab.rise_m.into())
        } else {
            // The slab's planes are given for the whole node, so a piece of it gets a level box.
            let low_m = patch.range_m[0].max(slab.range_m[0] - slack_m);
            let high_m = patch.range_m[1].min(slab.range_m[1] + slack_m);
            ([low_m, high_m], Vec2::ZERO)
        };
        Self { middle: view.bounds(area, range_m), rise_m: rise_m * view.scale_m.y }
    }

    /// Returns the prism around everything that a patch draws, including its skirts.
    #[inline]
    pub fn of_patch(terrain: &Terrain, view: &ViewContext, patch: &Patch) -> Self {
        Self::new(terrain, view, patch, patch.node(), patch.area).with_skirts(view, patch)
    }

    /// Returns the axis-aligned box around the prism.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        let tilt = Vec3A::Y * self.rise_m.abs().element_sum();
        Aabb { min: self.middle.min - tilt, max: self.middle.max + tilt }
    }

    /// Returns whether the prism is a slope that faces the eye: along a ray's ground track, its
    /// planes climb in the picture by more than they are apart.
    #[inline]
    pub fn faces_eye(&self) -> bool {
        let Aabb { min, max } = self.middle;
        let middle = 0.5 * (min + max);
        let size = max - min;
        let position = Vec2::new(middle.x, middle.z);
        let side = Vec2::new(size.x, size.z);
        let eye_above_m = (2.0 * self.rise_m / side).dot(position) - middle.y;
        eye_above_m > size.y * (position.abs() / side).max_element()
    }

    /// Returns the prism grown to hold the patch's skirts too, with a margin for rounding.
    #[inline]
    pub fn with_skirts(&self, view: &ViewContext, patch: &Patch) -> Self {
        let bounds = self.bounds();
        let grown = view.skirts.patch_bounds(patch, &bounds);
        let middle = Aabb {
            min: self.middle.min + (grown.min - bounds.min),
            max: self.middle.max + (grown.max - bounds.max),
        };

        // The planes keep their slope, and move apart by the height that they gain across the
        // outward flare of a skirt's bottom edge.
        let before = bounds.max - bounds.min;
        let after = grown.max - grown.min;
        let rise_m = self.rise_m * Vec2::new(after.x / before.x, after.z / before.z);
        let slack = Vec3A::Y * (rise_m - self.rise_m).abs().element_sum();
        Self { middle: Aabb { min: middle.min - slack, max: middle.max + slack }, rise_m }
    }

    /// Returns three vectors with a lane for each corner, clockwise from the north-west: their x,
    /// their z, and their height above the middle of the plane.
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
