//! Occlusion culling with horizons (Glenn Fiedler, Game Programming Gems 4, 2004).
//!
//! Going from near to far, a line across the picture records how high the ground has reached in
//! each column. A node whose upper plane is under that line is hidden. Any other is split while
//! its planes are more than `horizon_error` pixels apart, and then its lower plane raises the
//! line. So ridges that hide only together are fused.
//!
//! Why it never culls what is visible:
//! - The line is kept for an upright camera that shares only the real one's eye and yaw. Its
//!   columns are vertical planes at any pitch and roll, and the list's order is right in each.
//! - A ray under a lower plane is under the *drawn* surface, since nodes are never smaller than
//!   `Patch::bounded_from`, or else are widened by the patch's deviation. The ray began above the
//!   surface, which is closed, so it has been stopped. From beside the terrain, `edge_clearance.rs`
//!   keeps whatever a ray could reach that did not begin so.
//! - A node raises only the columns that it spans wholly, by its minimum height in each.

mod projection;
mod rings;

use super::parts::{self, PartMask};
use super::{DebugOccluders, OcclusionCuller, Prism};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::{Cracks, ObjectCulling, Settings};
use crate::terrain::{CellRect, Node, Terrain};
use crate::view::{Aabb, PlaneMask};
use glam::Vec3;
use projection::{HorizonProjection, MAX_COLUMNS, ROUNDING_PX};
use rings::HorizonRings;
use wide::f32x4;

/// The occlusion culler of `culling=horizon`, which holds the horizon line of the last frame.
pub struct HorizonCuller {
    /// A node is split while its two planes are further apart on screen than this.
    error_px: f32,
    /// The quadtree level of the smallest nodes that raise the horizon.
    leaf_level: u32,
    projection: HorizonProjection,
    /// The horizon. For each column, four to a vector, it holds the greatest height over forward
    /// distance that the terrain has reached.
    line: Vec<f32x4>,
    /// The horizon by distance, which is kept only if objects are to be tested against it.
    rings: Option<HorizonRings>,
    /// Whether the last frame was seen from over the terrain, so that the rings hide objects.
    is_from_above: bool,
    /// Storage that is reused, so that a steady frame allocates nothing.
    scratch: Vec<Patch>,
}

impl HorizonCuller {
    /// Creates a culler from the `horizon_error`, `leaf` and `object_culling` settings.
    pub fn new(settings: &Settings) -> Self {
        Self {
            error_px: settings.horizon_error as f32,
            leaf_level: (settings.leaf - 1).ilog2(),
            projection: HorizonProjection::default(),
            line: Vec::with_capacity(MAX_COLUMNS / 4),
            rings: (settings.object_culling == ObjectCulling::Horizon).then(HorizonRings::default),
            is_from_above: false,
            scratch: Vec::new(),
        }
    }
}

impl OcclusionCuller for HorizonCuller {
    fn cull(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        self.projection = HorizonProjection::new(&view.camera);
        self.is_from_above = list.eye_above_surface;
        self.line.clear();
        self.line
            .resize(self.projection.columns as usize / 4, f32x4::splat(self.projection.bottom));
        let tangent_per_px = view.camera.focal_px().recip() as f32;
        if let Some(rings) = &mut self.rings {
            rings.clear(&self.line, tangent_per_px);
        }

        parts::cull_parts(terrain, view, list, &mut self.scratch, |patch, parts| {
            let mut sweep = PatchSweep {
                terrain,
                view,
                projection: &self.projection,
                line: &mut self.line,
                rings: self.rings.as_mut(),
                patch,
                leaf_level: self.leaf_level.max(patch.level.max(patch.mip_level).into()),
                max_thickness_per_m: self.error_px * tangent_per_px,
                flare: if view.skirts.kind == Cracks::None { 0.0 } else { view.skirts.flare_per_m },
                rounding: ROUNDING_PX * tangent_per_px,
            };
            sweep.visit(parts.root(), parts);
        });

        if let Some(rings) = &mut self.rings {
            rings.accumulate();
        }
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        self.is_from_above
            && self.rings.as_ref().is_some_and(|rings| rings.hides(&self.projection, bounds))
    }

