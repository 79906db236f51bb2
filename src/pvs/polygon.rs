//! One-sided convex polygons. Lines leave a source from its front, a target is seen from its front,
//! and an occluder blocks the lines that reach its front. A two-sided surface is two polygons.

use super::residue_float::{ResidueFloat, cross, dot};
use glam::DVec3;

/// The minimum and maximum corners of an axis-aligned box.
pub type Bounds = [DVec3; 2];

/// Returns the bounding box of some points.
pub fn bounds_of(points: impl IntoIterator<Item = DVec3>) -> Bounds {
    points
        .into_iter()
        .fold([DVec3::MAX, DVec3::MIN], |[min, max], point| [min.min(point), max.max(point)])
}

/// Returns whether two boxes intersect. Boxes that only touch do.
#[inline]
pub fn intersects(a: &Bounds, b: &Bounds) -> bool {
    a[0].cmple(b[1]).all() && b[0].cmple(a[1]).all()
}

/// A planar, strictly convex polygon in space, with a front and a back.
#[derive(Debug, Clone, PartialEq)]
pub struct ConvexPolygon {
    /// The corners, clockwise as seen from the front.
    corners: Vec<DVec3>,
    /// The unit normal, which points out of the front.
    normal: DVec3,
    bounds: Bounds,
}

/// Returns the coefficients of the plane through the first three corners, relative to `origin`. The
/// plane's function is positive in front.
pub(super) fn plane_through(corners: &[DVec3], origin: DVec3) -> [ResidueFloat; 4] {
    let [a, b, c] = [0, 1, 2].map(|index| homogeneous(corners[index], origin));
    let from_a = |to: [ResidueFloat; 4]| [0, 1, 2].map(|axis| to[axis] - a[axis]);
    let [x, y, z] = cross(&from_a(c), &from_a(b));
    [x, y, z, -(x * a[0] + y * a[1] + z * a[2])]
}

/// Returns the homogeneous coordinates of a position, relative to `origin`.
pub(super) fn homogeneous(position: DVec3, origin: DVec3) -> [ResidueFloat; 4] {
    let [x, y, z] = [0, 1, 2].map(|axis| ResidueFloat::from(position[axis]) - origin[axis].into());
    [x, y, z, 1.0.into()]
}

impl ConvexPolygon {
    /// Creates a polygon from corners that go clockwise as seen from the front. Returns `None`
    /// unless they are strictly convex and exactly coplanar.
    pub fn new(corners: &[DVec3]) -> Option<Self> {
        let &[a, b, c, ref rest @ ..] = corners else { return None };
        let normal = (c - a).cross(b - a).try_normalize()?;
        let polygon = Self { corners: corners.into(), normal, bounds: bounds_of(corners.to_vec()) };

        let plane = plane_through(corners, a);
        let flat = rest.iter().all(|&corner| dot(&plane, &homogeneous(corner, a)).is_zero());
        let convex = polygon.edges().all(|[from, to]| {
            let inside = |&&corner: &&DVec3| (corner - from).cross(to - from).dot(normal) > 0.0;
            let others = corners.iter().filter(|&&corner| corner != from && corner != to);
            others.filter(inside).count() == corners.len() - 2
        });
        (flat && convex && !plane[..3].iter().all(|real| real.is_zero())).then_some(polygon)
    }

    /// Like [`Self::new`], but takes corners in either order and turns the front toward
    /// `direction`.
    pub fn facing(corners: &[DVec3], direction: DVec3) -> Option<Self> {
        let polygon = Self::new(corners)?;
        Some(if polygon.normal.dot(direction) < 0.0 { polygon.reversed() } else { polygon })
    }

    /// Returns a box's cross-section at a coordinate along `axis`. The sign of `facing` says
    /// whether its front points along the axis or against it.
    pub fn section(bounds: &Bounds, axis: usize, coordinate: f64, facing: f64) -> Option<Self> {
        let corners = [[0, 0], [0, 1], [1, 1], [1, 0]].map(|ends| {
            let mut corner = DVec3::splat(coordinate);
            for (other, end) in [(axis + 1) % 3, (axis + 2) % 3].into_iter().zip(ends) {
                corner[other] = bounds[end][other];
            }
            corner
        });
        Self::facing(&corners, DVec3::AXES[axis] * facing)
    }

    /// Returns the sides of a box, facing outward. Those with no area are left out.
    pub fn sides(bounds: &Bounds) -> Vec<Self> {
        let side = |index: usize| {
            let axis = index / 2;
            let end = index % 2;
            Self::section(bounds, axis, bounds[end][axis], [-1.0, 1.0][end])
        };
        (0..6).filter_map(side).collect()
    }

    /// Returns the same polygon with its front and back swapped.
    pub fn reversed(&self) -> Self {
        let corners = self.corners.iter().rev().copied().collect();
        Self { corners, normal: -self.normal, bounds: self.bounds }
    }

    pub fn corners(&self) -> &[DVec3] {
        &self.corners
    }

    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    #[inline]
    fn edges(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let mut from = self.corners[self.corners.len() - 1];
        self.corners.iter().map(move |&to| [std::mem::replace(&mut from, to), to])
    }

    /// Returns how far a point is in front of the polygon's plane.
    #[inline]
    pub fn signed_distance(&self, point: DVec3) -> f64 {
        self.normal.dot(point - self.corners[0])
    }

    /// Returns whether some of `other` may be in this polygon's plane or in front of it.
    #[inline]
    pub fn faces(&self, other: &Self) -> bool {
        other.corners.iter().any(|&corner| {
            self.signed_distance(corner) >= -1e-9 * (corner - self.corners[0]).abs().max_element()
        })
    }

    /// Returns a random point inside the polygon. The distribution is not uniform.
    pub fn random_point(&self, rng: &mut fastrand::Rng) -> DVec3 {
        let weighted =
            self.corners.iter().map(|corner| corner.extend(1.0) * (rng.f64().powi(3) + 1e-3));
        weighted.sum::<glam::DVec4>().project()
    }

    /// Returns whether a segment hits the polygon's front, edges included. The segment includes its
    /// start but not its end.
    #[inline]
    pub fn blocks_segment(&self, [start, end]: [DVec3; 2]) -> bool {
        let before = self.signed_distance(start);
        let after = self.signed_distance(end);
        let slack = 1e-10 * (before - after);
        before >= -slack
            && after < -slack
            && self.edges().all(|[a, b]| (a - start).cross(b - start).dot(end - start) >= 0.0)
    }

    /// Returns whether any of the polygon is left after it is clipped to a box.
    pub fn intersects_box(&self, bounds: &Bounds) -> bool {
        if !intersects(&self.bounds, bounds) {
            return false;
        }

        let mut corners = self.corners.clone();
        for (axis, end) in (0..6).map(|side| (side / 2, side % 2)) {
            let depth = |corner: DVec3| (corner[axis] - bounds[end][axis]) * [1.0, -1.0][end];
            let mut kept = Vec::new();
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                if depth(from) >= 0.0 {
                    kept.push(from);
                }
                if (depth(from) < 0.0) != (depth(to) < 0.0) {
                    kept.push(from.lerp(to, depth(from) / (depth(from) - depth(to))));
                }
            }
            corners = kept;
        }
        !corners.is_empty()
    }
}
