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

use super::parts::{self, Parts};
use super::{Cull, Occluders, Prism};
use crate::lod::{DrawList, Patch, Sight};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Area, Node, Terrain};
use crate::view::{Aabb, Camera, Planes};
use glam::{DVec3, Vec3};
use wide::f32x4;

/// The widest that the line reaches to each side, as a tangent: 70°.
const WIDEST: f32 = 2.75;
const PIXELS_PER_COLUMN: f32 = 2.0;
const MOST_COLUMNS: usize = 2048;
/// What the rasteriser's rounding can move an occluder's edge and an occludee's toward each other.
const ROUNDING_PX: f32 = 0.15;

pub struct Horizon {
    error_px: f32,
    leaf_level: u32,
    lens: Lens,
    /// For each column, four at a time, the rise over forward distance that the ground has reached.
    line: Vec<f32x4>,
    spare: Vec<Patch>,
}

/// The upright camera.
#[derive(Default)]
struct Lens {
    /// The x and z of its forward direction.
    forward: [f32; 2],
    /// The left end of the line and the columns in a unit, as rightward over forward distance.
    left: f32,
    columns_per_unit: f32,
    columns: f32,
    /// Whether the line spans the whole picture, so that what is past its ends cannot be seen.
    spans_picture: bool,
    /// The picture's bottom, where the line starts.
    bottom: f32,
}

impl Lens {
    fn new(camera: &Camera) -> Self {
        let (sin, cos) = camera.pose.yaw.to_radians().sin_cos();
        let (right, forward) = (DVec3::new(cos, 0.0, sin), DVec3::new(sin, 0.0, -cos));
        let rays = camera.corner_rays();
        let lanes = |axis: DVec3| f32x4::from_array(rays.map(|ray| ray.dot(axis) as f32));
        let depth = lanes(forward);
        let (x, y) = (lanes(right) / depth, lanes(DVec3::Y) / depth);
        let spans_picture = depth.reduce_min() > 0.0 && x.abs().reduce_max() < WIDEST;
        let (left, right, bottom) = match spans_picture {
            true => (x.reduce_min(), x.reduce_max(), y.reduce_min()),
            false => (-WIDEST, WIDEST, f32::MIN),
        };
        let wanted = (right - left) * camera.focal_px() as f32 / PIXELS_PER_COLUMN;
        let columns = (wanted as usize).clamp(64, MOST_COLUMNS).next_multiple_of(4) as f32;
        let (forward, columns_per_unit) = ([sin as f32, -cos as f32], columns / (right - left));
        Self { forward, left, columns_per_unit, columns, spans_picture, bottom }
    }
}

impl Horizon {
    pub fn new(settings: &Settings) -> Self {
        Self {
            error_px: settings.horizon_error as f32,
            leaf_level: (settings.leaf - 1).ilog2(),
            lens: Lens::default(),
            line: Vec::with_capacity(MOST_COLUMNS / 4),
            spare: Vec::new(),
        }
    }
}

