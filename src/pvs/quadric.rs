//! The real lines in a polytope: its points on the Plücker quadric, where direction · moment is 0.
//!
//! Occluders are closed, so lines that get past them do so with room to spare, and only a
//! polytope's interior matters. That meets the quadric just when the form takes both signs. In five
//! dimensions the form curves one way in at most two directions, so its extremes are at vertices,
//! on edges, or within faces of two dimensions. It can change sign within such a face alone only
//! around an ellipse of lines that meet three others, each of which then threads both polygons.

use super::polytope::{Point, Polytope, Vertex};
use super::real::{Real, SMALL, Signs};
use glam::{DMat3, DVec3};
use std::array::from_fn;
use std::cmp::Ordering::{self, Equal, Greater, Less};

pub type Line = [f64; 6];

fn floats(point: &Point) -> Line {
    point.map(|real| real.value)
}

/// Plücker's product. That of a point with itself is the form.
#[inline]
fn side(a: &Line, b: &Line) -> f64 {
    a[0] * b[3] + a[1] * b[4] + a[2] * b[5] + a[3] * b[0] + a[4] * b[1] + a[5] * b[2]
}

fn exact_side(a: &Point, b: &Point) -> Real {
    (0..6).fold(Real::default(), |sum, at| sum + a[at] * b[(at + 3) % 6])
}

fn blend(a: &Line, of_a: f64, b: &Line, of_b: f64) -> Line {
    from_fn(|at| a[at] * of_a + b[at] * of_b)
}

/// A polytope with real lines inside it.
pub struct Lines {
    vertices: Vec<Line>,
    /// Points of it where the form is negative, and where it is positive.
    poles: [Vec<Line>; 2],
}

impl Lines {
    pub fn within(polytope: &Polytope, signs: &Signs) -> Option<Self> {
        let vertices: Vec<Line> = polytope.vertices.iter().map(|it| floats(&it.at)).collect();
        let mut poles = [Vec::new(), Vec::new()];
        let mut forms = Vec::new();
        for (line, Vertex { at, .. }) in vertices.iter().zip(&polytope.vertices) {
            let form = side(line, line);
            let sign = signs.of(form, || exact_side(at, at));
            forms.push(if sign == Equal { 0.0 } else { form.abs().sqrt() });
            poles[usize::from(sign == Greater)].extend((sign != Equal).then_some(*line));
        }
        for (poles, sign) in poles.iter_mut().zip([Less, Greater]) {
            if poles.is_empty() {
                let on_edge = on_an_edge(polytope, &vertices, &forms, sign, signs);
                poles.push(on_edge.or_else(|| in_a_face(polytope, sign))?);
            }
        }
        Some(Self { vertices, poles })
    }

    /// Between a random inner point and a pole of the other sign, so itself an inner point.
    pub fn random(&self, rng: &mut fastrand::Rng) -> Line {
        let mut inner = [0.0; 6];
        let mut total = 0.0;
        for vertex in &self.vertices {
            // Uneven weights keep the points from crowding at the centre.
            let weight = 1.0 / (rng.f64().powi(2) + 1e-4);
            inner = blend(&inner, 1.0, vertex, weight);
            total = total + weight;
        }
        let inner = inner.map(|sum| sum / total);
        let poles = &self.poles[usize::from(side(&inner, &inner) < 0.0)];
        let pole = &poles[rng.u32(..poles.len() as u32) as usize];
        let [a, b, c] = [side(pole, pole), side(pole, &inner), side(&inner, &inner)];
        // The positive root of a·t² + 2b·t + c, in the form that does not cancel.
        let root = (b * b - a * c).max(0.0).sqrt();
        if a * b > 0.0 {
            blend(&inner, root + b.abs(), pole, c.abs())
        } else {
            blend(&inner, a.abs(), pole, root + b.abs())
        }
    }
}

/// A point where the form has a sign that it has at no vertex. `roots` are those of its size there.
fn on_an_edge(
    polytope: &Polytope,
    lines: &[Line],
    roots: &[f64],
    sign: Ordering,
    signs: &Signs,
) -> Option<Line> {
    let toward = f64::from(sign as i8);
    for (i, a) in polytope.vertices.iter().enumerate() {
        for (j, b) in polytope.vertices[..i].iter().enumerate() {
            let between = toward * side(&lines[i], &lines[j]);
            let excess = between - roots[i] * roots[j];
            if excess <= -SMALL || (a.on & b.on).count_ones() < 4 {
                continue;
            }
            let exact = exact_side(&a.at, &b.at);
            let discriminant =
                || exact * exact - exact_side(&a.at, &a.at) * exact_side(&b.at, &b.at);
            if signs.of(between, || exact).is_gt() && signs.of(excess, discriminant).is_gt() {
                let [of_a, of_b] = [j, i].map(|other| roots[other] * roots[other] + between);
                return Some(blend(
                    &lines[i],
                    of_a / (of_a + of_b),
                    &lines[j],
                    of_b / (of_a + of_b),
                ));
            }
        }
    }
    None
}

/// The same within the faces that lie on three threading hyperplanes, a triangle at a time.
fn in_a_face(polytope: &Polytope, sign: Ordering) -> Option<Line> {
    let threaded = |on: u64| (on & polytope.threading).count_ones() >= 3;
    let corners: Vec<_> = polytope.vertices.iter().filter(|it| threaded(it.on)).collect();
    for (i, a) in corners.iter().enumerate() {
        for (j, b) in corners[..i].iter().enumerate().filter(|(_, b)| threaded(a.on & b.on)) {
            for c in corners[..j].iter().filter(|c| threaded(a.on & b.on & c.on)) {
                let lines = [a, b, c].map(|it| floats(&it.at));
                let [x, y, z] = lines.map(|a| DVec3::from(lines.map(|b| side(&a, &b))));
                let form = DMat3::from_cols(x, y, z);
                // The stationary point, moved into the triangle if it is outside.
                let weights = y.cross(z) + z.cross(x) + x.cross(y);
                let weights =
                    (weights / weights.element_sum()).max(DVec3::ZERO).normalize_or_zero();
                if f64::from(sign as i8) * weights.dot(form * weights) > 1e-13 {
                    let first = blend(&lines[0], weights.x, &lines[1], weights.y);
                    return Some(blend(&first, 1.0, &lines[2], weights.z));
                }
            }
        }
    }
    None
}
