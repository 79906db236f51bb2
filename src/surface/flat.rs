//! Geometry in the picture: pixels rightward and downward from its top left corner.
//!
//! Depth is kept as *nearness*, one over metres along the view axis, which is linear across a flat
//! polygon's picture. So two planes meet along a line of the picture, and every cut that a method
//! makes in space is a cut of a convex polygon by a line.

use glam::DVec2;
use std::ops::{Mul, Range, Sub};

/// Lengths below this are rounding.
pub const HAIR_PX: f64 = 1e-7;
/// Surfaces whose depths differ by less than this share are in one plane: corners come in f32.
pub const COPLANAR: f64 = 2e-6;

/// A quantity that is linear across the picture.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Linear {
    pub slope: DVec2,
    pub offset: f64,
}

impl Linear {
    pub fn constant(offset: f64) -> Self {
        Self { slope: DVec2::ZERO, offset }
    }

    /// Pixels from an edge of a clockwise polygon, positive inward.
    pub fn inside_of([from, to]: [DVec2; 2]) -> Self {
        let slope = (to - from).perp().normalize_or_zero();
        Self { slope, offset: -slope.dot(from) }
    }

    #[inline]
    pub fn at(&self, point: DVec2) -> f64 {
        self.slope.dot(point) + self.offset
    }

    /// The most that it changes within this many pixels along each axis.
    #[inline]
    pub fn swing(&self, reach_px: DVec2) -> f64 {
        self.slope.abs().dot(reach_px)
    }
}

impl Sub for Linear {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { slope: self.slope - other.slope, offset: self.offset - other.offset }
    }
}

impl Mul<f64> for Linear {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { slope: self.slope * factor, offset: self.offset * factor }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect {
    pub min: DVec2,
    pub max: DVec2,
}

impl Rect {
    #[inline]
    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let grow = |Self { min, max }, at| Self { min: min.min(at), max: max.max(at) };
        points.into_iter().fold(Self { min: DVec2::MAX, max: DVec2::MIN }, grow)
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmplt(other.max).all() & other.min.cmplt(self.max).all()
    }

    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    /// Clockwise.
    pub fn corners(&self) -> [DVec2; 4] {
        [self.min, self.min.with_x(self.max.x), self.max, self.max.with_x(self.min.x)]
    }

    /// The columns or rows whose centres are inside.
    #[inline]
    pub fn pixels(&self, axis: usize) -> Range<usize> {
        pixel_after(self.min[axis])..pixel_after(self.max[axis])
    }
}

/// The first column or row whose centre is past a coordinate.
#[inline]
pub fn pixel_after(coordinate: f64) -> usize {
    (coordinate + 0.5) as u32 as usize
}

#[inline]
pub fn centre(column: usize, row: usize) -> DVec2 {
    DVec2::new(f64::from(column as u32), f64::from(row as u32)) + 0.5
}

#[inline]
pub fn edges<T: Copy>(points: &[T]) -> impl Iterator<Item = [T; 2]> {
    let next = |index: usize| if index + 1 < points.len() { index + 1 } else { 0 };
    (0..points.len()).map(move |index| [points[index], points[next(index)]])
}

/// Positive if the polygon is clockwise.
#[inline]
pub fn area_px(points: &[DVec2]) -> f64 {
    let fan = points.windows(2).skip(1);
    fan.map(|pair| (pair[0] - points[0]).perp_dot(pair[1] - points[0])).sum::<f64>() / 2.0
}

/// Drops corners so close to the last that the edge between has no direction.
pub fn weld(points: &mut Vec<DVec2>) {
    let same = |a: DVec2, b: DVec2| a.abs_diff_eq(b, HAIR_PX);
    points.dedup_by(|a, b| same(*a, *b));
    if points.len() > 1 && same(points[0], points[points.len() - 1]) {
        points.pop();
    }
}

/// Whether two convex polygons share no area: an edge of one then has all of the other outside.
pub fn apart(a: &[DVec2], b: &[DVec2]) -> bool {
    let parts = |a: &[DVec2], b: &[DVec2]| {
        edges(a).any(|[from, to]| {
            let hair = HAIR_PX * (to - from).abs().element_sum();
            b.iter().all(|&point| (to - from).perp_dot(point - from) <= hair)
        })
    };
    parts(a, b) || parts(b, a)
}

/// Keeps the part of a convex polygon where `height` is not negative (Sutherland and Hodgman).
pub fn clip<T>(points: &[T], height: impl Fn(T) -> f64) -> Vec<T>
where
    T: Copy + Sub<Output = T> + Mul<f64, Output = T>,
{
    let mut kept = Vec::with_capacity(points.len() + 1);
    for [from, to] in edges(points) {
        let start = height(from);
        let end = height(to);
        if start >= 0.0 {
            kept.push(from);
        }
        // From the end that is nearer the cut, since the other may be very far away.
        if start * end < 0.0 && start.abs() < end.abs() {
            kept.push(from - (from - to) * (start / (start - end)));
        } else if start * end < 0.0 {
            kept.push(to - (to - from) * (end / (end - start)));
        }
    }
    kept
}