impl Cull for Horizon {
    fn cull(&mut self, terrain: &Terrain, sight: &Sight, list: &mut DrawList) {
        self.lens = Lens::new(&sight.camera);
        self.line.clear();
        self.line.resize(self.lens.columns as usize / 4, f32x4::splat(self.lens.bottom));
        let per_px = sight.camera.focal_px().recip() as f32;
        parts::thin(terrain, sight.eye_sample, list, &mut self.spare, |patch, parts| {
            let mut sweep = Sweep {
                terrain,
                sight,
                lens: &self.lens,
                line: &mut self.line,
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
    sight: &'a Sight,
    lens: &'a Lens,
    line: &'a mut [f32x4],
    patch: &'a Patch,
    leaf_level: u32,
    /// These three are in the line's units.
    thin: f32,
    flare: f32,
    rounding: f32,
}

const LANES: f32x4 = f32x4::from_array([0.0, 1.0, 2.0, 3.0]);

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
        let ([east, south, rises], Aabb { min: low, max: high }) = (prism.corners(), prism.middle);
        let depth = east * lens.forward[0] + south * lens.forward[1];
        let right = south * lens.forward[0] - east * lens.forward[1];
        let (nearest, furthest) = (depth.fast_reduce_min(), depth.fast_reduce_max());
        let may_split = node.level > self.leaf_level.min(parts.level());

        if nearest < 1e-3 * furthest.abs() {
            // It reaches beside or behind the eye, where the upright camera has no picture.
            let hung = sight.skirts.around(patch, &prism.bounds());
            return sight.frustum.test(&hung, Planes::ALL).is_some()
                && (!may_split || self.split(node, parts));
        }

        let per_depth = f32x4::ONE / depth;
        let (x, ceiling) = (right * per_depth, (rises + high.y) * per_depth);
        // Away from the upright camera's middle, a pixel or a skirt's flare covers more of its picture.
        let stretch = (x * x + ceiling * ceiling).fast_reduce_max() + 1.0;
        let margin = stretch * (self.rounding + 1.5 * self.flare * furthest / nearest);
        let columns = (x - lens.left) * lens.columns_per_unit;
        let (first, last) = (columns.fast_reduce_min(), columns.fast_reduce_max());
        let spread = margin * lens.columns_per_unit;
        if self.is_hidden(first - spread, last + spread, ceiling.fast_reduce_max() + margin) {
            return false;
        }
        let floor = (rises + low.y) * per_depth;
        // A slope that faces the eye and plainly shows has nothing to gain from being split: the
        // crest behind it will raise the line further.
        let plain = || prism.faces_eye() && !self.is_hidden(first, last, floor.fast_reduce_max());
        let coarse = || high.y - low.y > self.thin * nearest && !plain();
        if may_split && (node.level > parts.level() || area != node.area() || coarse()) {
            return self.split(node, parts);
        }
        self.raise(columns, floor, first, last);
        true
    }

    /// Whether the line is above `top` all the way between two places along it.
    #[inline]
    fn is_hidden(&self, first: f32, last: f32, top: f32) -> bool {
        let columns = self.lens.columns;
        if !self.lens.spans_picture && (first < 0.0 || last >= columns) {
            return false;
        }
        let (first, last) = (first.max(0.0), last.min(columns - 0.5));
        if first > last {
            return true;
        }
        let start = first as usize / 4;
        let (after, last, top) = (f32x4::splat(first - 1.0), f32x4::splat(last), f32x4::splat(top));
        let mut at = LANES + (4 * start) as f32;
        self.line[start..=last.to_array()[0] as usize / 4].iter().all(|reached| {
            let open = reached.simd_le(top) & at.simd_gt(after) & at.simd_le(last);
            at += 4.0;
            open.none()
        })
    }

    /// Raises the line to the top of a convex quadrilateral, in the columns that it spans wholly.
    /// That top is the least of the lines through its upper edges.
    #[inline]
    fn raise(&mut self, x: f32x4, y: f32x4, first: f32, last: f32) {
        // Edges narrower than this are left out, and so are the columns that they might be over.
        const NARROW: f32 = 0.01;
        let (first, last) = (
            (first + 3.0 * NARROW).max(0.0),
            (last - 1.0 - 3.0 * NARROW).min(self.lens.columns - 1.0),
        );
        if first > last {
            return;
        }
        let next = |lanes: f32x4| {
            let [a, b, c, d] = lanes.to_array();
            f32x4::from_array([b, c, d, a])
        };
        let (run, rise) = (next(x) - x, next(y) - y);
        // Taking the lower edges for the upper ones, when it is seen edge-on, only raises less.
        let [r0, r1, r2, r3] = run.to_array();
        let [s0, s1, s2, s3] = rise.to_array();
        let clockwise = (r0 - r2) * (s1 - s3) < (r1 - r3) * (s0 - s2);
        let upper = if clockwise { run } else { -run }.simd_gt(f32x4::splat(NARROW));
        let slope = (rise / run) & upper;
        let start = first as usize / 4;
        let lowest = y + slope * ((4 * start) as f32 - x) + slope.fast_min(f32x4::ZERO);
        let lowest = upper.select(lowest, f32x4::splat(f32::MAX)).to_array();
        let slope = slope.to_array();
        let (from, to) =
            (f32x4::splat(first - (4 * start) as f32), f32x4::splat(last - (4 * start) as f32));
        let mut at = LANES;
        for reached in &mut self.line[start..=last as usize / 4] {
            let edge = |n: usize| at * slope[n] + lowest[n];
            let top = edge(0).fast_min(edge(1)).fast_min(edge(2).fast_min(edge(3)));
            *reached = (at.simd_ge(from) & at.simd_le(to)).select(reached.fast_max(top), *reached);
            at += 4.0;
        }
    }
}