    fn occluders(&self) -> DebugOccluders {
        let HorizonProjection { forward: [x, z], left, columns_per_unit, .. } = self.projection;
        let ray = |(column, &rise): (usize, &f32)| {
            let across = left + (column as f32 + 0.5) / columns_per_unit;
            Vec3::new(x - z * across, rise.max(-1e3), z + x * across)
        };
        let rays: Vec<Vec3> =
            bytemuck::cast_slice(&self.line).iter().enumerate().map(ray).collect();
        DebugOccluders::Lines(rays.windows(2).map(|pair| [pair[0], pair[1]]).collect())
    }
}

/// The state for testing one patch against the horizon, and raising the horizon by it.
struct PatchSweep<'a> {
    terrain: &'a Terrain,
    view: &'a ViewContext,
    projection: &'a HorizonProjection,
    line: &'a mut [f32x4],
    rings: Option<&'a mut HorizonRings>,
    patch: &'a Patch,
    /// The level of the smallest nodes of this patch that raise the horizon.
    leaf_level: u32,
    /// A node is split while its planes are further apart than this, for each metre of depth.
    max_thickness_per_m: f32,
    /// How far a skirt flares outward, for each metre of depth.
    flare: f32,
    /// [`ROUNDING_PX`] in the horizon's units, which are tangents.
    rounding: f32,
}

impl PatchSweep<'_> {
    /// Marks the hidden parts within a node, and returns whether any of it may be visible.
    fn visit(&mut self, node: Node, parts: &mut PartMask) -> bool {
        let visible = self
            .patch
            .area
            .intersect(node.area())
            .is_some_and(|area| self.sweep(node, area, parts));
        if !visible {
            parts.hide(node);
        }
        visible
    }

    /// Visits all of a node's children from near to far, and returns whether any may be visible.
    fn split(&mut self, node: Node, parts: &mut PartMask) -> bool {
        let children = node.children_front_to_back(self.view.eye_sample);
        children.fold(false, |visible, child| self.visit(child, parts) | visible)
    }

    /// Tests `area`, the patch's piece of a node, against the horizon, and returns whether it may
    /// be visible. If so, it is either split or raises the horizon.
    #[inline]
    fn sweep(&mut self, node: Node, area: CellRect, parts: &mut PartMask) -> bool {
        let Self { view, projection, patch, .. } = *self;
        let prism = Prism::new(self.terrain, view, patch, node, area);
        let [east, south, rises] = prism.corners();
        let Aabb { min: low, max: high } = prism.middle;
        let depth = east * projection.forward[0] + south * projection.forward[1];
        let right = south * projection.forward[0] - east * projection.forward[1];
        let nearest = depth.fast_reduce_min();
        let furthest = depth.fast_reduce_max();
        let may_split = node.level > self.leaf_level.min(parts.level());

        if nearest < 1e-3 * furthest.abs() {
            // It reaches beside or behind the eye, where the upright camera has no picture.
            let with_skirts = view.skirts.patch_bounds(patch, &prism.bounds());
            return view.frustum.test(&with_skirts, PlaneMask::ALL).is_some()
                && (!may_split || self.split(node, parts));
        }

        let per_depth = f32x4::ONE / depth;
        let x = right * per_depth;
        let ceiling = (rises + high.y) * per_depth;
        // Away from the upright camera's middle, a pixel or a skirt's flare covers more of its
        // picture.
        let stretch = (x * x + ceiling * ceiling).fast_reduce_max() + 1.0;
        let margin = stretch * (self.rounding + 1.5 * self.flare * furthest / nearest);
        let columns = (x - projection.left) * projection.columns_per_unit;
        let first = columns.fast_reduce_min();
        let last = columns.fast_reduce_max();
        let spread = margin * projection.columns_per_unit;
        if projection.is_under(
            self.line,
            first - spread,
            last + spread,
            ceiling.fast_reduce_max() + margin,
        ) {
            return false;
        }

        let floor = (rises + low.y) * per_depth;
        // A slope that faces the eye and is plainly visible has nothing to gain from being split:
        // the crest behind it will raise the line further.
        let is_plainly_visible = || {
            prism.faces_eye()
                && !projection.is_under(self.line, first, last, floor.fast_reduce_max())
        };
        let is_coarse =
            || high.y - low.y > self.max_thickness_per_m * nearest && !is_plainly_visible();
        if may_split && (node.level > parts.level() || area != node.area() || is_coarse()) {
            return self.split(node, parts);
        }
        projection.raise(self.line, columns, floor, first, last);
        if let Some(line) = self.rings.as_mut().and_then(|rings| rings.line(furthest)) {
            projection.raise(line, columns, floor, first, last);
        }
        true
    }
}
