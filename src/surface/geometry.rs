//! Geometry in image space, which counts pixels rightward and downward from the top left corner.
//!
//! Depth is kept as *inverse depth*, one over the metres along the view axis, so larger means
//! nearer. It is affine across the image of a planar polygon. So two planes intersect along a line
//! of the image, and every split that a method makes in space is a split of a convex polygon by a
//! line.

use glam::DVec2;
use std::ops::{Mul, Range, Sub};

/// Lengths below this are treated as rounding error.
pub const EPSILON_PX: f64 = 1e-7;
/// Surfaces whose depths differ by less than this fraction count as coplanar, since corners arrive
/// as `f32`.
pub const COPLANAR_TOLERANCE: f64 = 2e-6;

/// An affine function of image position, such as a plane's inverse depth or the distance from a
/// line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AffineFn {
    /// The change for each pixel in x and in y.
    pub slope: DVec2,
    /// The value at the image's top left corner.
    pub offset: f64,
}

impl AffineFn {
    pub fn constant(offset: f64) -> Self {
        Self { slope: DVec2::ZERO, offset }
    }

    /// Returns the signed distance in pixels from an edge of a clockwise polygon, positive inward.
    pub fn edge_distance([from, to]: [DVec2; 2]) -> Self {
        let slope = (to - from).perp().normalize_or_zero();
        Self { slope, offset: -slope.dot(from) }
    }

    #[inline]
    pub fn at(&self, point: DVec2) -> f64 {
        self.slope.dot(point) + self.offset
    }

    /// Returns the largest change from the centre of a rectangle to any point in it.
    #[inline]
    pub fn max_change(&self, half_size_px: DVec2) -> f64 {
        self.slope.abs().dot(half_size_px)
    }
}

impl Sub for AffineFn {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { slope: self.slope - other.slope, offset: self.offset - other.offset }
    }
}

impl Mul<f64> for AffineFn {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { slope: self.slope * factor, offset: self.offset * factor }
    }
}

/// An axis-aligned rectangle in image space.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ImageRect {
    pub min: DVec2,
    pub max: DVec2,
}

impl ImageRect {
    /// Returns the bounding rectangle of some points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let grow = |Self { min, max }, point| Self { min: min.min(point), max: max.max(point) };
        points.into_iter().fold(Self { min: DVec2::MAX, max: DVec2::MIN }, grow)
    }

    /// Returns whether the two share any area. Rectangles that only touch do not.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmplt(other.max).all() & other.min.cmplt(self.max).all()
    }

    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    /// Returns the corners in clockwise order.
    pub fn corners(&self) -> [DVec2; 4] {
        [self.min, self.min.with_x(self.max.x), self.max, self.max.with_x(self.min.x)]
    }

    /// Returns the columns (axis 0) or rows (axis 1) whose pixel centres are inside.
    #[inline]
    pub fn pixels(&self, axis: usize) -> Range<usize> {
        pixel_after(self.min[axis])..pixel_after(self.max[axis])
    }
}

/// Returns the first column or row whose centre is past a coordinate.
#[inline]
pub fn pixel_after(coordinate: f64) -> usize {
    (coordinate + 0.5) as u32 as usize
}

#[inline]
pub fn pixel_centre(column: usize, row: usize) -> DVec2 {
    DVec2::new(f64::from(column as u32), f64::from(row as u32)) + 0.5
}

/// Returns the two ends of each edge of a closed polygon.
#[inline]
pub fn edges<T: Copy>(points: &[T]) -> impl Iterator<Item = [T; 2]> {
    let next = |index: usize| if index + 1 < points.len() { index + 1 } else { 0 };
    (0..points.len()).map(move |index| [points[index], points[next(index)]])
}

/// Returns a polygon's signed area, which is positive if it is clockwise.
#[inline]
pub fn area_px(points: &[DVec2]) -> f64 {
    let fan = points.windows(2).skip(1);
    fan.map(|pair| (pair[0] - points[0]).perp_dot(pair[1] - points[0])).sum::<f64>() / 2.0
}

/// Removes each corner that is so close to the previous one that the edge between has no direction.
pub fn weld(points: &mut Vec<DVec2>) {
    let same = |a: DVec2, b: DVec2| a.abs_diff_eq(b, EPSILON_PX);
    points.dedup_by(|a, b| same(*a, *b));
    if points.len() > 1 && same(points[0], points[points.len() - 1]) {
        points.pop();
    }
}

/// Returns whether two convex polygons share no area, by looking for an edge that separates them.
pub fn disjoint(a: &[DVec2], b: &[DVec2]) -> bool {
    let separates = |a: &[DVec2], b: &[DVec2]| {
        edges(a).any(|[from, to]| {
            let epsilon = EPSILON_PX * (to - from).abs().element_sum();
            b.iter().all(|&point| (to - from).perp_dot(point - from) <= epsilon)
        })
    };
    separates(a, b) || separates(b, a)
}

/// Returns the part of a convex polygon where `signed_distance` is not negative (Sutherland and
/// Hodgman).
pub fn clip<T>(points: &[T], signed_distance: impl Fn(T) -> f64) -> Vec<T>
where
    T: Copy + Sub<Output = T> + Mul<f64, Output = T>,
{
    let mut kept = Vec::with_capacity(points.len() + 1);
    for [from, to] in edges(points) {
        let start = signed_distance(from);
        let end = signed_distance(to);
        if start >= 0.0 {
            kept.push(from);
        }
        // Interpolate from the end that is nearer the cut, since the other may be very far away.
        if start * end < 0.0 && start.abs() < end.abs() {
            kept.push(from - (from - to) * (start / (start - end)));
        } else if start * end < 0.0 {
            kept.push(to - (to - from) * (end / (end - start)));
        }
    }
    kept
}
