//! Convex polygons with one side. A source sends lines from its front, a target is seen from its
//! front, and an occluder stops what reaches its front. A sheet with two sides is two polygons.

use super::real::{Real, cross, dot};
use glam::DVec3;

/// The least and the greatest corner of a box.
pub type Bounds = [DVec3; 2];

pub fn bounds_of(points: impl IntoIterator<Item = DVec3>) -> Bounds {
    points.into_iter().fold([DVec3::MAX, DVec3::MIN], |[min, max], at| [min.min(at), max.max(at)])
}

/// Boxes that only touch do meet.
#[inline]
pub fn meet(a: &Bounds, b: &Bounds) -> bool {
    a[0].cmple(b[1]).all() && b[0].cmple(a[1]).all()
}

#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    corners: Vec<DVec3>,
    normal: DVec3,
    bounds: Bounds,
}

/// The plane through the first three corners, positive in front.
pub(super) fn plane_of(corners: &[DVec3], origin: DVec3) -> [Real; 4] {
    let [a, b, c] = [0, 1, 2].map(|at| point(corners[at], origin));
    let from_a = |to: [Real; 4]| [0, 1, 2].map(|axis| to[axis] - a[axis]);
    let [x, y, z] = cross(&from_a(c), &from_a(b));
    [x, y, z, -(x * a[0] + y * a[1] + z * a[2])]
}

/// Homogeneous coordinates from `origin`.
pub(super) fn point(at: DVec3, origin: DVec3) -> [Real; 4] {
    let [x, y, z] = [0, 1, 2].map(|axis| Real::from(at[axis]) - origin[axis].into());
    [x, y, z, 1.0.into()]
}

impl Polygon {
    /// Corners go clockwise from the front. They must be strictly convex, and exactly in one plane.
    pub fn new(corners: &[DVec3]) -> Option<Self> {
        let &[a, b, c, ref rest @ ..] = corners else { return None };
        let normal = (c - a).cross(b - a).try_normalize()?;
        let polygon = Self { corners: corners.into(), normal, bounds: bounds_of(corners.to_vec()) };
        let plane = plane_of(corners, a);
        let flat = rest.iter().all(|&corner| dot(&plane, &point(corner, a)).is_zero());
        let convex = polygon.edges().all(|[from, to]| {
            let inside = |&&at: &&DVec3| (at - from).cross(to - from).dot(normal) > 0.0;
            let others = corners.iter().filter(|&&at| at != from && at != to);
            others.filter(inside).count() == corners.len() - 2
        });
        (flat && convex && !plane[..3].iter().all(|real| real.is_zero())).then_some(polygon)
    }

    /// The same, with corners in either order, and a direction that is out of its front.
    pub fn facing(corners: &[DVec3], direction: DVec3) -> Option<Self> {
        let polygon = Self::new(corners)?;
        Some(if polygon.normal.dot(direction) < 0.0 { polygon.reversed() } else { polygon })
    }

    /// A box's cross-section where its `axis` is `at`, facing along that axis or against it.
    pub fn section(bounds: &Bounds, axis: usize, at: f64, facing: f64) -> Option<Self> {
        let corners = [[0, 0], [0, 1], [1, 1], [1, 0]].map(|ends| {
            let mut corner = DVec3::splat(at);
            for (other, end) in [(axis + 1) % 3, (axis + 2) % 3].into_iter().zip(ends) {
                corner[other] = bounds[end][other];
            }
            corner
        });
        Self::facing(&corners, DVec3::AXES[axis] * facing)
    }

    /// Those of a box's sides that have an area, facing outward.
    pub fn sides(bounds: &Bounds) -> Vec<Self> {
        let side =
            |at: usize| Self::section(bounds, at / 2, bounds[at % 2][at / 2], [-1.0, 1.0][at % 2]);
        (0..6).filter_map(side).collect()
    }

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

    /// How far a point is in front of its plane.
    #[inline]
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point - self.corners[0])
    }

    /// Whether some of `other` may be in front of its plane, or in it.
    #[inline]
    pub fn faces(&self, other: &Self) -> bool {
        other
            .corners
            .iter()
            .any(|&at| self.height(at) >= -1e-9 * (at - self.corners[0]).abs().max_element())
    }

    pub fn random_point(&self, rng: &mut fastrand::Rng) -> DVec3 {
        let weighted = self.corners.iter().map(|at| at.extend(1.0) * (rng.f64().powi(3) + 1e-3));
        weighted.sum::<glam::DVec4>().project()
    }

    /// Whether a segment meets its front, edges included. The segment has its start but not its end.
    #[inline]
    pub fn stops(&self, [start, end]: [DVec3; 2]) -> bool {
        let before = self.height(start);
        let after = self.height(end);
        let slack = 1e-10 * (before - after);
        before >= -slack
            && after < -slack
            && self.edges().all(|[a, b]| (a - start).cross(b - start).dot(end - start) >= 0.0)
    }

    pub fn reaches_into(&self, bounds: &Bounds) -> bool {
        if !meet(&self.bounds, bounds) {
            return false;
        }
        let mut corners = self.corners.clone();
        for (axis, end) in (0..6).map(|side| (side / 2, side % 2)) {
            let depth = |at: DVec3| (at[axis] - bounds[end][axis]) * [1.0, -1.0][end];
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let kept = edges.flat_map(|(&a, &b)| {
                let crosses = (depth(a) < 0.0) != (depth(b) < 0.0);
                let crossing = crosses.then(|| a.lerp(b, depth(a) / (depth(a) - depth(b))));
                (depth(a) >= 0.0).then_some(a).into_iter().chain(crossing)
            });
            corners = kept.collect();
        }
        !corners.is_empty()
    }
}
