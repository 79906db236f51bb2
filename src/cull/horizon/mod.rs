//! Occlusion culling with horizons (Brandon Lloyd and Parris Egbert, 2002).
//!
//! Going from near to far, a line across the picture records how high the ground has reached in
//! each column. A node whose upper plane is under that line is hidden. Any other is split while
//! its planes are more than `horizon_error` pixels apart, and then its lower plane raises the
//! line. So ridges that hide only together are fused.
//!
//! Why it never culls what shows:
//! - The line is kept for an upright camera that shares only the real one's eye and yaw. Its
//!   columns are vertical planes at any pitch and roll, and the list's order is right in each.
//! - A ray under a lower plane is under the *drawn* surface, since nodes are never smaller than
//!   `Patch::bounded_from`, or else are widened by the patch's deviation. The ray began above the
//!   surface, which is closed, so it has been stopped.
//! - A node raises only the columns that it spans wholly, by its least height in each.

mod lens;
mod rings;

use super::parts::{self, Parts};
use super::{Cull, Occluders, Prism};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::{Cracks, ObjectCulling, Settings};
use crate::terrain::{Area, Node, Terrain};
use crate::view::{Aabb, Planes};
use glam::Vec3;
use lens::{Lens, MAX_COLUMNS};
use rings::Rings;
use wide::f32x4;

/// What the rasteriser's rounding can move an occluder's edge and an occludee's toward each other.
const ROUNDING_PX: f32 = 0.15;

pub struct Horizon {
    error_px: f32,
    leaf_level: u32,
    lens: Lens,
    /// For each column, four at a time, the rise over forward distance that the ground has reached.
    line: Vec<f32x4>,
    /// Only where objects are to be tested.
    rings: Option<Rings>,
    spare: Vec<Patch>,
}

impl Horizon {
    pub fn new(settings: &Settings) -> Self {
        Self {
            error_px: settings.horizon_error as f32,
            leaf_level: (settings.leaf - 1).ilog2(),
            lens: Lens::default(),
            line: Vec::with_capacity(MAX_COLUMNS / 4),
            rings: (settings.object_culling == ObjectCulling::Horizon).then(Rings::default),
            spare: Vec::new(),
        }
    }
}

impl Cull for Horizon {
    fn cull(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        self.lens = Lens::new(&sight.camera);
        self.line.clear();
        self.line.resize(self.lens.columns as usize / 4, f32x4::splat(self.lens.bottom));
        let per_px = sight.camera.focal_px().recip() as f32;
        self.rings.iter_mut().for_each(|rings| rings.clear(&self.line, per_px));
        parts::thin(terrain, sight.eye_sample, list, &mut self.spare, |patch, parts| {
            let mut sweep = Sweep {
                terrain,
                sight,
                lens: &self.lens,
                line: &mut self.line,
                rings: self.rings.as_mut(),
                patch,
                leaf_level: self.leaf_level.max(patch.level.max(patch.lattice).into()),
                thin: self.error_px * per_px,
                flare: if sight.skirts.kind == Cracks::None {
                    0.0
                } else {
                    sight.skirts.flare_per_m
                },
                rounding: ROUNDING_PX * per_px,
            };
            sweep.visit(parts.root(), parts);
        });
        self.rings.iter_mut().for_each(Rings::accumulate);
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        self.rings.as_ref().is_some_and(|rings| rings.hides(&self.lens, bounds))
    }

    fn occluders(&self) -> Occluders {
        let Lens { forward: [x, z], left, columns_per_unit, .. } = self.lens;
        let ray = |(column, &rise): (usize, &f32)| {
            let across = left + (column as f32 + 0.5) / columns_per_unit;
            Vec3::new(x - z * across, rise.max(-1e3), z + x * across)
        };
        let rays: Vec<Vec3> =
            bytemuck::cast_slice(&self.line).iter().enumerate().map(ray).collect();
        Occluders::Lines(rays.windows(2).map(|pair| [pair[0], pair[1]]).collect())
    }
}

/// One patch on its way past the line.
struct Sweep<'a> {
    terrain: &'a Terrain,
    sight: &'a ViewContext,
    lens: &'a Lens,
    line: &'a mut [f32x4],
    rings: Option<&'a mut Rings>,
    patch: &'a Patch,
    leaf_level: u32,
    /// These three are in the line's units.
    thin: f32,
    flare: f32,
    rounding: f32,
}

impl Sweep<'_> {
    /// Whether anything of the patch may show within the node.
    fn visit(&mut self, node: Node, parts: &mut Parts) -> bool {
        let shows =
            self.patch.area.meet(node.area()).is_some_and(|area| self.sweep(node, area, parts));
        if !shows {
            parts.hide(node);
        }
        shows
    }

    fn split(&mut self, node: Node, parts: &mut Parts) -> bool {
        let children = node.children_from(self.sight.eye_sample);
        children.fold(false, |shows, child| self.visit(child, parts) | shows)
    }

    #[inline]
    fn sweep(&mut self, node: Node, area: Area, parts: &mut Parts) -> bool {
        let Self { sight, lens, patch, .. } = *self;
        let prism = Prism::new(self.terrain, sight, patch, node, area);
        let [east, south, rises] = prism.corners();
        let Aabb { min: low, max: high } = prism.middle;
        let depth = east * lens.forward[0] + south * lens.forward[1];
        let right = south * lens.forward[0] - east * lens.forward[1];
        let nearest = depth.fast_reduce_min();
        let furthest = depth.fast_reduce_max();
        let may_split = node.level > self.leaf_level.min(parts.level());

        if nearest < 1e-3 * furthest.abs() {
            // It reaches beside or behind the eye, where the upright camera has no picture.
            let hung = sight.skirts.around(patch, &prism.bounds());
            return sight.frustum.test(&hung, Planes::ALL).is_some()
                && (!may_split || self.split(node, parts));
        }

        let per_depth = f32x4::ONE / depth;
        let x = right * per_depth;
        let ceiling = (rises + high.y) * per_depth;
        // Away from the upright camera's middle, a pixel or a skirt's flare covers more of its picture.
        let stretch = (x * x + ceiling * ceiling).fast_reduce_max() + 1.0;
        let margin = stretch * (self.rounding + 1.5 * self.flare * furthest / nearest);
        let columns = (x - lens.left) * lens.columns_per_unit;
        let first = columns.fast_reduce_min();
        let last = columns.fast_reduce_max();
        let spread = margin * lens.columns_per_unit;
        if lens.is_under(
            self.line,
            first - spread,
            last + spread,
            ceiling.fast_reduce_max() + margin,
        ) {
            return false;
        }
        let floor = (rises + low.y) * per_depth;
        // A slope that faces the eye and plainly shows has nothing to gain from being split: the
        // crest behind it will raise the line further.
        let plain =
            || prism.faces_eye() && !lens.is_under(self.line, first, last, floor.fast_reduce_max());
        let coarse = || high.y - low.y > self.thin * nearest && !plain();
        if may_split && (node.level > parts.level() || area != node.area() || coarse()) {
            return self.split(node, parts);
        }
        lens.raise(self.line, columns, floor, first, last);
        if let Some(line) = self.rings.as_mut().and_then(|rings| rings.line(furthest)) {
            lens.raise(line, columns, floor, first, last);
        }
        true
    }
}
